"""The correlation between SPI windows, as a function of their distance h = |ln w - ln w'|."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from dryline.stats.compiled import kernel, over_sites
from dryline.stats.monthly import total, with_neighbours

_WINDOWS = np.arange(1, 13)
_RATIOS, _PAIRS = np.unique(
    np.maximum.outer(_WINDOWS, _WINDOWS) / np.minimum.outer(_WINDOWS, _WINDOWS), return_inverse=True
)
# The distinct distances, from 0, and for each pair of windows the position of its distance.
LAGS, PAIRS = np.log(_RATIOS), _PAIRS.reshape(12, 12)
RANGES = (0.25, 32.0)
# The table that the fit interpolates: rows along the shape, columns along ln(h / range).
_SHAPE_STEPS, _LOG_STEPS, _LOG_LOW, _LOG_HIGH = 64, 64, -6.0, 2.5


def _powered_exponential(distance: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.exp(-np.exp(power * np.log(distance)))


def _matern(distance: np.ndarray, smoothness: np.ndarray) -> np.ndarray:
    x = np.sqrt(2 * smoothness) * distance
    scale = np.exp(smoothness * np.log(x / 2)) * 2 / special.gamma(smoothness)
    return scale * special.kv(smoothness, x)


@dataclass(frozen=True)
class Family:
    """ρ(h / range, shape). The shapes stop short of those that make Σ singular."""

    title: str
    curve: Callable[[np.ndarray, np.ndarray], np.ndarray]
    shapes: tuple[float, float]
    # The family whose Kendall table it uses.
    table: str
    fixed_shape: float | None = None

    def correlations(self, ranges: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """ρ at each of `LAGS`, along a new last axis."""
        ranges, shapes = (np.asarray(x, float)[..., None] for x in (ranges, shapes))
        apart = self.curve(LAGS[1:] / ranges, shapes)
        return np.concatenate([np.ones_like(ranges), apart], axis=-1)


FAMILIES = {
    "powered_exponential": Family(
        "Powered exponential", _powered_exponential, (0.3, 1.9), "powered_exponential"
    ),
    "exponential": Family(
        "Exponential", _powered_exponential, (0.3, 1.9), "powered_exponential", fixed_shape=1.0
    ),
    "matern": Family("Matérn", _matern, (0.15, 2.0), "matern"),
}


def position(value: np.ndarray | float, bounds: tuple[float, float]) -> np.ndarray:
    """Where a parameter lies between its bounds, from 0 to 1 in logarithms."""
    return np.clip(
        np.log(np.asarray(value, float) / bounds[0]) / math.log(bounds[1] / bounds[0]), 0, 1
    )


def parameter(place: np.ndarray, bounds: tuple[float, float]) -> np.ndarray:
    return bounds[0] * np.exp(place * math.log(bounds[1] / bounds[0]))


def empirical_variogram(spi: np.ndarray, *, seasonal: bool) -> np.ndarray:
    """½·mean((y_w - y_w')²) over pairs of equal distance, as `(month, site, lag)` without lag 0.

    `spi` is `(window, year, 12, site)`. A seasonal variogram takes each calendar month with its
    two neighbours. Otherwise there is one for all months.
    """
    complete = ~np.isnan(spi).any(axis=0)
    spi = np.where(complete, spi, 0)
    pool = with_neighbours if seasonal else lambda by_month: total(by_month)[None]
    count = pool(complete.sum(axis=0))
    variogram = np.empty((*count.shape, len(LAGS) - 1))
    for lag in range(1, len(LAGS)):
        pairs = np.argwhere(np.triu(lag == PAIRS))
        squares = total(total(np.square(spi[i] - spi[j])) for i, j in pairs)
        with np.errstate(invalid="ignore"):
            variogram[..., lag - 1] = pool(squares) / (2 * len(pairs) * count)
    return variogram


def fit_variogram(
    variogram: np.ndarray, family: Family
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Range and shape by least squares, and AIC = 2·parameters + lags·ln(sum of squares)."""
    free = family.fixed_shape is None
    start = float(position(family.fixed_shape or sum(family.shapes) / 2, family.shapes))
    found = np.empty((3, *variogram.shape[:2]))
    over_sites(
        _least_squares,
        variogram.shape[:2],
        variogram,
        np.log(LAGS[1:]),
        _curves(family),
        start,
        free,
        found,
        nanoseconds=2000,
    )
    aic = 2 * (1 + free) + variogram.shape[-1] * np.log(np.maximum(found[2], 1e-300))
    return np.exp(found[0]), parameter(found[1], family.shapes), aic


@cache
def _curves(family: Family) -> np.ndarray:
    distance = np.exp(np.arange(_LOG_LOW, _LOG_HIGH, 1 / _LOG_STEPS))
    shapes = parameter(np.arange(_SHAPE_STEPS + 2) / _SHAPE_STEPS, family.shapes)
    return 1 - family.curve(distance, shapes[:, None])


_LOG_RANGES = (math.log(RANGES[0]), math.log(RANGES[1]))


@kernel
def _least_squares(
    first: int,
    stop: int,
    variogram: np.ndarray,
    log_lags: np.ndarray,
    curves: np.ndarray,
    start: float,
    free: bool,
    found: np.ndarray,
) -> None:
    """Gauss-Newton in u = ln(range) and v = the shape's position, halving steps that fail."""
    low, high = _LOG_RANGES
    for month in range(len(variogram)):
        for site in range(first, stop):
            u, v = math.log(2.0), start
            best_u = best_v = np.nan
            least, du, dv = np.inf, 0.0, 0.0
            for _ in range(40):
                squares = uu = uv = vv = ru = rv = 0.0
                i = int(v * _SHAPE_STEPS)
                down = v * _SHAPE_STEPS - i
                for lag in range(len(log_lags)):
                    across = (log_lags[lag] - u - _LOG_LOW) * _LOG_STEPS
                    j = int(across)
                    rise = curves[i, j + 1] - curves[i, j]
                    upper = curves[i, j] + (across - j) * rise
                    next_rise = curves[i + 1, j + 1] - curves[i + 1, j]
                    lower = curves[i + 1, j] + (across - j) * next_rise
                    miss = variogram[month, site, lag] - upper - down * (lower - upper)
                    by_u = -(rise + down * (next_rise - rise)) * _LOG_STEPS
                    by_v = (lower - upper) * _SHAPE_STEPS
                    squares += miss * miss
                    uu, uv, vv = uu + by_u * by_u, uv + by_u * by_v, vv + by_v * by_v
                    ru, rv = ru + miss * by_u, rv + miss * by_v
                if squares < least:
                    least, best_u, best_v = squares, u, v
                    determinant = uu * vv - uv * uv + 1e-12
                    du = (vv * ru - uv * rv) / determinant
                    dv = (uu * rv - uv * ru) / determinant
                    if not free or (v <= 0 and dv < 0) or (v >= 1 and dv > 0):
                        du, dv = ru / (uu + 1e-12), 0.0
                    elif (u <= low and du < 0) or (u >= high and du > 0):
                        du, dv = 0.0, rv / (vv + 1e-12)
                else:
                    du, dv = du / 2, dv / 2
                if not abs(du) + abs(dv) > 1e-4:
                    break
                u, v = min(max(best_u + du, low), high), min(max(best_v + dv, 0.0), 1.0)
            found[0, month, site], found[1, month, site] = best_u, best_v
            found[2, month, site] = least
