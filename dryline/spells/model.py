"""How rare a long dry and hot spell is (Manning 2018, chapter 3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import ShortRecordError
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM
from dryline.spells.runs import SpellRule, fit_rule, weather_days
from dryline.stats.daily import in_years
from dryline.stats.dependence.joint import (
    LONGEST_PERIOD,
    JointModel,
    Tail,
    fit_joint,
    fit_p_values,
    fit_tail,
    interval,
    refit_joint,
    replicate,
    rivals,
)
from dryline.stats.dependence.pairs import Pairs, choose_quantile

PERCENTILES = (95, 99)
PERIODS = (
    "days",
    "temperature_max",
    "duration_period",
    "heat_period",
    "and_period",
    "independent_period",
    "multiplication_factor",
)
RETURN_YEARS = (2, 5, 10, 25, 50, 100)


@dataclass(frozen=True, eq=False)
class SpellModel(Frozen):
    """A place's climate of dry spells: their length in days and their highest temperature."""

    kind = "dry-hot-spells"
    reference: tuple[int, int]
    rule: SpellRule
    # Warm seasons observed, the spells in them, and those both long and hot.
    years: int
    spell_count: int
    event_count: int
    selection_quantile: float
    joint: JointModel
    duration_tail: Tail
    heat_tail: Tail
    # Along `percentile`: both levels, the years between spells that pass one or both, the latter
    # if they were independent, and the likelihood multiplication factor. Each variable has a
    # `_low` and a `_high`, its 95% interval.
    periods: xr.Dataset
    # Along `years`: `days` and `temperature_max`, each taken alone, likewise with intervals.
    return_levels: xr.Dataset
    # Cramér-von Mises tests of the two margins and the copula.
    p_values: tuple[float, float, float]

    def spells(self, precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
        """Every spell that touches the season, with its rarity in years.

        `return_period_years` (survival Kendall) and `and_period_years` are NaN unless the spell
        passes both thresholds; `duration_period_years` and `heat_period_years` each need one.
        """
        spells = self.rule.spells(weather_days(precipitation, temperature_max))
        extreme = self._extreme(spells)
        days, heat = extreme["days"], extreme["temperature_max"]
        return spells.assign(
            return_period_years=pd.Series(self.joint.kendall_period(days, heat), extreme.index),
            and_period_years=pd.Series(self.joint.and_period(days, heat), extreme.index),
            duration_period_years=self.duration_tail.return_period(spells["days"]),
            heat_period_years=self.heat_tail.return_period(spells["temperature_max"]),
        )

    def apply(self, precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
        """The weather, with the running spell's `spell_days` and `return_period_years` so far."""
        days = weather_days(precipitation, temperature_max)
        so_far = self.rule.so_far(days)
        extreme = self._extreme(so_far[so_far["in_season"]])
        periods = self.joint.kendall_period(extreme["days"], extreme["temperature_max"])
        return days.assign(
            spell_days=so_far["days"], return_period_years=pd.Series(periods, extreme.index)
        )

    def days(self, precipitation: pd.Series, temperature_max: pd.Series) -> pd.DataFrame:
        """Another name for `apply`."""
        return self.apply(precipitation, temperature_max)

    def _extreme(self, spells: pd.DataFrame) -> pd.DataFrame:
        return spells[(spells[["days", "temperature_max"]] > self.joint.thresholds).all(axis=1)]


def fit_spells(
    precipitation: pd.Series,
    temperature_max: pd.Series,
    *,
    reference: tuple[int, int] | None = None,
    season: tuple[int, ...] | None = None,
    dry_below: float = DEFAULT_DRY_BELOW_MM,
    resamples: int = 500,
    seed: int = 0,
) -> SpellModel:
    """Fit daily rain (mm) and highest temperature. The default season is the warmest 3 months.

    Events pass the 90th percentiles of both duration and heat, lowered as far as the 70th until
    there are 20. Duration is exponential, heat a GPD, the copula that of lowest AIC. Intervals
    come from `resamples` draws of whole seasons; 0 skips them and the tests of fit.
    """
    days = in_years(weather_days(precipitation, temperature_max), reference)
    try:
        rule = fit_rule(days, season=season, dry_below=dry_below)
        pairs = rule.pairs(days, seed=seed)
        quantile = choose_quantile([pairs])
    except ShortRecordError as error:
        within = f" for {reference[0]}-{reference[1]}" if reference else ""
        raise ShortRecordError(
            f"No dry-hot spell model{within}: {error}. Give more years or a longer season."
        ) from None
    joint = fit_joint(pairs, pairs.quantile(quantile))
    periods, levels = fit_estimates(pairs, joint, resamples=resamples, seed=seed)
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
    )


def fit_estimates(
    pairs: Pairs, joint: JointModel, *, resamples: int, seed: int
) -> tuple[xr.Dataset, xr.Dataset]:
    """A model's `periods` and `return_levels`."""

    def resampled(random: np.random.Generator) -> np.ndarray:
        sample = pairs.resample(random)
        return _estimates(sample, refit_joint(sample, families=rivals(joint)))

    best = _estimates(pairs, joint)
    draws = replicate(resampled, resamples, seed=seed, title="Resampling seasons")
    table = np.vstack([best, interval(draws.reshape(-1, best.size))])
    periods, levels = np.split(table, [len(PERIODS) * len(PERCENTILES)], axis=1)
    labelled = _labelled(periods, PERIODS, "percentile", PERCENTILES)
    # A ratio to "over 10,000 years" is not a number.
    known = (labelled["independent_period"] < LONGEST_PERIOD) & (
        labelled["and_period"] < LONGEST_PERIOD
    )
    factors = labelled[[name for name in labelled if str(name).startswith("multiplication")]]
    return labelled.assign(factors.where(known)), _labelled(
        levels, PERIODS[:2], "years", RETURN_YEARS
    )


def _estimates(pairs: Pairs, joint: JointModel) -> np.ndarray:
    duration, heat = fit_tail(pairs, 0), fit_tail(pairs, 1)
    days, temperature = np.transpose([pairs.quantile(percent / 100) for percent in PERCENTILES])
    alone = duration.return_period(days), heat.return_period(temperature)
    together = joint.and_period(days, temperature)
    # Each spell passes one level with probability 1 / (its period · spells per year).
    spells_per_year = pairs.values.shape[1] / pairs.years
    independent = np.minimum(alone[0] * alone[1] * spells_per_year, LONGEST_PERIOD)
    levels = duration.return_level(RETURN_YEARS), heat.return_level(RETURN_YEARS)
    return np.concatenate(
        [days, temperature, *alone, together, independent, independent / together, *levels]
    )


def _labelled(
    table: np.ndarray, names: tuple[str, ...], dimension: str, labels: tuple[int, ...]
) -> xr.Dataset:
    blocks = table.reshape(3, len(names), len(labels))
    variables = {
        name + suffix: (dimension, blocks[row, column])
        for column, name in enumerate(names)
        for row, suffix in enumerate(("", "_low", "_high"))
    }
    return xr.Dataset(variables, {dimension: list(labels)})


def extreme_spells(
    model: SpellModel,
    precipitation: pd.Series,
    temperature_max: pd.Series,
    *,
    resamples: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """The long and hot spells, rarest first, with a 95% interval on each one's return period.

    The series must hold the model's reference years, which are resampled.
    """

    def resampled(random: np.random.Generator) -> np.ndarray:
        joint = refit_joint(pairs.resample(random), families=rivals(model.joint))
        return joint.kendall_period(spells["days"], spells["temperature_max"])

    days = in_years(weather_days(precipitation, temperature_max), model.reference)
    pairs = model.rule.pairs(days, seed=seed)
    spells = model.spells(precipitation, temperature_max).dropna(subset="return_period_years")
    draws = replicate(resampled, resamples, seed=seed, title="Resampling seasons")
    low, high = interval(draws.reshape(len(draws), len(spells)))
    spells = spells.assign(return_period_low=low, return_period_high=high)
    return spells.sort_values(
        ["return_period_years", "days"], ascending=False, ignore_index=True, kind="stable"
    )
