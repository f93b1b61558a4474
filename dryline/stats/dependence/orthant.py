"""The multivariate normal distribution function, for millions of values.

Genz's separation of variables, with the most restrictive variable first, on fixed quasi-random
nodes. Values are worked on in batches, one to a lane, in single precision.
"""

from typing import Any

import numpy as np

from dryline.stats.compiled import helper, kernel, over_sites
from dryline.stats.simd import (
    WIDTH,
    fill,
    if_less,
    load,
    magnitude,
    nearest_exponent,
    nearest_whole,
    new_buffer,
    sqrt,
    store,
    times_power_of_two,
)

_MOST = 12
# Nodes that are worked on side by side. Within one, each operation waits for the one before.
_GROUP = 4
# The work buffer's rows hold the matrix, of which the lower triangle is used. Then come two
# vectors with a row for each variable, and three with rows for each node of a group.
_LIMIT = _MOST**2
_SLACK = _LIMIT + _MOST
_MASS = _SLACK + _MOST
_WEIGHT = _MASS + _GROUP
_DRAWN = _WEIGHT + _GROUP
_RESULT = _DRAWN + _MOST * _GROUP
_CORRELATION = _RESULT + 1


def normal_cdf(
    limits: np.ndarray, correlations: np.ndarray, pairs: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """P(Y ≤ limits) for `(variable, row, site)` limits, as `(row, site)`. NaN gives NaN.

    The correlation of variables i and j at a site is `correlations[site, pairs[i, j]]`.
    `nodes` is `(variable - 1, node)` inside the unit cube, for 2 to 12 variables.
    """
    if not 2 <= len(limits) <= min(_MOST, len(nodes) + 1):
        raise ValueError("The kernel takes 2 to 12 variables, and nodes for all but one.")
    probability = np.empty(limits.shape[1:], np.float32)
    over_sites(
        _integrate_sites,
        probability.shape,
        np.ascontiguousarray(limits, np.float32),
        np.ascontiguousarray(correlations, np.float32),
        np.array(pairs, np.int64),
        np.array(nodes, np.float32, order="C"),
        probability,
        nanoseconds=len(limits) * nodes.shape[1] / 2,
    )
    return probability


def folded_lattice(size: int, generator: tuple[int, ...], shift: tuple[int, ...]) -> np.ndarray:
    """Nodes of a rank-1 lattice, folded so that the integrand becomes periodic."""
    steps = np.outer(generator, np.arange(size)) + np.array(shift)[:, None] + 0.25
    return 1 - np.abs(2 * (steps / size % 1) - 1)


def _integrate_sites(first: int, stop: int, *arguments: np.ndarray) -> None:
    work = new_buffer(_CORRELATION + arguments[1].shape[1])
    _integrate(first, stop, *arguments, work, np.full((2, WIDTH), -1, np.int64))


@helper
def _bell(x: Any) -> Any:
    """exp(-x²/2), with a relative error under 3e-6."""
    power = x * x * -0.72134752
    whole = nearest_whole(power)
    t = power - whole
    rest = 0.99999926 + t * (0.6931218 + t * (0.24024745 + t * (0.05591794 + t * 0.00957013)))
    return times_power_of_two(rest, whole)


@helper
def _phi(x: Any) -> Any:
    """With a relative error under 3e-5 down to -12, where it stops."""
    a = magnitude(x)
    a = if_less(a, 12.0, a, 12.0)
    above = 0.5 + a * (0.27317574 + a * 0.060236899)
    tail = _bell(a) * above / (1.0 + a * (1.3446907 + a * (0.69061307 + a * 0.15076984)))
    return if_less(x, 0.0, tail, 1.0 - tail)


@helper
def _phi_inverse(p: Any) -> Any:
    """Within 5e-5, as a rational function of √(-ln tail)."""
    tail = if_less(p, 0.5, p, 1.0 - p)
    exponent = 0.0 - nearest_exponent(tail)
    u = times_power_of_two(tail, exponent) - 1.0
    series = 0.33225844 + u * (-0.25472516 + u * (0.22330389 + u * -0.14320015))
    t = sqrt(exponent * 0.69314718 - u * (1.00001279 + u * (-0.49985048 + u * series)))
    above = -2.7276464 + t * (-1.2951649 + t * (4.204275 + t * 1.5455))
    size = above / (1.0 + t * (3.0261169 + t * 1.0915979))
    return if_less(p, 0.5, 0.0 - size, size)


@helper
def _swap_where(work: np.ndarray, a: int, b: int, distance: Any) -> None:
    """Swap two rows in the lanes whose `distance` is 0."""
    first, second = load(work, a), load(work, b)
    store(work, a, if_less(distance, 0.5, second, first))
    store(work, b, if_less(distance, 0.5, first, second))


@helper
def _order_and_factor(work: np.ndarray, size: int) -> None:
    """Cholesky's factorisation, which at each step takes the variable least likely to hold
    while those before it stand at their means. Each row ends up divided by its diagonal."""
    for step in range(size):
        pick, tightest = fill(step), fill(np.inf)
        for i in range(step, size):
            variance = load(work, i * _MOST + i)
            score = load(work, _SLACK + i) / sqrt(if_less(variance, 1e-6, 1e-6, variance))
            pick = if_less(score, tightest, i, pick)
            tightest = if_less(score, tightest, score, tightest)
        for i in range(step + 1, size):
            distance = magnitude(pick - i)
            _swap_where(work, _LIMIT + step, _LIMIT + i, distance)
            _swap_where(work, _SLACK + step, _SLACK + i, distance)
            _swap_where(work, step * _MOST + step, i * _MOST + i, distance)
            for k in range(step):
                _swap_where(work, step * _MOST + k, i * _MOST + k, distance)
            for k in range(step + 1, i):
                _swap_where(work, k * _MOST + step, i * _MOST + k, distance)
            for k in range(i + 1, size):
                _swap_where(work, k * _MOST + step, k * _MOST + i, distance)

        variance = load(work, step * _MOST + step)
        scale = 1.0 / sqrt(if_less(variance, 1e-6, 1e-6, variance))
        store(work, _LIMIT + step, load(work, _LIMIT + step) * scale)
        for k in range(step):
            store(work, step * _MOST + k, load(work, step * _MOST + k) * scale)
        edge = if_less(tightest, -12.0, -12.0, if_less(tightest, 12.0, tightest, 12.0))
        drop = 0.39894228 * _bell(edge) / _phi(edge)
        for i in range(step + 1, size):
            loading = load(work, i * _MOST + step) * scale
            store(work, i * _MOST + step, loading)
            store(work, _SLACK + i, load(work, _SLACK + i) + loading * drop)
            for k in range(step + 1, i + 1):
                left = load(work, i * _MOST + k) - loading * load(work, k * _MOST + step)
                store(work, i * _MOST + k, left)


@helper
def _average_over_nodes(work: np.ndarray, size: int, nodes: np.ndarray) -> None:
    first_mass, summed = _phi(load(work, _LIMIT)), fill(0.0)
    for start in range(0, nodes.shape[1], _GROUP):
        count = min(_GROUP, nodes.shape[1] - start)
        for node in range(count):
            store(work, _MASS + node, first_mass)
            store(work, _WEIGHT + node, fill(1.0))
        for step in range(1, size):
            for node in range(count):
                share = load(work, _MASS + node) * nodes[step - 1, start + node]
                store(work, _DRAWN + node * _MOST + step - 1, _phi_inverse(share))
            for node in range(count):
                room = load(work, _LIMIT + step)
                for k in range(step):
                    room -= load(work, step * _MOST + k) * load(work, _DRAWN + node * _MOST + k)
                mass = _phi(room)
                store(work, _MASS + node, mass)
                store(work, _WEIGHT + node, load(work, _WEIGHT + node) * mass)
        for node in range(count):
            summed += load(work, _WEIGHT + node)
    store(work, _RESULT, first_mass * (summed / nodes.shape[1]))


@kernel
def _integrate(
    first: int,
    stop: int,
    limits: np.ndarray,
    correlations: np.ndarray,
    pairs: np.ndarray,
    nodes: np.ndarray,
    probability: np.ndarray,
    work: np.ndarray,
    places: np.ndarray,
) -> None:
    size, rows, lane = limits.shape[0], limits.shape[1], 0
    for site in range(first, stop):
        for row in range(rows):
            check = correlations[site, pairs[0, 1]] + limits[0, row, site]
            for i in range(size if check == check else 0):
                work[_LIMIT + i, lane] = limits[i, row, site]
                check += limits[i, row, site]
            probability[row, site] = np.nan
            if check == check:
                if places[1, lane] != site:
                    for lag in range(correlations.shape[1]):
                        work[_CORRELATION + lag, lane] = correlations[site, lag]
                places[0, lane], places[1, lane] = row, site
                lane += 1
            if lane == WIDTH or (lane and site == stop - 1 and row == rows - 1):
                for i in range(size):
                    store(work, _SLACK + i, load(work, _LIMIT + i))
                    for k in range(i + 1):
                        store(work, i * _MOST + k, load(work, _CORRELATION + pairs[i, k]))
                _order_and_factor(work, size)
                _average_over_nodes(work, size, nodes)
                for i in range(lane):
                    probability[places[0, i], places[1, i]] = work[_RESULT, i]
                lane = 0
