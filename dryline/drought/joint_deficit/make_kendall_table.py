"""Write a Kendall table: run this module with `python -m`, and OUT.npz. It takes minutes."""

import sys
from pathlib import Path

import numpy as np
from scipy import special
from scipy.stats import qmc

from dryline.core.progress import with_progress
from dryline.drought.joint_deficit.variogram import FAMILIES, PAIRS, RANGES, parameter
from dryline.stats.dependence.orthant import folded_lattice, normal_cdf

LEVELS = np.linspace(-6, 6, 49)
_LATTICE = (13, 13)
_DRAWS = 2**17
# Draws are spread this much wider along the windows' common direction, to reach the tails.
_SPREAD = 2.0


# Rank-1 lattices as (size, generator, shift), from a coordinate search for the least error in
# the JDI over the whole range of parameters. The rough one serves ensembles.
_RULES = {
    "nodes": (
        193,
        (1, 41, 44, 16, 71, 92, 38, 75, 89, 75, 90),
        (10, 82, 62, 35, 107, 36, 158, 104, 83, 156, 66),
    ),
    "rough_nodes": (13, (1, 5, 5, 1, 2, 1, 4, 3, 2, 5, 6), (9, 10, 7, 7, 1, 11, 0, 8, 5, 2, 1)),
}


def simulate_knots(correlations: np.ndarray, nodes: np.ndarray, draws: int = _DRAWS) -> np.ndarray:
    """Φ⁻¹(q) at each of `LEVELS`, for one set of correlations by lag.

    Every call uses the same quasi-random draws, so the table is smooth in the parameters.
    """
    variances, axes = np.linalg.eigh(correlations[PAIRS])
    loadings = (axes * np.copysign(np.sqrt(variances), axes[0]))[:, ::-1]
    normal = special.ndtri(qmc.Sobol(12, rng=1).random(draws) + 2.0**-31).T
    normal[0] *= _SPREAD
    weights = np.exp(-(normal[0] ** 2) / 2 * (1 - _SPREAD**-2))

    limits = (loadings @ normal).reshape(12, -1, 2)
    q = normal_cdf(limits, np.tile(correlations, (2, 1)), PAIRS, nodes).ravel()
    order = np.argsort(q)
    share = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()

    # A polynomial smooths the quantiles that the draws resolve, and its tangents carry them on.
    resolved = np.linspace(-5, 4, 181)
    quantiles = special.ndtri(np.interp(special.ndtr(resolved), share, q[order]))
    curve = np.polynomial.Chebyshev.fit(resolved, quantiles, 5, w=np.exp(-(resolved**2) / 8))
    inside = np.clip(LEVELS, resolved[0], resolved[-1])
    return curve(inside) + curve.deriv()(inside) * (LEVELS - inside)


def write_table(path: Path) -> None:
    arrays = {"levels": LEVELS} | {name: folded_lattice(*rule) for name, rule in _RULES.items()}
    nodes = arrays["nodes"]
    for name in ("powered_exponential", "matern"):
        family = FAMILIES[name]
        ranges = parameter(np.linspace(0, 1, _LATTICE[0]), RANGES)
        shapes = parameter(np.linspace(0, 1, _LATTICE[1]), family.shapes)
        knots = [
            [simulate_knots(family.correlations(reach, shape), nodes) for shape in shapes]
            for reach in with_progress(ranges, family.title)
        ]
        arrays[name] = np.array(knots)
    with path.open("xb") as file:
        np.savez(file, allow_pickle=False, **{name: a.astype("<f4") for name, a in arrays.items()})


if __name__ == "__main__":
    write_table(Path(sys.argv[1]))
