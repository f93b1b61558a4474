"""A smooth margin from a kernel density estimate, frozen as a table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyvinecopulib.core import Kde1d

from dryline.core.frozen import Frozen

_FEWEST_DISTINCT = 10


@dataclass(frozen=True, eq=False)
class KernelMargin(Frozen):
    kind = "kernel_margin"

    points: np.ndarray
    probabilities: np.ndarray
    # The share of the sample that is piled up on its lowest value, such as days without rain.
    pile: float
    size: int

    def cdf(self, values: ArrayLike) -> np.ndarray:
        """The pile gets its middle, and nothing is rarer than half an observation."""
        values = np.asarray(values, dtype=float)
        smooth = np.interp(values, self.points, self.probabilities)
        probability = np.where(values <= self.points[0], self.pile / 2, smooth)
        return np.clip(probability, 0.5 / self.size, 1 - 0.5 / self.size)

    def quantile(self, probability: ArrayLike) -> np.ndarray:
        within = np.clip(probability, 0.5 / self.size, 1 - 0.5 / self.size)
        return np.interp(within, self.probabilities, self.points)


def fit_kernel_margin(sample: ArrayLike) -> KernelMargin:
    """A local-likelihood kernel estimate with a plug-in bandwidth (`Kde1d` of pyvinecopulib).

    A lowest value that over 1% of the sample share is a bound with a mass of its own.
    """
    values = np.sort(np.asarray(sample, dtype=float))
    above = values[values > values[0]]
    pile = 1 - above.size / values.size
    if np.unique(above).size < _FEWEST_DISTINCT:
        points, counts = np.unique(values, return_counts=True)
        return KernelMargin(points, counts.cumsum() / values.size, pile, values.size)
    # Soil ends at saturation and at wilting, and a kernel must not spill over such an edge.
    rim = np.ptp(values) / values.size
    is_piled = pile > max(0.01, 1.5 / values.size)
    density = Kde1d(xmin=values[0] if is_piled else values[0] - rim, xmax=values[-1] + rim)
    density.fit(above if is_piled else values)
    pile = pile if is_piled else 0.0
    points = np.unique(density.grid_points)
    probabilities = pile + (1 - pile) * np.maximum.accumulate(density.cdf(points))
    return KernelMargin(points, probabilities, pile, values.size)
