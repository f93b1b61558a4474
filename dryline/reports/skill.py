"""The reliability diagram that every report draws."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from scipy import special

from dryline.stats.skill import reliability

# By label: stated probabilities and what happened.
Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]
_COLOURS = ("#14507a", "#d9822b", "#3d8f5f", "#b3401f", "#7a5ea8", "#6b6b6b")


def draw_reliability(
    axes: Axes,
    curves: Curves,
    title: str = "",
    *,
    bins: int = 10,
    least: int = 10,
    rare: bool = False,
    counts: bool = False,
) -> None:
    """Stated chances against how often they came true. The diagonal is ideal.

    Bins of under `least` cases are left out, and `counts` writes each bin's cases beside it. For
    `rare` events, the bins hold equal numbers of cases and get 95% intervals.
    """
    axes.axline((0, 0), slope=1, color="grey", linewidth=1)
    axes.set_prop_cycle(color=_COLOURS)
    for label, (stated, happened) in curves.items():
        found = reliability(stated, happened, bins=bins, equal_counts=rare)
        found = found[found["count"] >= least]
        (line,) = axes.plot(found["stated"], found["observed"], "o-", ms=3, lw=1, label=label)
        for x, y, cases in found.itertuples(index=False):
            if rare:
                interval = _exact_interval(round(y * cases), cases)
                axes.plot([x, x], interval, color=line.get_color(), linewidth=1)
            if counts:
                axes.annotate(cases, (x, y), (-4, 6), textcoords="offset points", size="x-small")
    axes.set(title=title, xlabel="Stated chance", ylabel="Share that came true")
    if not rare:
        axes.set(xlim=(0, 1), ylim=(0, 1))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    if any(curves):
        axes.legend(fontsize="small", frameon=False, loc="upper left")


def _exact_interval(count: int, cases: int) -> tuple[float, float]:
    """Clopper and Pearson's, of 95%.

    >>> [round(end, 4) for end in _exact_interval(3, 10)]
    [0.0667, 0.6525]
    """
    low = special.betaincinv(count, cases - count + 1, 0.025) if count else 0
    high = special.betaincinv(count + 1, cases - count, 0.975) if count < cases else 1
    return float(low), float(high)
