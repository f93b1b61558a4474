"""Return periods of extremes, alone and together (Bevacqua 2019, section 3.3)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from dryline.core.frozen import Frozen
from dryline.core.wording import LONGEST_PERIOD
from dryline.errors import ConfigError, ShortRecordError
from dryline.stats.dependence.copula import (
    FAMILIES,
    ONE_PARAMETER,
    SMALLEST_SURVIVAL,
    Copula,
    copula_p_value,
    fit_copula,
)
from dryline.stats.dependence.mixture import CopulaMixture, fit_mixture
from dryline.stats.dependence.pairs import ENOUGH_EVENTS, Pairs, choose_quantile
from dryline.stats.margins.gpd import (
    Gpd,
    fit_gpd,
    fit_steady_gpd,
    fit_stretched_exponential,
    gpd_p_value,
)
from dryline.stats.parallel import seeded_map

# A resample of a record that had just enough events often has fewer. Dropping those would
# cut the long periods out of an interval.
FEWEST_RESAMPLED = 5
FEWEST_DRAWS = 40


def _period(years_per_event: float, probability: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(years_per_event / probability, LONGEST_PERIOD)


@dataclass(frozen=True, eq=False)
class Tail(Frozen):
    """The peaks of one variable over a threshold."""

    kind = "tail"
    law: Gpd
    years_per_event: float

    def return_period(self, value: ArrayLike) -> np.ndarray:
        """T = μ / (1 - F(value)); NaN under the threshold, where the law says nothing."""
        period = _period(self.years_per_event, self.law.survival(value))
        return np.where(np.asarray(value) >= self.law.threshold, period, np.nan)

    def return_level(self, years: ArrayLike) -> np.ndarray:
        """F⁻¹(1 - μ/T); NaN for periods shorter than μ."""
        survival = self.years_per_event / np.asarray(years, dtype=float)
        return np.where(survival <= 1, self.law.level(survival), np.nan)


def tail_peaks(pairs: Pairs, which: int, threshold: float) -> np.ndarray:
    return pairs.peaks(pairs.values[which] > threshold)[which]


def fit_tail(pairs: Pairs, which: int) -> Tail:
    """One variable's tail, above the highest quantile that leaves enough peaks."""
    for quantile in pairs.hazard.tail_quantiles:
        threshold = pairs.thresholds(quantile)[which]
        peaks = tail_peaks(pairs, which, threshold)
        if peaks.size >= ENOUGH_EVENTS:
            break
    return Tail(_fit_margin(pairs, which, peaks, threshold), pairs.years / peaks.size)


def _fit_margin(pairs: Pairs, which: int, peaks: np.ndarray, threshold: float) -> Gpd:
    exponential = which == 0 and pairs.hazard.first_is_exponential
    if exponential and pairs.hazard.held_to_record:
        return fit_stretched_exponential(peaks, threshold=threshold)
    if exponential or not pairs.steady:
        return fit_gpd(peaks, threshold=threshold, exponential=exponential)
    return fit_steady_gpd(
        peaks,
        threshold=threshold,
        highest=pairs.highest[which],
        prior_score=pairs.prior_scores[which],
    )


@dataclass(frozen=True, eq=False)
class JointModel(Frozen):
    """Events in which two variables both pass their thresholds: two margins and a copula."""

    kind = "joint-exceedance"
    first: Gpd
    second: Gpd
    # A single family in a model of release 0.1.
    copula: CopulaMixture | Copula
    # μ: observed years over events.
    years_per_event: float
    # Each margin's mean survival over the middle half of the events, which should be a half. An
    # exponential duration and a steadied tail of heat both give less, and `and_period` corrects it.
    at_middles: tuple[float, ...] = (0.5, 0.5)

    @property
    def thresholds(self) -> np.ndarray:
        return np.array([self.first.threshold, self.second.threshold])

    @property
    def is_averaged(self) -> bool:
        return isinstance(self.copula, CopulaMixture)

    def refitting(self, pairs: Pairs) -> Pairs:
        """These pairs, to be fitted by the method that made this model."""
        return replace(pairs, steady=self.is_averaged)

    def tabulated(self, *, rough: bool = False) -> Self:
        """With its Kendall function worked out, so that a stored model has it ready."""
        if isinstance(self.copula, CopulaMixture):
            return replace(self, copula=self.copula.tabulated(rough=rough))
        return self

    def and_period(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Years between events that pass both values: T = μ / (1 - u - v + C(u, v))."""
        margins = self.first.survival(x), self.second.survival(y)
        centred = (
            np.interp(survival, [0, at_middle, 1], [0, 0.5, 1])
            for survival, at_middle in zip(margins, self.at_middles, strict=True)
        )
        return _period(self.years_per_event, self.copula.survival(*centred))

    def kendall_period(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Years between events whose AND period is at least as long as this one's.

        Unlike the AND period, it keeps its word: events of T years or more come once in T years.
        """
        return _period(self.years_per_event, self.copula.kendall(self._survival(x, y)))

    def kendall_curve(self, years: float, *, points: int = 60) -> np.ndarray:
        """`(2, points)` along which the Kendall period is `years`; empty where no event is less
        rare than that."""

        def surplus(log_survival: float) -> float:
            return float(self.copula.kendall(np.exp(log_survival))) - self.years_per_event / years

        if years <= self.years_per_event:
            return np.empty((2, 0))
        survival = np.exp(optimize.brentq(surplus, np.log(SMALLEST_SURVIVAL), 0, xtol=1e-6))
        # Points crowd where the curve meets the second threshold, since it is steep there.
        a = survival ** (1 - np.linspace(1, 0, points) ** 2)
        b = np.append(self.copula.partner(a[:-1], survival), 1)
        return np.array([self.first.level(a), self.second.level(b)])

    def _survival(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return self.copula.survival(self.first.survival(x), self.second.survival(y))


def fit_joint(
    pairs: Pairs, thresholds: np.ndarray, *, families: tuple[str, ...] = FAMILIES
) -> JointModel:
    """Fit the events above both thresholds."""
    x, y = pairs.joint_peaks(thresholds)
    if x.size < FEWEST_RESAMPLED:
        raise ShortRecordError(f"only {x.size} events pass both thresholds")
    first = _fit_margin(pairs, 0, x, thresholds[0])
    second = _fit_margin(pairs, 1, y, thresholds[1])
    copula = (fit_mixture if pairs.steady else fit_copula)(x, y, families=families)
    joint = JointModel(first, second, copula, pairs.years / x.size)
    if not pairs.hazard.held_to_record:
        return joint
    # Not the median itself, which resampling moves too much for a true interval.
    quarter = x.size // 4
    middle_half = np.sort([first.survival(x), second.survival(y)])[:, quarter:-quarter]
    return replace(joint, at_middles=tuple(middle_half.mean(axis=1).tolist()))


def refit_joint(pairs: Pairs, *, families: tuple[str, ...]) -> JointModel:
    """The whole fit, choice of thresholds included, on a resampled record."""
    thresholds = pairs.thresholds(choose_quantile([pairs], fewest=FEWEST_RESAMPLED))
    return fit_joint(pairs, thresholds, families=families)


def rivals(model: JointModel) -> tuple[str, ...]:
    """The families among which a resample chooses: those quick to fit, and a lone fitted one."""
    lone = [model.copula.family] if isinstance(model.copula, Copula) else []
    return (*ONE_PARAMETER, *lone)


def check_draws(count: int) -> None:
    if count and count < FEWEST_DRAWS:
        raise ConfigError(
            f"{count} resamples give no 95% interval. Ask for {FEWEST_DRAWS} or more, or 0."
        )


def replicate(
    statistic: Callable[[np.random.Generator], ArrayLike], count: int, *, seed: int, title: str
) -> np.ndarray:
    """`(count, ...)` values of a random statistic, less the draws with too few events."""

    def attempt(random: np.random.Generator) -> ArrayLike | None:
        try:
            return statistic(random)
        except ShortRecordError:
            return None

    check_draws(count)
    results = seeded_map(attempt, count, seed=seed, title=title)
    return np.array([result for result in results if result is not None], dtype=float)


def interval(replicates: np.ndarray) -> np.ndarray:
    """The central 95% along the first axis; NaN unless most replicates gave a value."""
    usable = np.isfinite(replicates).sum(axis=0) > len(replicates) / 2
    if not usable.any():
        return np.full((2, *replicates.shape[1:]), np.nan)
    ends = np.nanquantile(np.where(usable, replicates, 0), [0.025, 0.975], axis=0, method="weibull")
    return np.where(usable, ends, np.nan)


def headline_period(pairs: Pairs, model: JointModel) -> np.ndarray:
    """The AND period at the hazard's headline quantiles."""
    return model.and_period(*pairs.quantile(pairs.hazard.headline))


def period_interval(
    model: JointModel, pairs: Pairs, *, resamples: int, seed: int
) -> tuple[float, float]:
    """Of the `headline_period`, from whole years drawn anew."""

    def resampled(random: np.random.Generator) -> np.ndarray:
        sample = pairs.resample(random)
        return headline_period(sample, refit_joint(sample, families=rivals(model)))

    low, high = interval(replicate(resampled, resamples, seed=seed, title="Resampling years"))
    return float(low), float(high)


def fit_p_values(model: JointModel, pairs: Pairs, *, seed: int) -> tuple[float, float, float]:
    """Cramér-von Mises p-values of the first margin, the second, and the copula.

    A margin's test asks whether any law of its family fits, so it takes the likeliest one.
    """

    def margin(peaks: np.ndarray, threshold: float, exponential: bool) -> float:
        law = fit_gpd(peaks, threshold=threshold, exponential=exponential)
        return gpd_p_value(law, peaks, exponential=exponential, seed=seed)

    x, y = pairs.joint_peaks(model.thresholds)
    return (
        margin(x, model.first.threshold, pairs.hazard.first_is_exponential),
        margin(y, model.second.threshold, False),
        copula_p_value(model.copula, x, y, seed=seed),
    )
