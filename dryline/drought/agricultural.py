"""Soil moisture given rain and heat, when their indices are jointly normal (Hao et al. 2018)."""

from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from typing import ClassVar, Self

import numpy as np
from scipy import special

from dryline.core.frozen import Frozen
from dryline.flags import Flag
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import MINIMUM_YEARS, total, with_neighbours

# Agricultural drought is an SSI below this.
DROUGHT_SSI = -0.5
BASE_RATE = float(special.ndtr(DROUGHT_SSI))
# Keeps the matrix invertible where one index copies another.
_HIGHEST_CORRELATION = 0.999


@dataclass(frozen=True, eq=False)
class MetaGaussian(Frozen):
    """The correlations of some predictors and, last, the SSI, per site and calendar month."""

    kind: ClassVar[str] = "meta_gaussian"

    # (variable, variable, 12, site); NaN where the record is too short.
    correlation: np.ndarray
    # (12, site): the number of values behind each.
    count: np.ndarray
    # (predictor, site): a site does without a predictor that it has no record of.
    uses: np.ndarray
    # (site): Brier skill of P(SSI < -0.5) against its base rate, each year left out in turn.
    skill: np.ndarray

    @classmethod
    def fit(cls, sample: np.ndarray, own: np.ndarray, *, neighbours: bool = False) -> Self:
        """Fit to `(variable, year, 12, site)` indices, and test with the site's `own` predictors.

        They differ where a gauge borrows its model. `neighbours` pools three calendar months.
        """
        uses = _usable(sample[:-1], own)
        moments = _moments(sample, uses, neighbours)
        count = total(moments[()])
        correlation = _correlation({key: total(x) for key, x in moments.items()}, len(sample))
        complete = ~np.isnan(_masked(sample, uses)).any(axis=0)
        # An outlook's last reference year has nothing to be checked against.
        correlation[:, :, complete.sum(axis=0) < MINIMUM_YEARS - 2] = np.nan
        probability = _left_out(moments, own, uses) * correlation[-1, -1]
        tested = ~np.isnan(probability + sample[-1])
        happened = sample[-1] < DROUGHT_SSI
        ours, base = (
            total(total(np.where(tested, p - happened, 0) ** 2)) for p in (probability, BASE_RATE)
        )
        with np.errstate(invalid="ignore"):
            skill = 1 - ours / base
        return cls(
            correlation.astype(np.float32), count.astype(np.int16), uses, skill.astype(np.float32)
        )

    def left_out(
        self, sample: np.ndarray, own: np.ndarray, *, neighbours: bool = False
    ) -> np.ndarray:
        """P(SSI < -0.5) for each month of the sample, from the correlations of the other years."""
        return _left_out(_moments(sample, self.uses, neighbours), own, self.uses)

    def conditional(
        self, predictors: np.ndarray, calendar: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The SSI's mean Σyx Σxx⁻¹ x and its spread √(1 - Σyx Σxx⁻¹ Σxy), as `(time, site)`."""
        slopes, spread = _regression(self.correlation.astype(float))
        terms = zip(slopes, _masked(predictors, self.uses), strict=True)
        return total(slope[calendar] * values for slope, values in terms), spread[calendar]

    def flags(self, predictor_flags: list[np.ndarray], calendar: np.ndarray) -> np.ndarray:
        flags = flag_where(np.isnan(self.correlation[-1, -1]), Flag.SHORT_RECORD)[calendar]
        for used, theirs in zip(self.uses, predictor_flags, strict=True):
            flags |= theirs * used & ~np.uint8(Flag.AT_BOUND)
        return flags

    def what_if(self, site: int, month: int, *predictors: float) -> float:
        """P(SSI < -0.5) at a site's position, in a calendar month from 1 to 12. NaN if unfitted."""
        slopes, spread = _regression(self.correlation[:, :, month - 1, site].astype(float))
        mean = np.dot(slopes, np.where(self.uses[:, site], predictors, 0))
        return float(special.ndtr((DROUGHT_SSI - mean) / spread))


def _usable(*predictor_samples: np.ndarray) -> np.ndarray:
    years = np.min([(~np.isnan(x)).sum(axis=1).max(axis=1) for x in predictor_samples], axis=0)
    uses = years >= MINIMUM_YEARS - 2
    uses[0] = True  # Nothing is said without rain.
    return uses


def _masked(indices: np.ndarray, uses: np.ndarray) -> np.ndarray:
    """Zero the predictors that a site does without, which makes them uncorrelated."""
    masked = indices.astype(float)
    for values, used in zip(masked, uses, strict=False):
        values[..., ~used] = 0
    return masked


def _moments(
    sample: np.ndarray, uses: np.ndarray, neighbours: bool
) -> dict[tuple[int, ...], np.ndarray]:
    """Each year's share in the count, the sums and the sums of products."""
    values = _masked(sample, uses)
    complete = ~np.isnan(values).any(axis=0)
    values = np.where(complete, values, 0)
    moments: dict[tuple[int, ...], np.ndarray] = {(): complete.astype(float)}
    moments |= {(i,): x for i, x in enumerate(values)}
    for i, j in combinations_with_replacement(range(len(values)), 2):
        moments[i, j] = values[i] * values[j]
    if not neighbours:
        return moments
    # Pooled along time, so that a December is left out together with the January after it.
    return {
        key: with_neighbours(x.reshape(-1, x.shape[-1])).reshape(x.shape)
        for key, x in moments.items()
    }


def _correlation(sums: dict[tuple[int, ...], np.ndarray], size: int) -> np.ndarray:
    def scatter(i: int, j: int) -> np.ndarray:
        return sums[i, j] - sums[i,] * sums[j,] / np.maximum(sums[()], 1)

    # An index that never varies is uncorrelated with the others.
    spreads = [np.sqrt(np.maximum(scatter(i, i), 1e-6)) for i in range(size)]
    correlation = np.ones((size, size, *sums[()].shape))
    for i, j in combinations(range(size), 2):
        pearson = scatter(i, j) / (spreads[i] * spreads[j])
        correlation[i, j] = correlation[j, i] = _HIGHEST_CORRELATION * pearson
    return correlation


def _regression(correlation: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The last variable's slopes on the others, and its residual spread, by Gauss-Jordan."""
    rows = list(correlation)
    for pivot in range(len(rows) - 1):
        unit = rows[pivot] / rows[pivot][pivot]
        rows = [unit if i == pivot else row - row[pivot] * unit for i, row in enumerate(rows)]
    return [row[-1] for row in rows[:-1]], np.sqrt(rows[-1][-1])


def _left_out(
    moments: dict[tuple[int, ...], np.ndarray], own: np.ndarray, uses: np.ndarray
) -> np.ndarray:
    sums = {key: total(x) for key, x in moments.items()}
    predictors = _masked(own, uses)
    probability = np.empty(own.shape[1:])
    for year in range(len(probability)):
        others = {key: sums[key] - x[year] for key, x in moments.items()}
        slopes, spread = _regression(_correlation(others, len(own) + 1))
        mean = total(slope * x for slope, x in zip(slopes, predictors[:, year], strict=True))
        probability[year] = special.ndtr((DROUGHT_SSI - mean) / spread)
    return probability
