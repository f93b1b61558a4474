"""Merge the fields of one variable, and take hours to days and days to months.

A total needs every one of its steps. A daily mean, maximum or minimum needs five sixths of the
day's readings. A monthly mean may lack up to ten days, but not five in a row. Flow, storage and
groundwater have rules of their own, in `dryline.core.month_values`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dryline.core.month_values import MonthRule, month_values
from dryline.readers.clock import DAILY, DAY, HOUR, Clock
from dryline.readers.fields import FINAL, FoundVariable
from dryline.readers.plausible import ROUNDING_NOISE_MM

# Values held at once while finer steps are reduced.
BATCH = 8_000_000
_SHARE_OF_READINGS = 5 / 6
_MOST_DAYS_LACKING = 10
_LONGEST_RUN_LACKING = 4

# Values as (time, site), and the worst standing among each time's values.
Block = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Track:
    """The fields of one variable that share a clock, in their order of arrival."""

    clock: Clock
    how: str  # "sum", "mean", "max" or "min" makes a day
    fields: list[FoundVariable]
    columns: list[np.ndarray | slice]  # where each field's sites stand among all
    width: int
    dtype: type
    max_missing_days: int
    month_rule: MonthRule | None = None

    def span(self, step: str) -> tuple[int, int]:
        """The first and last real day, or month, that is over and could have a value."""
        first = min(int(field.ticks[0]) for field in self.fields)
        last = max(int(field.ticks[-1]) for field in self.fields)
        if self.clock.step == "monthly":
            return -(-first // self.clock.parts), (last + 1) // self.clock.parts - 1
        if self.clock.step == "subdaily":
            first = self.clock.day_at(first - max(4 * HOUR, self.clock.seconds - 1) - 1) + 1
            last = self.clock.day_at(last + self.clock.seconds) - 1
        if step == "daily":
            start, stop = DAILY.days_from(self.clock, np.array([first, last + 1]))
            return int(start), int(stop) - 1
        if self.month_rule:
            first, last = self.clock.months_of(np.array([first, last])).tolist()
            blank = [np.isnan(self._months(at, at + 1)[0]).all() for at in (first, last)]
            return first + int(blank[0]), last - int(blank[1])
        start, stop = self.clock.months_of(np.array([first - _LONGEST_RUN_LACKING - 1, last + 1]))
        return int(start) + 1, int(stop) - 1

    def values(self, step: str, start: int, stop: int) -> Block:
        """Real days or months from `start` up to, but not including, `stop`."""
        if self.clock.parts > 1:
            return _in_batches(self._months_from_parts, start, stop, self.clock.parts * self.width)
        if self.clock.step == "monthly":
            return self._merged(np.arange(start, stop))
        if step == "monthly":
            values, standing = _in_batches(self._months, start, stop, 31 * self.width)
            values[max(self.span(step)[1] + 1 - start, 0) :] = np.nan
            return values, standing
        days = self.clock.days_from(DAILY, np.arange(start, stop))
        values, standing = self._days(days[0], days[-1] + 1)
        return values[days - days[0]], standing[days - days[0]]

    def _merged(self, ticks: np.ndarray) -> Block:
        values: np.ndarray = np.full((len(ticks), self.width), np.nan, self.dtype)
        standing = np.full(values.shape, -1, np.int8)
        for field, columns in zip(self.fields, self.columns, strict=True):
            if not len(ticks) or field.ticks[0] > ticks[-1] or field.ticks[-1] < ticks[0]:
                continue
            rows = np.arange(*np.searchsorted(field.ticks, [ticks[0], ticks[-1] + 1]))
            if not rows.size:
                continue
            own = field.ticks[rows]
            first, last = np.searchsorted(ticks, own[[0, -1]])
            place: tuple[np.ndarray | slice, np.ndarray | slice] = slice(first, last + 1), columns
            if last - first + 1 != len(own):  # it has gaps
                at = np.searchsorted(ticks, own)
                place = at if isinstance(columns, slice) else at[:, None], columns
            new, offered, held = field.load(rows), field.standing[rows, None], standing[place]
            blank = np.isnan(new)
            wins = (offered >= held) & (~blank | field.withdraws)
            values[place] = np.where(wins, new, values[place])
            standing[place] = np.where(wins, np.where(blank, np.int8(-1), offered), held)
        return values, standing.min(axis=1, initial=FINAL, where=standing >= 0)

    def _months_from_parts(self, start: int, stop: int) -> Block:
        """A month needs each of its dekads or pentads."""
        parts = self.clock.parts
        ticks = np.arange(start * parts, stop * parts)
        values, standing = self._merged(ticks)
        days = self.clock.durations(ticks).reshape(-1, parts, 1)
        weights = 1 if self.how == "sum" else days / days.sum(axis=1, keepdims=True)
        months = (values.reshape(-1, parts, self.width) * weights).sum(axis=1, dtype=float)
        return months.astype(self.dtype), standing.reshape(-1, parts).min(axis=1)

    def _days(self, start: int, stop: int) -> Block:
        if self.clock.step == "daily":
            return self._merged(np.arange(start, stop))
        readings = max(DAY // self.clock.seconds, 1)
        return _in_batches(self._days_from_readings, start, stop, readings * self.width)

    def _days_from_readings(self, start: int, stop: int) -> Block:
        clock = self.clock
        edges = clock.midnights(np.arange(start, stop + 1))
        window = [edges[0] - clock.seconds * clock.running, edges[-1]]
        pieces = [f.ticks[slice(*np.searchsorted(f.ticks, window))] for f in self.fields]
        ticks = pieces[0] if len(pieces) == 1 else np.unique(np.concatenate(pieces))
        values, standing = self._merged(ticks)
        if clock.running:
            values = _undo_running_total(values, ticks, clock.seconds, self.fields[0].variable)
        cuts = np.searchsorted(ticks, edges)
        count = _reduce(np.add, np.isfinite(values).astype(np.int32), cuts, 0)
        expected = np.maximum(np.diff(edges) // clock.seconds, 1)[:, None]
        if self.how in ("sum", "mean"):
            days = _reduce(np.add, np.nan_to_num(values).astype(float), cuts, 0)
            days /= np.maximum(count, 1) if self.how == "mean" else 1
        else:
            days = _reduce(np.fmax if self.how == "max" else np.fmin, values, cuts, np.nan)
        days[count < expected * (1 if self.how == "sum" else _SHARE_OF_READINGS)] = np.nan
        return days.astype(self.dtype), _reduce(np.minimum, standing, cuts, FINAL)

    def _months(self, start: int, stop: int) -> Block:
        edges = self.clock.first_days(np.arange(start, stop + 1))
        values, standing = self._days(edges[0], edges[-1])
        cuts, lengths = edges - edges[0], np.diff(edges)[:, None]
        if self.month_rule:
            months = month_values(values, cuts, self.month_rule)
            return months.astype(self.dtype), _reduce(np.minimum, standing, cuts, FINAL)
        blank = np.isnan(values)
        lacking = _reduce(np.add, blank.astype(np.int8), cuts, 0)
        months = _reduce(np.add, np.where(blank, 0, values.astype(float)), cuts, 0)
        if self.how == "sum":
            months += months / np.maximum(lengths - lacking, 1) * lacking
            months[lacking > self.max_missing_days] = np.nan
        else:
            months /= np.maximum(lengths - lacking, 1)
            months[(lacking > _MOST_DAYS_LACKING) | _has_long_gap(blank, cuts)] = np.nan
        return months.astype(self.dtype), _reduce(np.minimum, standing, cuts, FINAL)


def _in_batches(make: Callable[[int, int], Block], start: int, stop: int, size: int) -> Block:
    stride = max(BATCH // size, 1)
    blocks = [make(at, min(at + stride, stop)) for at in range(start, stop, stride)]
    return np.concatenate([b[0] for b in blocks]), np.concatenate([b[1] for b in blocks])


def _reduce(operation: np.ufunc, values: np.ndarray, cuts: np.ndarray, empty: float) -> np.ndarray:
    """Reduce the rows between successive cuts."""
    result = np.full((len(cuts) - 1, *values.shape[1:]), empty, values.dtype)
    filled = np.diff(cuts) > 0
    if filled.any():
        result[filled] = operation.reduceat(values[: cuts[-1]], cuts[:-1][filled], axis=0)
    return result


def _has_long_gap(blank: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    starts_gap = blank.copy()
    for ahead in range(1, _LONGEST_RUN_LACKING + 1):
        starts_gap[:-ahead] &= blank[ahead:]
        starts_gap[cuts[1:] - ahead] = False
    return _reduce(np.logical_or, starts_gap, cuts, False)


def _undo_running_total(
    totals: np.ndarray, ticks: np.ndarray, seconds: int, variable: str
) -> np.ndarray:
    steps = np.full_like(totals, np.nan)
    follows = np.flatnonzero(np.diff(ticks) == seconds) + 1
    steps[follows] = totals[follows] - totals[follows - 1]
    restarts = ticks % DAY == 0
    steps[restarts] = totals[restarts]
    if variable == "precipitation":
        steps = np.where(steps < -ROUNDING_NOISE_MM, np.nan, np.maximum(steps, 0))
    return steps
