"""A spell model's headline periods and return levels, with their intervals."""

import numpy as np
import xarray as xr

from dryline.core.wording import LONGEST_PERIOD
from dryline.stats.dependence.joint import JointModel, fit_tail, interval
from dryline.stats.dependence.pairs import Pairs
from dryline.stats.dependence.rarity import Refits, bootstrap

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


def fit_estimates(
    pairs: Pairs, joint: JointModel, other_heat: np.ndarray, *, resamples: int, seed: int
) -> tuple[xr.Dataset, xr.Dataset, Refits]:
    """A model's `periods`, `return_levels` and `refits`.

    `other_heat` is `SpellRule.heat_of_other_years`.
    """
    seasons = pairs.coverage.size
    lender = (pairs.year[:, None] + 1 + np.arange(other_heat.shape[1])) % seasons

    def estimates(sample: Pairs, fitted: JointModel, times_drawn: np.ndarray) -> np.ndarray:
        def independent(levels: np.ndarray) -> float:
            long = pairs.values[0] > levels[0]
            weights = times_drawn[lender[long]] * np.isfinite(other_heat[long])
            hot = (weights * (other_heat[long] > levels[1])).sum(1) / weights.sum(1).clip(min=1)
            per_year = float(times_drawn[pairs.year[long]] @ hot) / seasons
            return 1 / max(per_year, 1 / LONGEST_PERIOD)

        apart = [independent(sample.thresholds(percent / 100)) for percent in PERCENTILES]
        return _estimates(sample, fitted, np.array(apart))

    def resampled(sample: Pairs, fitted: JointModel) -> np.ndarray:
        return estimates(sample, fitted, np.bincount(sample.drawn, minlength=seasons))

    best = estimates(pairs, joint, np.ones(seasons))
    draws, refits = bootstrap(joint, pairs, resampled, resamples=resamples, seed=seed)
    table = np.vstack([best, interval(draws.reshape(-1, best.size))])
    periods, levels = np.split(table, [len(PERIODS) * len(PERCENTILES)], axis=1)
    labelled = _labelled(periods, PERIODS, "percentile", PERCENTILES)
    # A ratio to "over 10,000 years" is not a number.
    known = (labelled["independent_period"] < LONGEST_PERIOD) & (
        labelled["and_period"] < LONGEST_PERIOD
    )
    factors = labelled[[name for name in labelled if str(name).startswith("multiplication")]]
    return_levels = _labelled(levels, PERIODS[:2], "years", RETURN_YEARS)
    return labelled.assign(factors.where(known)), return_levels, refits


def _estimates(pairs: Pairs, joint: JointModel, independent: np.ndarray) -> np.ndarray:
    duration, heat = fit_tail(pairs, 0), fit_tail(pairs, 1)
    days, temperature = np.transpose([pairs.quantile(percent / 100) for percent in PERCENTILES])
    # Where many values tie, a level can be the tail's threshold itself.
    alone = (
        duration.return_period(np.maximum(days, duration.law.threshold)),
        heat.return_period(np.maximum(temperature, heat.law.threshold)),
    )
    together = joint.and_period(days, temperature)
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
