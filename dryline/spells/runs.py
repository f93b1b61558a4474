"""Dry spells and their heat, cut out of daily rain and temperature (Manning 2018, 3.2.2)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.core.periods import check_season
from dryline.errors import ConfigError, ShortRecordError
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM
from dryline.stats.daily import (
    DAYS_PER_YEAR,
    daily_table,
    last_known,
    refuse_negative,
    rise_per_year,
    years_since,
)
from dryline.stats.dependence.pairs import Hazard, Pairs
from dryline.stats.runs import unbroken_runs

_QUANTILES = tuple(percent / 100 for percent in range(90, 69, -1))
SPELL = Hazard(
    quantiles=_QUANTILES,
    tail_quantiles=_QUANTILES,
    headline=0.95,
    separation=1,
    first_is_exponential=True,
    held_to_record=True,
)
MERGE_QUANTILE, MERGE_GAP_DAYS = 0.9, 2
# A missing day cuts a spell in two, so only nearly whole seasons are fitted.
COVERED = 0.9
_MOST_OTHER_YEARS = 60


def weather_days(precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
    days = daily_table(precipitation=precipitation, temperature_max=temperature_max)
    refuse_negative(days["precipitation"], "Precipitation")
    return days


@dataclass(frozen=True, eq=False)
class SpellRule(Frozen):
    """What counts as one spell."""

    kind = "spell-rule"
    season: tuple[int, ...]
    dry_below: float
    # Two runs of more days than this are one spell if a short wet gap is all that parts them.
    merge_above: float
    # Whether only a spell's days inside the season count. False in a model of an earlier release.
    within_season: bool = False

    @property
    def season_days(self) -> int:
        return sum(pd.Timestamp(2001, month, 1).days_in_month for month in self.season)

    def is_dry(self, rain: ArrayLike) -> np.ndarray:
        # The margin keeps exactly 1.0 mm wet after a change of units.
        return np.asarray(rain) < self.dry_below * (1 - 1e-6)

    def spells(self, days: pd.DataFrame) -> pd.DataFrame:
        """Every spell that touches the season, from its real `start` to its real `end`.

        Its `days`, `peak` and heat are those inside the season, and `whole_days` are all of it.
        Both counts take in the wet gaps that it spans.
        """
        starts, stops, joins = self._runs(days)
        starts, stops = starts[~joins], stops[np.roll(~joins, -1)]
        in_season = np.append(np.flatnonzero(days.index.month.isin(self.season)), len(days))
        first_in_season = in_season[np.searchsorted(in_season, starts)]
        touches = first_in_season < stops
        starts, stops = starts[touches], stops[touches]
        counted, known_heat = self._counted(days)
        before = np.append(0, np.cumsum(counted))
        heat = np.nan_to_num(known_heat, nan=-np.inf)
        spans = zip(starts, stops, strict=True)
        peaks = np.array([start + heat[start:stop].argmax() for start, stop in spans], dtype=int)
        return pd.DataFrame(
            {
                "start": days.index[starts],
                "peak": days.index[peaks],
                "end": days.index[stops - 1],
                "ongoing": days.index[stops - 1] >= last_known(days[["precipitation"]]),
                "year": self._season_year(days.index[first_in_season[touches]]),
                "days": before[stops] - before[starts],
                "temperature_max": known_heat[peaks],
                "whole_days": stops - starts,
            }
        )

    def so_far(self, days: pd.DataFrame) -> pd.DataFrame:
        """Per day, from the days up to it alone: the running spell's `days` and `whole_days` (0 on
        a wet day), its `temperature_max`, and whether it has touched the season."""
        starts, stops, joins = self._runs(days)
        length = np.where(days["precipitation"].isna(), np.nan, 0)
        highest, touched = np.full(len(days), np.nan), np.zeros(len(days), dtype=bool)
        whole, in_season = length.copy(), days.index.month.isin(self.season)
        counted, heat = self._counted(days)

        def fill(origin: int, start: int, stop: int) -> None:
            whole[start:stop] = np.arange(start, stop) - origin + 1
            length[start:stop] = np.cumsum(counted[origin:stop])[start - origin :]
            highest[start:stop] = np.fmax.accumulate(heat[origin:stop])[start - origin :]
            touched[start:stop] = np.maximum.accumulate(in_season[origin:stop])[start - origin :]

        origins = np.maximum.accumulate(np.where(joins, 0, starts))
        for origin, start, stop in zip(origins, starts, stops, strict=True):
            fill(start, start, stop)
            if origin < start:  # a run joins the one before only once it has itself grown long
                fill(origin, start + int(self.merge_above), stop)
        columns = {"days": length, "temperature_max": highest, "in_season": touched}
        return pd.DataFrame(columns, days.index).assign(whole_days=whole)

    def whole_seasons(self, days: pd.DataFrame) -> np.ndarray:
        """The years whose season was observed well enough. It counts to the year of its end."""
        known = days.index[days.notna().all(axis=1) & days.index.month.isin(self.season)]
        years, counts = np.unique(self._season_year(known), return_counts=True)
        return years[counts >= COVERED * self.season_days]

    def pairs(self, days: pd.DataFrame, *, seed: int) -> Pairs:
        """Duration and heat of the spells of whole seasons. Ties of duration are broken by
        spreading each over the day around it, since a copula needs continuous margins."""
        years, spells = self._fitted(days)
        if spells.empty:
            raise ShortRecordError(
                "no day of the season is dry"
                if years.size
                else f"no warm season has rain and temperature on {COVERED:.0%} of its days"
            )
        jitter = np.random.default_rng(seed).uniform(-0.5, 0.5, len(spells))
        values = np.array([spells["days"] + jitter, spells["temperature_max"]])
        year = np.searchsorted(years, spells["year"])
        hottest = days["temperature_max"].max()
        # A stored model is fitted again, for its intervals, by the method that made it.
        hazard = replace(SPELL, held_to_record=self.within_season)
        return Pairs(hazard, values, np.arange(len(spells)), year, np.ones(years.size), hottest)

    def heat_of_other_years(self, days: pd.DataFrame) -> np.ndarray:
        """`(spells, seasons on)`: the heat on the dates of each spell of `pairs`, in the seasons
        that follow its own, going round. That keeps the calendar and cuts the link with rain."""
        years, spells = self._fitted(days)
        own = np.searchsorted(years, spells["year"])
        starts = days.index.get_indexer(spells["start"])
        heat = np.pad(self._counted(days)[1], 1, constant_values=np.nan)
        others = np.empty((len(spells), min(years.size - 1, _MOST_OTHER_YEARS)))
        for step in range(others.shape[1]):
            shift = (years[(own + step + 1) % years.size] - years[own]) * DAYS_PER_YEAR
            first = 1 + starts + shift.round().astype(int)
            edges = np.column_stack([first, first + spells["whole_days"]]).clip(0, heat.size - 1)
            others[:, step] = np.fmax.reduceat(heat, edges.ravel())[::2]
        return others

    def _counted(self, days: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Whether each day counts towards a spell's rarity, and the heat of those that do."""
        counted = days.index.month.isin(self.season) | (not self.within_season)
        return counted, np.where(counted, days["temperature_max"], np.nan)

    def _fitted(self, days: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
        years, spells = self.whole_seasons(days), self.spells(days).dropna()
        return years, spells[spells["year"].isin(years)]

    def _season_year(self, days: pd.DatetimeIndex) -> np.ndarray:
        return days.year.to_numpy() + (days.month.to_numpy() > self.season[-1])

    def _runs(self, days: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each dry run's first day, the day after its last, and whether it joins the one before."""
        rain = days["precipitation"].to_numpy()
        starts, stops = unbroken_runs(self.is_dry(rain)).T
        long = stops - starts > self.merge_above
        missing = np.cumsum(np.isnan(rain))[starts]
        joins = np.zeros(starts.size, dtype=bool)
        close = (starts[1:] - stops[:-1] <= MERGE_GAP_DAYS) & (np.diff(missing) == 0)
        joins[1:] = long[1:] & long[:-1] & close
        return starts, stops, joins


def fit_rule(
    days: pd.DataFrame,
    *,
    season: tuple[int, ...] | None = None,
    dry_below: float = DEFAULT_DRY_BELOW_MM,
) -> SpellRule:
    if not 0 < dry_below < np.inf:
        raise ConfigError(f"A dry day cannot be one under {dry_below} mm. Give a positive amount.")
    season = _warmest_months(days) if season is None else check_season(tuple(season))
    unmerged = SpellRule(season, dry_below, np.inf, within_season=True)
    lengths = unmerged.spells(days)["whole_days"]
    if lengths.empty:
        return unmerged
    return replace(unmerged, merge_above=float(lengths.quantile(MERGE_QUANTILE)))


@dataclass(frozen=True, eq=False)
class Warming(Frozen):
    """The straight-line rise of the season's highest temperatures in the reference period."""

    kind = "warming"
    # In °C.
    rise_per_year: float
    # Whether heat is judged after moving it along that line to the day `pivot`.
    removed: bool
    pivot: date

    def judged(self, days: pd.DataFrame) -> pd.DataFrame:
        if not self.removed:
            return days
        rise = self.rise_per_year * years_since(days.index.to_numpy(), self.pivot)
        return days.assign(temperature_max=days["temperature_max"] - rise)


def fit_warming(days: pd.DataFrame, rule: SpellRule, *, removed: bool) -> Warming:
    heat = days.loc[days.index.month.isin(rule.season), "temperature_max"].dropna()
    if heat.empty:
        raise ShortRecordError("temperature is not known on any day of the season")
    return Warming(rise_per_year(heat), removed, heat.index[-1].date())


def _warmest_months(days: pd.DataFrame) -> tuple[int, ...]:
    means = days["temperature_max"].groupby(days.index.month).mean().reindex(range(1, 13))
    warmth = np.array(sum(np.roll(means, -step) for step in range(3)))
    if np.isnan(warmth).all():
        raise ShortRecordError("temperature is not known in any three months in a row")
    return tuple((int(np.nanargmax(warmth)) + step) % 12 + 1 for step in range(3))
