"""Suspect observations, kept out of every result until they are released or replaced."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.observations import held_rows, new_batch, rewrite_row
from db.tables import hold
from dryline.errors import InputError


@dataclass(frozen=True)
class Hold:
    id: int
    source: str
    variable: str
    reason: str
    message: str
    months: list[date]
    values: int


def add_hold(connection: Connection, source: str, variable: str, reason: str, message: str) -> int:
    insert = hold.insert().values(source=source, variable=variable, reason=reason, message=message)
    return connection.execute(insert.returning(hold.c.id)).scalar_one()


def open_holds(connection: Connection, as_of: int) -> list[Hold]:
    months: dict[int, set[date]] = defaultdict(set)
    counts: Counter[int] = Counter()
    for row, readings in held_rows(connection, as_of):
        numbers, sizes = np.unique(readings.holds[readings.holds > 0], return_counts=True)
        for number, size in zip(numbers.tolist(), sizes.tolist(), strict=True):
            months[number].add(row.month)
            counts[number] += size
    rows = connection.execute(sa.select(hold).where(hold.c.id.in_(counts)).order_by(hold.c.id))
    return [
        Hold(**row._asdict(), months=sorted(months[row.id]), values=counts[row.id]) for row in rows
    ]


def release_holds(
    connection: Connection, numbers: Collection[int], as_of: int, now: datetime
) -> None:
    """Accept the held values as they are. The next update publishes them."""
    sources = {entry.id: entry.source for entry in open_holds(connection, as_of)}
    if unknown := set(numbers) - set(sources):
        raise InputError(f"There is no open hold {min(unknown)}. `dryline status` lists them.")
    batches = {name: new_batch(connection, name, now) for name in {sources[n] for n in numbers}}
    for row, readings in held_rows(connection, as_of):
        released = np.isin(readings.holds, list(numbers))
        if released.any():
            readings.holds[released] *= -1
            rewrite_row(connection, row, readings, batches[row.source])
