"""Storage, flow and levels that leap further than their own site ever moves.

A typing slip lasts one reading. A new unit or datum stays, and so does its hold.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from dryline.screening.suspicion import Subject, runs

LEAST_STEPS = 12
# Flood pools and spilling dams stand above their capacity, but seldom by half.
MOST_OF_CAPACITY = 1.5
# A river that has all but stopped more often than this is shut by a weir, or does run dry.
MOST_SEPARATE_LOWS = 4
_DAYS_IN_MONTH = 31


@dataclass(frozen=True)
class Habit:
    """How one site moves."""

    # Its readings, on the scale on which steps are measured.
    scaled: np.ndarray
    # Whether going from one scaled value to another in so many months is beyond belief.
    is_leap: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    # Readings that are believed whatever came before them.
    ordinary: np.ndarray
    reason: str
    cure: str


def is_judged_by_steps(name: str) -> bool:
    """Such a variable's `history` should reach through the new values, to show the accepted."""
    return name.startswith(tuple(_HABITS))


def check_capacity(subject: Subject, capacities: pd.Series) -> None:
    if subject.kind not in ("storage", "storage_percent"):
        return
    for column, site in enumerate(subject.new.indexes["site"]):
        if np.isnan(full := _capacity(subject, site, capacities)):
            continue
        values, accepted = subject.values[:, column], subject.accepted[:, column]
        over = (values > MOST_OF_CAPACITY * full) & ~accepted
        if over.any():
            what = (
                f"{subject.amount(values[over][0])} is {values[over][0] / full:,.0%} of capacity. "
                "Check the value, its unit and the capacity."
            )
            subject.hold_steps(subject.times[over], site, "over_capacity", what)


def check_steps(subject: Subject, capacities: pd.Series) -> None:
    if subject.kind not in _HABITS or subject.is_grid:
        return
    record = subject.record
    for column, site in enumerate(record):
        readings = record[site].dropna()
        if readings.empty:
            continue
        habit = _HABITS[subject.kind](readings, _capacity(subject, site, capacities))
        if habit is None:
            continue
        in_question = subject.times[~subject.accepted[:, column]]
        held = _leaps(habit, readings.index, trusted=~readings.index.isin(in_question))
        for run in runs(held):
            first, neighbour = run.start, run.start - 1
            if run.start == 0:
                first, neighbour = run.stop - 1, run.stop
            what = (
                f"{subject.amount(readings.iloc[first])} {'after' if run.start else 'before'} "
                f"{subject.amount(readings.iloc[neighbour])} is far beyond this site's usual "
                f"steps. {habit.cure}"
            )
            subject.hold_steps(readings.index[run], site, habit.reason, what)


def _capacity(subject: Subject, site: str, capacities: pd.Series) -> float:
    return 100 if subject.kind == "storage_percent" else capacities.get(site, np.nan)


def _leaps(habit: Habit, times: pd.Index, trusted: np.ndarray) -> np.ndarray:
    """Judge the readings outwards from the first trusted one, or from the longest calm stretch."""
    months = (times - times[0]).days.to_numpy() / _DAYS_IN_MONTH
    held = np.zeros(len(times), bool)
    leaps = habit.is_leap(habit.scaled[:-1], habit.scaled[1:], np.maximum(np.diff(months), 1))
    if not leaps.any() or leaps.all():
        return held
    calm = max(runs(~leaps), key=lambda run: run.stop - run.start)
    start = int(trusted.argmax()) if trusted.any() else (calm.start + calm.stop) // 2
    believed = trusted | habit.ordinary
    for order in range(start, len(times)), range(start, -1, -1):
        held[list(_astray(habit, months, order, believed))] = True
    return held


def _astray(habit: Habit, months: np.ndarray, order: range, believed: np.ndarray) -> Iterator[int]:
    values = habit.scaled

    def is_leap(one: int, other: int) -> bool:
        early, late = sorted((one, other))
        gap = np.maximum(months[late] - months[early], 1)
        return bool(habit.is_leap(values[early], values[late], gap))

    # `fallback` differs from `sound` after a leap that was accepted: the way back is open too.
    sound = fallback = order[0]
    for previous, at in pairwise(order):
        if believed[at]:
            fallback = sound if is_leap(sound, at) else at
            sound = at
            continue
        from_previous, from_sound = abs(values[at] - values[[previous, sound]])
        fault_goes_on = from_previous < from_sound / 2
        if fault_goes_on or (is_leap(sound, at) and is_leap(fallback, at)):
            yield at
        else:
            sound = fallback = at


def _usual_steps(readings: pd.Series) -> tuple[float, float] | None:
    """The fall and the rise from one month to the next that one in twenty exceeds."""
    steps = readings.resample("MS").last().diff().dropna().to_numpy()
    if len(steps) < LEAST_STEPS:
        return None
    return _large_step(-steps[steps < 0]), _large_step(steps[steps > 0])


def _large_step(sizes: np.ndarray) -> float:
    """Of few steps the largest may be the fault itself, so it never counts."""
    return float(np.quantile(sizes, 0.95, method="lower")) if len(sizes) > 1 else 0.0


def _by_year(readings: pd.Series) -> pd.DataFrame:
    return readings.groupby(pd.DatetimeIndex(readings.index).year).agg(["min", "max"])


def _reservoir(readings: pd.Series, capacity: float) -> Habit | None:
    """One flood can fill a reservoir, but it empties no faster than its outlets allow."""
    if (usual := _usual_steps(readings)) is None:
        return None
    fall, rise = usual
    size = np.fmax(capacity, _by_year(readings)["max"].quantile(0.75, interpolation="lower"))

    def is_leap(before: np.ndarray, after: np.ndarray, months: np.ndarray) -> np.ndarray:
        step = (after - before) / np.sqrt(months)
        # A zero for "no reading" or a lost digit takes nearly all that was there.
        collapse = (after < before / 4) & (-step > max(1.6 * fall, 0.1 * size))
        return collapse | (-step > max(4 * fall, size / 3)) | (step > max(5 * rise, 0.5 * size))

    nothing = np.zeros(len(readings), bool)
    cure = "Check the value and its unit."
    return Habit(readings.to_numpy(), is_leap, nothing, "sudden_step", cure)


def _river(readings: pd.Series, capacity: float) -> Habit | None:
    """Rivers move by factors. Of one that runs dry or backwards, no step is beyond belief."""
    years = _by_year(readings)
    low, high = years["min"].median(), years["max"].quantile(0.75, interpolation="lower")
    if low <= 0:
        return None
    offset = low / 50
    scaled = np.log(readings.clip(lower=0) + offset)
    if (usual := _usual_steps(scaled)) is None:
        return None
    bottom, top = np.log(low / 4 + offset), np.log(20 * high)
    if len(runs(scaled.to_numpy() < bottom)) > MOST_SEPARATE_LOWS:
        bottom = -np.inf
    most_fall, most_rise = max(2 * usual[0], np.log(8)), max(3 * usual[1], np.log(300))

    def is_leap(before: np.ndarray, after: np.ndarray, months: np.ndarray) -> np.ndarray:
        lower, upper = np.minimum(before, after), np.maximum(before, after)
        step = (upper - lower) / np.sqrt(months)
        return ((lower < bottom) & (step > most_fall)) | ((upper > top) & (step > most_rise))

    ordinary = scaled.between(bottom, top).to_numpy()
    cure = "Check the value. Is it in another unit?"
    return Habit(scaled.to_numpy(), is_leap, ordinary, "sudden_step", cure)


def _level(readings: pd.Series, *, yearly_ranges: float, least_metres: float) -> Habit | None:
    if (usual := _usual_steps(readings)) is None:
        return None
    years = _by_year(readings)
    yearly_range = (years["max"] - years["min"]).quantile(0.5, interpolation="lower")
    most = max(8 * max(usual), yearly_ranges * yearly_range, least_metres)

    def is_leap(before: np.ndarray, after: np.ndarray, months: np.ndarray) -> np.ndarray:
        return abs(after - before) / np.sqrt(months) > most

    nothing = np.zeros(len(readings), bool)
    cure = "Check the value, and the gauge's datum and unit."
    return Habit(readings.to_numpy(), is_leap, nothing, "datum_shift", cure)


def _well(readings: pd.Series, capacity: float) -> Habit | None:
    return _level(readings, yearly_ranges=2, least_metres=1)


def _stage(readings: pd.Series, capacity: float) -> Habit | None:
    """No flood must ever be held, so only a step beyond any flood counts."""
    return _level(readings, yearly_ranges=5, least_metres=20)


_HABITS = {
    "storage": _reservoir,
    "storage_percent": _reservoir,
    "discharge": _river,
    "groundwater": _well,
    "groundwater_depth": _well,
    "water_level": _stage,
}
