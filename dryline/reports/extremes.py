"""Tables and plots that the flood and spell reports share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from dryline.documents.blocks import (
    Picture,
    Pictures,
)
from dryline.reports.joint_chart import draw_joint
from dryline.reports.page import BLUE, PALE_BLUE, new_figure, plain
from dryline.stats.dependence.joint import (
    JointModel,
    Tail,
    fit_tail,
    interval,
    replicate,
    tail_peaks,
)
from dryline.stats.dependence.kplot import draw_kplot
from dryline.stats.dependence.pairs import Pairs

_MARKED = 4


def log_axis(axes: Axes, which: str, values: Sequence[float]) -> None:
    """A logarithmic axis with plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_ticks(values)
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(NullFormatter())


def joint_picture(
    joint: JointModel,
    background: np.ndarray,
    events: pd.DataFrame,
    caption: str,
    *,
    labels: tuple[str, str],
    alert_years: Sequence[float],
) -> Pictures:
    """All pairs in grey, and `events` (x, y, start, return_period_years) among the curves."""
    curves = {years: joint.kendall_curve(years).T for years in alert_years}
    ranked = events.dropna(subset=["x", "y"]).sort_values("return_period_years", ascending=False)
    points = ranked[["x", "y"]].to_numpy(float)
    drawing = draw_joint(
        labels,
        {years: curve for years, curve in curves.items() if curve.size},
        points[_MARKED:],
        points[:_MARKED],
        numbered=True,
        background=background.T[np.isfinite(background).all(axis=0)],
        thresholds=joint.thresholds.tolist(),
    )
    months = [f"{start:%Y-%m}" for start in ranked["start"].head(_MARKED)]
    rarest = ", ".join(f"{month} ({rank})" for rank, month in enumerate(months, start=1))
    note = f"{caption} Dotted lines are the thresholds. The rarest are red: {rarest}."
    return Pictures([Picture(drawing, alt=caption, note=note)])


def dependence_plot(joint: JointModel, pairs: Pairs, *, labels: tuple[str, str]) -> Figure:
    """The events' ranks, and their K-plot against the fitted copula."""
    x, y = pairs.joint_peaks(joint.thresholds)
    figure = new_figure(8, 4)
    ranks, kplot = figure.subplots(1, 2)
    ranks.plot(pd.Series(x).rank(pct=True), pd.Series(y).rank(pct=True), "o", color=BLUE, ms=4)
    ranks.set(xlabel=plain(labels[0]), ylabel=plain(labels[1]), title="Ranks")
    draws = joint.copula.sample(200 * x.size, np.random.default_rng(0)).reshape(200, x.size, 2)
    draw_kplot(kplot, x, y, simulated=draws)
    kplot.set_title("K-plot")
    return figure


def return_level_plot(
    tails: tuple[Tail, Tail], pairs: Pairs, *, labels: tuple[str, str], resamples: int = 200
) -> Figure:
    """Each variable alone: its fitted return levels, their 95% band, and the observed peaks."""
    years = np.geomspace(1, 100, 30)

    def resampled(random: np.random.Generator) -> list[np.ndarray]:
        sample = pairs.resample(random)
        return [fit_tail(sample, which).return_level(years) for which in (0, 1)]

    low, high = interval(replicate(resampled, resamples, seed=0, title="Resampling years"))
    figure = new_figure(8, 3.6)
    for which, axes in enumerate(figure.subplots(1, 2)):
        peaks = np.sort(tail_peaks(pairs, which, tails[which].law.threshold))[::-1]
        periods = pairs.years / (np.arange(peaks.size) + 0.56)  # Gringorten
        axes.fill_between(years, low[which], high[which], color=PALE_BLUE, label="95% interval")
        axes.plot(years, tails[which].return_level(years), color=BLUE, label="Model")
        axes.plot(periods[periods >= 1], peaks[periods >= 1], "k.", label="Observed")
        log_axis(axes, "x", [1, 2, 5, 10, 25, 50, 100])
        axes.set(xlabel="Return period (years)", ylabel=plain(labels[which]))
    figure.axes[0].legend(frameon=False, fontsize="small")
    return figure
