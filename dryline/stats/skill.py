"""How good stated probabilities were."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def brier_skill(
    probability: ArrayLike, happened: ArrayLike, base_rate: ArrayLike, *, axis: int | None = None
) -> np.ndarray:
    """1 - Brier score / Brier score of always stating `base_rate`. Missing pairs are left out.

    >>> float(brier_skill([0.75, 0.25], [1, 0], 0.5))
    0.75
    """
    outcome = np.asarray(happened, dtype=float)
    error = (np.asarray(probability, dtype=float) - outcome) ** 2
    base_error = np.where(np.isnan(error), np.nan, (np.asarray(base_rate) - outcome) ** 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        return 1 - np.nansum(error, axis=axis) / np.nansum(base_error, axis=axis)


def reliability(
    probability: ArrayLike, happened: ArrayLike, *, bins: int = 5, equal_counts: bool = False
) -> pd.DataFrame:
    """Per bin: the mean `stated` probability, the `observed` share and the `count`.

    The bins are of equal width, or hold `equal_counts` as far as ties allow.

    >>> reliability([0.1, 0.1, 0.9], [0, 1, 1], bins=2)["observed"].tolist()
    [0.5, 1.0]
    """
    pairs = pd.DataFrame(
        {"stated": np.ravel(probability), "observed": np.ravel(happened)}, dtype=float
    ).dropna()
    if equal_counts:
        which = pd.qcut(pairs["stated"], bins, labels=False, duplicates="drop").fillna(0)
    else:
        which = np.minimum(pairs["stated"] * bins, bins - 1)
    groups = pairs.groupby(which.astype(int).rename("bin"))
    return groups.mean().assign(count=groups.size())
