"""Measures for comparing indices with each other, with soil moisture and with their laws."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from dryline.core.outline import outline

SEASON_MONTHS = {
    "December-February": [11, 0, 1],
    "March-May": [2, 3, 4],
    "June-August": [5, 6, 7],
    "September-November": [8, 9, 10],
}
_FEWEST_PAIRS = 10
MEMORIES = ("1", "3", "6", "12", "e50", "e70", "e86")


@dataclass(frozen=True)
class Comparison:
    """How the indices compare. Correlations are means over calendar months and sites."""

    reference: tuple[int, int]
    # The sites compared, with their coordinates, and how many had data.
    sites: xr.DataArray
    site_count: int
    # Each family of indices, with its balance in words.
    families: dict[str, str]
    # The variable that stands for soil moisture. Without one, `soil` and `best` are empty.
    soil_variable: str | None
    # Correlation with standardised soil moisture: a row per index, a column per season.
    soil: pd.DataFrame
    # Per season: the best index, the best of rain alone, and whether the gain is beyond chance.
    best: pd.DataFrame
    # Correlation between the families, each with p = 0.86: (season, family) by family.
    agreement: pd.DataFrame
    # (season, site): the signs that PET misleads, and their verdict `misleads`.
    pet: xr.Dataset
    # Correlation of the SPI's exponential memories with its blocks.
    memory: pd.DataFrame
    # Kolmogorov-Smirnov distances of the fitted laws.
    laws: pd.DataFrame

    __repr__ = outline


@contextmanager
def empty_is_missing() -> Iterator[None]:
    """NumPy warns of every mean of nothing, and NaN is just the answer wanted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


@empty_is_missing()
def correlate(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's r of two `(year, 12, site)` samples by month and site, and each year's influence.

    The standard error of a mean of such r is that of the mean of their influence over the years.
    """
    both = ~np.isnan(first + second)
    both &= both.sum(axis=0) >= _FEWEST_PAIRS
    x, y = (np.where(both, values, np.nan).astype(float) for values in (first, second))
    x, y = ((values - np.nanmean(values, 0)) / np.nanstd(values, 0) for values in (x, y))
    r = np.nanmean(x * y, axis=0)
    return r, x * y - r * (x**2 + y**2) / 2


@empty_is_missing()
def by_season(monthly: np.ndarray) -> np.ndarray:
    """The mean over each season's months, which lie along the last axis but one."""
    means = [np.nanmean(monthly[..., months, :], axis=-2) for months in SEASON_MONTHS.values()]
    return np.stack(means, axis=-2)


@empty_is_missing()
def over_sites(values: np.ndarray) -> np.ndarray:
    return np.nanmean(values, axis=-1)


@empty_is_missing()
def ks_distance(index: np.ndarray) -> np.ndarray:
    """Kolmogorov-Smirnov distance of `(year, ...)` index values from the standard normal law.

    That is the distance of the sample from its fitted law. Ties, such as dry months, count at
    the middle of their step, as the index scores them.
    """
    count = (~np.isnan(index)).sum(axis=0)
    position = (stats.rankdata(index, axis=0, nan_policy="omit") - 0.5) / count
    return np.nanmax(np.abs(special.ndtr(index) - position), axis=0) + 0.5 / count
