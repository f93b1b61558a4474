"""The empirical law, by Gringorten's plotting position."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.flags import Flag
from dryline.stats.margins.laws import Law, flag_where
from dryline.stats.monthly import total


@dataclass(frozen=True, eq=False)
class Gringorten(Law):
    """The i-th lowest of n reference values has the probability (i - 0.44) / (n + 0.12).

    Ties share their mean rank. Between reference values the score is linear in the value. Beyond
    them it goes on by one for each standard deviation of the sample. A sample without any spread
    gives no scale: its own value scores 0, any other is missing, and all are flagged unresolved.
    """

    kind: ClassVar[str] = "gringorten"

    # (rank, 12, site), with the missing years last.
    ranked: np.ndarray

    @classmethod
    def fit(cls, sample: np.ndarray) -> Self:
        return cls((~np.isnan(sample)).sum(axis=0).astype(np.int16), np.sort(sample, axis=0))

    def month_flags(self) -> np.ndarray:
        return flag_where(np.fmax.reduce(self.ranked) == self.ranked[0], Flag.UNRESOLVED)

    def score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        scores = np.empty(values.shape, np.float32)
        for month in np.unique(calendar):
            rows = calendar == month
            scores[rows] = rank_scores(values[rows], self.ranked[:, month], self.years[month])
        return scores


def rank_scores(
    values: np.ndarray, ranked: np.ndarray, years: np.ndarray, offset: float = 0.44
) -> np.ndarray:
    """Scores of `(time, site)` values among `(rank, site)` ones. Weibull's `offset` is 0."""
    # Doubles would fall just beside the single-precision values that they stand for.
    values = values.astype(ranked.dtype, copy=False)
    below = _count_up_to(values, ranked)
    sites = np.arange(len(years))
    lower = np.maximum(below - 1, 0) * len(years) + sites
    upper = np.minimum(below, np.maximum(years - 1, 0)).astype(int) * len(years) + sites
    knots, ranked = _knot_scores(ranked, years, offset), ranked.astype(float)
    start, start_score = ranked.take(lower), knots.take(lower)
    with np.errstate(invalid="ignore", divide="ignore"):
        between = (knots.take(upper) - start_score) / (ranked.take(upper) - start)
        slope = np.where(lower == upper, 1 / _spread(ranked, years), between)
        return start_score + np.where(values == start, 0, slope * (values - start))


def _count_up_to(values: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    count = np.zeros(values.shape, np.int16)
    for knot in ranked:
        count += knot <= values
    return count.astype(int)


def _knot_scores(ranked: np.ndarray, years: np.ndarray, offset: float) -> np.ndarray:
    position = np.arange(1, len(ranked) + 1)[:, None]
    starts = np.ones(ranked.shape, bool)
    starts[1:] = ranked[1:] != ranked[:-1]
    first = np.maximum.accumulate(np.where(starts, position, 0))
    ends = np.roll(starts, -1, axis=0)
    last = np.minimum.accumulate(np.where(ends, position, len(ranked))[::-1])[::-1]
    return special.ndtri(((first + last) / 2 - offset) / (years + round(1 - 2 * offset, 6)))


def _spread(ranked: np.ndarray, years: np.ndarray) -> np.ndarray:
    rise = ranked - ranked[0]
    rise[np.isnan(rise)] = 0
    variance = (total(rise**2) - total(rise) ** 2 / years) / (years - 1)
    return np.where(variance > 0, np.sqrt(variance), np.nan)
