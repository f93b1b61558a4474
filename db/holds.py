"""Suspect observations, kept out of every result until they are released or replaced."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.merging import Cell
from db.observations import CHUNK, Stream, held_rows, new_batch
from db.tables import hold
from dryline.errors import InputError

# The reason of a hold on values dated after their arrival.
FUTURE = "future_date"


@dataclass(frozen=True)
class Hold:
    id: int
    source: str
    variable: str
    reason: str
    message: str
    months: list[date]
    values: int
    # The months that lack values because of it. In the others, earlier values stay in use.
    gaps: list[date]


def add_hold(connection: Connection, source: str, variable: str, reason: str, message: str) -> int:
    insert = hold.insert().values(source=source, variable=variable, reason=reason, message=message)
    return connection.execute(insert.returning(hold.c.id)).scalar_one()


def hold_messages(connection: Connection, reason: str) -> dict[int, str]:
    """By id, every hold that was ever made for this reason."""
    query = sa.select(*hold.c["id", "message"]).filter_by(reason=reason)
    return {row.id: row.message for row in connection.execute(query)}


def set_holds(
    connection: Connection,
    stream: Stream,
    variable: str,
    holds: Mapping[date, np.ndarray],
    batch: int,
) -> None:
    """Put a monthly stream's stored values under these holds, given by month for all its sites."""
    for month, by_site in holds.items():
        for chunk, start in enumerate(range(0, len(by_site), CHUNK)):
            own = by_site[start : start + CHUNK]
            cell = Cell.load(connection, stream, chunk, month, variable, batch)
            cell.main.holds[0, : len(own)] = own
            cell.save(connection, batch)


def open_holds(connection: Connection, as_of: int) -> list[Hold]:
    months: dict[int, set[date]] = defaultdict(set)
    gaps: dict[int, set[date]] = defaultdict(set)
    counts: Counter[int] = Counter()
    for row, readings in held_rows(connection, as_of):
        stream = Stream(row.source, row.step)
        numbers, sizes = np.unique(readings.holds[readings.holds > 0], return_counts=True)
        for number, size in zip(numbers.tolist(), sizes.tolist(), strict=True):
            months[number].add(row.month)
            counts[number] += size
            if stream == stream.proper:
                gaps[number].add(row.month)
    rows = connection.execute(sa.select(hold).where(hold.c.id.in_(counts)).order_by(hold.c.id))
    return [
        Hold(
            **row._asdict(),
            months=sorted(months[row.id]),
            values=counts[row.id],
            gaps=sorted(gaps[row.id]),
        )
        for row in rows
    ]


def release_holds(
    connection: Connection, numbers: Collection[int], as_of: int, now: datetime
) -> None:
    """Accept the held values as they are. The next update publishes them."""
    holds = {entry.id: entry for entry in open_holds(connection, as_of)}
    for number in sorted(numbers):
        if number not in holds:
            raise InputError(f"There is no open hold {number}. `dryline status` lists them.")
        if holds[number].reason == FUTURE and holds[number].months[-1] > now.date():
            raise InputError(
                f"The values of hold {number} lie in the future, so nobody has measured them. "
                "Correct their file, or withdraw it with `dryline retract FILE`."
            )
    batches = {
        name: new_batch(connection, name, now) for name in {holds[n].source for n in numbers}
    }
    places = {
        (Stream(row.source, row.step).proper, row.chunk, row.month, row.variable): None
        for row, readings in held_rows(connection, as_of)
        if np.isin(readings.holds, list(numbers)).any()
    }
    for stream, chunk, month, variable in places:
        cell = Cell.load(connection, stream, chunk, month, variable, as_of)
        cell.release(*(np.isin(part.holds, list(numbers)) for part in (cell.main, cell.aside)))
        cell.save(connection, batches[stream.source])


def future_holds(connection: Connection) -> list[int]:
    return list(connection.scalars(sa.select(hold.c.id).filter_by(reason=FUTURE)))
