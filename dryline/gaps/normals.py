"""What is normal at a gauge, as the mean and spread of √rain in each calendar month."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from dryline.core.frozen import Frozen
from dryline.stats.monthly import with_neighbours

# One reading, however wild, moves its neighbours' estimates no further than this many spreads.
LARGEST_SCORE = 4.0
# The months of readings at which a season's own ratio counts as much as the whole year's.
_SEASON_MONTHS = 12
# Likewise for a gauge's own spread, against that of the whole network.
_SPREAD_MONTHS = 60


@dataclass(frozen=True, eq=False)
class Normals(Frozen):
    """Both are `(12, gauge)`, and NaN for a gauge without a normal."""

    kind: ClassVar[str] = "root_normals"

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def fit(cls, roots: np.ndarray, calendar: np.ndarray, least_years: int) -> Self:
        """Of the gauges that have so many years of every calendar month."""
        years = by_month(np.isfinite(roots), calendar)
        years = np.where(years.min(axis=0) >= least_years, years, np.nan)
        mean = by_month(roots, calendar) / years
        return cls(mean, np.sqrt(by_month((roots - mean[calendar]) ** 2, calendar) / (years - 1)))

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.mean).all(axis=0)

    def scores(self, roots: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        """A month in which it never rains is always normal."""
        spread = np.where(self.spread == 0, np.inf, self.spread)[calendar]
        return ((roots - self.mean[calendar]) / spread).clip(-LARGEST_SCORE, LARGEST_SCORE)

    def rain(self, scores: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        return np.maximum(self.mean[calendar] + self.spread[calendar] * scores, 0) ** 2

    def where(self, chosen: np.ndarray, others: "Normals") -> "Normals":
        return Normals(
            np.where(chosen, self.mean, others.mean), np.where(chosen, self.spread, others.spread)
        )

    def scaled_to(
        self, roots: np.ndarray, calendar: np.ndarray, guide: np.ndarray, explained: np.ndarray
    ) -> "Normals":
        """Fit these lent normals to short records, whose months may have been wet or dry ones.

        `guide` is each month's score as others tell it, and `explained` the variance of that.
        """
        expected = self.mean[calendar] + self.spread[calendar] * guide
        common = np.isfinite(roots + expected)
        own = by_month(np.where(common, roots, 0), calendar)
        lent = by_month(np.where(common, np.maximum(expected, 0), 0), calendar)
        months = common.sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            yearly = own.sum(axis=0) / lent.sum(axis=0)
            prior = _SEASON_MONTHS * lent.sum(axis=0) / months
            ratio = (with_neighbours(own) + prior * yearly) / (with_neighbours(lent) + prior)
            mean, spread = ratio * self.mean, ratio * self.spread
            # A gauge varies more than a cell does.
            seen = np.nansum(np.where(common, (roots - mean[calendar]) ** 2, 0), axis=0)
            told = spread[calendar] ** 2 * (guide**2 + 1 - explained)
            due = np.nansum(np.where(common, told, 0), axis=0)
            usual = seen.sum() / due.sum()
            variance = (months * seen / due + _SPREAD_MONTHS * usual) / (months + _SPREAD_MONTHS)
        return Normals(np.where(np.isfinite(variance), mean, np.nan), spread * np.sqrt(variance))


def by_month(values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Sums as `(12, gauge)`, without the missing values."""
    return np.stack([np.nansum(values[calendar == month], axis=0) for month in range(12)])


def own_anomalies(roots: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Scores that take only two years of record, and so serve to measure correlations."""
    years = by_month(np.isfinite(roots), calendar)
    years = np.where(years >= 2, years, np.nan)
    departures = roots - (by_month(roots, calendar) / years)[calendar]
    squares = with_neighbours(by_month(departures**2, calendar))
    spread = np.sqrt(squares / np.maximum(with_neighbours(np.nan_to_num(years)), 1))
    scores = departures / np.where(spread > 0, spread, np.nan)[calendar]
    return scores.clip(-LARGEST_SCORE, LARGEST_SCORE)
