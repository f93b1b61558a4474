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
    place = _count_up_to(values, ranked) * len(years) + np.arange(len(years))
    starts, start_scores, slopes = _pieces(ranked, years, offset)
    beyond = values - starts.take(place)
    with np.errstate(invalid="ignore"):
        rise = beyond * slopes.take(place)
    rise[beyond == 0] = 0
    return start_scores.take(place) + rise


def _count_up_to(values: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    count = np.zeros(values.shape, int)
    # Bytes are the quickest to add, and hold no more than this.
    for start in range(0, len(ranked), 255):
        part = np.zeros(values.shape, np.uint8)
        for knot in ranked[start : start + 255]:
            part += (knot <= values).view(np.uint8)
        count += part
    return count


def _pieces(ranked: np.ndarray, years: np.ndarray, offset: float) -> tuple[np.ndarray, ...]:
    """The start, its score and the slope of the line past so many reference values."""
    knots, ranked = _knot_scores(ranked, years, offset), ranked.astype(float)
    slopes = np.empty((len(ranked) + 1, len(years)))
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes[1:-1] = np.diff(knots, axis=0) / np.diff(ranked, axis=0)
        slopes[0] = slopes[-1] = slopes[years, np.arange(len(years))] = 1 / _spread(ranked, years)
    return np.vstack([ranked[:1], ranked]), np.vstack([knots[:1], knots]), slopes


def _knot_scores(ranked: np.ndarray, years: np.ndarray, offset: float) -> np.ndarray:
    def score(rank: np.ndarray, years: np.ndarray) -> np.ndarray:
        return special.ndtri((rank - offset) / (years + round(1 - 2 * offset, 6)))

    # Without ties, all records of one length have the same.
    position = np.arange(1, len(ranked) + 1)[:, None]
    lengths, which = np.unique(years, return_inverse=True)
    scores = score(position, lengths).take(which, axis=1)
    repeats = ranked[1:] == ranked[:-1]
    if (tied := repeats.any(axis=0)).any():
        starts = np.vstack([np.ones(tied.sum(), bool), ~repeats[:, tied]])
        first = np.maximum.accumulate(np.where(starts, position, 0))
        ends = np.roll(starts, -1, axis=0)
        last = np.minimum.accumulate(np.where(ends, position, len(ranked))[::-1])[::-1]
        scores[:, tied] = score((first + last) / 2, years[tied])
    return scores


def _spread(ranked: np.ndarray, years: np.ndarray) -> np.ndarray:
    rise = ranked - ranked[0]
    rise[np.isnan(rise)] = 0
    variance = (total(rise**2) - total(rise) ** 2 / years) / (years - 1)
    return np.where(variance > 0, np.sqrt(variance), np.nan)
