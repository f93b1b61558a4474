"""What tells whether a monitor is keeping up. It reads only what `db.public` lists."""

from collections import Counter
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.database import Database
from db.observations import Stream
from db.tables import daily_result, series
from db.types import UtcTime

_update = sa.table(
    "health_update",
    sa.column("id"),
    sa.column("started", UtcTime),
    sa.column("finished", UtcTime),
    sa.column("failed", sa.Boolean),
).c
_observation = sa.table(
    "health_observation",
    *map(sa.column, ("source", "step", "variable", "holds")),
    sa.column("month", sa.Date),
).c
_updates = sa.select(_update.finished).order_by(_update.id.desc())


class Update(NamedTuple):
    id: int
    started: datetime
    finished: datetime | None
    failed: bool


class Backlog(NamedTuple):
    recipient: str
    waiting: int
    # Those whose last attempt failed.
    failed: int


def last_update(connection: Connection) -> Update | None:
    row = connection.execute(_updates.with_only_columns(*_update).limit(1)).first()
    return Update(*row) if row else None


def backlogs(connection: Connection) -> list[Backlog]:
    rows = connection.execute(sa.text("SELECT recipient, waiting, failed FROM health_outbox"))
    return [Backlog(*row) for row in rows]


def sources_with_problems(connection: Connection) -> set[str]:
    return set(connection.scalars(sa.text("SELECT name FROM health_source WHERE has_problem")))


def held_values(connection: Connection) -> Counter[str]:
    """How many suspect values each source has under a hold."""
    counts = Counter[str]()
    query = sa.select(*_observation["source", "step", "holds"])
    for source, step, holds in connection.execute(query.where(_observation.holds.is_not(None))):
        counts[Stream(source, step).proper.source] += int((np.frombuffer(holds, "<i4") > 0).sum())
    return counts


def newest_month(connection: Connection, stream: Stream, until: date) -> date | None:
    """The last month, up to `until`, that has any variable."""
    query = sa.select(*_observation["variable", "month"])
    query = query.filter_by(source=stream.source, step=stream.step)
    query = query.where(_observation.month <= until)
    query = query.order_by(_observation.variable.desc(), _observation.month.desc()).limit(1)
    # One index probe for each variable, however long the record is.
    months = []
    row = connection.execute(query).first()
    while row:
        months.append(row.month)
        row = connection.execute(query.where(_observation.variable < row.variable)).first()
    return max(months, default=None)


def last_good_update(connection: Connection) -> datetime | None:
    """When the newest update that did not fail ended."""
    good = _update.finished.is_not(None), ~_update.failed
    return connection.scalar(_updates.where(*good).limit(1))


def were_killed(connection: Connection, count: int) -> bool:
    """Whether so many updates in a row, just before the one that is running, never ended."""
    return list(connection.scalars(_updates.offset(1).limit(count))) == [None] * count


def newest_days(connection: Connection, calibration: str) -> dict[tuple[str, str], date | None]:
    """The last day with results, by product and station."""
    newest = sa.select(sa.func.max(daily_result.c.day)).where(daily_result.c.series == series.c.id)
    query = sa.select(series.c.product, series.c.owner, newest.scalar_subquery())
    query = query.where(series.c.calibration == calibration, series.c.scope == "station")
    return {(product, owner): day for product, owner, day in connection.execute(query)}


def missing_for_schema(database: Database) -> str | None:
    """Why the tables could not be made in an empty database, with the cure."""
    if database.engine.dialect.name == "sqlite":
        folder = Path(str(database.engine.url.database)).parent
        return None if folder.is_dir() else f"there is no folder {folder}. Make it."
    query = """
        SELECT has_schema_privilege(current_schema(), 'CREATE'),
            EXISTS (SELECT FROM pg_extension WHERE extname = 'postgis'),
            EXISTS (SELECT FROM pg_available_extensions WHERE name = 'postgis'),
            current_setting('is_superuser') = 'on'
    """
    with database.transaction() as connection:
        may_create, enabled, installed, superuser = connection.execute(sa.text(query)).one()
    if not installed:
        return "the server has no PostGIS. Install it."
    if not (enabled or superuser):
        return "PostGIS is not enabled. Have an administrator run CREATE EXTENSION postgis."
    return None if may_create else "the role may not create tables. Grant it CREATE on the schema."
