"""Indexes by which an update finds the recent alerts, however many there have been."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.drop_index("alert_message_standing", "alert_message")
    op.create_index("alert_message_standing", "alert_message", ["active", "latest"])
    for column in ("month", "end", "sent"):
        op.create_index(f"alert_message_{column}", "alert_message", [column])
