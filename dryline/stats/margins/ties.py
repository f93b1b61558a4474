"""Readings that are equal, but for the round-off of a sum or of a change of unit."""

import numpy as np
from numpy.typing import ArrayLike

# Of a variable's range. It is above the error of single precision, and below any gauge's step.
ROUND_OFF = 1e-5


def merge_ties(values: ArrayLike) -> np.ndarray:
    """The values, with those that differ only by round-off made equal.

    >>> merge_ties([0.1 + 0.2, 0.7, 0.3]).tolist()
    [0.3, 0.7, 0.3]
    """
    values = np.asarray(values, dtype=float)
    ordered = np.sort(values)
    is_new = np.ones(values.size, dtype=bool)
    is_new[1:] = ordered[1:] - ordered[:-1] > ROUND_OFF * (ordered[-1] - ordered[0])
    distinct = ordered[is_new]
    return distinct[distinct.searchsorted(values, "right") - 1]


def rounding_step(values: ArrayLike) -> float:
    """The step in which a sample was recorded, or 0 if it has no ties.

    >>> rounding_step([1.5, 2.0, 2.0, 3.5])
    0.5
    """
    distinct = np.unique(merge_ties(values))
    return float(np.diff(distinct).min()) if 1 < distinct.size < np.size(values) else 0.0
