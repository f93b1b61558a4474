"""The generalised extreme value law of block maxima."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from dryline.core.frozen import Frozen


@dataclass(frozen=True, eq=False)
class Gev(Frozen):
    """P(X ≤ x) = exp(-(1 + shape·(x - location)/scale)^(-1/shape)). Periods count blocks.

    >>> float(Gev(location=0, scale=1, shape=0).level(100).round(2))
    4.6
    """

    kind = "gev"

    location: float
    scale: float
    shape: float

    def level(self, period: ArrayLike) -> np.ndarray:
        reduced = -np.log1p(-1 / np.asarray(period, dtype=float))
        return self.location - self.scale * special.boxcox(reduced, -self.shape)

    def period(self, level: ArrayLike) -> np.ndarray:
        """Infinite beyond the end of a bounded law."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / stats.genextreme.sf(level, -self.shape, self.location, self.scale)


def fit_gev(maxima: np.ndarray) -> Gev:
    """By L-moments: the skewness is 2·(3^shape - 1)/(2^shape - 1) - 3."""
    first, second, skewness = stats.lmoment(maxima, order=[1, 2, 3])

    def mismatch(shape: float) -> float:
        return 2 * special.boxcox(3, shape) / special.boxcox(2, shape) - 3 - skewness

    shape = optimize.brentq(mismatch, -30, 1 - 1e-9)
    gamma = math.gamma(1 - shape)
    scale = second / (special.boxcox(2, shape) * gamma)
    mean_above_location = (gamma - 1) / shape if abs(shape) > 1e-8 else np.euler_gamma
    return Gev(float(first - scale * mean_above_location), float(scale), float(shape))
