"""The joint probability of little rain, heat and dry soil."""

import numpy as np

from dryline.drought.agricultural import MetaGaussian
from dryline.stats.dependence.orthant import folded_lattice, normal_cdf

# A Fibonacci lattice: the best rule in two dimensions.
_NODES = folded_lattice(55, (1, 34), (0, 0))
_PAIRS = np.arange(9).reshape(3, 3)
_SIGNS = np.array([1, -1, 1], np.float32)


def dry_hot(model: MetaGaussian, indices: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """P(SPI < x₁, STI > x₂, SSI < y) at `(3, time, site)` values of (x₁, x₂, y)."""
    probability = np.empty(indices.shape[1:], np.float32)
    for month in np.unique(calendar):
        rows = calendar == month
        matrix = model.correlation[:, :, month] * np.outer(_SIGNS, _SIGNS)[..., None]
        limits = indices.compress(rows, axis=1) * _SIGNS[:, None, None]
        probability[rows] = normal_cdf(limits, matrix.reshape(9, -1).T, _PAIRS, _NODES)
    return np.where(model.uses[1], probability, np.nan)
