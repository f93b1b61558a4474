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
    distinct, places = np.unique(np.asarray(values, dtype=float), return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > ROUND_OFF * np.ptp(distinct)
    return distinct[is_new][np.cumsum(is_new) - 1][places]


def rounding_step(values: ArrayLike) -> float:
    """The step in which a sample was recorded, or 0 if it has no ties.

    >>> rounding_step([1.5, 2.0, 2.0, 3.5])
    0.5
    """
    distinct = np.unique(merge_ties(values))
    return float(np.diff(distinct).min()) if 1 < distinct.size < np.size(values) else 0.0
