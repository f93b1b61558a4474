"""Unbroken runs in a series."""

import numpy as np


def unbroken_runs(is_true: np.ndarray) -> np.ndarray:
    """A row for each run of true values: its first position, and the one after its last.

    >>> unbroken_runs(np.array([True, False, True, True])).tolist()
    [[0, 1], [2, 4]]
    """
    return np.flatnonzero(np.diff(is_true, prepend=False, append=False)).reshape(-1, 2)
