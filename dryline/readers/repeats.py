"""A value that a new version of a file merely repeats is not a new arrival.

Where two files disagree, the one that changed its value last wins. So a correction outlasts the
rows that are appended to the file it corrects. Earlier versions are opened only for such values.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from dryline.readers.clock import DAILY, DAY, MONTHLY, Clock
from dryline.readers.fields import FoundVariable, Request
from dryline.readers.steps import BATCH, Track
from dryline.variables import variable

# How often two files may have changed in turn. Before that, the younger file counts as later.
MOST_TURNS = 40
# The fields that have each place, by their number in the file.
_ByPlace = dict[str, dict[int, FoundVariable]]


@dataclass(frozen=True, eq=False)
class Version:
    """One arrival of a file. Its path is made on demand, since an old one has to be unpacked."""

    origin: str
    path: Callable[[], Path]


@dataclass(frozen=True)
class Lineage:
    """Every version of a source's files in order of arrival, and which of them is at each path."""

    versions: Sequence[Version]
    numbers: Mapping[Path, int]

    def number_of(self, field: FoundVariable) -> int:
        """A member of an archive is labelled with a path below the archive's."""
        label = Path(field.file)
        return next(self.numbers[path] for path in (label, *label.parents) if path in self.numbers)


@dataclass(frozen=True)
class _Cells:
    """Some times and sites of one variable."""

    variable: str
    clock: Clock
    ticks: np.ndarray
    ids: np.ndarray


def without_repeats(
    fields: Sequence[FoundVariable],
    lineage: Lineage,
    open_version: Callable[[Version], Sequence[FoundVariable]],
    request: Request,
) -> list[FoundVariable]:
    """The fields, blank wherever one repeats a value that another file has corrected since."""
    judge = _Judge(lineage, cache(lambda version: _by_place(open_version(version))), request)
    firsts = {version.origin: n for n, version in reversed(list(enumerate(lineage.versions)))}
    earlier: dict[tuple[str, str], list[tuple[int, FoundVariable]]] = defaultdict(list)
    kept = []
    for field in fields:
        number = lineage.number_of(field)
        origin = lineage.versions[number].origin
        places = [(field.variable, own) for own in _places(field)]
        rivals = dict.fromkeys(rival for place in places for rival in earlier[place])
        blanked = field
        for other, rival in rivals:
            if lineage.versions[other].origin != origin and firsts[origin] < other:
                for cells, beaten in judge.corrected(field, number, rival, other):
                    blanked = replace(blanked, load=partial(_blanked, blanked, cells, beaten))
        kept.append(blanked)
        for place in places:
            earlier[place].append((number, field))
    return kept


@dataclass(frozen=True)
class _Judge:
    lineage: Lineage
    open_version: Callable[[Version], _ByPlace]
    request: Request

    def corrected(
        self, field: FoundVariable, number: int, rival: FoundVariable, other: int
    ) -> Iterator[tuple[_Cells, np.ndarray]]:
        """Where the rival, though it arrived before the field, has the newer value."""
        for cells in _shared(field, rival):
            own, theirs = self._values([field], cells), self._values([rival], cells)
            disputed = np.isfinite(own + theirs) & (own != theirs)
            if field.clock == rival.clock:  # a preliminary value corrects no final one
                disputed &= (_standing(rival, cells) >= _standing(field, cells))[:, None]
            rows, columns = disputed.any(axis=1), disputed.any(axis=0)
            if rows.any():
                part = np.ix_(rows, columns)
                cells = replace(cells, ticks=cells.ticks[rows], ids=cells.ids[columns])
                newer = self._is_newer(
                    cells, disputed[part], {number: own[part], other: theirs[part]}
                )
                yield cells, newer

    def _is_newer(
        self, cells: _Cells, disputed: np.ndarray, values: dict[int, np.ndarray]
    ) -> np.ndarray:
        """Go back through the two files' turns, until one of them is seen to change its value."""
        versions = self.lineage.versions
        rival = versions[min(values)].origin
        newest = {versions[number].origin: number for number in values}
        numbers = [n for n, one in enumerate(versions) if n <= newest.get(one.origin, -1)]
        turns = [max(run) for _, run in groupby(numbers, lambda n: versions[n].origin)]
        undecided, newer = disputed.copy(), np.zeros_like(disputed)
        # With turns that alternate, a file's version before is two turns back.
        for at in range(len(turns) - 1, max(len(turns) - 1 - MOST_TURNS, 1), -1):
            origin = versions[turns[at]].origin
            fields = _that_may_have(self.open_version(versions[turns[at - 2]]), cells)
            before = self._values(fields, cells)
            changed = undecided & (before != values[newest[origin]])
            newer |= changed & (origin == rival)
            undecided &= ~changed
            if not undecided.any():
                break
        return newer | (undecided & (versions[turns[1]].origin == rival))

    def _values(self, fields: Sequence[FoundVariable], cells: _Cells) -> np.ndarray:
        values = np.full((len(cells.ticks), len(cells.ids)), np.nan, np.float32)
        for field in (field for field in fields if field.variable == cells.variable):
            columns = pd.Index(field.sites.ids).get_indexer(cells.ids)
            if (columns < 0).all():
                continue
            ticks = _ticks_on(cells.clock, field)
            rows = np.isin(cells.ticks, ticks)
            if not rows.any():
                continue
            wanted = cells.ticks[rows]
            if field.clock == cells.clock:
                found = field.load(np.searchsorted(field.ticks, wanted))
            else:
                start, stop = int(wanted[0]), int(wanted[-1]) + 1
                found = self._track(field).values(cells.clock.step, start, stop)[0][wanted - start]
            values[np.ix_(rows, columns >= 0)] = found[:, columns[columns >= 0]]
        return values

    def _track(self, field: FoundVariable) -> Track:
        known = variable(field.variable)
        how, rule = (known.daily, known.month_rule) if known else ("max", None)
        lacking = self.request.options.max_missing_days
        return Track(
            field.clock, how, [field], [slice(None)], len(field.sites), float, lacking, rule
        )


def _places(field: FoundVariable) -> list[str]:
    """Gauges by their ids. All grids count as one place."""
    return [""] if field.sites.names is None else field.sites.ids.tolist()


def _by_place(fields: Sequence[FoundVariable]) -> _ByPlace:
    found: _ByPlace = defaultdict(dict)
    for number, field in enumerate(fields):
        for place in _places(field):
            found[place][number] = field
    return dict(found)


def _that_may_have(by_place: _ByPlace, cells: _Cells) -> list[FoundVariable]:
    """In their order. A network's file has a field for each gauge, too many to try for each."""
    found: dict[int, FoundVariable] = {}
    for place in by_place.keys() & {"", *cells.ids}:
        found |= by_place[place]
    return [found[number] for number in sorted(found)]


def _shared(field: FoundVariable, rival: FoundVariable) -> Iterator[_Cells]:
    """What both have, in batches, on the coarser of their clocks."""
    clock = field.clock
    if clock != rival.clock:
        clock = MONTHLY if "monthly" in (clock.step, rival.clock.step) else DAILY
    ticks = np.intersect1d(_ticks_on(clock, field), _ticks_on(clock, rival))
    if not len(ticks):
        return
    ids = field.sites.ids[pd.Index(field.sites.ids).isin(rival.sites.ids)]
    stride = max(BATCH // max(len(field.sites), len(rival.sites)), 1)
    for start, stop in pairwise([*range(0, len(ticks), stride), len(ticks)]):
        yield _Cells(field.variable, clock, ticks[start:stop], ids)


def _ticks_on(clock: Clock, field: FoundVariable) -> np.ndarray:
    """For each of the field's times, the step of that clock in which it lies."""
    own, ticks = field.clock, field.ticks
    if own == clock:
        return ticks
    if clock not in (DAILY, MONTHLY) or (own.step == "monthly" and clock == DAILY):
        return ticks[:0]
    if own.step == "monthly":
        return ticks // own.parts
    if own.step == "subdaily":
        days = np.arange(ticks[0] // DAY - 1, ticks[-1] // DAY + 2)
        ticks = days[np.searchsorted(own.midnights(days), ticks, "right") - 1]
    return own.months_of(ticks) if clock == MONTHLY else DAILY.days_from(own, ticks)


def _standing(field: FoundVariable, cells: _Cells) -> np.ndarray:
    return field.standing[np.searchsorted(field.ticks, cells.ticks)]


def _blanked(
    field: FoundVariable, cells: _Cells, beaten: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    values = field.load(rows).copy()
    times = pd.Index(cells.ticks).get_indexer(_ticks_on(cells.clock, field)[rows])
    sites = pd.Index(cells.ids).get_indexer(field.sites.ids)
    place = np.ix_(times >= 0, sites >= 0)
    mask = beaten[np.ix_(times[times >= 0], sites[sites >= 0])]
    values[place] = np.where(mask, np.nan, values[place])
    return values
