"""The generalized logistic and Pearson III laws, fitted by L-moments."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.flags import Flag
from dryline.stats.margins.laws import Law, flag_where
from dryline.stats.monthly import total

# On its bounded side, a law is followed up to this score.
_TAIL = 3.5
_MOST_SKEW = 0.95
_LEAST_SKEW = 1e-4


@dataclass(frozen=True, eq=False)
class LMomentLaw(Law):
    """A three-parameter law with the sample's unbiased L-moments.

    Such a law ends on one side, and real values do fall beyond that end. So past a score of 3.5
    the index goes on by one for each standard deviation, taken as √π·λ2. A sample without any
    spread is flagged unresolved: its own value scores 0, and any other is at the bound.
    """

    mean: np.ndarray
    # λ2 and τ3.
    scale: np.ndarray
    skew: np.ndarray

    @classmethod
    def fit(cls, sample: np.ndarray) -> Self:
        ranked = np.sort(sample.astype(float), axis=0)
        count = (~np.isnan(ranked)).sum(axis=0)
        rise = np.nan_to_num(ranked - ranked[0])
        below = np.arange(len(ranked))[:, None, None]
        with np.errstate(invalid="ignore", divide="ignore"):
            b0 = total(rise) / count
            b1 = total(rise * below) / (count * (count - 1.0))
            b2 = total(rise * (below * (below - 1))) / (count * (count - 1.0) * (count - 2))
            scale = 2 * b1 - b0
            skew = np.nan_to_num((6 * b2 - 6 * b1 + b0) / scale)
        skew = np.copysign(np.clip(np.abs(skew), _LEAST_SKEW, _MOST_SKEW), skew)
        return cls(count.astype(np.int16), ranked[0] + b0, scale, skew)

    def month_flags(self) -> np.ndarray:
        return flag_where(self.scale == 0, Flag.UNRESOLVED)

    def score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        scores = np.empty(values.shape, np.float32)
        for month in np.unique(calendar):
            rows = calendar == month
            side = np.sign(self.skew[month])
            skew = abs(self.skew[month])
            excess = values[rows] - self.mean[month]
            with np.errstate(all="ignore"):
                reduced = excess / (side * self.scale[month])
                at_mean = np.nonzero(excess == 0)
                reduced[at_mean] = 0
                edge = self.reduced_quantile(special.ndtr(-_TAIL), skew)
                score = self.reduced_score(np.maximum(reduced, edge), skew)
                beyond = np.nonzero(reduced < edge)
                score[beyond] += (reduced[beyond] - edge[beyond[1]]) / np.sqrt(np.pi)
                score *= side
            score[at_mean] = np.where(self.scale[month, at_mean[1]] == 0, 0, score[at_mean])
            scores[rows] = score
        return scores

    @staticmethod
    def reduced_score(reduced: np.ndarray, skew: np.ndarray) -> np.ndarray:
        """Φ⁻¹(F) of the law with mean 0, λ2 = 1 and this positive τ3."""
        raise NotImplementedError

    @staticmethod
    def reduced_quantile(probability: float, skew: np.ndarray) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class GeneralizedLogistic(LMomentLaw):
    """x(F) = ξ + α·(1 - ((1-F)/F)^k)/k, with k = -τ3: the log-logistic law of the SPEI."""

    kind: ClassVar[str] = "generalized_logistic"

    @staticmethod
    def reduced_score(reduced: np.ndarray, skew: np.ndarray) -> np.ndarray:
        log_odds = (np.log1p(skew * reduced) - np.log(np.sinc(skew))) / skew
        return np.copysign(special.ndtri(special.expit(-np.abs(log_odds))), log_odds)

    @staticmethod
    def reduced_quantile(probability: float, skew: np.ndarray) -> np.ndarray:
        return (np.sinc(skew) * np.exp(skew * special.logit(probability)) - 1) / skew


@dataclass(frozen=True, eq=False)
class Pearson3(LMomentLaw):
    """A gamma law that is shifted, and mirrored where the skew is negative."""

    kind: ClassVar[str] = "pearson3"

    @staticmethod
    def reduced_score(reduced: np.ndarray, skew: np.ndarray) -> np.ndarray:
        shape, scale = _gamma_of(skew)
        amount = np.maximum(shape + reduced / scale, 0)
        lower = special.gammainc(shape, amount)
        upper = special.gammaincc(shape, amount)
        # With a very small shape the edge rounds to the law's very end.
        score = np.where(lower < upper, special.ndtri(lower), -special.ndtri(upper))
        return np.maximum(score, -_TAIL)

    @staticmethod
    def reduced_quantile(probability: float, skew: np.ndarray) -> np.ndarray:
        shape, scale = _gamma_of(skew)
        return (special.gammaincinv(shape, probability) - shape) * scale


def _gamma_of(skew: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shape and scale for λ2 = 1, from τ3 = 6·I(1/3; a, 2a) - 3 and λ2 = scale / B(a, 1/2)."""
    shape = np.exp(np.interp(np.log(skew), _LOG_SKEWS, _LOG_SHAPES))
    return shape, special.beta(shape, 0.5)


_LOG_SHAPES = np.linspace(np.log(2e7), np.log(0.01), 2000)
_LOG_SKEWS = np.log(6 * special.betainc(np.exp(_LOG_SHAPES), 2 * np.exp(_LOG_SHAPES), 1 / 3) - 3)


@dataclass(frozen=True, eq=False)
class WithZeros(Law):
    """A law of the wet totals, beside a mass at zero that is scored as the gamma law's is."""

    kind: ClassVar[str] = "with_zeros"

    wet: LMomentLaw
    zero_below: float

    @classmethod
    def around(cls, law: type[LMomentLaw], sample: np.ndarray, *, zero_below: float = 0.1) -> Self:
        years = (~np.isnan(sample)).sum(axis=0).astype(np.int16)
        return cls(years, law.fit(np.where(sample < zero_below, np.nan, sample)), zero_below)

    def month_flags(self) -> np.ndarray:
        return flag_where(2 * self.wet.years < self.years, Flag.ARID)

    def score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        zeros, slots = (self.years - self.wet.years)[calendar], self.years[calendar] + 1.0
        wet = np.where(self.wet.years[calendar] < 4, 0, self.wet.score(values, calendar))
        mixed = -special.ndtri((1 - zeros / slots) * special.ndtr(-wet.astype(float)))
        centre = special.ndtri((zeros + 1) / (2 * slots))
        dry = np.where(zeros > 0, centre, np.minimum(centre, wet))
        return np.where(values < self.zero_below, dry, np.where(zeros > 0, mixed, wet))
