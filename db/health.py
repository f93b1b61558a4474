"""What tells whether a monitor is keeping up."""

from datetime import date, datetime
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy import Connection

from db.database import Database
from db.tables import daily_result, job, series

_updates = sa.select(job.c.finished).filter_by(kind="update").order_by(job.c.id.desc())


def last_good_update(connection: Connection) -> datetime | None:
    """When the newest update that did not fail ended."""
    good = job.c.finished.is_not(None), job.c.error.is_(None)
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
