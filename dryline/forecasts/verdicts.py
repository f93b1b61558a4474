"""Which forecast judges each day, out of all that cover it.

A newer forecast replaces an older one on the days that it knows as fully. On other days it can
raise the level, but not lower it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd


@dataclass(frozen=True)
class Forecast:
    issued: datetime
    # One row per valid day.
    days: pd.DataFrame

    @property
    def is_single_run(self) -> bool:
        """It has one member by design, and is not the start of a half-written ensemble."""
        states = self.days.reindex(columns=["members", "cut_short"]).max()
        return states["members"] == 1 and states["cut_short"] != 1


@dataclass(frozen=True)
class Reading:
    """How one hazard is read from a forecast's days."""

    # The alert level that each column of chances stands for.
    chances: Mapping[str, int]
    alert_probability: float
    # Columns in which more means that a day is less fully known, and more fully.
    doubts: tuple[str, ...] = ()
    supports: tuple[str, ...] = ()

    def levels(self, days: pd.DataFrame) -> pd.Series:
        """The highest level that is likely enough, or 0, on each day that has its chances."""
        chances = days.reindex(columns=list(self.chances)).dropna()
        reached = (chances >= self.alert_probability) * list(self.chances.values())
        return reached.max(axis=1).astype(int)

    def is_as_full(self, new: pd.Series, old: pd.Series, *, any_members: bool = False) -> bool:
        supports = self.supports if any_members else (*self.supports, "members")
        has_doubts = any(_exceeds(new, old, name) for name in (*self.doubts, "cut_short"))
        return not has_doubts and not any(_exceeds(old, new, name) for name in supports)


def _exceeds(one: pd.Series, other: pd.Series, name: str) -> bool:
    return name in one and name in other and one[name] > other[name]


def verdicts(forecasts: Sequence[Forecast], reading: Reading, first: pd.Timestamp) -> pd.DataFrame:
    """From `first` on, each day's row of the forecast that judges it, with `issued` and `rank`.

    `forecasts` are the newest first. A day that none covers has no row.
    """
    newer: dict[pd.Timestamp, list[tuple[pd.Series, bool]]] = {}
    judged: dict[pd.Timestamp, dict[str, object]] = {}
    ranks: dict[pd.Timestamp, int] = {}
    for forecast in forecasts:
        days, is_single = forecast.days.loc[first:], forecast.is_single_run
        for day, rank in reading.levels(days).items():
            row, rivals = days.loc[day], newer.setdefault(day, [])
            if any(reading.is_as_full(new, row, any_members=single) for new, single in rivals):
                continue
            rivals.append((row, is_single))
            if rank > ranks.get(day, -1):
                ranks[day] = rank
                judged[day] = {**row, "issued": forecast.issued, "rank": rank}
    days = pd.DatetimeIndex(sorted(judged))
    if days.empty:
        return pd.DataFrame(index=days, columns=["issued", "rank"])
    return pd.DataFrame([judged[day] for day in days], days)


def rewritten(kept: Forecast, read: Forecast, readings: Iterable[Reading]) -> Forecast:
    """One issue as it is read again. A file that was cut short takes away none of its days."""
    lost, raised = set(kept.days.index.difference(read.days.index)), set()
    for reading in readings:
        old, new = reading.levels(kept.days), reading.levels(read.days)
        for day, level in old.items():
            if day not in new or not reading.is_as_full(read.days.loc[day], kept.days.loc[day]):
                lost.add(day)
            if day in new and new[day] > level:
                raised.add(day)
    if not (days := sorted(lost - raised)):
        return read
    rows = pd.concat([read.days.drop(days, errors="ignore"), kept.days.loc[days]])
    return Forecast(read.issued, rows.sort_index())
