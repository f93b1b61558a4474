"""The generalised Pareto law of excesses over a threshold (Coles 2001, chapter 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from dryline.core.frozen import Frozen
from dryline.errors import ShortRecordError
from dryline.stats.margins.ties import rounding_step

# Under -0.5 maximum likelihood is irregular and pins the law's end to the largest value.
# Over 1 the law has no mean.
SHAPE_BOUNDS = (-0.5, 1.0)
# A shape from n excesses has a variance near 1/n. So many more at a shape of 0 stand for a prior
# of 0 ± 0.15, and of 0 ± 0.1 against a bounded tail, which would call the next record impossible.
PRIOR_EXCESSES, _PRIOR_EXCESSES_IF_BOUNDED = 44, 100
# A bounded tail reaches at least this many times as far above its threshold as the record does.
_HEADROOM = 1.1
# An exponential tail is thickened if it gives its own largest value a smaller chance than this.
_PLAUSIBLE = 0.05
_STEPS = np.linspace(0, 1, 40)


@dataclass(frozen=True, eq=False)
class Gpd(Frozen):
    """P(X > x | X > threshold) = (1 + shape·(x - threshold)/scale)^(-1/shape).

    >>> float(Gpd(threshold=10, scale=2, shape=0.5).survival(14))
    0.25
    """

    kind = "gpd"
    threshold: float
    scale: float
    shape: float

    @property
    def end(self) -> float:
        """The largest possible value: finite where the shape is negative."""
        return self.threshold - self.scale / self.shape if self.shape < 0 else np.inf

    def survival(self, value: ArrayLike) -> np.ndarray:
        """1 at and under the threshold, 0 beyond the end."""
        excess = np.maximum(np.asarray(value, dtype=float) - self.threshold, 0) / self.scale
        if self.shape == 0:
            return np.exp(-excess)
        return np.exp(-special.log1p(np.maximum(self.shape * excess, -1)) / self.shape)

    def level(self, survival: ArrayLike) -> np.ndarray:
        """The value that an exceedance passes with the given probability."""
        return self.threshold - self.scale * special.boxcox(survival, -self.shape)


def fit_gpd(values: ArrayLike, *, threshold: float, exponential: bool = False) -> Gpd:
    """Fit the values above `threshold` by maximum likelihood, the shape within `SHAPE_BOUNDS`.

    For a given θ = shape/scale the best shape is the mean of ln(1 + θ·excess), which leaves a
    search in one dimension that needs no starting value. `exponential` fixes the shape at 0.
    """
    values = np.asarray(values, dtype=float)
    excess = values[values > threshold] - threshold
    if excess.size < 3:
        raise ShortRecordError(
            f"Only {excess.size} values exceed {threshold:g}, too few to fit a tail. "
            "Lower the threshold or give a longer record."
        )
    if exponential:
        return Gpd(float(threshold), float(excess.mean()), 0.0)
    largest = excess.max()
    low, high = -12.0, 17.0  # of ln(1 + θ·largest)
    for _ in range(5):
        trials = low + (high - low) * _STEPS
        theta = np.expm1(trials) / largest
        mean_log = np.log1p(theta[:, None] * excess).sum(axis=1) / excess.size
        shape = mean_log.clip(*SHAPE_BOUNDS)
        best = int((np.log(shape / theta) + (1 + 1 / shape) * mean_log).argmin())
        low, high = trials[max(best - 1, 0)], trials[min(best + 1, trials.size - 1)]
    return Gpd(float(threshold), float(shape[best] / theta[best]), float(shape[best]))


def fit_steady_gpd(
    values: ArrayLike, *, threshold: float, highest: float, prior_score: float = 0
) -> Gpd:
    """Draw the shape towards 0, since a few dozen values can put it anywhere, and refit the scale.

    The tail never ends below `highest`, the largest value in the record that `values` came from.
    `prior_score` moves the prior's centre by so many of its standard deviations.
    """
    values = np.asarray(values, dtype=float)
    shape, count = fit_gpd(values, threshold=threshold).shape, np.sum(values > threshold)
    prior = _PRIOR_EXCESSES_IF_BOUNDED if shape < 0 else PRIOR_EXCESSES
    shape = shape * (count / (count + prior)) + prior_score * prior**0.5 / (count + prior)
    law = fit_scale(values, threshold=threshold, shape=shape)
    while law.end - threshold < _HEADROOM * (highest - threshold):
        law = fit_scale(values, threshold=threshold, shape=0.9 * law.shape)
    return law


def fit_stretched_exponential(values: np.ndarray, *, threshold: float) -> Gpd:
    """An exponential law, or the least shape above 0 under which the largest value is plausible."""
    law = fit_gpd(values, threshold=threshold, exponential=True)
    count = np.sum(values > threshold)
    while count * law.survival(values.max()) < _PLAUSIBLE and law.shape < SHAPE_BOUNDS[1]:
        law = fit_scale(values, threshold=threshold, shape=law.shape + 0.01)
    return law


def fit_scale(values: np.ndarray, *, threshold: float, shape: float) -> Gpd:
    """The likeliest law of a given shape."""
    excess = values[values > threshold] - threshold

    def likelihood_slope(scale: float) -> float:
        return (1 + shape) * ((excess / (scale + shape * excess)).sum() / excess.size) - 1

    smallest, largest = (max(-shape, 0) + 1e-12) * excess.max(), 2 * excess.max()
    scale = optimize.brentq(likelihood_slope, smallest, largest, xtol=1e-12 * min(largest, 2))
    return Gpd(float(threshold), scale, float(shape))


def gpd_p_value(
    law: Gpd, values: ArrayLike, *, exponential: bool = False, draws: int = 200, seed: int = 0
) -> float:
    """Cramér-von Mises test of a fitted law, by parametric bootstrap with a refit per draw.

    The draws are rounded as the values were.
    """

    def distance(fitted: Gpd, sample: np.ndarray) -> float:
        expected = (np.arange(sample.size) + 0.5) / sample.size
        return float(np.sum((np.sort(fitted.survival(sample)) - expected) ** 2))

    values = np.asarray(values, dtype=float)
    values = values[values > law.threshold]
    samples = law.level(np.random.default_rng(seed).random((draws, values.size)))
    if step := rounding_step(values):
        samples = values.min() + step * np.floor((samples - law.threshold) / step)
    simulated = [
        distance(fit_gpd(sample, threshold=law.threshold, exponential=exponential), sample)
        for sample in samples
    ]
    return float((1 + np.sum(np.array(simulated) >= distance(law, values))) / (1 + draws))
