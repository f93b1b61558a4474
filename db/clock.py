"""The times that runs have left behind."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import batch, job, outbox, run, source, trouble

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
