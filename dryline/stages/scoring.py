"""How a plan's stages would have done against the years or months that were bad."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dryline.errors import ConfigError, InputError
from dryline.stages.defaults import DEFAULT_LEAD_MONTHS
from dryline.stages.options import Condition, DroughtPlan, Stage
from dryline.stages.replay import Replay, replay_plan
from dryline.stats.runs import unbroken_runs

COUNTS = ["events", "hits", "misses", "alarms", "false_alarms"]
# The shares of months past the limit that a sweep tries.
_SWEPT_SHARES = np.concatenate([np.arange(1, 20) / 100, np.arange(20, 62, 4) / 100])


@dataclass(frozen=True)
class Tally:
    """One trigger's outcomes."""

    # A row per year, with the columns `COUNTS`. An event or alarm counts in the year of its start.
    by_year: pd.DataFrame
    # Of each hit, in months.
    leads: list[int]


@dataclass(frozen=True)
class Scoring:
    """The record of what happened, and the rules by which a trigger is held against it.

    Parameters
    ----------
    events : pandas.Series
        True where it was bad, on a `PeriodIndex` of years or months, as `read_events` gives it.
        If it holds no False, all that it does not list was not bad.
    years : (int, int), optional
        The years that the events cover. Default: all that the indicators do.
    year_ends : int
        Of bad years: the month in which a year ends, such as that of the harvest.
    lead : int
        Of bad months: a stage counts if it was in force up to so many months before an event.
    """

    events: pd.Series
    years: tuple[int, int] | None = None
    year_ends: int = 12
    lead: int = DEFAULT_LEAD_MONTHS

    def __post_init__(self) -> None:
        if not isinstance(self.events.index, pd.PeriodIndex):
            raise InputError("The events need a PeriodIndex of years or of months.")
        if not (1 <= self.year_ends <= 12 and self.lead >= 0):
            raise ConfigError("A year ends in a month from 1 to 12, and a lead is not below 0.")

    @property
    def is_yearly(self) -> bool:
        return self.events.index.freqstr != "M"

    def score(self, replay: Replay) -> pd.DataFrame:
        """Score each stage, together with the graver ones.

        Returns
        -------
        pandas.DataFrame
            By stage: its `name`; the counts of `events`, `hits`, `misses`, `alarms` and
            `false_alarms`; `hit_rate` and `false_alarm_ratio`, each with the `_low` and `_high`
            end of Wilson's 95% interval; the median `lead` in months, with `lead_least` and
            `lead_most`; `chance_hits` and `chance_false_alarms`, which as many alarms in random
            years would give, and `p_chance` that those do as well.

        Raises
        ------
        InputError
            If no bad year or month lies within the record.
        """
        months, rows = self.months(replay), []
        for number, stage in enumerate(replay.plan.stages, 1):
            is_on = replay.stages >= number
            tally = self.tally(months, is_on)
            counts = tally.by_year.sum().to_dict()
            leads = pd.Series(tally.leads, dtype=float)
            row = {"stage": number, "name": str(stage.name), **counts}
            row |= _share("hit_rate", counts["hits"], counts["events"])
            row |= _share("false_alarm_ratio", counts["false_alarms"], counts["alarms"])
            row |= {"lead": leads.median(), "lead_least": leads.min(), "lead_most": leads.max()}
            rows.append(row | self._by_chance(months, is_on, tally))
        return pd.DataFrame(rows).set_index("stage")

    def sweep(self, replay: Replay, stage: int, indicator: str | None = None) -> "Sweep":
        """Try other limits for one stage, taken alone, and test the choice on years left out.

        Parameters
        ----------
        replay
        stage
            Its number, from 1.
        indicator
            The one whose limits move, in `enter` and `leave` alike. Default: the first in `enter`.
        """
        own = replay.plan.stages[stage - 1]
        leaves = list(own.enter.leaves())
        named = [leaf for leaf in leaves if indicator in (None, leaf.column, leaf.indicator)]
        if not named:
            known = ", ".join(leaf.column for leaf in leaves)
            raise ConfigError(f"{own.name} is not entered on {indicator!r}, but on: {known}.")
        leaf, months, tallies = named[0], self.months(replay), {}
        for shift in _shifts(leaf, replay.indicators[leaf.column][months["is_scored"].to_numpy()]):
            plan = DroughtPlan(stages=(_shifted_stage(own, leaf.column, shift),))
            is_on = replay_plan(plan, replay.indicators).stages > 0
            tallies[shift] = self.tally(months, is_on).by_year
        return Sweep(str(own.name), leaf, pd.concat(tallies, names=["shift", "year"]))

    def months(self, replay: Replay) -> pd.DataFrame:
        """By month of the replay: its `year`, whether it `is_scored`, and whether it `is_bad`."""
        time = pd.DatetimeIndex(replay.indicators.index)
        years = time.year + (time.month > self.year_ends) * self.is_yearly
        if self.is_yearly:
            outcome = self.events.set_axis(self.events.index.year).reindex(years)
        else:
            outcome = self.events.reindex(time.to_period("M"))
        is_scored = replay.indicators.notna().any(axis=1).to_numpy(copy=True)
        if not self.events.all():
            is_scored &= outcome.notna().to_numpy()
        if self.years:
            is_scored &= (years >= self.years[0]) & (years <= self.years[1])
        is_bad = is_scored & outcome.eq(True).to_numpy()
        if not is_bad.any():
            bad = self.events.index[self.events]
            raise InputError(
                f"No event ({bad.min()} to {bad.max()}) lies in the months that are scored. The "
                f"indicators run from {time[0]:%Y-%m} to {time[-1]:%Y-%m}."
            )
        return pd.DataFrame({"year": years, "is_scored": is_scored, "is_bad": is_bad}, time)

    def tally(self, months: pd.DataFrame, is_on: np.ndarray) -> Tally:
        """The outcomes of a trigger that is on in those months."""
        if self.is_yearly:
            return self._tally_years(months.assign(is_on=is_on)[months["is_scored"]])
        return self._tally_months(months, is_on & months["is_scored"].to_numpy())

    def _tally_years(self, months: pd.DataFrame) -> Tally:
        years = months.groupby("year")[["is_bad", "is_on"]].any()
        is_bad, is_on = years["is_bad"], years["is_on"]
        counts = [is_bad, is_bad & is_on, is_bad & ~is_on, is_on, is_on & ~is_bad]
        caught = months[months["is_bad"] & months["is_on"]].drop_duplicates("year")
        leads = (self.year_ends - caught.index.month) % 12
        return Tally(pd.concat(counts, axis=1, keys=COUNTS).astype(int), leads.tolist())

    def _tally_months(self, months: pd.DataFrame, is_on: np.ndarray) -> Tally:
        events, alarms = unbroken_runs(months["is_bad"].to_numpy()), unbroken_runs(is_on)
        # (event, alarm): the alarm was on at some time from the lead before the event to its end.
        meet = (alarms[:, 0] < events[:, 1:]) & (alarms[:, 1] > events[:, :1] - self.lead)
        is_hit, is_false = meet.any(axis=1), ~meet.any(axis=0)
        starts = events, events[is_hit], events[~is_hit], alarms, alarms[is_false]
        years = months["year"].to_numpy()
        counts = [pd.Series(years[runs[:, 0]]).value_counts() for runs in starts]
        by_year = pd.concat(counts, axis=1, keys=COUNTS)
        by_year = by_year.reindex(np.unique(years[months["is_scored"]])).fillna(0).astype(int)
        leads = [
            int(event[0] - alarms[met][0, 0])
            for event, met in zip(events[is_hit], meet[is_hit], strict=True)
        ]
        return Tally(by_year, leads)

    def _by_chance(self, months: pd.DataFrame, is_on: np.ndarray, tally: Tally) -> dict[str, Any]:
        counts = tally.by_year.sum()
        if self.is_yearly:
            law = stats.hypergeom(len(tally.by_year), counts["events"], counts["alarms"])
            hits = counts["events"] * counts["alarms"] / len(tally.by_year)
            false_alarms, p = counts["alarms"] - hits, law.sf(counts["hits"] - 1)
        else:
            # Moving the alarms by whole years keeps their season and their lengths.
            first, last = np.flatnonzero(months["is_scored"])[[0, -1]]
            part, on = months.iloc[first : last + 1], is_on[first : last + 1]
            moved = [np.roll(on, shift) for shift in range(0, max(len(on) - 11, 1), 12)]
            others = pd.DataFrame([self.tally(part, one).by_year.sum() for one in moved])
            hits, false_alarms = others["hits"].mean(), others["false_alarms"].mean()
            p = (others["hits"] >= counts["hits"]).mean()
        return {"chance_hits": hits, "chance_false_alarms": false_alarms, "p_chance": p}


@dataclass(frozen=True)
class Sweep:
    """One stage under other limits. Made by `Scoring.sweep`."""

    name: str
    condition: Condition
    # By the `shift` of the limit and by `year`, with the counts of `Scoring.score`.
    by_year: pd.DataFrame

    def trade(self) -> pd.DataFrame:
        """By the `shift` of the limit: the counts, and the `limit` where all months have one."""
        table = self.by_year.groupby("shift").sum()
        limits = getattr(self.condition, self.condition.comparison)
        table.insert(0, "limit", limits[0] + table.index if len(limits) == 1 else np.nan)
        return table

    def best(self) -> float:
        """The shift with the most hits for its misses and false alarms, on all years."""
        return _best(self.by_year.groupby("shift").sum())

    def left_out(self) -> pd.Series:
        """The counts when each year is judged by the best limit of the other years."""
        totals, judged = self.by_year.groupby("shift").sum(), []
        for _, own in self.by_year.groupby("year"):
            own = own.droplevel("year")
            judged.append(own.loc[_best(totals - own)])
        return pd.DataFrame(judged).sum()


def _best(counts: pd.DataFrame) -> float:
    """By the critical success index; of limits that tie, the middle one."""
    success = counts["hits"] / (counts["events"] + counts["false_alarms"]).clip(lower=1)
    tied = success.index[success == success.max()]
    return float(tied[len(tied) // 2])


def _share(name: str, count: int, total: int) -> dict[str, float]:
    share = low = high = np.nan
    if total:
        share = count / total
        low, high = stats.binomtest(int(count), int(total)).proportion_ci(method="wilson")
    return {name: share, f"{name}_low": low, f"{name}_high": high}


def _shifts(leaf: Condition, values: pd.Series) -> list[float]:
    """Moves of the limit that span the indicator's tail, in round numbers, and no move."""
    month = values.index.month.to_numpy()
    margins = values - np.resize(getattr(leaf, leaf.comparison), 12)[month - 1]
    if leaf.during:
        margins = margins[np.isin(month, leaf.during)]
    spread = values.std()
    # A limit that no value comes near switches its month off.
    margins = margins[margins.abs() <= 10 * spread]
    if margins.empty or not spread:
        return [0.0]
    is_low = leaf.comparison in ("below", "at_most")
    shifts = margins.quantile(_SWEPT_SHARES if is_low else 1 - _SWEPT_SHARES)
    digits = 1 - int(np.round(np.log10(spread)))
    return sorted({0.0, *(shifts.round(digits) + 0.0)})


def _shifted_stage(stage: Stage, column: str, shift: float) -> Stage:
    leave = stage.leave and _shifted(stage.leave, column, shift)
    return stage.model_copy(update={"enter": _shifted(stage.enter, column, shift), "leave": leave})


def _shifted(condition: Condition, column: str, shift: float) -> Condition:
    if not condition.indicator:
        kind = "all" if condition.all else "any"
        parts = tuple(_shifted(part, column, shift) for part in getattr(condition, kind))
        return condition.model_copy(update={kind: parts})
    if condition.column != column:
        return condition
    limits = tuple(limit + shift for limit in getattr(condition, condition.comparison))
    return condition.model_copy(update={condition.comparison: limits})
