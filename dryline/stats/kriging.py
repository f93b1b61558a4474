"""Simple kriging of gauges' anomalies, within a fixed reach.

A place's estimate for a month depends on that month's nearest gauges within reach, and on nothing
else: not on the other places or months asked for. Positions are rows of `positions()`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.stats.compiled import helper, kernel, over_sites

EARTH_RADIUS_KM = 6371.0
NEIGHBOURS = 12
# Two gauges at one position never count as one, so the equations always have a solution.
_HIGHEST_SILL = 0.98
_MOST_GAUGES_IN_FIT = 500
_FEWEST_COMMON_STEPS = 18
# Neighbouring places and steps meet the same pairs of gauges, so their correlations are cached.
_SLOTS, _SLOT_STRIDE = 16_384, 181


@dataclass(frozen=True, eq=False)
class Correlation(Frozen):
    """Two places correlate as `sill * exp(-distance / length_km)`."""

    kind: ClassVar[str] = "distance_correlation"

    sill: float
    length_km: float

    def at(self, distance_km: ArrayLike) -> np.ndarray:
        return self.sill * np.exp(-np.asarray(distance_km) / self.length_km)

    def falls_to(self, correlation: float) -> float:
        """The distance in km at which it has fallen to some value. 0 if it starts lower.

        >>> round(Correlation(0.8, 100.0).falls_to(0.4))
        69
        """
        return max(self.length_km * float(np.log(self.sill / correlation)), 0.0)


class Kriged(NamedTuple):
    """Each is `(time, place)`, and 0 where no gauge within reach has a value."""

    estimate: np.ndarray
    weight: np.ndarray  # the sum of the gauges' weights
    explained: np.ndarray  # the share of a gauge's variance there that the estimate explains
    used: np.ndarray  # how many gauges it rests on


def positions(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    """Places as `(place, 3)`, in km from the Earth's centre."""
    north = np.radians(np.asarray(latitude, float))
    east = np.radians(np.asarray(longitude, float))
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.stack(axes, axis=-1)


def distances_km(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Straight lines between positions. At 1,000 km they fall short of the arc by 0.1%."""
    squares = np.zeros((len(first), len(second)))
    for axis in range(3):
        squares += np.subtract.outer(first[:, axis], second[:, axis]) ** 2
    return np.sqrt(squares)


def pair_correlations(anomalies: np.ndarray, gauges: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distance, correlation and number of common steps of pairs of gauges."""
    counts = np.isfinite(anomalies).sum(axis=0)
    placed = np.flatnonzero(np.isfinite(gauges).all(axis=1))
    longest = placed[np.argsort(-counts[placed], kind="stable")[:_MOST_GAUGES_IN_FIT]]
    known = np.isfinite(anomalies[:, longest]).astype(float)
    values = np.where(known > 0, anomalies[:, longest], 0.0)
    common = known.T @ known
    squares = (values**2).T @ known
    scale = np.sqrt(squares * squares.T)
    pairs = np.triu((common >= _FEWEST_COMMON_STEPS) & (scale > 0), 1)
    correlation = (values.T @ values)[pairs] / scale[pairs]
    distance = distances_km(gauges[longest], gauges[longest])[pairs]
    is_copy = correlation > 0.9999
    return distance[~is_copy], correlation[~is_copy], common[pairs][~is_copy]


def fit_correlation(anomalies: np.ndarray, gauges: np.ndarray, usual: Correlation) -> Correlation:
    """Fit `(time, gauge)` anomalies, whose mean is 0 and in which NaN is missing.

    `usual` settles what the pairs leave open, as where gauges are few or all far apart.
    """
    distance, correlation, common = pair_correlations(anomalies, gauges)
    if not distance.size:
        return usual
    # A pair differs from any curve by its sampling error, and by about 0.07 of its own.
    weight = 1 / (1 / common + 0.07**2)
    band = (8 * np.log1p(distance / 5)).astype(int)
    total = np.bincount(band, weight)
    used = total > 0
    band_distance = np.bincount(band, weight * distance)[used] / total[used]
    band_correlation = np.bincount(band, weight * correlation)[used] / total[used]
    # Pairs share gauges and months, so the many distant ones must not drown the near ones.
    band_weight = 1 / (1 / total[used] + 0.02**2)

    sills = np.linspace(0.02, _HIGHEST_SILL, 97)[:, None]
    lengths = np.geomspace(5, 3000, 257)[None, :]
    curves = sills[..., None] * np.exp(-band_distance / lengths[..., None])
    cost = ((curves - band_correlation) ** 2 * band_weight).sum(axis=-1)
    cost += ((sills - usual.sill) / 0.15) ** 2 + (np.log(lengths / usual.length_km) / 0.7) ** 2
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    return Correlation(round(float(sills[row, 0]), 2), round(float(lengths[0, column]), 1))


def krige(
    anomalies: np.ndarray,
    gauges: np.ndarray,
    places: np.ndarray,
    correlation: Correlation,
    reach_km: float,
    *,
    without: np.ndarray | None = None,
    noise: np.ndarray | None = None,
) -> Kriged:
    """Estimate `(time, gauge)` anomalies at some places. NaN is missing.

    `without` names, for each place, the column of one gauge to leave out there. `noise` is
    each gauge's variance beyond the usual 1, which lowers its weight.
    """
    shape = (len(anomalies), len(places))
    result = Kriged(np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int8))
    useful = np.flatnonzero(np.isfinite(anomalies).any(axis=0) & np.isfinite(gauges).all(axis=1))
    columns = useful[np.argsort(gauges[useful, 2], kind="stable")]
    ranks = np.full(len(gauges), -1, np.int64)
    ranks[columns] = np.arange(len(columns))
    variances = np.ones(len(columns)) if noise is None else 1 + noise[columns]
    over_sites(
        _krige,
        shape,
        np.ascontiguousarray(anomalies[:, columns], float),
        np.ascontiguousarray(np.vstack([gauges[columns].T, variances]), float),
        np.ascontiguousarray(places, float),
        np.full(len(places), -1, np.int64) if without is None else ranks[without],
        float(correlation.sill),
        float(correlation.length_km),
        float(reach_km),
        *result,
        nanoseconds=500,
    )
    return result


def krige_left_out(
    anomalies: np.ndarray,
    gauges: np.ndarray,
    correlation: Correlation,
    reach_km: float,
    *,
    noise: np.ndarray | None = None,
) -> Kriged:
    """Estimate each gauge from the others, in every step, whether or not it has a value."""
    each = np.arange(len(gauges))
    return krige(anomalies, gauges, gauges, correlation, reach_km, without=each, noise=noise)


@helper
def _within_reach(
    gauges: np.ndarray,
    place: np.ndarray,
    left_out: int,
    reach: float,
    near: np.ndarray,
    distance: np.ndarray,
) -> int:
    """List the gauges within reach in `near`, note their distances, and count them."""
    found = 0
    south = np.searchsorted(gauges[2], place[2] - reach)
    north = np.searchsorted(gauges[2], place[2] + reach)
    for gauge in range(south, north):
        square = (gauges[0, gauge] - place[0]) ** 2 + (gauges[1, gauge] - place[1]) ** 2
        square += (gauges[2, gauge] - place[2]) ** 2
        if square < reach * reach and gauge != left_out:
            near[found] = gauge
            distance[gauge] = np.sqrt(square)
            found += 1
    return found


@helper
def _sort_next(near: np.ndarray, distance: np.ndarray, done: int, found: int) -> None:
    """Bring the nearest unsorted gauge to position `done`. Most never need sorting."""
    best = done
    least = distance[near[done]]
    for other in range(done + 1, found):
        candidate = distance[near[other]]
        if candidate < least or (candidate == least and near[other] < near[best]):
            best, least = other, candidate
    near[done], near[best] = near[best], near[done]


@helper
def _add_row(
    factor: np.ndarray,
    towards: np.ndarray,
    chosen: np.ndarray,
    row: int,
    gauges: np.ndarray,
    distance: float,
    sill: float,
    length: float,
    known: np.ndarray,
    known_for: np.ndarray,
) -> None:
    """Extend the Cholesky factor, whose diagonal is kept inverted, by the gauge `chosen[row]`."""
    gauge = chosen[row]
    own = gauges[3, gauge]
    target = sill * np.exp(-distance / length)
    for column in range(row):
        other = chosen[column]
        pair = gauge * gauges.shape[1] + other
        slot = (gauge * _SLOT_STRIDE + other) % _SLOTS
        if known_for[slot] != pair:
            square = 0.0
            for axis in range(3):
                square += (gauges[axis, gauge] - gauges[axis, other]) ** 2
            known[slot], known_for[slot] = sill * np.exp(-np.sqrt(square) / length), pair
        value = known[slot]
        for earlier in range(column):
            value -= factor[row, earlier] * factor[column, earlier]
        value *= factor[column, column]
        factor[row, column] = value
        own -= value * value
        target -= value * towards[column]
    factor[row, row] = 1 / np.sqrt(own)
    towards[row] = target * factor[row, row]


@kernel
def _krige(
    start: int,
    stop: int,
    anomalies: np.ndarray,
    gauges: np.ndarray,
    places: np.ndarray,
    without: np.ndarray,
    sill: float,
    length: float,
    reach: float,
    estimate: np.ndarray,
    weight: np.ndarray,
    explained: np.ndarray,
    count: np.ndarray,
) -> None:
    """`gauges` has a column for each, from south to north: its position, then its variance."""
    near, distance = np.empty(gauges.shape[1], np.int64), np.empty(gauges.shape[1])
    chosen = np.empty(NEIGHBOURS, np.int64)
    factor = np.empty((NEIGHBOURS, NEIGHBOURS))
    towards, weights = np.empty(NEIGHBOURS), np.empty(NEIGHBOURS)
    known, known_for = np.empty(_SLOTS), np.full(_SLOTS, -1)
    for place in range(start, stop):
        found = _within_reach(gauges, places[place], without[place], reach, near, distance)
        in_order = 0
        solved = 0  # Rows of the factor stay good from step to step, up to the first other gauge.
        for step in range(len(anomalies)):
            used, changed = 0, False
            for rank in range(found):
                if rank == in_order:
                    _sort_next(near, distance, rank, found)
                    in_order += 1
                gauge = near[rank]
                if not np.isfinite(anomalies[step, gauge]):
                    continue
                if changed or used >= solved or chosen[used] != gauge:
                    chosen[used], changed = gauge, True
                    away = distance[gauge]
                    _add_row(
                        factor, towards, chosen, used, gauges, away, sill, length, known, known_for
                    )
                used += 1
                if used == NEIGHBOURS:
                    break
            if changed or used != solved:
                for row in range(used - 1, -1, -1):
                    value = towards[row]
                    for later in range(row + 1, used):
                        value -= factor[later, row] * weights[later]
                    weights[row] = value * factor[row, row]
            solved = used
            value, total, share = 0.0, 0.0, 0.0
            for row in range(used):
                value += weights[row] * anomalies[step, chosen[row]]
                total += weights[row]
                share += towards[row] ** 2
            estimate[step, place], weight[step, place] = value, total
            explained[step, place], count[step, place] = share, used
