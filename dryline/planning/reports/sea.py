"""The reports on sea-level rise and on the timing of the tide."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from dryline.core.wording import measure
from dryline.planning.reports import parts
from dryline.planning.reports.maps import add_maps
from dryline.reports.page import Report, plain


def sea_level_report(result: xr.Dataset) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `sea_level_exposure`, stacked along `run`."""
    unit = result["rise"].attrs["units"]
    report = Report("Exposure under sea-level rise", parts.runs_text(result))
    report.text(
        "Each rise is added to every day of the record. Tides, storms and rain stay as they were. "
        "The yardstick is today's one-year level, which the sea passes on one day a year."
    )
    if not unit:
        report.warning("The sea level has no unit, so each rise is taken in the data's own.")
    parts.add_reasons(report, result)
    where = parts.places(result)
    report.heading("Days above today's one-year level")
    report.plot(parts.panels(where, _draw_days), "Days a year, for each rise.")
    tables = [
        parts.rows({name: place.isel(rise=index) for name, place in where.items()}, _exposure)
        for index in range(result.sizes["rise"])
    ]
    caption = "The sea against today's one-year level."
    if "return_period" in result:
        caption += (
            " Compound: years between events that pass today's one-year levels of both drivers. "
            "The model holds while the sea level needed is still an extreme one; counting needs "
            "5 events."
        )
    report.table(pd.concat(tables).sort_index(kind="stable"), caption)
    fields = {
        f"Rise {measure(rise, unit)}": result["days_per_year"].sel(rise=rise, drop=True)
        for rise in result["rise"].to_numpy()
        if rise
    }
    if fields:
        add_maps(report, result, fields, "Exposure.", label="Days a year", scale="amount")
    return report, {"sea_level": result}


def tides_report(result: xr.Dataset) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `shifted_tides`, stacked along `run`."""
    report = Report("Compound floods over shifted tides", parts.runs_text(result))
    report.text(
        "Whether a past storm met a high tide was chance. The tide is shifted against the "
        f"weather {result.sizes['shift']} times, and the time between events that pass both "
        "one-year levels is fitted again each time. The median is the better estimate. The "
        "spread shows the luck of the tide alone, and not the sampling error of the weather. A "
        "shift also breaks any real link between the tide's season and the storms'."
    )
    parts.add_reasons(report, result)
    where = parts.places(result)
    report.heading("The return period")
    report.plot(parts.panels(where, _draw_shifts), "Return periods over the shifts.")
    report.table(parts.rows(where, _shifted), "In years.")
    fields = {"As it came": result["actual_period"], "Median of shifts": result["median_period"]}
    add_maps(report, result, fields, "Return periods.", label="Years", scale="amount")
    return report, {"tides": result}


def _exposure(at: xr.Dataset) -> dict[str, str]:
    unit = at["rise"].attrs["units"]
    cells = {
        "One-year level": measure(float(at["level"]), unit) if np.isfinite(at["level"]) else "–",
        "Rise": f"{float(at['rise']):g} {unit}",
        "Share of days": parts.number(at["share_of_days"], ".1%"),
        "Days a year": parts.number(at["days_per_year"]),
    }
    if "return_period" in at:
        cells["Compound, model"] = parts.years(at, "return_period")
        cells["Compound, counted"] = parts.years(at, "counted_period")
    return cells


def _shifted(run: xr.Dataset) -> dict[str, str]:
    low, high = parts.years(run, "period_2_5"), parts.years(run, "period_97_5")
    return {
        "Tide as it came": parts.years(run, "actual_period"),
        "Median of the shifts": parts.years(run, "median_period"),
        "95% of the shifts": f"{low} to {high}" if low != "–" else low,
    }


def _draw_days(axes: Axes, place: xr.Dataset) -> None:
    for index, (label, run) in enumerate(parts.runs(place)):
        style = parts.run_style(index, label, place.sizes["run"])
        axes.plot(run["rise"], run["days_per_year"], "o-", **style)
    unit = place["rise"].attrs["units"]
    axes.set(xlabel=plain(f"Sea-level rise ({unit})" if unit else "Sea-level rise"))
    axes.set(ylabel="Days a year", ylim=(0, None))


def _draw_shifts(axes: Axes, place: xr.Dataset) -> None:
    for index, (label, run) in enumerate(parts.runs(place)):
        if np.isfinite(run["median_period"]):
            periods = run["period"].clip(max=2 * run["period_97_5"])
            axes.hist(periods, 25, alpha=0.6, **parts.run_style(index, label, place.sizes["run"]))
            axes.axvline(run["median_period"].item(), color="black", label="Median")
            axes.axvline(
                run["actual_period"].item(), color="black", ls=":", label="Tide as it came"
            )
    axes.set(xlabel="Return period (years)", ylabel="Shifts")
