"""How rare a long dry and hot spell is (Manning 2018, chapter 3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.options import DEFAULT_ALERT_YEARS
from dryline.errors import ShortRecordError
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM
from dryline.spells.estimates import fit_estimates
from dryline.spells.runs import SpellRule, Warming, fit_rule, fit_warming, weather_days
from dryline.stats.daily import in_years
from dryline.stats.dependence.joint import JointModel, Tail, fit_joint, fit_p_values, fit_tail
from dryline.stats.dependence.pairs import Pairs, choose_quantile
from dryline.stats.dependence.rarity import (
    KEPT_REFITS,
    Overrun,
    Refits,
    certainty,
    fit_refits,
    overruns,
)


@dataclass(frozen=True, eq=False)
class SpellModel(Frozen):
    """A place's climate of dry spells: how long they last and how hot they get.

    Made by `fit_spells`.

    Attributes
    ----------
    reference : tuple of int
        The first and last year that were fitted.
    years, spell_count, event_count : int
        The warm seasons observed, the spells in them, and those both long and hot.
    periods : xarray.Dataset
        Along `percentile` (95 and 99): the levels `days` and `temperature_max` (°C); the years
        between spells that pass one (`duration_period`, `heat_period`) or both (`and_period`);
        the same if heat had no link with rain (`independent_period`); and the ratio of those two,
        `multiplication_factor`. Each has a `_low` and a `_high`, its 95% interval.
    return_levels : xarray.Dataset
        Along `years`: `days` and `temperature_max`, each taken alone, likewise with intervals.
    p_values : tuple of float
        Cramér-von Mises tests of the two margins and the copula. Under 0.05 is a poor fit.
    """

    kind = "dry-hot-spells"
    reference: tuple[int, int]
    rule: SpellRule
    years: int
    spell_count: int
    event_count: int
    selection_quantile: float
    joint: JointModel
    duration_tail: Tail
    heat_tail: Tail
    periods: xr.Dataset
    return_levels: xr.Dataset
    p_values: tuple[float, float, float]
    # Both are None in a model of release 0.1.
    warming: Warming | None = None
    refits: Refits | None = None

    def apply(self, precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
        """Each day's running spell, as it could be known on that day.

        Parameters
        ----------
        precipitation, temperature_max
            Daily rain in mm and highest temperature in °C, with dates as their index.

        Returns
        -------
        pandas.DataFrame
            A row for each day: the weather, the spell's length so far as `spell_days` (0 on a wet
            day) and, once it is both long and hot, its `return_period_years`.
        """
        days = weather_days(precipitation, temperature_max)
        so_far = self.rule.so_far(self.judged(days))
        extreme = self._extreme(so_far[so_far["in_season"]])
        periods = self.joint.kendall_period(extreme["days"], extreme["temperature_max"])
        return days.assign(
            spell_days=so_far["whole_days"], return_period_years=pd.Series(periods, extreme.index)
        )

    def spells(self, precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
        """Every spell that touches the season, with its rarity.

        Parameters
        ----------
        precipitation, temperature_max
            Daily rain in mm and highest temperature in °C, with dates as their index.

        Returns
        -------
        pandas.DataFrame
            A row for each spell: `start`, `peak` (its hottest day), `end`, `ongoing`, the season's
            `year`, and its length in `whole_days`. It is judged by its `days` and its
            `temperature_max` inside the season. A spell that is both long and hot has a
            `return_period_years` (the survival Kendall period, on which alerts rest), with its
            95% interval `return_period_low` to `return_period_high`, and an `and_period_years`.
            `beyond_calibration` marks a period of over ten times the fitted record: trust only
            its low end. `duration_period_years` and `heat_period_years` judge each alone.
        """
        days = weather_days(precipitation, temperature_max)
        spells = judged = self.rule.spells(days)
        if self.warming and self.warming.removed:
            judged = self.rule.spells(self.judged(days))
        extreme = self._extreme(judged)
        length, heat = extreme["days"], extreme["temperature_max"]
        periods = self.joint.kendall_period(length, heat)
        sure = certainty(self.refits, length, heat, periods, self.years)
        return spells.assign(
            return_period_years=pd.Series(periods, extreme.index),
            and_period_years=pd.Series(self.joint.and_period(length, heat), extreme.index),
            duration_period_years=self.duration_tail.return_period(judged["days"]),
            heat_period_years=self.heat_tail.return_period(judged["temperature_max"]),
            return_period_low=sure["return_period_low"],
            return_period_high=sure["return_period_high"],
            beyond_calibration=sure["beyond_calibration"].reindex(spells.index, fill_value=False),
        )

    def overruns(
        self,
        precipitation: pd.Series,
        temperature_max: pd.Series,
        *,
        alert_years: Sequence[float] = DEFAULT_ALERT_YEARS,
    ) -> list[Overrun]:
        """The alert levels that have come far more often since the reference than they say.

        Parameters
        ----------
        precipitation, temperature_max
            Daily rain in mm and highest temperature in °C. Years after the reference are tested.
        alert_years
            The levels, as return periods in years.

        Returns
        -------
        list of Overrun
            Each has `level_years`, `events`, `years` and `expected`, and prints as a sentence.
        """
        spells = self.spells(precipitation, temperature_max)
        known = weather_days(precipitation, temperature_max).dropna()
        later = known.index[known.index.year > self.reference[1]]
        return overruns(
            spells.loc[spells["peak"].dt.year > self.reference[1], "return_period_years"],
            years=int(later.month.isin(self.rule.season).sum()) / self.rule.season_days,
            alert_years=alert_years,
        )

    def judged(self, days: pd.DataFrame) -> pd.DataFrame:
        """The weather as the model sees it: with `heat_trend`, less the warming."""
        return self.warming.judged(days) if self.warming else days

    def fitted_pairs(self, days: pd.DataFrame, *, seed: int) -> Pairs:
        """The reference years' spells, to fit again by the method that made this model."""
        pairs = self.rule.pairs(self.judged(in_years(days, self.reference)), seed=seed)
        return self.joint.refitting(pairs)

    def _extreme(self, spells: pd.DataFrame) -> pd.DataFrame:
        return spells[(spells[["days", "temperature_max"]] > self.joint.thresholds).all(axis=1)]


def fit_spells(
    precipitation: pd.Series,
    temperature_max: pd.Series,
    *,
    reference: tuple[int, int] | None = None,
    season: tuple[int, ...] | None = None,
    dry_below: float = DEFAULT_DRY_BELOW_MM,
    heat_trend: bool = False,
    resamples: int = 500,
    seed: int = 0,
) -> SpellModel:
    """Learn how long and how hot a place's dry spells get, and how often both at once.

    A spell is long and hot if it passes the 90th percentiles of both, lowered as far as the 70th
    until there are 20. Its duration is exponential, its heat a generalised Pareto law, and the two
    are joined by an average over copula families.

    Parameters
    ----------
    precipitation, temperature_max
        Daily rain in mm and highest temperature in °C, with dates as their index.
    reference
        The first and last year to fit. Default: the whole record.
    season
        The warm season's months, in a row, such as `(12, 1, 2)`. Default: the three warmest.
    dry_below
        A day with less rain, in mm, is dry.
    heat_trend
        Judge heat against the season's straight-line warming in the reference period, which is
        frozen and extended. An alert then measures rarity in its own time, not heat.
    resamples
        Draws of whole seasons for the 95% intervals: 40 or more. 0 skips intervals and tests.
    seed
        Seeds everything random, so that the same call gives the same model.

    Returns
    -------
    SpellModel

    Raises
    ------
    ShortRecordError
        If under 20 spells are both long and hot, or no season was observed on 90% of its days.
    InputError
        If a series has no dates, a day twice, or negative rain.
    ConfigError
        If `season`, `dry_below` or `resamples` is impossible.

    References
    ----------
    Manning, C. (2018): Multivariate statistical modelling of the meteorological extremes that
    drive soil moisture drought. PhD thesis, University of Birmingham, chapter 3.
    """
    days = in_years(weather_days(precipitation, temperature_max), reference)
    try:
        rule = fit_rule(days, season=season, dry_below=dry_below)
        warming = fit_warming(days, rule, removed=heat_trend)
        days = warming.judged(days)
        pairs = rule.pairs(days, seed=seed)
        quantile = choose_quantile([pairs])
    except ShortRecordError as error:
        within = f" for {reference[0]}-{reference[1]}" if reference else ""
        raise ShortRecordError(
            f"No dry-hot spell model{within}: {error}. Give more years or a longer season."
        ) from None
    joint = fit_joint(pairs, pairs.thresholds(quantile)).tabulated()
    other_heat = rule.heat_of_other_years(days)
    periods, levels, refits = fit_estimates(
        pairs, joint, other_heat, resamples=resamples, seed=seed
    )
    observed = days.dropna().index
    return SpellModel(
        reference=(int(observed[0].year), int(observed[-1].year)),
        rule=rule,
        years=round(pairs.years),
        spell_count=pairs.values.shape[1],
        event_count=pairs.joint_peaks(joint.thresholds).shape[1],
        selection_quantile=quantile,
        joint=joint,
        duration_tail=fit_tail(pairs, 0),
        heat_tail=fit_tail(pairs, 1),
        periods=periods,
        return_levels=levels,
        p_values=fit_p_values(joint, pairs, seed=seed) if resamples else (np.nan,) * 3,
        warming=warming,
        refits=refits,
    )


def extreme_spells(
    model: SpellModel,
    precipitation: pd.Series,
    temperature_max: pd.Series,
    *,
    resamples: int = KEPT_REFITS,
    seed: int = 0,
) -> pd.DataFrame:
    """The long and hot spells, rarest first, with a 95% interval on each one's return period.

    Parameters
    ----------
    model
        The result of `fit_spells`.
    precipitation, temperature_max
        Daily rain in mm and highest temperature in °C. They must hold the reference years.
    resamples
        Draws of whole reference seasons for the intervals: 40 or more, or 0 for none.
    seed
        Seeds those draws.

    Returns
    -------
    pandas.DataFrame
        The columns of `SpellModel.spells`.

    Raises
    ------
    ShortRecordError
        If the series hold none of the reference seasons.
    """
    pairs = model.fitted_pairs(weather_days(precipitation, temperature_max), seed=seed)
    refits = fit_refits(model.joint, pairs, resamples=resamples, seed=seed)
    return rarest_first(replace(model, refits=refits).spells(precipitation, temperature_max))


def rarest_first(spells: pd.DataFrame) -> pd.DataFrame:
    """The long and hot ones among the rows of `SpellModel.spells`."""
    return spells.dropna(subset="return_period_years").sort_values(
        ["return_period_years", "days"], ascending=False, ignore_index=True, kind="stable"
    )
