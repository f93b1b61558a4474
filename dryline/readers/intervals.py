"""Records whose step is a part of a month, or changes with the instrument."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dryline.readers.clock import DAILY, DAY, Clock, usual_gap
from dryline.readers.units import parse_unit

DEKADS, PENTADS = Clock("monthly", parts=3), Clock("monthly", parts=6)
_LASTING_DAYS = 5


class Stretch(NamedTuple):
    """The part of a series that keeps one clock, and the table's rows that it comes from."""

    clock: Clock
    ticks: np.ndarray
    values: np.ndarray
    rows: np.ndarray


def parts_in_unit(unit: str | None) -> Clock | None:
    """Dekads or pentads, if a unit such as mm/dekad says so."""
    parsed = parse_unit(unit or "")
    return {3: DEKADS, 6: PENTADS}.get(parsed.parts) if parsed else None


def parts_of_months(
    days: np.ndarray, known: Clock | None = None
) -> tuple[Clock, np.ndarray] | None:
    """The clock and ticks, if days are all the first, or all the last, of dekads or pentads."""
    for clock in [known] if known else [DEKADS, PENTADS]:
        ticks = clock.parts_at(days)
        starts, stops = clock.part_starts(ticks), clock.part_starts(ticks + 1)
        middles = np.isin(days - starts, (30 // clock.parts // 2 - 1, 30 // clock.parts // 2))
        regular = (days == starts).all() or (days == stops - 1).all() or middles.all()
        distinct = np.unique(ticks)
        steady = len(distinct) > 2 and usual_gap(distinct) == 1
        if known or (regular and steady and len(distinct) == len(np.unique(days))):
            return clock, ticks
    return None


def lone_months(days: np.ndarray) -> np.ndarray:
    """Which of a daily record's sorted days stand for whole months, three or more in a row."""
    if np.count_nonzero(np.diff(days) >= 28) < 2:
        return np.zeros(len(days), bool)
    months = DAILY.months_of(days)
    early = days - DAILY.first_days(months)
    alone = (np.diff(months, prepend=months[0] - 1) > 0) & (
        np.diff(months, append=months[-1] + 1) > 0
    )
    last = early == DAILY.month_lengths(months) - 1
    place = np.select([early == 0, last, np.isin(early, (13, 14, 15))], [1, 2, 3], 0) * alone
    runs = np.cumsum((np.diff(place, prepend=-1) != 0) | (np.diff(months, prepend=0) != 1))
    return np.isin(place, place[(place > 0) & (np.bincount(runs)[runs] >= 3)]) & (place > 0)


def steady_finer_gap(gaps: np.ndarray, usual: int) -> int | None:
    """A gap shorter than the usual one that holds for long: the record has changed its step."""
    lengths = _run_lengths(gaps)
    finer = gaps[(gaps < usual * 0.7) & (gaps <= DAY) & (lengths >= 27)]
    return int(np.quantile(finer, 0.5, method="lower")) if finer.size else None


def runs_by_interval(seconds: np.ndarray, *, ends: bool = False) -> dict[int, np.ndarray]:
    """Group a sub-daily record's positions by its interval. `ends`: stamps close their step."""
    steps = np.diff(seconds)
    if (steps == steps[0]).all():
        return {int(steps[0]): np.arange(len(seconds))}
    gaps = pd.Series(np.append(steps[0], steps) if ends else np.append(steps, steps[-1]))
    whole, days = usual_gap(seconds), (seconds - ends) // DAY
    # A finer interval shows within a day. A coarser one must last, or gaps would pass for it.
    by_day = gaps.groupby(days).transform("median").to_numpy()
    by_month = gaps.groupby(DAILY.months_of(days))
    steady = (by_month.transform("size") * by_month.transform("median") >= 20 * DAY).to_numpy()
    usual = np.where(steady, by_month.transform("median"), whole)
    interval = np.where((by_day < usual) & (usual % by_day == 0), by_day, usual).astype(np.int64)
    # An unbroken run shows to the reading where one interval gives way to another.
    own = gaps.to_numpy()
    runs, lengths = np.cumsum(np.diff(own, prepend=-1) != 0), _run_lengths(own)
    lasting = (lengths * own >= _LASTING_DAYS * DAY) & (lengths >= _LASTING_DAYS)
    confirmed = np.isin(runs, runs[(own == interval) & (lengths * own >= DAY)])
    interval = np.where(lasting | confirmed, own, interval)
    interval = np.where((DAY % interval == 0) & (interval <= DAY), interval, whole)
    return {int(value): np.flatnonzero(interval == value) for value in np.unique(interval)}


def _run_lengths(values: np.ndarray) -> np.ndarray:
    runs = np.cumsum(np.diff(values, prepend=-1) != 0)
    return np.bincount(runs)[runs]


def with_whole_days(stretches: list[Stretch], *, total: bool) -> list[Stretch]:
    """On a day when the interval changes, cut the longer readings up to fit one clock."""
    timed = [stretch for stretch in stretches if stretch.clock.step == "subdaily"]
    if len(timed) < 2:
        return stretches
    edges = timed[0].clock.midnights(
        np.arange(
            min(s.ticks[0] for s in timed) // DAY - 1, max(s.ticks[-1] for s in timed) // DAY + 2
        )
    )
    days = [np.searchsorted(edges, stretch.ticks, "right") for stretch in timed]
    shared = np.flatnonzero(np.bincount(np.concatenate([*map(np.unique, days)])) > 1)
    seconds = int(np.gcd.reduce([stretch.clock.seconds for stretch in timed]))
    kept, cut = [], []
    for stretch, own in zip(timed, days, strict=True):
        mixed, count = np.isin(own, shared), stretch.clock.seconds // seconds
        if not mixed.all():
            kept.append(Stretch(stretch.clock, *(column[~mixed] for column in stretch[1:])))
        ticks = (stretch.ticks[mixed, None] + seconds * np.arange(count)).ravel()
        values = stretch.values[mixed].repeat(count) / (count if total else 1)
        cut.append((ticks, values, stretch.rows[mixed].repeat(count)))
    ticks, values, rows = map(np.concatenate, zip(*cut, strict=True))
    order = np.argsort(ticks, kind="stable")
    # Readings that overlap in time were not of two intervals, but of one with a gap.
    if not len(ticks) or (np.diff(ticks[order]) < seconds).any():
        return stretches
    clock = replace(timed[0].clock, seconds=seconds)
    return [*kept, Stretch(clock, ticks[order], values[order], rows[order])]
