"""The report on drought under a scenario."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from dryline.core.categories import COLOURS, LABELS, THRESHOLDS
from dryline.planning.ensemble import ensemble_spread
from dryline.planning.reports import parts
from dryline.planning.reports.maps import add_maps
from dryline.planning.scenario import relative_change
from dryline.reports.page import Report

TESTS = ("no_change_low", "no_change_median", "no_change_high", "p_value")


def scenario_report(result: xr.Dataset) -> tuple[Report, dict[str, xr.Dataset]]:
    """From `drought_change`, stacked along `run`."""
    before, after = parts.span(result.attrs["reference"]), parts.span(result.attrs["future"])
    report = Report(
        "Drought under a scenario", f"{parts.runs_text(result)}: {after} against {before}"
    )
    report.text(
        f"The Joint Deficit Index (JDI) is calibrated on each run's own {before}, frozen, and "
        f"applied to its {after}. It sees rain alone, and not the drying that warming adds."
    )
    parts.add_reasons(report, result, median=False)
    area = [str(name) for name in result if str(name).startswith("area_")]
    tests, result = result[area], result.drop_vars(area)
    where = parts.places(result, median=False)
    if not parts.has_few_sites(result):
        # A mean of the sites' tests is no test, so the area has its own.
        ((name, mean),) = where.items()
        mean["change"] = relative_change(mean["frequency_reference"], mean["frequency_future"])
        where = {
            name: mean.assign({key: tests.get(f"area_{key}", mean[key] * np.nan) for key in TESTS})
        }

    report.heading("How often each category comes")
    report.plot(
        parts.panels(where, _draw_changes, share_y=True),
        "Change of each category's frequency. +100% is twice as many months. Black lines "
        "show what an unchanged climate gives 95 times in 100, and its median.",
    )
    report.table(
        parts.rows(where, _frequencies),
        f"Percent of months in {before} → in {after}, and the relative change.",
    )
    add_maps(
        report,
        result,
        {label: result["change"].sel(category=label, drop=True) for label in LABELS},
        "Change of each category's frequency.",
        label="Change (%)",
        scale="percent",
        colours="BrBG_r",
    )
    _add_tests(report, result, where)

    report.heading("The shift of the JDI")
    report.plot(
        parts.panels(where, _draw_densities),
        "Density of the JDI, lightly smoothed. Left is drier; the shading marks D0 to D4.",
    )
    report.table(parts.rows(where, _shift), "The JDI's mean and standard deviation.")
    add_maps(
        report,
        result,
        {"Mean JDI": result["jdi_shift"]},
        "Shift of the mean JDI. Brown is drier.",
        label="Shift",
        scale="difference",
        colours="BrBG",
    )

    report.heading("The ensemble")
    changes = {
        f"{name}, {label}": place["change"].sel(category=label)
        for name, place in where.items()
        for label in LABELS
    }
    parts.add_ensemble(report, changes, "Change of frequency in percent.")
    numbers = {"scenario": result, "scenario_ensemble": ensemble_spread(result["change"])}
    numbers["scenario_ensemble"].attrs = result.attrs
    if not parts.has_few_sites(result):
        numbers["scenario_area"] = next(iter(where.values()))
    return report, numbers


def _add_tests(report: Report, result: xr.Dataset, where: dict[str, xr.Dataset]) -> None:
    report.heading("Is it more than chance?")
    report.text(
        "A few decades hold few droughts, and a calibration finds more extremes outside its "
        "reference period than inside it. So D4 often doubles at one place with no change of "
        "climate at all. Only a change outside its no-change band is evidence of one."
    )
    if not result["p_value"].count():
        report.warning("The changes were not tested, so none of them is shown to be real.")
        return
    report.table(
        parts.rows(where, _verdicts),
        "The no-change band in percent, from dealing the years of both periods out anew and "
        "calibrating again. A p-value under 0.05 marks a change.",
    )
    if not parts.has_few_sites(result):
        changed, tested = result["p_value"] < parts.SIGNIFICANT, result["p_value"].count("site")
        shares = (100 * changed.sum("site") / tested.where(tested > 0)).transpose("run", ...)
        report.table(
            shares.to_pandas().rename_axis("Run").reset_index(),
            "Percent of sites with a p-value under 0.05. Chance alone gives up to 5.",
            digits=0,
        )


def _verdicts(run: xr.Dataset) -> dict[str, str]:
    cells = {}
    for label in LABELS:
        at = run.sel(category=label)
        ends = " to ".join(parts.number(at[f"no_change_{end}"], "+.0f") for end in ("low", "high"))
        band = f"{ends}, " * bool(np.isfinite(at["no_change_low"]))
        test = f"{band}p\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{parts.number(at['p_value'], '.2f')}"
        cells[label] = test if np.isfinite(at["p_value"]) else "–"
    return cells


def _frequencies(run: xr.Dataset) -> dict[str, str]:
    def both(at: xr.Dataset, name: str) -> str:
        return f"{parts.number(at[f'{name}_reference'])} → {parts.number(at[f'{name}_future'])}"

    cells = {}
    for label in LABELS:
        at = run.sel(category=label)
        change = f" ({parts.number(at['change'], '+.0f')}%)" if np.isfinite(at["change"]) else ""
        cells[label] = both(at, "frequency").replace(" ", "\N{NO-BREAK SPACE}") + change
    return cells | {"D2 or worse": both(run.sel(category="D2"), "or_worse")}


def _shift(run: xr.Dataset) -> dict[str, str]:
    return {
        f"{title}, {period}": parts.number(run[f"jdi_{name}_{period}"], ".2f")
        for name, title in (("mean", "Mean"), ("std", "Spread"))
        for period in ("reference", "future")
    }


def _draw_changes(axes: Axes, place: xr.Dataset) -> None:
    count = place.sizes["run"]
    for index, (label, run) in enumerate(parts.runs(place)):
        positions = np.arange(len(LABELS)) + 0.8 * ((index + 0.5) / count - 0.5)
        axes.bar(positions, run["change"], 0.8 / count, **parts.run_style(index, label, count))
        axes.vlines(positions, run["no_change_low"], run["no_change_high"], "black", linewidth=1)
        axes.plot(positions, run["no_change_median"], "k_")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set_xticks(range(len(LABELS)), LABELS)
    axes.set(ylabel="Change (%)")


def _smooth(density: xr.DataArray) -> np.ndarray:
    return np.convolve(density, np.array([1, 4, 6, 4, 1]) / 16, "same")


def _draw_densities(axes: Axes, place: xr.Dataset) -> None:
    for upper, lower, colour in zip(THRESHOLDS, (*THRESHOLDS[1:], -5), COLOURS, strict=True):
        axes.axvspan(lower, upper, color=colour, alpha=0.18, linewidth=0)
    axes.plot(
        place["jdi"], _smooth(place["density_reference"].mean("run")), "k--", label="Reference"
    )
    for index, (label, run) in enumerate(parts.runs(place)):
        style = parts.run_style(index, label, place.sizes["run"])
        axes.plot(run["jdi"], _smooth(run["density_future"]), **style)
    axes.set(xlabel="JDI", ylabel="Density", xlim=(-5, 5), ylim=(0, None))
