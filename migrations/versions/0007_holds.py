"""A published draft records the months in which its alerts were held."""

import sqlalchemy as sa
from alembic import op

from db.types import DOCUMENT

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("draft", sa.Column("held_since", DOCUMENT))
