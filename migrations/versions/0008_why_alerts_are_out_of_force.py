"""The view of alerts says why one is out of force, so that a lapse does not pass for its end."""

from importlib import import_module

from alembic import op

revision = "0008"
down_revision = "0007"

IN_FORCE = "a.active AND coalesce(a.lapses > now(), TRUE)"
ADDED = f"""
    CASE
        WHEN NOT a.active OR {IN_FORCE} THEN a.document ->> 'reason'
        WHEN a.basis = 'forecast' THEN 'expired'
        ELSE 'no_data'
    END AS reason,
    {IN_FORCE} AND (
        (a.document ->> 'not_renewed')::boolean
        OR (a.document ->> 'renew_by')::timestamptz <= now()
    ) IS TRUE AS not_renewed
"""


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        alerts = import_module("migrations.versions.0002_views").ALERTS
        alerts = alerts.replace("a.active", f"{IN_FORCE} AS active")
        alerts = alerts.replace("p.geometry", f"p.geometry, {ADDED}")
        op.execute(f"CREATE OR REPLACE VIEW alerts AS {alerts}")
