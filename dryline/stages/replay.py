"""A plan's stage in each month. A condition is true, false, or left open by missing data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.core.conditions import COMPARISONS, ConditionMonth, Indicator, Reading
from dryline.core.records import rounded
from dryline.errors import InputError
from dryline.stages.options import Condition, DroughtPlan
from dryline.stats.monthly import month_numbers, month_starts
from dryline.stats.runs import unbroken_runs

# In this order, "all" is the least of its parts and "any" the greatest.
FALSE, OPEN, TRUE = 0, 1, 2
_CATEGORIES = {"none": NO_DROUGHT} | {label: code for code, label in enumerate(LABELS)}


@dataclass(frozen=True, eq=False)
class Replay:
    """A plan, gone through month by month. Made by `replay_plan`."""

    plan: DroughtPlan
    # On unbroken months, with a column for each indicator of the plan.
    indicators: pd.DataFrame
    _truths: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, repr=False)
    # By row, the stage that people kept in force whatever the indicators said.
    held: Mapping[int, int] = field(default_factory=dict)
    # From `with_savings`: more columns for `months`.
    water: pd.DataFrame | None = None

    @cached_property
    def months(self) -> pd.DataFrame:
        """By month: the `stage` from 1 up or 0 for none, its `name`, the `months` for which it
        has held, and whether some indicator is `missing`. Where all are missing and no stage is
        being held, the stage is missing too."""
        stages, steps = self.stages, np.arange(len(self.indicators))
        began = np.maximum.accumulate(np.where(np.diff(stages, prepend=-1) != 0, steps, 0))
        lacking = self.indicators.isna()
        known = ~lacking.all(axis=1).to_numpy() | (stages > 0)
        names = np.array(["", *(stage.name for stage in self.plan.stages)], object)
        columns = {
            "stage": np.where(known, stages, np.nan),
            "name": names[stages],
            "months": np.where(known, steps + 1 - np.maximum(began, known.argmax()), np.nan),
            "missing": lacking.any(axis=1),
        }
        months = pd.DataFrame(columns, self.indicators.index)
        return months if self.water is None else months.join(self.water)

    @cached_property
    def stages(self) -> np.ndarray:
        """The stage in force in each month, with 0 for none."""
        entering = np.array([self._truth(stage.enter)[0] for stage in self.plan.stages])
        leaving = entering == FALSE
        for may_leave, stage in zip(leaving, self.plan.stages, strict=True):
            if stage.leave:
                may_leave &= self._truth(stage.leave)[0] == TRUE
        called_for = ((entering == TRUE) * np.arange(1, len(entering) + 1)[:, None]).max(axis=0)
        stages, now = np.zeros(len(called_for), int), 0
        for at, least in enumerate(called_for):
            now = max(now, least)
            while now and leaving[now - 1, at]:
                now -= 1
            now = min(self.held.get(at, now), len(entering))
            stages[at] = now
        return stages

    def periods(self) -> pd.DataFrame:
        """A row for each time that a stage held: `stage`, `name`, its `first` and `last` month,
        and the number of `months`."""
        months = self.months.rename_axis("month").reset_index()
        runs = months[self.stages > 0].groupby(
            np.cumsum(np.diff(self.stages, prepend=0) != 0)[self.stages > 0]
        )
        columns = {
            "stage": runs["stage"].first().astype(int),
            "name": runs["name"].first(),
            "first": runs["month"].min(),
            "last": runs["month"].max(),
            "months": runs.size(),
        }
        return pd.DataFrame(columns).reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """By stage: its `name`, the `months` in it, and of it or any graver one: the `times` that
        it was reached, the `percent` of the months with a stage, and the `longest` run."""
        rows = []
        for number, stage in enumerate(self.plan.stages, 1):
            starts, stops = unbroken_runs(self.stages >= number).T
            lengths = stops - starts
            share = 100 * lengths.sum() / max(self.months["stage"].count(), 1)
            months = int((self.stages == number).sum())
            rows.append((number, stage.name, months, len(lengths), share, lengths.max(initial=0)))
        columns = ["stage", "name", "months", "times", "percent", "longest"]
        return pd.DataFrame(rows, columns=columns).set_index("stage")

    def condition_in(
        self, condition: Condition, row: int, about: Mapping[str, Indicator]
    ) -> ConditionMonth:
        """How one of the plan's conditions stood in the month of that row. `about` is by column."""
        truth, so_far = self._truth(condition)
        reading = None
        if condition.indicator:
            limits = getattr(condition, condition.comparison)
            reading = Reading(
                indicator=about[condition.column],
                comparison=condition.comparison,
                limit=limits[self._calendar[row] % len(limits)],
                value=rounded(self.columns[condition.column][row], 6),
            )
        return ConditionMonth(
            reading=reading,
            all=[self.condition_in(part, row, about) for part in condition.all],
            any=[self.condition_in(part, row, about) for part in condition.any],
            months=condition.months,
            within=condition.within,
            during=list(condition.during),
            months_so_far=int(so_far[row]),
            met=None if truth[row] == OPEN else bool(truth[row]),
        )

    @cached_property
    def _calendar(self) -> np.ndarray:
        return pd.DatetimeIndex(self.indicators.index).month.to_numpy() - 1

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The indicators, as plain arrays."""
        return {str(name): column.to_numpy() for name, column in self.indicators.items()}

    def _truth(self, condition: Condition) -> tuple[np.ndarray, np.ndarray]:
        """By month: whether it is met, and how many of its months count so far."""
        if id(condition) not in self._truths:
            truth, so_far = _lasting(self.in_each_month(condition), condition)
            if condition.during:
                truth = np.where(np.isin(self._calendar + 1, condition.during), truth, FALSE)
            self._truths[id(condition)] = truth, so_far
        return self._truths[id(condition)]

    def in_each_month(self, condition: Condition) -> np.ndarray:
        """Whether it holds in each month by itself, however long it must last."""
        if parts := [self._truth(part)[0] for part in condition.all or condition.any]:
            return np.min(parts, axis=0) if condition.all else np.max(parts, axis=0)
        values = self.columns[condition.column]
        limits = getattr(condition, condition.comparison)
        holds = COMPARISONS[condition.comparison](values, np.resize(limits, 12)[self._calendar])
        return np.where(np.isnan(values), OPEN, np.where(holds, TRUE, FALSE))


def _lasting(truth: np.ndarray, condition: Condition) -> tuple[np.ndarray, np.ndarray]:
    window = condition.within or condition.months
    # The months before the record are open.
    padded = np.append(np.full(window - 1, OPEN), truth)
    windows = np.lib.stride_tricks.sliding_window_view(padded, window)
    sure, possible = (windows == TRUE).sum(axis=1), (windows != FALSE).sum(axis=1)
    met = np.select([sure >= condition.months, possible < condition.months], [TRUE, FALSE], OPEN)
    in_a_row = np.cumprod(windows[:, ::-1] == TRUE, axis=1).sum(axis=1)
    return met, sure if condition.within else in_a_row


def replay_plan(plan: DroughtPlan, indicators: pd.DataFrame) -> Replay:
    """Find the stage that a plan would have been in, in each month of a record.

    The gravest stage whose `enter` holds comes into force at once. A stage is left when its
    `leave` holds and its `enter` does not; the one below is then tested in the same way. A
    condition that missing data leave open neither raises nor eases a stage. No month's stage
    depends on a later month.

    Parameters
    ----------
    plan : DroughtPlan
    indicators : pandas.DataFrame
        A row per month, indexed by date, and a column per indicator in the unit of its limits.
        One of another place is named "INDICATOR@PLACE". Categories may be text, like "D2".

    Returns
    -------
    Replay
        With the table `months`, and the methods `periods` and `summary`.

    Raises
    ------
    InputError
        If a column is lacking or holds other text, or a month has several rows.
    """
    numbers = month_numbers(indicators.index, "The table of indicators")
    columns = {}
    for name in (leaf.column for leaf in plan.leaves()):
        if name not in indicators:
            known = ", ".join(map(str, indicators.columns[:12]))
            raise InputError(f"The plan needs the indicator {name!r}. There are: {known}.")
        column = indicators[name]
        try:
            if column.dtype.kind == "O":
                column = column.astype(object).map(lambda cell: _CATEGORIES.get(cell, cell))
            columns[name] = column.to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"The indicator {name!r} holds text: {error}") from None
    table = pd.DataFrame(columns, month_starts(numbers))
    return Replay(plan, table.reindex(month_starts(np.arange(numbers.min(), numbers.max() + 1))))
