"""A run records the mends that it was computed with."""

import sqlalchemy as sa
from alembic import op

from db.types import DOCUMENT

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("run", sa.Column("mends", DOCUMENT))
