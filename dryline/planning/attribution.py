"""The change of a joint return period between two samples, and what it is owed to.

Bevacqua (2019), section 5.2.6; Manning (2018), sections 3.2.4 and 3.2.5.
"""

from dataclasses import dataclass, replace

import numpy as np

from dryline.errors import ShortRecordError
from dryline.stats.dependence.copula import FAMILIES, ONE_PARAMETER
from dryline.stats.dependence.joint import FEWEST_RESAMPLED, fit_joint, interval, replicate
from dryline.stats.dependence.pairs import ENOUGH_EVENTS, Pairs, choose_quantile


@dataclass(frozen=True)
class Comparison:
    """Two samples, with thresholds and levels frozen in the first."""

    before: Pairs
    after: Pairs
    thresholds: np.ndarray
    levels: np.ndarray
    families: tuple[str, ...]

    def period(self, pairs: Pairs) -> float:
        joint = fit_joint(pairs, self.thresholds, families=self.families)
        return float(joint.and_period(*self.levels))

    def experiment_periods(self) -> list[float]:
        """With only the later first margin, second margin, or dependence. NaN for too few events.

        The number of spells a year goes with their duration. Left with the later ranks, it would
        show up as a change of dependence. Days come at the same rate in both samples.
        """
        before, after = self.before, self.after
        (x, y), (later_x, later_y) = before.values, after.values
        faster = (later_x.size / after.years) / (x.size / before.years)
        experiments = (
            _swapped(before, quantile_map(x, later_x), y, faster),
            _swapped(before, x, quantile_map(y, later_y), 1),
            _swapped(after, quantile_map(later_x, x), quantile_map(later_y, y), 1 / faster),
        )
        return [self._period_if_any(experiment) for experiment in experiments]

    def _period_if_any(self, pairs: Pairs) -> float:
        try:
            return self.period(pairs)
        except ShortRecordError:
            return np.nan


def compare(
    before: Pairs,
    after: Pairs,
    *,
    families: tuple[str, ...] = FAMILIES,
    fewest: int = ENOUGH_EVENTS,
) -> Comparison:
    thresholds = before.thresholds(choose_quantile([before, after], fewest=fewest))
    return Comparison(
        before, after, thresholds, before.thresholds(before.hazard.headline), families
    )


def changes(comparison: Comparison) -> np.ndarray:
    """ΔT = 100·(T - T_before)/T_before, for the later sample and then each experiment."""
    later = [comparison.period(comparison.after), *comparison.experiment_periods()]
    return 100 * (np.array(later) / comparison.period(comparison.before) - 1)


def change_intervals(before: Pairs, after: Pairs, *, resamples: int, seed: int) -> np.ndarray:
    """`(4, 2)`, of `changes`: whole years are drawn anew in both samples, and all is done again."""

    def resampled(random: np.random.Generator) -> np.ndarray:
        return changes(_quickly(before.resample(random), after.resample(random)))

    draws = replicate(resampled, resamples, seed=seed, title="Resampling years")
    return interval(draws.reshape(-1, 4)).T


def p_value(before: Pairs, after: Pairs, *, resamples: int, seed: int) -> float:
    """Two-sided, of no change: the years of both samples are dealt out between them at random.

    Such a test has its nominal size by construction. Asking whether the interval leaves out 0 is
    too strict, because drawing a storm's year twice makes the tails erratic.
    """

    def ratio(order: np.ndarray) -> float:
        dealt = _quickly(*map(pooled.take_years, np.split(order, [before.coverage.size])))
        return dealt.period(dealt.after) / dealt.period(dealt.before)

    pooled = before.pooled_with(after)
    years = np.arange(pooled.coverage.size)
    draws = replicate(
        lambda random: ratio(random.permutation(years)), resamples, seed=seed, title="Testing"
    )
    if draws.size == 0:
        return np.nan
    actual = ratio(years)
    rarer_side = int(min((draws <= actual).sum(), (draws >= actual).sum()))
    return min(1, 2 * (1 + rarer_side) / (1 + draws.size))


def _quickly(before: Pairs, after: Pairs) -> Comparison:
    return compare(before, after, families=ONE_PARAMETER, fewest=FEWEST_RESAMPLED)


def quantile_map(values: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Values in the rank order of `values`, with the distribution of `target`.

    >>> quantile_map(np.array([5, 1, 3]), np.array([10, 30])).tolist()
    [30.0, 10.0, 20.0]
    """
    mapped = np.empty(values.size)
    places = np.linspace(0, target.size - 1, values.size)
    mapped[np.argsort(values, kind="stable")] = np.interp(
        places, np.arange(target.size), np.sort(target)
    )
    return mapped


def _swapped(pairs: Pairs, x: np.ndarray, y: np.ndarray, faster: float) -> Pairs:
    return replace(pairs, values=np.array([x, y]), coverage=pairs.coverage / faster)
