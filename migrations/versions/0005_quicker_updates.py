"""So that an update need not go through all that is stored: a digest of each year of a station's
days, and an index of the alerts in force."""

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
    op.create_index("alert_message_standing", "alert_message", ["latest", "active"])
