"""The two-parameter gamma law with a mass at zero."""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from dryline.flags import Flag
from dryline.stats.compiled import helper, kernel, over_sites
from dryline.stats.margins.laws import Law, flag_where
from dryline.stats.simd import (
    WIDTH,
    if_less,
    load,
    nearest_exponent,
    new_buffer,
    sqrt,
    store,
    times_power_of_two,
)

# Fewer wet values than this say nothing of a shape.
_FEWEST_WET = 4
_SHAPES = (0.07, 1e6)
# The table of normal scores: its reach and its steps per unit, in r and in 1/√shape.
_ROOT_REACH, _ROOT_STEPS = 8, 32
_SKEW_REACH, _SKEW_STEPS = 4, 24


@dataclass(frozen=True, eq=False)
class Gamma(Law):
    """Gamma by maximum likelihood, with the zeros of Stagge et al. (2015).

    With m zeros in n values, p0 = m/(n+1). A wet value x gets p0 + (1-p0)·G(x), and a zero the
    centre of its mass, (m+1)/(2(n+1)). Where m = 0, a zero gets at most G(zero_below / 2), so
    that it ranks below every wet value. Under four wet values, G is ½ for any amount.
    """

    kind: ClassVar[str] = "gamma"

    zeros: np.ndarray
    # Of the wet values. The shape is NaN where they are too few.
    shape: np.ndarray
    mean: np.ndarray
    zero_below: float

    @classmethod
    def fit(cls, sample: np.ndarray, *, zero_below: float = 0.1) -> Self:
        years, count = np.zeros((2, *sample.shape[1:]), np.int16)
        sums, logs = np.zeros((2, *sample.shape[1:]))
        for year in sample:
            wet, amounts = year >= _least_wet(zero_below), year.astype(float, copy=False)
            count += wet
            if wet.all():
                years += 1
                sums += amounts
                logs += np.log(amounts)
            else:
                years += ~np.isnan(year)
                sums += np.where(wet, amounts, 0)
                logs += np.log(np.where(wet, amounts, 1))
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = sums / count
            shape = _likeliest_shape(np.log(mean) - logs / count)
        shape[count < _FEWEST_WET] = np.nan
        zeros = years - count
        return cls(years, zeros, shape.astype(np.float32), mean.astype(np.float32), zero_below)

    @property
    def arid(self) -> np.ndarray:
        """Most reference values were zero."""
        return 2 * self.zeros > self.years

    def month_flags(self) -> np.ndarray:
        return flag_where(self.arid, Flag.ARID)

    def is_zero(self, values: np.ndarray) -> np.ndarray:
        return values < _least_wet(self.zero_below)

    def score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        scores = self.wet_score(values, calendar)
        # Most values need no more than that, so only the others are gathered.
        with_zeros = self.is_zero(values)
        if self.zeros.any():
            with_zeros |= (self.zeros > 0)[calendar] & ~np.isnan(values)
        rows, sites = np.divmod(np.flatnonzero(with_zeros), values.shape[1])
        place = calendar[rows], sites
        zeros, slots = self.zeros[place], self.years[place] + 1.0
        wet = np.where(np.isnan(self.shape[place]), 0, scores[rows, sites]).astype(float)
        # Written for the upper tail, which would otherwise round to 1.
        mixed = -special.ndtri((1 - zeros / slots) * special.ndtr(-wet))
        dry = self.is_zero(values[rows, sites])
        centre = special.ndtri((zeros[dry] + 1) / (2 * slots[dry]))
        mixed[dry] = np.where(zeros[dry] > 0, centre, np.minimum(centre, wet[dry]))
        scores[rows, sites] = mixed
        return scores

    def wet_score(self, values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        """Φ⁻¹(G(x)), within 2e-4, without the mass at zero."""
        scores = np.empty(values.shape, np.float32)
        over_sites(
            _wet_scores_of_sites,
            values.shape,
            np.ascontiguousarray(values, float),
            np.array(calendar, np.int64),
            np.ascontiguousarray(self.shape),
            np.ascontiguousarray(self.mean),
            _least_wet(self.zero_below),
            _score_table(),
            scores,
            nanoseconds=2,
        )
        return scores


def _least_wet(zero_below: float) -> float:
    """A total of just the threshold stays wet after the rounding of a change of unit."""
    return zero_below * (1 - 1e-5)


@cache
def _shape_table() -> tuple[np.ndarray, np.ndarray]:
    shapes = np.geomspace(_SHAPES[1], _SHAPES[0], 4096)
    return np.log(np.log(shapes) - special.digamma(shapes)), np.log(shapes)


def _likeliest_shape(spread: np.ndarray) -> np.ndarray:
    """Solve ln a - ψ(a) = ln(mean x) - mean(ln x). In logarithms that is nearly a straight line."""
    return np.exp(np.interp(np.log(np.maximum(spread, 1e-12)), *_shape_table()))


@cache
def _score_table() -> np.ndarray:
    """Φ⁻¹(G) over s = 1/√shape and r = ±√(2·shape·(λ - 1 - ln λ)), where λ = x / mean.

    The score tends to r as the shape grows (Temme's uniform expansion) and stays close to it, so
    it can be interpolated linearly. That spares an incomplete gamma function for every value.
    """
    root = np.linspace(-_ROOT_REACH, _ROOT_REACH, 2 * _ROOT_REACH * _ROOT_STEPS + 1)
    skew = np.arange(1, _SKEW_REACH * _SKEW_STEPS + 1)[:, None] / _SKEW_STEPS
    eta = root * skew
    log_ratio = np.where(eta > 0, np.log1p(np.abs(eta) + eta**2 / 2), eta - eta**2 / 2)
    for _ in range(8):  # Newton's method on λ - 1 - ln λ = η²/2
        slope = np.expm1(log_ratio)
        log_ratio -= (slope - log_ratio - eta**2 / 2) / np.where(eta == 0, 1, slope)
    shape = skew**-2
    scores = special.ndtri(special.gammainc(shape, shape * np.exp(log_ratio)))
    far = root > 4
    scores[:, far] = -special.ndtri(special.gammaincc(shape, shape * np.exp(log_ratio[:, far])))
    return np.vstack([root, scores]).astype(np.float32)


def _wet_scores_of_sites(first: int, stop: int, *arguments: Any) -> None:
    _wet_scores(first, stop, *arguments, new_buffer(2))


@helper
def _table_place(ratio: Any, shape: Any) -> tuple[Any, Any]:
    """The column and the row. With λ = 2^e·(1 + u), a series in u keeps r exact near λ = 1."""
    exponent = nearest_exponent(ratio)
    reduced = times_power_of_two(ratio, 0.0 - exponent)
    u = reduced - 1.0
    series = -0.19923322 + u * (0.1711733 + u * (-0.16035105 + u * 0.10315029))
    series = 0.50000089 + u * (-0.33334241 + u * (0.2498292 + u * series))
    size = sqrt(2.0 * shape * (ratio - reduced - exponent * 0.69314718 + u * u * series))
    size = if_less(size, _ROOT_REACH - 1e-3, size, _ROOT_REACH - 1e-3)
    root = if_less(ratio, 1.0, 0.0 - size, size)
    return (root + _ROOT_REACH) * _ROOT_STEPS, _SKEW_STEPS / sqrt(shape)


@kernel
def _wet_scores(
    first: int,
    stop: int,
    values: np.ndarray,
    calendar: np.ndarray,
    shapes: np.ndarray,
    means: np.ndarray,
    least_wet: float,
    table: np.ndarray,
    scores: np.ndarray,
    work: np.ndarray,
) -> None:
    for row in range(len(values)):
        month = np.uint64(calendar[row])
        for start in range(first, stop, WIDTH):
            lanes = min(WIDTH, stop - start)
            # Unsigned positions spare numba its test for negative ones.
            for lane in range(lanes):
                site = np.uint64(start + lane)
                value = values[row, site]
                work[0, lane] = (least_wet / 2 if value < least_wet else value) / means[month, site]
                work[1, lane] = shapes[month, site]
            ratio = load(work, 0)
            columns, rows = _table_place(ratio, load(work, 1))
            store(work, 0, columns)
            store(work, 1, if_less(ratio, np.inf, rows, np.nan))
            for lane in range(lanes):
                across, down, score = work[0, lane], work[1, lane], np.float32(np.nan)
                if down < _SKEW_REACH * _SKEW_STEPS:
                    i, j = np.uint32(down), np.uint32(across)
                    across, down = across - np.float32(j), down - np.float32(i)
                    upper = table[i, j] + across * (table[i, j + 1] - table[i, j])
                    lower = table[i + 1, j] + across * (table[i + 1, j + 1] - table[i + 1, j])
                    score = upper + down * (lower - upper)
                scores[row, np.uint64(start + lane)] = score
