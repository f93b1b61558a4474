"""What a month's total usually is, as a gamma distribution that a few bad years cannot spoil."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Usual(NamedTuple):
    """One value for each row of the series that it was asked for. NaN where years are too few."""

    mean: np.ndarray
    shape: np.ndarray  # mean² / variance


def usual_totals(reference: pd.Series, rows: pd.Index, *, least_years: int = 5) -> Usual:
    mean, spread = np.full((2, 12), np.nan)
    reference = reference.dropna()
    values, months = reference.to_numpy(), pd.DatetimeIndex(reference.index).month.to_numpy() - 1
    for month in range(12):
        sample = values[months == month]
        if len(sample) >= least_years:
            sample = np.minimum(sample, 3 * np.quantile(sample, 0.75) + 10)
            mean[month] = max(sample.mean(), 1e-9)
            spread[month] = max(sample.var(ddof=1) / mean[month] ** 2, 1e-4)
    # A month that looks steadier than both its neighbours is more likely a lucky sample.
    spread = np.maximum(spread, np.nan_to_num(np.fmin(np.roll(spread, 1), np.roll(spread, -1))))
    index = pd.DatetimeIndex(rows).month.to_numpy() - 1
    return Usual(mean[index], 1 / spread[index])
