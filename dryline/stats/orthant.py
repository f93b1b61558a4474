"""The multivariate normal distribution function, for millions of values.

Genz's separation of variables, with the most restrictive variable first, on fixed quasi-random
nodes. The loops over the nodes are in single precision and call no library, so they vectorise.
Numba does not notice a change in a helper from another file, which is why they all live here.
"""

import numpy as np

from dryline.stats.compiled import helper, kernel, over_sites

_MOST_VARIABLES = 12
_MOST_NODES = 128
f32 = np.float32


def normal_cdf(
    limits: np.ndarray, correlations: np.ndarray, pairs: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """P(Y ≤ limits) for `(variable, row, site)` limits, as `(row, site)`. NaN gives NaN.

    The correlation of variables i and j at a site is `correlations[site, pairs[i, j]]`.
    `nodes` is `(variable - 1, node)` in the unit cube, for up to 12 variables and 128 nodes.
    """
    if len(limits) > _MOST_VARIABLES or not 0 < nodes.shape[1] <= _MOST_NODES:
        raise ValueError("The kernel holds up to 12 variables and 128 nodes.")
    probability = np.empty(limits.shape[1:], f32)
    over_sites(
        _integrate,
        probability.shape,
        np.ascontiguousarray(limits, f32),
        np.ascontiguousarray(correlations, f32),
        np.array(pairs, np.int64),
        np.array(nodes, f32, order="C"),
        probability,
    )
    return probability


@helper
def _bell(x: np.float32) -> np.float32:
    """exp(-x²/2), as a power of two built in the exponent's bits times a polynomial."""
    power = x * x * f32(-0.72134752)
    whole = np.floor(power + f32(0.5))
    t = power - whole
    rest = f32(0.24024745) + t * (f32(0.05591794) + t * f32(0.00957013))
    rest = f32(0.99999926) + t * (f32(0.6931218) + t * rest)
    return rest * np.int32((np.int32(whole) + 127) << 23).view(f32)


@helper
def _tail_ratio(x: np.float32) -> np.float32:
    """Φ(-x) / exp(-x²/2) for x from 0 to 12, with a relative error under 3e-5."""
    above = f32(0.5) + x * (f32(0.27317574) + x * f32(0.060236899))
    return above / (f32(1) + x * (f32(1.3446907) + x * (f32(0.69061307) + x * f32(0.15076984))))


@helper
def _phi(x: np.float32) -> np.float32:
    size = abs(x) if abs(x) < f32(12) else f32(12)
    tail = _bell(size) * _tail_ratio(size)
    return tail if x < f32(0) else f32(1) - tail


@helper
def _phi_inverse(p: np.float32) -> np.float32:
    """Within 3e-5, as a rational function of √(-ln tail)."""
    tail = p if p < f32(0.5) else f32(1) - p
    bits = f32(tail).view(np.int32)
    exponent = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # leaves a factor from √½ to √2
    u = np.int32(bits - (exponent << 23)).view(f32) - f32(1)
    series = f32(-0.25472516) + u * (f32(0.22330389) + u * f32(-0.14320015))
    series = f32(1.00001279) + u * (f32(-0.49985048) + u * (f32(0.33225844) + u * series))
    t = np.sqrt(f32(exponent) * f32(-0.69314718) - u * series)
    above = f32(-2.7276464) + t * (f32(-1.2951649) + t * (f32(4.204275) + t * f32(1.5455)))
    size = above / (f32(1) + t * (f32(3.0261169) + t * f32(1.0915979)))
    return -size if p < f32(0.5) else size


@kernel
def _integrate(
    first: int,
    stop: int,
    limits: np.ndarray,
    correlations: np.ndarray,
    pairs: np.ndarray,
    nodes: np.ndarray,
    probability: np.ndarray,
) -> None:
    size, count = len(limits), nodes.shape[1]
    # One buffer with fixed offsets lets the compiler see that its parts do not overlap.
    work = np.empty(16 * _MOST_NODES, f32)
    mass, weight = 12 * _MOST_NODES, 13 * _MOST_NODES
    factor = 14 * _MOST_NODES  # the Cholesky factor, 16 places for each step's column
    slack, variance, column = factor + 192, factor + 208, factor + 224
    for row in range(limits.shape[1]):
        for site in range(first, stop):
            check = correlations[site, pairs[0, 1]]
            for i in range(size):
                check += limits[i, row, site]
            if check != check:
                probability[row, site] = np.nan
                continue
            for n in range(16 * _MOST_NODES):
                work[n] = 0
            for i in range(16):
                work[slack + i] = limits[i, row, site] if i < size else np.inf
                work[variance + i] = 1
            for n in range(_MOST_NODES):
                work[weight + n] = 1

            for step in range(size):
                # Take the variable least likely to hold, with those before at their means.
                for i in range(16):
                    work[column + i] = work[slack + i] / np.sqrt(work[variance + i])
                pick, tightest = 0, work[column]
                for i in range(1, 12):
                    if work[column + i] < tightest:
                        pick, tightest = i, work[column + i]
                scale = f32(1) / np.sqrt(work[variance + pick])

                # Its probability at each node, given the values drawn there so far.
                limit = limits[pick, row, site]
                for n in range(count):
                    room = limit
                    for k in range(11):
                        room -= work[factor + 16 * k + pick] * work[k * _MOST_NODES + n]
                    work[mass + n] = room * scale
                for n in range(count):
                    work[mass + n] = _phi(work[mass + n])
                    work[weight + n] *= work[mass + n]
                if step == size - 1:
                    break
                for n in range(count):
                    work[step * _MOST_NODES + n] = _phi_inverse(nodes[step, n] * work[mass + n])

                # Condition the other variables on it.
                for i in range(size):
                    work[column + i] = correlations[site, pairs[pick, i]]
                for i in range(16):
                    shared = work[column + i] if i < size else f32(0)
                    for k in range(11):
                        shared -= work[factor + 16 * k + pick] * work[factor + 16 * k + i]
                    work[column + i] = shared * scale
                edge = f32(min(max(tightest, f32(-12)), f32(12)))
                drop = f32(0.39894228) * _bell(edge) / _phi(edge)
                for i in range(16):
                    loading = work[column + i]
                    work[factor + 16 * step + i] = loading
                    work[slack + i] += loading * drop
                    left = work[variance + i] - loading * loading
                    work[variance + i] = left if left > f32(1e-6) else f32(1e-6)
                work[slack + pick] = np.inf

            mean = 0.0
            for n in range(count):
                mean += work[weight + n]
            probability[row, site] = mean / count
