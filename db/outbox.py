"""Messages that wait to be sent, and the troubles that the operator was told of."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import outbox, trouble

Kind = Literal["alert", "bulletin", "digest", "draft", "trouble", "note", "notice"]
_waits = outbox.c.next_attempt.is_not(None)


@dataclass(frozen=True)
class Letter:
    """One message for one channel of one recipient."""

    id: str
    recipient: str
    channel: str
    kind: Kind
    # On a channel, the letters of one topic go out in order.
    topic: str
    payload: dict[str, Any]


@dataclass(frozen=True)
class Waiting(Letter):
    number: int
    created: datetime
    attempts: int
    next_attempt: datetime
    error: str | None


def add_letters(
    connection: Connection, letters: Sequence[Letter], now: datetime, *, to_send: bool = True
) -> None:
    """Queue those that were never queued before."""
    for letter in letters:
        if not connection.scalar(sa.select(outbox.c.number).filter_by(id=letter.id)):
            times = {"created": now, "next_attempt": now if to_send else None, "attempts": 0}
            connection.execute(outbox.insert(), asdict(letter) | times)


def recipients_of(connection: Connection, topic: str) -> set[str]:
    return set(connection.scalars(sa.select(outbox.c.recipient).filter_by(topic=topic)))


def payloads_of(connection: Connection, recipient: str, topic: str) -> list[dict[str, Any]]:
    query = sa.select(outbox.c.payload).filter_by(recipient=recipient, topic=topic)
    return list(connection.scalars(query))


def waiting_letters(connection: Connection) -> list[Waiting]:
    """Oldest first."""
    columns = [column for column in outbox.c if column is not outbox.c.delivered]
    rows = connection.execute(sa.select(*columns).where(_waits).order_by(outbox.c.number))
    return [Waiting(**row._asdict()) for row in rows]


def record_attempt(
    connection: Connection,
    number: int,
    *,
    delivered: datetime | None = None,
    error: str | None = None,
    next_attempt: datetime | None = None,
) -> None:
    outcome = {"delivered": delivered, "error": error, "next_attempt": next_attempt}
    update = outbox.update().filter_by(number=number)
    connection.execute(update.values(attempts=outbox.c.attempts + 1, **outcome))


def drop_letters(connection: Connection, numbers: Collection[int]) -> None:
    connection.execute(
        outbox.update().where(outbox.c.number.in_(numbers)).values(next_attempt=None)
    )


def note_troubles(
    connection: Connection, keys: Collection[str], now: datetime
) -> dict[str, datetime]:
    """Record what is wrong now, and give the time at which each trouble began."""
    present = trouble.c.key.in_(keys)
    connection.execute(trouble.update().where(present).values(seen=now))
    began = {row.key: row.began for row in connection.execute(sa.select(trouble).where(present))}
    if new := [{"key": key, "began": now, "seen": now} for key in keys if key not in began]:
        connection.execute(trouble.insert(), new)
    return {key: began.get(key, now) for key in keys}


def forget_troubles(connection: Connection, last_seen_before: datetime) -> None:
    connection.execute(trouble.delete().where(trouble.c.seen < last_seen_before))
