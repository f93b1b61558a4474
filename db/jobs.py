"""A log of the calibrations and updates that were started."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import job


@dataclass(frozen=True)
class Job:
    id: int
    kind: str
    started: datetime
    # None while it runs, and for ever if it was killed.
    finished: datetime | None
    error: str | None


def start_job(connection: Connection, kind: str, now: datetime) -> int:
    insert = job.insert().values(kind=kind, started=now).returning(job.c.id)
    return connection.execute(insert).scalar_one()


def finish_job(connection: Connection, number: int, now: datetime, error: str | None) -> None:
    connection.execute(job.update().filter_by(id=number).values(finished=now, error=error))


def last_job(connection: Connection, kind: str) -> Job | None:
    query = sa.select(job).filter_by(kind=kind).order_by(job.c.id.desc()).limit(1)
    row = connection.execute(query).first()
    return Job(*row) if row else None


def jobs_that_count(connection: Connection) -> int | None:
    """The last job that may have given the next update something to do."""
    others = job.c.kind.not_in(["update", "deliver", "backup"])
    return connection.scalar(sa.select(sa.func.max(job.c.id)).where(others))
