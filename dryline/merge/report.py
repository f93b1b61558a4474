"""The report on a merge: how good the map is, where, and whether the grid drifts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dryline.merge.summary import MAP_NAMES, merge_facts, validation_blocks
from dryline.merge.validation import D2, MAPS, MergeValidation
from dryline.reports.page import BLUE, PALE_BLUE, RED, Report, new_figure, titled
from dryline.stats.kriging import positions

_GREY = "#777777"
_MOST_ROWS = 12
_MOST_DECADES = 9
_MOST_LINES = 200
_DISTANCES_KM = [0, 15, 30, 60, 120, np.inf]


def merge_report(validation: MergeValidation, *, name: str = "") -> Report:
    """The report on a merge: its error at gauges left out, and the grid's drift, with plots.

    Parameters
    ----------
    validation
        The result of `validate_merge`.
    name
        The grid's name, for the title.

    Returns
    -------
    Report
        Save it with `.write("merge.html")`.
    """
    report = Report(titled("Gauges merged into the grid", name), "How good the map is")
    add_merge_report(report, validation)
    return report


def add_merge_report(report: Report, validation: MergeValidation) -> None:
    """Add the sections of `merge_report` to another report.

    Parameters
    ----------
    report
        Such as a calibration's.
    validation
        The result of `validate_merge`.
    """
    report.heading("The gauges in the map")
    report.add(merge_facts(validation.model))
    report.plot(
        _network_plot(validation),
        "Left: the gauges, larger where the record is longer. Blue ones have less rain than the "
        "grid, and the merge allows for that. Right: how many reported in each month. In a month "
        "with none, the map is the grid.",
    )

    report.heading("The map's error")
    report.text(
        "Each gauge was left out in turn, and the map made without it. So these figures hold for "
        "a place with no gauge. Part of the error is the gauge's own: it measures one point."
    )
    report.add(*validation_blocks(validation))
    if not validation.scores.empty:
        report.plot(
            _scatter_plot(validation),
            "The JDI of every month tested. The lines mark D2: hits lie at the lower left, misses "
            "at the upper left and false alarms at the lower right.",
        )
        report.plot(
            _gain_plot(validation),
            "The JDI's error at each gauge. Below the diagonal, the other gauges improved the map. "
            "On the right, its median by the distance to the nearest other gauge.",
        )
        _add_worst(report, validation)

    report.heading("Grid against gauges, by decade")
    _add_decades(report, validation)


def _add_worst(report: Report, validation: MergeValidation) -> None:
    tested = validation.by_gauge.dropna(subset="merged_error")
    worst = tested.sort_values("merged_error", ascending=False).head(_MOST_ROWS).reset_index()
    worst["nearest_km"] = worst["nearest_km"].round().astype("Int64")
    names = {
        "gauge": "Gauge",
        "months": "Months",
        "nearest_km": "Nearest gauge (km)",
        "ratio": "Grid / gauge",
        "grid_error": "JDI error, grid alone",
        "merged_error": "JDI error, merged",
    }
    which = "The gauges" if len(worst) == len(tested) else f"{len(worst)} of {len(tested):,} gauges"
    caption = f"{which}, the largest error first. One that stands out may have a faulty record."
    report.table(worst[list(names)].rename(columns=names), caption)


def _add_decades(report: Report, validation: MergeValidation) -> None:
    decades, ratios = validation.decades, validation.decade_ratios
    if ratios.empty:
        report.text("No gauge has 24 months within one decade.")
        return
    columns = {
        "Decade": [f"{decade}s" for decade in ratios.index],
        "Gauges": ratios.count(axis=1),
        "Grid / gauge": ratios.median(axis=1),
    }
    caption = "Medians over the gauges with 24 months in the decade."
    if not decades.empty:
        columns["Against each gauge's usual ratio"] = decades["grid"].reindex(ratios.index)
        caption += (
            " The plain ratio also moves when gauges open and close. Against each gauge's usual "
            "ratio it does not: where that falls, the grid is drifting dry. Short gauges damp it."
        )
    if validation.model.drift is not None:
        columns["The same, drift corrected"] = decades["corrected"].reindex(ratios.index)
    report.table(pd.DataFrame(columns), caption)
    if decades.empty:
        report.text("No gauge spans two decades, so a drift of the grid would go unseen.")
        return
    _add_longest(report, validation)
    caption = "The grid's rain as a share of each gauge's, against that gauge's usual ratio."
    if validation.model.drift is not None:
        caption += (
            " Right: the correction of the grid's rain at each gauge. Later years keep the last "
            "value until the merge is fitted anew."
        )
    report.plot(_drift_plot(validation), caption)


def _add_longest(report: Report, validation: MergeValidation) -> None:
    longest = validation.by_gauge["months"].nlargest(_MOST_ROWS).index
    ratios = validation.decade_ratios[longest].dropna(how="all").tail(_MOST_DECADES).T
    table = ratios.rename(columns="{}s".format).rename_axis("Gauge").reset_index()
    report.table(table, "Grid / gauge at the longest gauges, which show a drift best.")


def _network_plot(validation: MergeValidation) -> Figure:
    figure = new_figure(8, 3.6)
    places, counts = figure.subplots(1, 2)
    gauges = validation.by_gauge
    east = gauges["longitude"]
    if np.ptp(east % 360) < np.ptp(east) - 1:  # across the date line
        east = east % 360
    dots = places.scatter(
        east,
        gauges["latitude"],
        s=10 + 50 * gauges["months"] / gauges["months"].max(),
        c=gauges["ratio"],
        cmap="RdBu",
        vmin=0.5,
        vmax=1.5,
        edgecolors=_GREY,
        linewidths=0.4,
    )
    figure.colorbar(dots, label="Grid / gauge", extend="both")
    places.set(xlabel="Longitude", ylabel="Latitude")
    places.set_aspect(1 / np.cos(np.radians(gauges["latitude"].mean())), adjustable="datalim")
    reporting = validation.reporting
    counts.fill_between(reporting.index, reporting, step="post", color=BLUE, linewidth=0)
    counts.set(ylabel="Gauges reporting", ylim=(0, None))
    counts.yaxis.set_major_locator(MaxNLocator(integer=True))
    counts.tick_params(axis="x", labelrotation=45)
    return figure


def _scatter_plot(validation: MergeValidation) -> Figure:
    figure = new_figure(8, 3.8)
    edges = np.linspace(-4, 4, 65)
    for axes, name in zip(figure.subplots(1, 2, sharey=True), MAPS, strict=True):
        measured = validation.jdi[f"gauge_for_{name}"].to_numpy()
        mapped = validation.jdi[name].to_numpy()
        known = np.isfinite(measured - mapped)
        axes.hist2d(measured[known], mapped[known], edges, cmin=1, cmap="viridis_r")
        axes.axvline(D2, color=RED, linewidth=0.8)
        axes.axhline(D2, color=RED, linewidth=0.8)
        axes.set(title=MAP_NAMES[name], xlabel="JDI of the gauge")
    figure.axes[0].set_ylabel("JDI of the map without it")
    return figure


def _gain_plot(validation: MergeValidation) -> Figure:
    figure = new_figure(8, 3.6)
    each, by_distance = figure.subplots(1, 2, sharey=True)
    gauges = validation.by_gauge.dropna(subset=["grid_error", "merged_error"])
    for is_long, own in gauges.groupby("long"):
        colour, label = (BLUE, "Long gauges") if is_long else (PALE_BLUE, "Short gauges")
        each.scatter(own["grid_error"], own["merged_error"], s=18, color=colour, label=label)
    top = 0.1 + gauges[["grid_error", "merged_error"]].to_numpy().max()
    each.plot([0, top], [0, top], color=_GREY, linewidth=0.8)
    each.set(xlabel="Error of the grid alone", ylabel="Error of the merged map")
    each.set(xlim=(0, top), ylim=(0, top))
    each.legend(frameon=False, loc="upper left")

    labels = ["0–15", "15–30", "30–60", "60–120", "more"]
    bands = pd.cut(gauges["nearest_km"].fillna(1e6), _DISTANCES_KM, right=False, labels=labels)
    groups = gauges.groupby(bands, observed=True)
    at = np.arange(groups.ngroups)
    for name, shift, colour in zip(MAPS, (-0.2, 0.2), (_GREY, BLUE), strict=True):
        medians = groups[f"{name}_error"].median()
        by_distance.bar(at + shift, medians, 0.4, color=colour, label=MAP_NAMES[name])
    by_distance.set_xticks(at, [f"{band}\n({count})" for band, count in groups.size().items()])
    by_distance.set_xlabel("km to the nearest gauge (number of gauges)")
    by_distance.legend(frameon=False, ncols=2, loc="upper left")
    return figure


def _drift_plot(validation: MergeValidation) -> Figure:
    model, ratios = validation.model, validation.decade_ratios
    figure = new_figure(8, 3.4)
    panels = figure.subplots(1, 1 if model.drift is None else 2, squeeze=False)[0]
    shares = (ratios / validation.by_gauge["ratio"]).loc[:, ratios.count() > 1]
    longest = shares.count().nlargest(_MOST_LINES).index
    panels[0].plot(shares.index + 5, shares[longest].to_numpy(), color=PALE_BLUE, linewidth=0.7)
    medians = validation.decades["grid"]
    panels[0].plot(medians.index + 5, medians, "o-", color=BLUE, label="Median")
    panels[0].axhline(1, color=_GREY, linewidth=0.8)
    panels[0].set_xticks(ratios.index + 5, [f"{decade}s" for decade in ratios.index], rotation=45)
    panels[0].set_ylabel("Grid / gauge, against its usual")
    panels[0].legend(frameon=False)
    if model.drift is not None:
        years = model.drift.first_year + np.arange(len(model.drift.strengths))
        places = positions(model.latitude, model.longitude)[:: len(model.gauges) // _MOST_LINES + 1]
        changes = 100 * (model.drift.factors(places, years) ** 2 - 1)
        panels[1].plot(years, changes, color=PALE_BLUE, linewidth=0.7)
        panels[1].plot(years, np.median(changes, axis=1), color=BLUE)
        panels[1].axhline(0, color=_GREY, linewidth=0.8)
        panels[1].set_ylabel("Correction (%)")
    return figure
