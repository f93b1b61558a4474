"""K-plots: the Kendall function of a sample against that of independence or of a model."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def share_below(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """For each pair, the share of the other pairs that are no larger in both variables.

    >>> share_below([1, 2, 3], [1, 3, 2]).tolist()
    [0.0, 0.5, 0.5]
    """
    first, second = np.asarray(x), np.asarray(y)
    counts = [
        ((first <= first[at : at + 500, None]) & (second <= second[at : at + 500, None])).sum(1)
        for at in range(0, first.size, 500)
    ]
    return (np.concatenate(counts) - 1) / (first.size - 1)


def kplot_points(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Quantiles of the Kendall function under independence, K(w) = w - w·ln w, and the sample's.

    Independent variables follow the diagonal; positive dependence lies above it.
    """
    observed = np.sort(share_below(x, y))
    probability = (np.arange(observed.size) + 0.5) / observed.size
    return -probability / special.lambertw(-probability / np.e, -1).real, observed


def draw_kplot(
    axes: "Axes", x: ArrayLike, y: ArrayLike, *, simulated: ArrayLike | None = None
) -> None:
    """Draw a sample's K-plot. `simulated`, (draws, len(x), 2), adds a model's 95% band."""
    independent, observed = kplot_points(x, y)
    if simulated is not None:
        draws = [np.sort(share_below(*draw.T)) for draw in np.asarray(simulated)]
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        axes.fill_between(independent, low, high, color="#bcd7ea", label="Model, 95% band")
    axes.plot([0, 1], [0, 1], color="grey", linewidth=1, label="Independent")
    perfect = independent - special.xlogy(independent, independent)
    axes.plot(independent, perfect, ":", color="grey", label="Fully dependent")
    axes.plot(independent, observed, ".", color="#14507a", markersize=4, label="Observed")
    axes.set(xlabel="Expected if independent", ylabel="Share of pairs below in both")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.legend(loc="lower right", fontsize="small", frameon=False)
