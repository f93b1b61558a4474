"""The report on compound risk in two periods."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from dryline.core.wording import measure
from dryline.planning.ensemble import ensemble_spread
from dryline.planning.hazards import Compound
from dryline.planning.reports import parts
from dryline.planning.reports.maps import add_maps
from dryline.reports.extremes import log_axis
from dryline.reports.page import Report, plain

CHANGE_LABEL = "Change of return period (%)"


def change_report(result: xr.Dataset, hazard: Compound) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `compound_change`, stacked along `run`."""
    before, after = parts.span(result.attrs["reference"]), parts.span(result.attrs["future"])
    report = Report(
        f"Change in {hazard.title}", f"{parts.runs_text(result)}: {after} against {before}"
    )
    report.text(
        f"The return period is the time between events that pass the {hazard.levels} of both "
        f"{' and '.join(hazard.margins)}, as they were in {before}. A negative change means more "
        "frequent events: -50% is twice as often."
    )
    parts.add_seasons(report, result)
    parts.add_reasons(report, result)
    where, few = parts.places(result), parts.has_few_sites(result)

    report.heading("The return period")
    report.table(
        parts.rows(where, partial(_periods, hazard=hazard, few=few)),
        "Counted: events that passed both levels, in so many years."
        + (" Brackets: 95% interval from resampling whole years in both periods." if few else ""),
    )
    if not few:
        report.table(
            _shares(result), "Sites by the test of their change, at the 5% level.", digits=0
        )
    add_maps(
        report,
        result,
        {"Both together": result["change"]},
        "Change of the joint return period. Red is more frequent.",
        label=CHANGE_LABEL,
        scale="percent",
        colours="RdBu",
        p_value=result["p_value"],
    )

    report.heading("What the change is owed to")
    causes = {name.capitalize(): f"change_from_{name}" for name in (*hazard.margins, "dependence")}
    report.plot(
        parts.panels(where, partial(_draw_causes, causes={"All": "change"} | causes)),
        "Events become so many times as frequent if only that ingredient takes its later form. The "
        "factors multiply, roughly, to the whole." + (" Lines are 95% intervals." if few else ""),
    )
    report.table(
        parts.rows(
            where, lambda run: {key: parts.ranged(run, name) for key, name in causes.items()}
        ),
        "Change of the return period in percent, owed to each ingredient alone.",
    )
    fields = {title: result[name] for title, name in causes.items()}
    add_maps(
        report, result, fields, "Each alone.", label=CHANGE_LABEL, scale="percent", colours="RdBu"
    )

    report.heading("Trends in annual maxima")
    for margin in hazard.margins:
        report.plot(
            parts.panels(where, partial(_draw_maxima, margin=margin), height=2.6),
            f"Each year's highest {margin}, with its least-squares line.",
        )
        trend = result[f"trend_{margin}"]
        label = f"{_unit(trend)} a decade".strip()
        add_maps(
            report,
            result,
            {margin.capitalize(): trend},
            "Trend.",
            label=label,
            scale="difference",
            colours="RdBu_r",
        )
    report.table(
        parts.rows(where, partial(_trends, margins=hazard.margins)),
        "Slopes a decade, and peaks a year above the frozen level in each period.",
    )

    report.heading("The ensemble")
    changes = {name: place["change"] for name, place in where.items()}
    parts.add_ensemble(report, changes, "Change of the return period in percent.")
    spread = ensemble_spread(result["change"]).assign_attrs(result.attrs)
    return report, {"change": result, "change_ensemble": spread}


def _periods(run: xr.Dataset, hazard: Compound, few: bool) -> dict[str, str]:
    levels = [run[f"level_{margin}"] for margin in hazard.margins]
    counts = [
        " in ".join(parts.number(run[f"{name}_{period}"], ".0f") for name in ("counted", "years"))
        for period in ("reference", "future")
    ]
    cells = {
        "Levels": ", ".join(measure(float(x), _unit(x)) for x in levels if np.isfinite(x)) or "–",
        "Before (years)": parts.years(run, "return_period_reference"),
        "After (years)": parts.years(run, "return_period_future"),
        "Counted": " → ".join(counts) if np.isfinite(levels[0]) else "–",
        "Change (%)": parts.ranged(run, "change"),
    }
    return cells | ({"Significant": _verdict(run["p_value"])} if few else {})


def _verdict(p_value: xr.DataArray) -> str:
    if np.isnan(p_value):
        return "–"
    size = "p < 0.01" if p_value < 0.01 else f"p = {float(p_value):.2f}"
    return f"{'yes' if p_value <= parts.SIGNIFICANT else 'no'}, {size}"


def _shares(result: xr.Dataset) -> pd.DataFrame:
    significant = result["p_value"] <= parts.SIGNIFICANT
    groups = {
        "More frequent": significant & (result["change"] < 0),
        "Rarer": significant & (result["change"] > 0),
        "Not significant": result["p_value"] > parts.SIGNIFICANT,
        "Not tested": result["p_value"].isnull(),
    }
    counts = {title: group.sum("site").to_numpy() for title, group in groups.items()}
    return pd.DataFrame({"Run": result["run"].to_numpy()} | counts)


def _trends(run: xr.Dataset, margins: tuple[str, str]) -> dict[str, str]:
    cells = {}
    for margin in margins:
        trend, p_value = run[f"trend_{margin}"], run[f"trend_{margin}_p_value"]
        slope = f"{parts.number(trend, '+.2g')} {_unit(trend)}" if np.isfinite(trend) else "–"
        verdict = f" ({_verdict(p_value).partition(', ')[2]})" if np.isfinite(p_value) else ""
        rates = [
            parts.number(run[f"{margin}_per_year_{p}"], ".2f") for p in ("reference", "future")
        ]
        cells[f"Trend of {margin}"] = slope + verdict
        cells[f"Peaks of {margin}"] = " → ".join(rates)
    return cells


def _unit(values: xr.DataArray) -> str:
    return str(values.attrs.get("units", "")).replace("degC", "°C")


def _draw_causes(axes: Axes, place: xr.Dataset, causes: dict[str, str]) -> None:
    count, reach = place.sizes["run"], 2.0
    for index, (label, run) in enumerate(parts.runs(place)):
        best, low, high = (
            np.array([100 / (100 + float(run[name + end])) for name in causes.values()])
            for end in ("", "_low", "_high")
        )
        rows = np.arange(len(causes)) + 0.6 * ((index + 0.5) / count - 0.5)
        axes.hlines(rows, low, high, color=f"C{index % 10}")
        axes.plot(best, rows, "o", **parts.run_style(index, label, count))
        factors = np.concatenate([best, low, high])
        reach = np.nanmax([reach, *factors, *(1 / factors)])
    axes.axvline(1, color="black", linewidth=0.8)
    reach = min(reach, 1000)
    log_axis(axes, "x", [0.01, 0.1, 1, 10, 100] if reach > 12 else [0.2, 0.5, 1, 2, 5])
    axes.set_yticks(range(len(causes)), list(causes))
    axes.set(xlabel="Times as frequent", xlim=(1 / reach / 1.2, reach * 1.2))
    axes.set(ylim=(len(causes) - 0.5, -0.5))


def _draw_maxima(axes: Axes, place: xr.Dataset, margin: str) -> None:
    for index, (label, run) in enumerate(parts.runs(place)):
        maxima = run[f"maximum_{margin}"].dropna("year")
        style = parts.run_style(index, label, place.sizes["run"])
        axes.plot(maxima["year"], maxima, ".", markersize=3, **style)
        if np.isfinite(run[f"trend_{margin}"]):
            line = np.polynomial.Polynomial.fit(maxima["year"], maxima, 1)
            axes.plot(*line.linspace(2), color=f"C{index % 10}")
    unit = _unit(place[f"maximum_{margin}"])
    axes.set(ylabel=plain(margin.capitalize() + (f" ({unit})" if unit else "")))
