"""A variable's own distribution: empirical, with a generalised Pareto upper tail."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.stats.margins.gpd import PRIOR_EXCESSES, Gpd, fit_gpd, fit_scale

_TAIL_SHARE = 0.05
_FEWEST_IN_TAIL = 25
_KNOTS = 200


@dataclass(frozen=True, eq=False)
class TailedMargin(Frozen):
    """Quantiles up to the 95th percentile and a GPD beyond (Bevacqua 2019, appendix A.4)."""

    kind = "tailed_margin"

    values: np.ndarray
    probabilities: np.ndarray
    # None where the largest values are all alike, as behind a spillway.
    tail: Gpd | None

    def cdf(self, value: ArrayLike) -> np.ndarray:
        """Tied values get the middle of the probabilities that they share."""
        value = np.asarray(value, dtype=float)
        from_below = np.interp(value, self.values, self.probabilities)
        from_above = np.interp(-value, -self.values[::-1], self.probabilities[::-1])
        body = (from_below + from_above) / 2
        if self.tail is None:
            return body
        beyond = 1 - (1 - self.probabilities[-1]) * self.tail.survival(value)
        return np.where(value > self.tail.threshold, beyond, body)

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        value = np.interp(probability, self.probabilities, self.values)
        if self.tail is not None:
            beyond = probability > self.probabilities[-1]
            survival = np.maximum(1 - probability[beyond], 1e-10) / (1 - self.probabilities[-1])
            value[beyond] = self.tail.level(survival)
        return value


def fit_margin(values: np.ndarray) -> TailedMargin:
    """The tail takes the top 5%, or the top 25 values of a small sample. NaN is left out."""
    ordered = np.sort(values[np.isfinite(values)])
    size = len(ordered)
    in_tail = min(max(round(_TAIL_SHARE * size), _FEWEST_IN_TAIL), size // 2)
    threshold = ordered[-in_tail - 1]
    body, tail = ordered, None
    if len(np.unique(ordered[ordered > threshold])) >= 3:
        body, tail = ordered[ordered <= threshold], _steady_tail(ordered, threshold)
    ranks = np.unique(np.linspace(0, len(body) - 1, _KNOTS).round().astype(int))
    return TailedMargin(body[ranks], (ranks + 1) / (size + 1), tail)


def _steady_tail(values: np.ndarray, threshold: float) -> Gpd:
    """Draw the shape towards 0, since a few winters can put it anywhere, and refit the scale."""
    excess = values[values > threshold] - threshold
    shape = fit_gpd(values, threshold=threshold).shape
    shape *= len(excess) / (len(excess) + PRIOR_EXCESSES)
    return fit_scale(values, threshold=threshold, shape=shape)
