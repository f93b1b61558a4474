"""A digest of each year of a station's days, so that an update compares only those that changed."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "daily_digest",
        sa.Column("series", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("year", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("series", "year", name="daily_digest_pkey"),
        sa.ForeignKeyConstraint(["series"], ["series.id"], name="daily_digest_series_fkey"),
    )
