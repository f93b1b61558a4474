"""Alerts lapse by the clock, and an edition keeps its outlines and its forecast."""

from datetime import UTC, datetime, timedelta
from importlib import import_module

import sqlalchemy as sa
from alembic import op

from db.types import DOCUMENT, Shape, UtcTime

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("alert_message", sa.Column("lapses", UtcTime))
    _time_open_alerts()
    op.create_table(
        "former_region",
        sa.Column("place", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("run", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("monitored", sa.Boolean, nullable=False),
        sa.Column("geometry", Shape),
        sa.PrimaryKeyConstraint("place", "run", name="former_region_pkey"),
        sa.ForeignKeyConstraint(["place"], ["place.key"], name="former_region_place_fkey"),
    )
    op.create_table(
        "early_forecast",
        sa.Column("series", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("issued", UtcTime, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("data", DOCUMENT, nullable=False),
        sa.PrimaryKeyConstraint("series", "issued", "day", name="early_forecast_pkey"),
    )
    op.execute("INSERT INTO early_forecast SELECT series, issued, day, data FROM forecast")
    # A region that was dropped had its last results in the last run that had it.
    op.execute("""
        INSERT INTO former_region (place, run, name, monitored, geometry)
        SELECT p.key, last.run, p.name, TRUE, p.geometry
        FROM place AS p JOIN (
            SELECT place, max(run) AS run FROM result
            WHERE series IN (SELECT id FROM series WHERE scope = 'region') GROUP BY place
        ) AS last ON last.place = p.key
        WHERE p.kind = 'region' AND NOT p.monitored
    """)
    if op.get_bind().dialect.name == "postgresql":
        alerts = import_module("migrations.versions.0002_views").ALERTS
        in_force = "a.active AND coalesce(a.lapses > now(), TRUE) AS active"
        op.execute(f"CREATE OR REPLACE VIEW alerts AS {alerts.replace('a.active', in_force)}")


def _time_open_alerts() -> None:
    """Until the next update, each lasts as long as its CAP message said.

    That update has a day in which to tell the recipients first.
    """
    table = sa.table(
        "alert_message",
        sa.column("number", sa.Integer),
        sa.column("sent", UtcTime),
        sa.column("document", DOCUMENT),
        sa.column("lapses", UtcTime),
    )
    connection = op.get_bind()
    for row in connection.execute(sa.select(table).where(sa.text("latest AND active"))).all():
        lapses = row.sent + timedelta(days=62 if row.document["hazard"] == "drought" else 31)
        if expires := row.document["expires"]:
            lapses = datetime.fromisoformat(expires).astimezone(UTC)
        lapses = max(lapses, datetime.now(UTC) + timedelta(days=1))
        connection.execute(table.update().where(table.c.number == row.number).values(lapses=lapses))
