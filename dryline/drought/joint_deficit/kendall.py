"""The Kendall function K(q) = P(C(U) ≤ q) of the Gaussian copula, from a shipped table.

K depends only on a family's two parameters. For a lattice of them the table holds Φ⁻¹(q) at
fixed values of the JDI. It also holds the nodes on which q is integrated, so that its version
settles every JDI. A shipped table is never changed: `make_kendall_table` writes the next one.
"""

from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np

from dryline.drought.joint_deficit.variogram import RANGES, Family, position
from dryline.errors import CalibrationError
from dryline.stats.monthly import total

TABLE_VERSION = 1


@cache
def load_table(version: int) -> dict[str, np.ndarray]:
    path = files("dryline.drought.joint_deficit") / "tables" / f"kendall-{version}.npz"
    if not path.is_file():
        raise CalibrationError(
            f"The calibration uses Kendall table {version}, which this Dryline lacks. Upgrade it."
        )
    with path.open("rb") as file, np.load(file) as arrays:
        return dict(arrays)


def kendall_knots(
    version: int, family: Family, ranges: np.ndarray, shapes: np.ndarray
) -> np.ndarray:
    """Φ⁻¹(q) at the table's values of the JDI, as `(site, knot)`, by bicubic interpolation."""
    table = load_table(version)[family.table]
    rows = _cubic_weights(position(ranges, RANGES), table.shape[0])
    columns = _cubic_weights(position(shapes, family.shapes), table.shape[1])
    return total(table[i, j] * (a * b)[:, None] for (i, a), (j, b) in product(rows, columns))


def kendall_score(version: int, knots: np.ndarray, probit: np.ndarray) -> np.ndarray:
    """Φ⁻¹(K(q)) for `(row, site)` values of Φ⁻¹(q). It goes on straight beyond the last knots."""
    levels = load_table(version)["levels"]
    below = np.zeros(probit.shape, np.int8)
    for knot in np.ascontiguousarray(knots.T[1:-1]):
        below += knot <= probit
    place = np.arange(len(knots)) * len(levels) + below
    start, end = knots.take(place), knots.take(place + 1)
    return levels[below] + (levels[1] - levels[0]) * (probit - start) / (end - start)


def _cubic_weights(place: np.ndarray, count: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The four nearest of `count` even nodes from 0 to 1, each with its Lagrange weight."""
    scaled = place * (count - 1)
    first = np.clip(np.nan_to_num(scaled).astype(int) - 1, 0, count - 4)
    a, b, c, d = ((scaled - first - node).astype(np.float32) for node in range(4))
    weights = (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)
    return [(first + node, weight) for node, weight in enumerate(weights)]
