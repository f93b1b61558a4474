"""How arriving values meet the stored ones. Neither a blank nor a suspect displaces a sound one."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from db.observations import CHUNK, Readings, Stream, newest_rows, pack, unpack, width_of
from db.tables import observation


@dataclass(frozen=True)
class Arrival:
    """One variable as (time, site), with what screening made of it."""

    values: np.ndarray
    # 0, or the id of the hold that a value comes under.
    holds: np.ndarray
    # Under a held value: a sound one that came in an earlier file of the same delivery.
    earlier: np.ndarray
    # By time: it has not come yet.
    future: np.ndarray

    def part(self, times: slice, columns: np.ndarray, offsets: np.ndarray, width: int) -> "Arrival":
        """Some times and columns, the columns moved to their `offsets` in a stored row."""
        new = Readings.empty(len(self.future[times]), width)
        earlier = new.values.copy()
        new.values[:, offsets] = self.values[times, columns]
        new.holds[:, offsets] = self.holds[times, columns]
        earlier[:, offsets] = self.earlier[times, columns]
        return Arrival(new.values, new.holds, earlier, self.future[times])


class Cell:
    """A month of one variable in one chunk of sites: the values in place, and those kept aside."""

    def __init__(
        self, stream: Stream, identity: dict[str, Any], rows: list[Any], width: int = CHUNK
    ) -> None:
        """`rows` are the stored row and the one aside; either may be None."""
        self.stream, self.identity = stream, identity
        self.width = max([width, *(width_of(stream, row) for row in rows if row)])
        steps = stream.steps_in(identity["month"])
        self.main, self.aside = (
            unpack(stream, row, self.width) if row else Readings.empty(steps, self.width)
            for row in rows
        )
        self.preliminary = any(row.preliminary for row in rows[:1] if row)
        self._stored = self._contents()

    @classmethod
    def load(
        cls,
        connection: Connection,
        stream: Stream,
        chunk: int,
        month: date,
        variable: str,
        as_of: int,
    ) -> "Cell":
        rows = [
            next(iter(newest_rows(connection, part, chunk, [variable], month, month, as_of)), None)
            for part in (stream, stream.aside)
        ]
        return cls(stream, {"chunk": chunk, "month": month, "variable": variable}, rows)

    def take(self, new: Arrival, preliminary: bool) -> None:
        """A value that comes again stays held or released."""
        values, holds, aside = self.main.values, self.main.holds, self.aside
        given = ~np.isnan(new.values)
        verdicts = np.where((new.holds == 0) & (aside.values == new.values), aside.holds, new.holds)
        suspect = given & (verdicts > 0) & ~((values == new.values) & (holds < 0))
        beneath = suspect & ~np.isnan(new.earlier) & (holds >= 0)
        values[beneath], holds[beneath] = new.earlier[beneath], 0
        sound = ~np.isnan(values) & (holds <= 0)
        # A file in a wrong unit agrees with the sound one wherever both have a zero.
        contested = np.isin(verdicts, verdicts[suspect & sound & (values != new.values)])
        apart = suspect & (new.future[:, None] | (sound & contested))
        aside.values[given] = np.where(apart, new.values, np.nan)[given]
        aside.holds[given] = np.where(apart, verdicts, 0)[given]

        given &= ~apart
        # A fault that goes on stays one hold, which the operator releases at once.
        changed = given & ((values != new.values) | ((holds > 0) & (verdicts > 0)))
        if changed.any() or (given.any() and preliminary != self.preliminary):
            judged_anew = changed | (given & (holds == 0))
            values[changed] = new.values[changed]
            holds[judged_anew] = verdicts[judged_anew]
            self.preliminary = preliminary

    def release(self, in_place: np.ndarray, from_aside: np.ndarray) -> None:
        """Accept these held values. Those from aside take their place."""
        self.main.holds[in_place] = -abs(self.main.holds[in_place])
        self.main.values[from_aside] = self.aside.values[from_aside]
        self.main.holds[from_aside] = -self.aside.holds[from_aside]
        self.aside.values[from_aside], self.aside.holds[from_aside] = np.nan, 0

    def become(self, other: "Cell") -> None:
        self.main, self.aside, self.preliminary = other.main, other.aside, other.preliminary

    def clear(self) -> None:
        for part in self.main, self.aside:
            part.values[:], part.holds[:] = np.nan, 0

    def changes(self, batch: int) -> list[dict[str, Any]]:
        """The rows to store."""
        return [
            row | self.identity | {"batch": batch}
            for row, stored in zip(self._contents(), self._stored, strict=True)
            if row != stored and (row["data"] or stored["data"])
        ]

    def save(self, connection: Connection, batch: int) -> None:
        if rows := self.changes(batch):
            connection.execute(observation.insert(), rows)

    def _contents(self) -> list[dict[str, Any]]:
        return [
            pack(self.stream, 0, self.main, self.preliminary),
            pack(self.stream.aside, 0, self.aside, False),
        ]


def merge_observations(
    connection: Connection,
    stream: Stream,
    batch: int,
    *,
    variable: str,
    arrived: Arrival,
    positions: np.ndarray,
    preliminary: dict[date, bool],
) -> None:
    """Store the months in which `arrived` says something new. `preliminary` lists its months."""
    first, last = min(preliminary), max(preliminary)
    slices = stream.slices(first, last)
    for chunk in np.unique(positions // CHUNK).tolist():
        columns = np.flatnonzero(positions // CHUNK == chunk)
        offsets = positions[columns] % CHUNK
        stored = [
            {
                r.month: r
                for r in newest_rows(connection, part, chunk, [variable], first, last, batch)
            }
            for part in (stream, stream.aside)
        ]
        changes = []
        for month, is_preliminary in preliminary.items():
            if np.isnan(arrived.values[slices[month], columns]).all():
                continue
            identity = {"chunk": chunk, "month": month, "variable": variable}
            cell = Cell(stream, identity, [rows.get(month) for rows in stored], offsets.max() + 1)
            cell.take(arrived.part(slices[month], columns, offsets, cell.width), is_preliminary)
            changes += cell.changes(batch)
        if changes:
            connection.execute(observation.insert(), changes)
