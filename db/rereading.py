"""Taking values back. Rows are only ever added, so earlier editions keep what they were made of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.holds import future_holds
from db.merging import Cell
from db.observations import Stream, latest_batch, new_batch, unpack
from db.tables import observation


@contextmanager
def rereading(
    connection: Connection, stream: Stream, first: date, last: date, now: datetime
) -> Iterator[int]:
    """Give a batch in which these months start empty. Only what ends up different is kept."""
    emptying, filling = (new_batch(connection, stream.source, now) for _ in range(2))
    for place in _places(connection, [stream, stream.aside], first, last):
        cell = Cell.load(connection, stream, *place, emptying)
        cell.clear()
        cell.save(connection, emptying)
    yield filling
    lasting = future_holds(connection)
    for place in _places(connection, [stream, stream.aside], first, last):
        old, new = (Cell.load(connection, stream, *place, n) for n in (emptying - 1, filling))
        connection.execute(
            observation.delete().filter_by(**old.identity).where(observation.c.batch >= emptying)
        )
        _keep_verdicts(old, new, lasting)
        _keep_releases(connection, new)
        old.become(new)
        old.save(connection, filling)


def forget_aside(connection: Connection, stream: Stream, first: date, now: datetime) -> None:
    """Drop the values kept aside from the month `first` on."""
    for place in _places(connection, [stream.aside], first, date.max):
        cell = Cell.load(connection, stream, *place, latest_batch(connection))
        cell.aside.values[:], cell.aside.holds[:] = np.nan, 0
        if cell.changes(0):
            cell.save(connection, new_batch(connection, stream.source, now))


def forget_steps(
    connection: Connection, stream: Stream, steps: Sequence[date], now: datetime
) -> None:
    """Drop the values of these days, or of the months that begin on them, at every site."""
    if not steps:
        return
    for place in _places(connection, [stream, stream.aside], min(steps).replace(day=1), max(steps)):
        rows = [step.day - 1 for step in steps if step.replace(day=1) == place[1]]
        cell = Cell.load(connection, stream, *place, latest_batch(connection))
        for part in cell.main, cell.aside:
            part.values[rows], part.holds[rows] = np.nan, 0
        if cell.changes(0):
            cell.save(connection, new_batch(connection, stream.source, now))


def _places(
    connection: Connection, streams: list[Stream], first: date, last: date
) -> list[tuple[int, date, str]]:
    query = sa.select(*observation.c["chunk", "month", "variable"]).distinct()
    rows = sa.or_(*(stream.rows for stream in streams)), observation.c.month.between(first, last)
    return [tuple(row) for row in connection.execute(query.where(*rows))]


def _keep_verdicts(old: Cell, new: Cell, lasting: list[int]) -> None:
    """Screening sees other neighbours now. That may clear a value, but accuses none anew."""
    same = new.main.values == old.main.values
    stays = same & ((old.main.holds <= 0) | (new.main.holds > 0))
    new.main.holds[stays] = old.main.holds[stays]
    # A value that came before its day is no measurement, even once the day has passed.
    for part in old.main, old.aside:
        early = (new.main.values == part.values) & np.isin(part.holds, lasting)
        new.main.holds[early] = part.holds[early]


def _keep_releases(connection: Connection, cell: Cell) -> None:
    """A value that the operator once accepted returns as accepted."""
    if not any((part.holds > 0).any() for part in (cell.main, cell.aside)):
        return
    query = sa.select(observation).filter_by(**cell.identity)
    for row in connection.execute(query.where(cell.stream.rows, observation.c.holds.is_not(None))):
        then = unpack(cell.stream, row)
        released = np.where(then.holds < 0, then.values, np.nan)
        cell.release(*((p.values == released) & (p.holds > 0) for p in (cell.main, cell.aside)))
