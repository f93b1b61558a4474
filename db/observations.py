"""Observations as they arrived, batch by batch. A correction is a new row, never an overwrite."""

import calendar
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial
from itertools import accumulate, product
from typing import Any, Literal

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.tables import batch, observation
from dryline.core.periods import add_months, month_range

Step = Literal["monthly", "daily"]
# Sites per row. Part of the stored format.
CHUNK = 1024
# No source can have a dot in its name.
_ASIDE = ".aside"


@dataclass(frozen=True)
class Stream:
    """A source at one time step."""

    source: str
    step: Step

    def steps_in(self, month: date) -> int:
        return 1 if self.step == "monthly" else calendar.monthrange(month.year, month.month)[1]

    def slices(self, first: date, last: date) -> dict[date, slice]:
        """Where each month lies on the time axis from `first` to `last`."""
        months = month_range(first, last)
        edges = [0, *accumulate(map(self.steps_in, months))]
        return dict(zip(months, map(slice, edges, edges[1:]), strict=True))

    @property
    def aside(self) -> "Stream":
        """Where held values wait whose place has a sound value, or lies in the future."""
        return Stream(self.source + _ASIDE, self.step)

    @property
    def proper(self) -> "Stream":
        return Stream(self.source.removesuffix(_ASIDE), self.step)

    @property
    def rows(self) -> sa.ColumnElement[bool]:
        return (observation.c.source == self.source) & (observation.c.step == self.step)


@dataclass(frozen=True)
class Readings:
    """One variable as (time, site). `holds` is 0, a hold's id, or minus that id once released."""

    values: np.ndarray
    holds: np.ndarray

    @classmethod
    def empty(cls, steps: int, sites: int) -> "Readings":
        return cls(np.full((steps, sites), np.nan, "<f4"), np.zeros((steps, sites), "<i4"))

    @property
    def accepted(self) -> np.ndarray:
        return np.where(self.holds > 0, np.nan, self.values)


def new_batch(connection: Connection, source: str, now: datetime) -> int:
    insert = batch.insert().values(source=source, received=now).returning(batch.c.id)
    return connection.execute(insert).scalar_one()


def latest_batch(connection: Connection) -> int:
    return connection.scalar(sa.select(sa.func.max(batch.c.id))) or 0


def read_observations(
    connection: Connection,
    stream: Stream,
    *,
    variables: Iterable[str],
    positions: np.ndarray,
    first: date,
    last: date,
    as_of: int,
) -> dict[str, Readings]:
    """Whole months for the sites at `positions`, as known after batch `as_of`."""
    slices = stream.slices(first, last)
    found = {name: Readings.empty(slices[last].stop, len(positions)) for name in variables}
    for chunk in np.unique(positions[positions >= 0] // CHUNK).tolist():
        columns = np.flatnonzero(positions // CHUNK == chunk)
        offsets = positions[columns] % CHUNK
        # A row lacks the sites that the source gained later.
        by_width = cache(partial(_within, columns, offsets))
        rows = newest_rows(connection, stream, chunk, list(found), first, last, as_of)
        for month, name, _, held, data in rows:
            steps, into = slices[month], found[name]
            values, holds = _as_stored(data, held, steps.stop - steps.start)
            own, theirs = by_width(values.shape[1])
            into.values[steps, own] = values[:, theirs]
            if holds is not None:
                into.holds[steps, own] = holds[:, theirs]
    return found


def _within(columns: np.ndarray, offsets: np.ndarray, width: int) -> list[np.ndarray | slice]:
    """Both, less what lies beyond that width. A slice is copied much faster than a list."""
    return [
        slice(own[0], own[-1] + 1) if len(own) and (np.diff(own) == 1).all() else own
        for own in (columns[offsets < width], offsets[offsets < width])
    ]


def _in_force(as_of: int) -> sa.ColumnElement[bool]:
    """The rows that no later one has replaced, less those that a retraction left empty.

    It is one look-up for each row. Given NOT EXISTS, PostgreSQL compares every row with every
    other while its statistics are out of date, as they are after a first fetch.
    """
    own = observation.alias()
    names = ("source", "step", "chunk", "month", "variable")
    newest = sa.select(sa.func.max(own.c.batch)).where(
        *(own.c[name] == observation.c[name] for name in names), own.c.batch <= as_of
    )
    has_data = sa.func.length(observation.c.data) > 0
    return (observation.c.batch == newest.scalar_subquery()) & has_data


def held_rows(connection: Connection, as_of: int) -> list[tuple[Any, Readings]]:
    """The rows in force that have, or had, values under a hold."""
    query = sa.select(observation).where(observation.c.holds.is_not(None), _in_force(as_of))
    return [(row, unpack(Stream(row.source, row.step), row)) for row in connection.execute(query)]


def coverage(
    connection: Connection, stream: Stream, as_of: int, until: date = date.max
) -> dict[str, tuple[date, date]]:
    """The first and last month of each variable, of those up to `until`."""
    spans: dict[str, tuple[date, date]] = {}
    known = stream.rows, _in_force(as_of), observation.c.month <= until
    name = ""
    # One index probe for each answer, however long the record is.
    while row := connection.execute(
        sa.select(*observation.c["variable", "month"])
        .where(*known, observation.c.variable > name)
        .order_by(observation.c.variable, observation.c.month)
        .limit(1)
    ).first():
        name = row.variable
        months = sa.select(observation.c.month).where(*known, observation.c.variable == name)
        last = connection.execute(months.order_by(observation.c.month.desc()).limit(1)).scalar_one()
        spans[name] = row.month, last
    return spans


def sites_with_values(
    connection: Connection, stream: Stream, positions: np.ndarray, as_of: int, first: date
) -> np.ndarray:
    """For each position, whether it has any value from the month `first` on."""
    found = np.zeros(len(positions), bool)
    for chunk in np.unique(positions // CHUNK).tolist():
        columns = np.flatnonzero(positions // CHUNK == chunk)
        offsets = positions[columns] % CHUNK
        query = sa.select(*observation.c["month", "holds", "data"]).where(
            stream.rows, observation.c.chunk == chunk, observation.c.month >= first
        )
        with connection.execute(query.where(_in_force(as_of))) as rows:
            for row in rows:
                found[columns] |= ~np.isnan(unpack(stream, row).values[:, offsets]).all(axis=0)
                if found[columns].all():
                    break
    return found


def changed_months(connection: Connection, after: int, as_of: int) -> dict[Stream, set[date]]:
    query = sa.select(*observation.c["source", "step", "month"]).distinct()
    changed: dict[Stream, set[date]] = {}
    for row in connection.execute(query.where(observation.c.batch.between(after + 1, as_of))):
        if not row.source.endswith(_ASIDE):
            changed.setdefault(Stream(row.source, row.step), set()).add(row.month)
    return changed


def months_corrected(
    connection: Connection, stream: Stream, months: set[date], after: int, as_of: int
) -> set[date]:
    """Of changed months, those that differ for a site and variable that had values before."""
    first, last = add_months(min(months), -12), max(months)
    chunks = sa.select(observation.c.chunk).where(stream.rows, observation.c.batch <= after)
    corrected: set[date] = set()
    for chunk, name in product(
        connection.scalars(chunks.distinct()).all(), coverage(connection, stream, after)
    ):
        old, new = (
            read_observations(
                connection,
                stream,
                variables=[name],
                positions=chunk * CHUNK + np.arange(CHUNK),
                first=first,
                last=last,
                as_of=number,
            )[name]
            for number in (after, as_of)
        )
        was, now = old.accepted, new.accepted
        differs = (was != now) & ~(np.isnan(was) & np.isnan(now))
        differs = differs[:, ~np.isnan(old.values).all(axis=0)]
        slices = stream.slices(first, last)
        corrected |= {month for month in months if differs[slices[month]].any()}
    return corrected


def months_present(
    connection: Connection, stream: Stream, variables: Iterable[str], first: date, as_of: int
) -> dict[date, bool]:
    """The months from `first` on that have any of the variables: True where preliminary."""
    query = (
        sa.select(*observation.c["variable", "month", "batch", "preliminary"])
        .where(stream.rows, observation.c.variable.in_(variables), observation.c.month >= first)
        .where(_in_force(as_of))
        .distinct()
        .order_by(observation.c.batch)
    )
    newest = {(row.month, row.variable): row.preliminary for row in connection.execute(query)}
    months: dict[date, bool] = {}
    for (month, _), preliminary in newest.items():
        months[month] = months.get(month, False) or preliminary
    return months


def newest_rows(
    connection: Connection,
    stream: Stream,
    chunk: int,
    variables: list[str],
    first: date,
    last: date,
    as_of: int,
) -> Iterable[Any]:
    query = sa.select(*observation.c["month", "variable", "preliminary", "holds", "data"]).where(
        stream.rows,
        observation.c.chunk == chunk,
        observation.c.month.between(first, last),
        observation.c.variable.in_(variables),
        observation.c.batch <= as_of,
    )
    rows = connection.execute(query.order_by(*observation.c["month", "variable", "batch"]))
    return {row[:2]: row for row in rows.all()}.values()


def width_of(stream: Stream, row: Any) -> int:
    return len(row.data) // 4 // stream.steps_in(row.month)


def unpack(stream: Stream, row: Any, width: int = CHUNK) -> Readings:
    """The row's values, padded for sites that the source gained later."""
    values, holds = _as_stored(row.data, row.holds, stream.steps_in(row.month))
    readings = Readings.empty(len(values), width)
    readings.values[:, : values.shape[1]] = values
    if holds is not None:
        readings.holds[:, : values.shape[1]] = holds
    return readings


def _as_stored(
    data: bytes, holds: bytes | None, steps: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """A row's values and any holds, as (step, site), with no copy."""
    shape = steps, len(data) // 4 // steps
    return np.ndarray(shape, "<f4", data), None if holds is None else np.ndarray(
        shape, "<i4", holds
    )


def pack(stream: Stream, number: int, readings: Readings, preliminary: bool) -> dict[str, Any]:
    """A row's columns but for its chunk, month and variable."""
    width = np.flatnonzero(~np.isnan(readings.values).all(axis=0)).max(initial=-1) + 1
    return {
        "source": stream.source,
        "step": stream.step,
        "batch": number,
        "preliminary": preliminary,
        "holds": readings.holds[:, :width].tobytes() if readings.holds.any() else None,
        "data": readings.values[:, :width].tobytes(),
    }
