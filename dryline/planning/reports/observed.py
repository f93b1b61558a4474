"""The reports that set climate models beside observations: evaluation and delta change."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from dryline.planning.ensemble import ensemble_spread
from dryline.planning.hazards import Compound
from dryline.planning.reports import parts
from dryline.planning.reports.maps import add_maps
from dryline.reports.extremes import log_axis
from dryline.reports.page import Report, plain

SHOWN_YEARS = 10


def evaluation_report(result: xr.Dataset, hazard: Compound) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `evaluate_model`, stacked along `run`."""
    margin, unit = hazard.margins[0], result["observed_level"].attrs["units"]
    report = Report(
        f"Model evaluation: {hazard.title}",
        f"{parts.runs_text(result)} against observations, {parts.span(result.attrs['reference'])}",
    )
    parts.add_seasons(report, result)
    parts.add_reasons(report, result)
    where = parts.places(result)

    report.heading(f"Return levels of {margin}")
    report.plot(
        parts.panels(where, partial(_draw_levels, label=f"{margin.capitalize()} ({unit})")),
        f"The {margin} reached once in so many years.",
    )
    report.table(
        parts.rows(where, partial(_levels, form=".1f" if unit == "days" else ".2f")),
        f"The {SHOWN_YEARS}-year level, in {unit}.{_brackets(result)}",
    )
    add_maps(
        report,
        result,
        {f"{SHOWN_YEARS}-year level": result["level_bias"].sel(years=SHOWN_YEARS, drop=True)},
        "Model less observations.",
        label=f"Bias ({unit})",
        scale="difference",
        colours="RdBu_r",
    )

    report.heading("The joint return period")
    report.text(
        f"Each data set is judged at its own {hazard.levels} of {' and '.join(hazard.margins)}. So "
        "this tests how often the two come together, and not how large each is."
    )
    report.plot(
        parts.panels(where, partial(_draw_periods, other="modelled_period")),
        f"Years between events that pass both levels.{_brackets(result, 'Lines')}",
    )
    report.table(parts.rows(where, _evaluated), f"In years.{_brackets(result)}")
    add_maps(
        report,
        result,
        {"Joint return period": result["period_bias"]},
        "Red: the model has such events too often.",
        label="Bias (%)",
        scale="percent",
        colours="RdBu",
    )
    return report, {"evaluation": result}


def projection_report(result: xr.Dataset, hazard: Compound) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `project_return_period`, stacked along `run`."""
    before, after = parts.span(result.attrs["reference"]), parts.span(result.attrs["future"])
    report = Report(
        f"Projection of {hazard.title}",
        f"Observations of {before}, carried to {after} by {parts.runs_text(result)}",
    )
    report.text(
        f"The observed time between events that pass the {hazard.levels} of both "
        f"{' and '.join(hazard.margins)} is multiplied by each run's own ratio of future to "
        "present. This assumes that a model gets the change right even where it gets the present "
        "wrong."
    )
    parts.add_seasons(report, result)
    parts.add_reasons(report, result)
    where = parts.places(result)
    report.heading("The return period")
    report.plot(
        parts.panels(where, partial(_draw_periods, other="projected_period")),
        f"Observed, and projected to {after}.{_brackets(result, 'Lines')}",
    )
    report.table(parts.rows(where, _projected), f"Periods in years.{_brackets(result)}")
    fields = {"Observed": result["observed_period"], "Projected": result["projected_period"]}
    add_maps(report, result, fields, "Return periods.", label="Years", scale="amount")
    add_maps(
        report,
        result,
        {"Change": result["change"]},
        "Red is more frequent.",
        label="Change of return period (%)",
        scale="percent",
        colours="RdBu",
    )
    report.heading("The ensemble")
    changes = {name: place["change"] for name, place in where.items()}
    parts.add_ensemble(report, changes, "Change of the return period in percent.")
    spread = ensemble_spread(result["change"])
    periods = ensemble_spread(result["projected_period"])[["median", "lowest", "highest"]]
    spread = spread.assign({f"projected_period_{name}": values for name, values in periods.items()})
    return report, {"projection": result, "projection_ensemble": spread.assign_attrs(result.attrs)}


def _brackets(result: xr.Dataset, marks: str = "Brackets") -> str:
    return f" {marks}: 95% intervals from resampling whole years." * parts.has_few_sites(result)


def _levels(run: xr.Dataset, form: str) -> dict[str, str]:
    at = run.sel(years=SHOWN_YEARS)
    cells = {
        "Observed": parts.ranged(at, "observed_level", form),
        "Model": parts.ranged(at, "modelled_level", form),
        "Bias": parts.number(at["level_bias"], f"+{form}"),
    }
    if "modelled_dry_below" in run:
        cells["Model's dry day (mm)"] = f"under {parts.number(run['modelled_dry_below'], '.2f')}"
    return cells


def _evaluated(run: xr.Dataset) -> dict[str, str]:
    return {
        "Observed": parts.years(run, "observed_period"),
        "Model": parts.years(run, "modelled_period"),
        "Bias (%)": parts.number(run["period_bias"], "+,.0f"),
    }


def _projected(run: xr.Dataset) -> dict[str, str]:
    return {
        "Observed": parts.years(run, "observed_period"),
        "Model's change (%)": parts.ranged(run, "change"),
        "Projected": parts.years(run, "projected_period"),
    }


def _draw_levels(axes: Axes, place: xr.Dataset, label: str) -> None:
    seen, years = place.isel(run=0), place["years"].to_numpy()
    if seen["observed_level_low"].count():
        band = seen["observed_level_low"], seen["observed_level_high"]
        axes.fill_between(years, *band, color="#d5d9de", label="Observed, 95% interval")
    axes.plot(years, seen["observed_level"], "k", label="Observed")
    for index, (name, run) in enumerate(parts.runs(place)):
        axes.plot(years, run["modelled_level"], **parts.run_style(index, name, place.sizes["run"]))
    log_axis(axes, "x", years.tolist())
    axes.set(xlabel="Return period (years)", ylabel=plain(label), xlim=(years[0], years[-1]))


def _draw_periods(axes: Axes, place: xr.Dataset, other: str) -> None:
    black: dict[str, Any] = {"color": "black", "label": "Observed"}
    entries = [(place.isel(run=0), "observed_period", black)]
    entries += [
        (run, other, parts.run_style(index, label, place.sizes["run"]))
        for index, (label, run) in enumerate(parts.runs(place))
    ]
    for position, (at, name, style) in enumerate(entries):
        axes.vlines(position, at[f"{name}_low"], at[f"{name}_high"], color=style["color"])
        axes.plot(position, at[name], "o", **style)
    known = [float(at[name + end]) for at, name, _ in entries for end in ("", "_low", "_high")]
    if np.isfinite(known).any():
        low, high = np.nanmin(known) / 1.6, np.nanmax(known) * 1.6
        ticks = LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)).tick_values(low, high)
        log_axis(axes, "y", list(ticks))
        axes.set(ylim=(low, high))
    axes.set(ylabel="Return period (years)", xticks=[], xlim=(-0.7, len(entries) - 0.3))
