"""The grid's slow drift against long gauges, carried across the area.

A gauge's relative departure from the grid, over five years, is the sum of a constant, the drift of
the grid around it, a drift of its own (a move, a new instrument) and the weather. Both drifts are
a straight line plus a random walk, and the grid's is shared over hundreds of kilometres.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import linalg

from dryline.core.frozen import Frozen
from dryline.merge.pairing import Pairs
from dryline.stats.kriging import Correlation, distances_km

LONG_YEARS = 20
# Two places share half of their drift at 630 km, and none beyond this.
DRIFT_REACH_KM = 2000.0
_PERIOD_MONTHS = 60
_FEWEST_MONTHS_IN_PERIOD = 12
_MOST_PERIODS = 900
_MOST_GAUGES = 150
# How far √rain may drift in 30 years.
_SIZES = (0.0, 0.01, 0.02, 0.04, 0.08)
# The log of the likelihood ratio that a drift must reach: the 5% level of a one-sided test.
_EVIDENCE = 1.35
_LARGEST = 0.3


@dataclass(frozen=True, eq=False)
class Drift(Frozen):
    """For each year, a smooth field of factors for √grid. Later years keep the last one."""

    kind: ClassVar[str] = "grid_drift"

    first_year: int
    nodes: np.ndarray  # the gauges' positions
    strengths: np.ndarray  # (year, node)

    def factors(self, places: np.ndarray, years: np.ndarray) -> np.ndarray:
        """As `(time, place)`, for the year of each time step."""
        rows = np.clip(years - self.first_year, 0, len(self.strengths) - 1)
        rows, spread = np.unique(rows, return_inverse=True)
        field = np.zeros((len(rows), len(places)))
        # In a fixed order: a matrix product's last digit would depend on the other places.
        for shared, strength in zip(_shared(self.nodes, places), self.strengths.T, strict=True):
            field += strength[rows, None] * shared
        return 1 + field.clip(-_LARGEST, _LARGEST)[spread]


def drift_factors(drift: Drift | None, places: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    if drift is None:
        return np.ones((len(numbers), len(places)))
    return drift.factors(places, numbers // 12)


@dataclass(frozen=True)
class _Periods:
    """One value for each gauge and period."""

    gauge: np.ndarray
    period: np.ndarray
    year: np.ndarray
    months: np.ndarray
    departure: np.ndarray
    noise: np.ndarray  # the standard error that the weather gives it
    jumps: np.ndarray  # a further variance, which is large at a gauge with a broken record


class DriftFit:
    """The evidence of drift in some gauges, ready to be weighed with any one of them left out."""

    def __init__(self, pairs: Pairs, correlation: Correlation, reference: tuple[int, int]) -> None:
        self.reference = reference
        self.pairs = pairs.take(_witnesses(pairs))
        self.size = 0.0
        years = self.pairs.numbers[self.pairs.both.any(axis=1)] // 12
        if not (self.pairs.both.sum(axis=0) >= 12 * LONG_YEARS).any():
            return
        self.years = np.arange(years[0], years[-1] + 1)
        self.periods = _periods(self.pairs)
        self._weigh(correlation)

    def drift(self, without: str | None = None) -> Drift | None:
        """None unless long gauges show one."""
        others = self.pairs.ids != without
        if not self.size or not (self.pairs.both.sum(axis=0) >= 12 * LONG_YEARS)[others].any():
            return None
        periods = self.periods
        weights = self.inverse @ periods.departure
        if (own := np.flatnonzero(~others[periods.gauge])).size:
            block = self.inverse[np.ix_(own, own)]
            weights -= self.inverse[:, own] @ np.linalg.solve(block, weights[own])
        by_period = self.size**2 * _wander(self.years + 0.5, periods.year) * weights
        strengths = by_period @ (periods.gauge[:, None] == np.arange(len(others)))
        normal = np.arange(self.reference[0], self.reference[1] + 1) - self.years[0]
        strengths -= strengths.take(normal, axis=0, mode="clip").mean(axis=0)
        return Drift(int(self.years[0]), self.pairs.places, strengths)

    def _weigh(self, correlation: Correlation) -> None:
        """Choose the sizes of both drifts by their likelihood."""
        periods, places = self.periods, self.pairs.places
        pair = np.ix_(periods.gauge, periods.gauge)
        same_gauge = periods.gauge[:, None] == periods.gauge
        overlap = np.minimum.outer(periods.months, periods.months)
        overlap = overlap / np.maximum.outer(periods.months, periods.months)
        weather = np.where(same_gauge, 1, correlation.at(distances_km(places, places))[pair])
        weather *= np.sqrt(overlap) * (periods.period[:, None] == periods.period)
        steady = weather * np.outer(periods.noise, periods.noise) + 0.3**2 * same_gauge
        steady += np.diag(periods.jumps)
        wander = _wander(periods.year, periods.year)
        of_grid, of_gauge = wander * _shared(places, places)[pair], wander * same_gauge

        def covariance(size: float, own_size: float) -> np.ndarray:
            return steady + size**2 * of_grid + own_size**2 * of_gauge

        def likelihood(sizes: tuple[float, float]) -> float:
            factor = linalg.cholesky(covariance(*sizes), lower=True, check_finite=False)
            scores = linalg.solve_triangular(factor, periods.departure, lower=True)
            evidence = -0.5 * scores @ scores - np.log(np.diag(factor)).sum()
            return evidence - (_EVIDENCE if sizes[0] else 0)

        sizes = max(((size, own) for size in _SIZES for own in _SIZES[1:]), key=likelihood)
        self.size = sizes[0]
        if self.size:
            self.inverse = np.linalg.inv(covariance(*sizes))


def without_drift(pairs: Pairs, drift: Drift | None) -> Pairs:
    return replace(pairs, grid=pairs.grid * drift_factors(drift, pairs.places, pairs.numbers))


def _witnesses(pairs: Pairs) -> np.ndarray:
    """The gauges whose months lie furthest apart. Of too many, a choice that covers the area."""
    both = pairs.both
    months = both.sum(axis=0)
    middle = pairs.numbers @ both / months
    spread = np.sqrt((((pairs.numbers[:, None] - middle) * both) ** 2).sum(axis=0) / months)
    worth = np.where(spread > _PERIOD_MONTHS / 2, spread * np.sqrt(months), 0)
    places, apart = pairs.places, np.full(len(worth), DRIFT_REACH_KM)
    chosen: list[int] = []
    periods = 0
    while len(chosen) < _MOST_GAUGES and periods < _MOST_PERIODS and worth.any():
        best = int(np.argmax(worth * (apart + 10)))
        chosen.append(best)
        periods += len(np.unique(pairs.numbers[both[:, best]] // _PERIOD_MONTHS))
        worth[best] = 0
        apart = np.minimum(apart, distances_km(places[best : best + 1], places)[0])
    return np.array(sorted(chosen), int)


def _periods(pairs: Pairs) -> _Periods:
    both = pairs.both
    expected = pairs.grid * pairs.ratios()[pairs.calendar]
    usual = np.nanmean(np.where(both, expected, np.nan), axis=0) + 0.1
    departures = np.where(both, (pairs.gauge - expected) / usual, 0)
    spread = np.sqrt((departures**2).sum(axis=0) / both.sum(axis=0)) + 0.001
    period = (pairs.numbers[both.any(axis=1)][-1] - pairs.numbers) // _PERIOD_MONTHS
    within = (np.unique(period)[:, None] == period).astype(float)
    months = within @ both
    kept = months >= _FEWEST_MONTHS_IN_PERIOD
    rows, gauge = np.nonzero(kept)
    departure = (within @ departures)[kept] / months[kept]
    # A month's error carries a little into the next.
    noise = 1.15 * spread[gauge] / np.sqrt(months[kept])
    return _Periods(
        gauge=gauge,
        period=rows,
        year=(within * (pairs.numbers + 0.5) / 12 @ both)[kept] / months[kept],
        months=months[kept],
        departure=departure,
        noise=noise,
        jumps=_jumps(gauge, departure, noise),
    )


def _jumps(gauge: np.ndarray, departure: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The variance, beyond the weather's, by which each value's gauge jumps between periods."""
    jumps = np.zeros(len(gauge))
    for column in np.unique(gauge):
        own = gauge == column
        excess = np.diff(departure[own]) ** 2 - noise[own][1:] ** 2 - noise[own][:-1] ** 2
        jumps[own] = max(excess.sum() / 2 / own.sum(), 0)
    return jumps


def _wander(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The covariance in time of a line plus a random walk, which together move by 1 in 30 years."""
    origin = second.mean()
    one, other = (first[:, None] - origin) / 30, (second - origin) / 30
    walk = (np.abs(one) + np.abs(other) - np.abs(one - other)) / 2
    return (one * other + walk) / 2


def _shared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Wendland's correlation, which is smooth and ends at the reach."""
    left = np.maximum(1 - distances_km(first, second) / DRIFT_REACH_KM, 0)
    square = left * left
    return square * square * (5 - 4 * left)
