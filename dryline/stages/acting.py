"""A plan that acts: each stage saves water, which changes the storage that sets the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dryline.core.conditions import COMPARISONS
from dryline.errors import ConfigError, InputError
from dryline.run_out.balance import Futures, by_calendar_month, hm3_per_flow, month_text
from dryline.run_out.defaults import MONTHS
from dryline.stages.ahead import PlanOutlook, StageChance
from dryline.stages.options import Condition
from dryline.stages.replay import FALSE, OPEN, TRUE, Replay
from dryline.stats.monthly import month_numbers

# The indicators that follow from the storage, as a monitor and the commands on files name them.
VOLUMES = ("storage", "storage_hm3", "value")
SHARES = ("storage_percent", "percent_of_capacity")
_USABLE = "storage_usable"


@dataclass(frozen=True)
class _Gauge:
    """Reads a reservoir's storage as the indicators that a plan may name."""

    capacity: float
    floor: float
    # The reservoir's id, if the plan is for another place.
    place: str | None

    def __call__(self, storage: np.ndarray) -> dict[str, np.ndarray]:
        values = dict.fromkeys(VOLUMES, storage) | {_USABLE: storage - self.floor}
        values |= dict.fromkeys(SHARES, 100 * storage / self.capacity)
        ending = f"@{self.place}" if self.place else ""
        return {name + ending: value for name, value in values.items()}


class _Walk:
    """Carries a replay on from one of its rows, along several courses at once."""

    def __init__(self, replay: Replay, row: int, courses: int) -> None:
        self.replay, self.row, self.courses = replay, row, courses
        self.stage = np.full(courses, replay.stages[row] if row >= 0 else 0)
        self._windows: dict[int, np.ndarray] = {}
        self._now: dict[int, np.ndarray] = {}

    def step(self, calendar: int, values: Mapping[str, np.ndarray | float]) -> np.ndarray:
        """The stages at the end of the next month, which is that calendar month from 0."""
        self._now = {}
        may_leave = []
        for number, stage in enumerate(self.replay.plan.stages, 1):
            entering = self._truth(stage.enter, calendar, values)
            self.stage = np.maximum(self.stage, number * (entering == TRUE))
            leaving = self._truth(stage.leave, calendar, values) if stage.leave else TRUE
            may_leave.append((entering == FALSE) & (leaving == TRUE))
        for number in range(len(may_leave), 0, -1):
            self.stage = self.stage - ((self.stage == number) & may_leave[number - 1])
        return self.stage

    def _truth(
        self, condition: Condition, calendar: int, values: Mapping[str, np.ndarray | float]
    ) -> np.ndarray:
        if id(condition) in self._now:
            return self._now[id(condition)]
        truth = np.empty(self.courses, int)
        if parts := [self._truth(one, calendar, values) for one in condition.all or condition.any]:
            truth[:] = np.min(parts, axis=0) if condition.all else np.max(parts, axis=0)
        else:
            value, limits = values[condition.column], getattr(condition, condition.comparison)
            holds = COMPARISONS[condition.comparison](value, limits[calendar % len(limits)])
            truth[:] = TRUE * holds + OPEN * np.isnan(value)
        if (size := condition.within or condition.months) > 1:
            window = np.vstack([self._window(condition, size)[1:], truth])
            self._windows[id(condition)] = window
            is_sure = (window == TRUE).sum(axis=0) >= condition.months
            is_possible = (window != FALSE).sum(axis=0) >= condition.months
            truth = np.where(is_sure, TRUE, np.where(is_possible, OPEN, FALSE))
        if condition.during and calendar + 1 not in condition.during:
            truth = np.full(self.courses, FALSE)
        self._now[id(condition)] = truth
        return truth

    def _window(self, condition: Condition, size: int) -> np.ndarray:
        """Its truth in the last so many months, as (month, course)."""
        if id(condition) in self._windows:
            return self._windows[id(condition)]
        past = np.append(np.full(size, OPEN), self.replay.in_each_month(condition)[: self.row + 1])
        return np.repeat(past[-size:, None], self.courses, axis=1)


def plan_outlook(
    replay: Replay, traces: Futures, *, months: int = MONTHS, place: str | None = None
) -> PlanOutlook | None:
    """Run each trace of a reservoir's inflow through a plan, with and without its savings.

    A stage that holds at a month's end saves in the next month. Indicators that do not follow
    from the storage stay as they last were.

    Parameters
    ----------
    replay : Replay
        Of the record up to the month of issue, or beyond it.
    traces : Futures
        Of one reservoir, from `RunOutModel.traces`.
    months : int
        How far ahead.
    place : str, optional
        The reservoir's id, if the plan's conditions name it as a `place`.

    Returns
    -------
    PlanOutlook or None
        None if the month of issue has no storage.
    """
    row = traces.issued - int(month_numbers(replay.indicators.index[:1], "The replay")[0])
    if not 0 <= row < len(replay.indicators):
        raise InputError("The plan's indicators do not reach the month of issue.")
    gains = traces.gains[:, np.isfinite(traces.gains[0, :, 0] + traces.start)]
    if not (count := gains.shape[1]):
        return None
    plan, savings = replay.plan, np.array(replay.plan.savings)
    gauge = _Gauge(traces.capacity[0], traces.floor[0], place)
    # Every trace runs twice: first with no saving, and then with the plan's.
    futures, acts = replace(traces, gains=np.tile(gains, (1, 2, 1))), np.repeat([0, 1], count)
    walk, storage = _Walk(replay, row, 2 * count), futures.start
    today = {name: values[row] for name, values in replay.columns.items()}
    stages, has_ended = [], np.zeros(2 * count, bool)
    for lead in range(months):
        storage = futures.step(storage, lead, (acts * savings[walk.stage])[:, None])
        has_ended |= storage[:, 0] <= futures.floor
        stages.append(walk.step((traces.issued + 1 + lead) % 12, today | gauge(storage[:, 0])))

    followed, chances = gauge(traces.start), []
    for number, stage in enumerate(plan.stages, 1):
        if number > replay.stages[row] and any(c.column in followed for c in stage.enter.leaves()):
            without, acting = np.split(np.array(stages) >= number, 2, axis=1)
            chances.append(
                StageChance(
                    stage=number,
                    chance=_share(without.max(axis=0)),
                    month=_likely_month(without, traces.issued),
                    chance_if_acting=_share(acting.max(axis=0)),
                    month_if_acting=_likely_month(acting, traces.issued),
                )
            )
    return PlanOutlook(
        until=month_text(traces.issued + months),
        traces=count,
        savings=list(plan.savings[1:]),
        stages=chances,
        p_empty=_share(has_ended[:count]),
        p_empty_if_acting=_share(has_ended[count:]),
        holds_others=any(name not in followed for name in today),
    )


def with_savings(
    replay: Replay,
    storage: ArrayLike,
    *,
    capacity: float,
    demand: ArrayLike,
    floor: float = 0,
    place: str | None = None,
) -> Replay:
    """Replay the record as it would have been, had each stage saved what it states.

    The saved water stays in the reservoir until it spills. The record is taken to have been run
    without these savings.

    Parameters
    ----------
    replay : Replay
        Of the record as it was.
    storage : array
        In hm³, for each of the replay's months.
    capacity, floor : float
        In hm³.
    demand : float or twelve of them
        In m³/s.
    place : str, optional
        The reservoir's id, if the plan's conditions name it as a `place`.

    Returns
    -------
    Replay
        Its `months` also have the `storage`, the `recorded_storage` and the water `saved`.
    """
    if capacity <= 0:
        raise ConfigError("A capacity must be above zero.")
    recorded = np.asarray(storage, float)
    numbers = month_numbers(replay.indicators.index, "The replay")
    wanted = by_calendar_month(demand)[numbers % 12, 0] * hm3_per_flow(numbers)
    gauge, walk = _Gauge(capacity, floor, place), _Walk(replay, -1, 1)
    as_recorded = gauge(recorded)
    columns = {name: values.copy() for name, values in replay.columns.items()}
    saved, extra, kept = np.zeros(len(numbers)), np.zeros(len(numbers)), 0.0
    for row, number in enumerate(numbers):
        saved[row] = wanted[row] * replay.plan.savings[walk.stage[0]] / 100
        kept = extra[row] = np.fmin(kept + saved[row], np.maximum(capacity - recorded[row], 0))
        for name, value in gauge(recorded[row] + kept).items():
            if name in columns:
                columns[name][row] += value - as_recorded[name][row]
        walk.step(number % 12, {name: values[row] for name, values in columns.items()})
    index = replay.indicators.index
    water = {"storage": recorded + extra, "recorded_storage": recorded, "saved": saved}
    return Replay(replay.plan, pd.DataFrame(columns, index), water=pd.DataFrame(water, index))


def _share(happened: np.ndarray) -> float:
    return round(float(happened.mean()), 4)


def _likely_month(reached: np.ndarray, issued: int) -> str | None:
    """The median first month of those courses, of (lead, course), that reach it at all."""
    firsts = np.sort(reached.argmax(axis=0)[reached.any(axis=0)])
    return month_text(issued + 1 + firsts[(len(firsts) - 1) // 2]) if firsts.size else None
