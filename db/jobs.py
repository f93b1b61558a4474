"""A log of the calibrations and updates that were started, and the times that they left behind."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import batch, job, outbox, run, source, trouble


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


# Bulletins and alert messages are not among them: they stay as they were issued.
_WORKING_TIMES = (
    *job.c["started", "finished"],
    *outbox.c["created", "next_attempt", "delivered"],
    *trouble.c["began", "seen"],
    source.c.checked,
    batch.c.received,
    run.c.published,
)


def latest_update_time(connection: Connection) -> datetime | None:
    return connection.scalar(sa.select(sa.func.max(job.c.started)).where(job.c.kind == "update"))


def turn_back(connection: Connection, now: datetime) -> None:
    """Make `now` of every later time by which work is planned or judged."""
    for column in _WORKING_TIMES:
        connection.execute(column.table.update().where(column > now).values({column.name: now}))
