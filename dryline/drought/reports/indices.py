"""The report on the indices: coverage, fit, category frequencies and drift."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from dryline.core.categories import LABELS, PROBABILITIES, THRESHOLDS
from dryline.drought.inputs import Observations, as_records
from dryline.drought.model import DroughtModel, fit_drought
from dryline.drought.reports.joint import add_agricultural, add_jdi
from dryline.drought.reports.parts import (
    BLUE,
    MONTHS,
    RED,
    at_or_below,
    matrix,
    sites_text,
    some_sites,
)
from dryline.gaps.limits import ESTIMATED
from dryline.reports.page import Report, new_figure, titled
from dryline.stats.layout import fitted_for, take_sites
from dryline.stats.monthly import ADVISED_YEARS, MINIMUM_YEARS
from dryline.variables import VARIABLES

_MOST_SITES = 300
_SHOWN = ("spi_1", "spi_3", "spi_12", "jdi", "ssi", "sti")
# Lilliefors's 5% point of √n·D, for two parameters fitted to the sample itself.
_CRITICAL_DISTANCE = 0.886


def drought_report(model: DroughtModel, data: Observations, *, name: str = "") -> Report:
    """The calibration report: coverage, the fit of each index, category frequencies and drift.

    Parameters
    ----------
    model
        The result of `fit_drought`.
    data
        The monthly data that it was fitted to, with any later months.
    name
        What the data are called, for the title.

    Returns
    -------
    Report
        Save it with `.write("calibration.html")`.
    """
    report = Report(
        titled("Calibration report", name), "Reference period {}-{}".format(*model.reference)
    )
    records = as_records(data)[0]
    rain = records["precipitation"]
    # The report's parts take their sites from one axis, so a grid is laid out along one.
    sites = np.arange(rain.values.shape[1])
    model = fitted_for(model, model.spi.sites, rain)
    model = take_sites(model, sites, replace(rain.sites, axes={"site": sites}))
    values = {key: (("time", "site"), record.values) for key, record in records.items()}
    add_indices(report, model, xr.Dataset(values, {"time": rain.months, "site": sites}))
    return report


def file_report(data: xr.Dataset, name: str, settings: dict[str, Any]) -> Report:
    """Calibrate on a file's sites, or on an even sample of them, and report on that."""
    report = Report(
        f"Calibration report: {name}", "Reference period {}-{}".format(*settings["reference"])
    )
    first, last = settings["reference"]
    counts = data["precipitation"].sel(time=slice(str(first), str(last))).count("time").to_numpy()
    land = np.flatnonzero(counts >= min(12 * MINIMUM_YEARS, counts.max()))
    if len(land) > _MOST_SITES:
        report.warning(f"This report rests on {_MOST_SITES} of the {len(land):,} sites.")
        data = data.isel(site=land[np.linspace(0, len(land) - 1, _MOST_SITES).astype(int)])
    with warnings.catch_warnings(action="ignore"):  # The indices have given them already.
        model = fit_drought(data, **settings)
    add_indices(report, model, data)
    return report


def add_indices(report: Report, model: DroughtModel, data: xr.Dataset) -> None:
    _add_coverage(report, model, data)
    chosen, data = some_sites(model, data, _MOST_SITES)
    results = model.apply(data)
    first, last = model.reference
    inside = results.sel(time=slice(str(first), str(last)))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty slices
        _add_gamma_fit(report, model, inside, chosen)
        add_jdi(report, model, data, inside)
        _add_frequencies(report, inside, results.drop_sel(time=inside["time"]))
        add_agricultural(report, model, data)
        _add_drift(report, results, model.reference)


def _add_coverage(report: Report, model: DroughtModel, data: xr.Dataset) -> None:
    report.heading("Record coverage")
    if ESTIMATED in data:
        report.text(
            "This section counts the months with a reading. The calibration, and so the sections "
            "after it, also rest on estimates for the others."
        )
        data = data.assign(precipitation=data["precipitation"].where(data[ESTIMATED] < 1))
    figure = new_figure(8, 2.6)
    axes, rows = figure.subplots(), []
    for (name, record), style in zip(as_records(data)[0].items(), ("-", "--", ":"), strict=False):
        present = ~np.isnan(record.values)
        years = (~np.isnan(record.by_year(record.values, model.reference))).sum(axis=0).min(axis=0)
        months = record.months[present.any(axis=1)]
        axes.plot(record.months, present.sum(axis=1), style, label=VARIABLES[name].title)
        rows.append(
            {
                "Variable": VARIABLES[name].title,
                "Record": f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}" if len(months) else "none",
                f"{ADVISED_YEARS} years or more": (years >= ADVISED_YEARS).sum(),
                f"{MINIMUM_YEARS} to {ADVISED_YEARS - 1}": (
                    (years >= MINIMUM_YEARS) & (years < ADVISED_YEARS)
                ).sum(),
                "Too few, or none": (years < MINIMUM_YEARS).sum(),
            }
        )
    report.table(
        pd.DataFrame(rows), "Sites by the reference years of their thinnest calendar month."
    )
    _shade(axes, model.reference)
    axes.set(ylabel="Sites with a value", ylim=(0, 1.1 * data.sizes["site"]))
    axes.locator_params(axis="y", integer=True)
    axes.legend(fontsize="small", frameon=False, loc="lower left")
    report.plot(figure, "The record, month by month. The reference period is shaded.")


def _add_gamma_fit(
    report: Report, model: DroughtModel, inside: xr.Dataset, chosen: np.ndarray
) -> None:
    report.heading("How well the gamma law fits")
    report.text(
        f"From here on, figures are for {sites_text(len(chosen))}. A fit is rejected where its "
        "Kolmogorov-Smirnov distance passes Lilliefors's 5% point, which chance alone does in "
        "about 5% of fits. Months that had totals of zero are not tested."
    )
    rows, calendar = [], inside["time"].dt.month.to_numpy() - 1
    for window in (1, 2, 3, 6, 9, 12):
        law, index = model.spi.laws[window - 1], matrix(inside, f"spi_{window}")
        distance = np.stack([_distance(index[calendar == month]) for month in range(12)])
        tested = (law.zeros[:, chosen] == 0) & ~np.isnan(distance)
        rejected = distance * np.sqrt(law.years[:, chosen]) > _CRITICAL_DISTANCE
        rows.append(
            {
                "Window, months": window,
                "Median distance": np.median(distance[tested]),
                "Rejected, %": 100 * np.mean(rejected[tested]),
                "With zeros, %": 100 * np.mean(law.zeros[:, chosen] > 0),
                "Arid, %": 100 * np.mean(law.arid[:, chosen]),
            }
        )
    report.table(
        pd.DataFrame(rows), "Shares of the fits, of which each site has one per calendar month."
    )

    figure = new_figure(8, 2.8)
    expected = np.linspace(-2.4, 2.4, 25)
    for axes, window in zip(figure.subplots(1, 3, sharey=True), (1, 3, 12), strict=True):
        found = np.nanquantile(matrix(inside, f"spi_{window}"), special.ndtr(expected))
        axes.plot(expected, expected, color="grey", linewidth=1)
        axes.plot(expected, found, ".", color=BLUE)
        axes.set(title=f"SPI-{window}", xlabel="Standard normal")
    figure.axes[0].set_ylabel("Reference period")
    report.plot(figure, "Quantiles of the SPI. A good fit follows the line.")


def _distance(index: np.ndarray) -> np.ndarray:
    """Kolmogorov-Smirnov, of each column from the standard normal law."""
    fitted, count = special.ndtr(np.sort(index, axis=0)), (~np.isnan(index)).sum(axis=0)
    steps = (np.arange(len(index))[:, None] + 0.5) / count
    return np.nanmax(np.abs(fitted - steps), axis=0) + 0.5 / count


def _add_frequencies(report: Report, inside: xr.Dataset, outside: xr.Dataset) -> None:
    report.heading("Category frequencies")
    rows = [["Nominal", "", *(100 * share for share in PROBABILITIES)]]
    for name in (name for name in _SHOWN[:-1] if name in inside):
        for period, results in (("reference", inside), ("others", outside)):
            if results[name].count():
                shares = [
                    100 * np.nanmean(at_or_below(matrix(results, name), cut)) for cut in THRESHOLDS
                ]
                rows.append([_title(name), period, *shares])
    caption = (
        "Percent of months in each category or worse. Sampling error alone makes the extremes "
        "somewhat more frequent outside the reference period."
    )
    report.table(pd.DataFrame(rows, columns=["Index", "Years", *LABELS]), caption, digits=1)

    jdi = inside["jdi"].groupby("time.month")
    table = pd.DataFrame(
        [jdi.mean().mean("site").to_numpy(), jdi.std().mean("site").to_numpy()], columns=MONTHS
    )
    table.insert(0, "JDI", ["Mean", "Standard deviation"])
    report.table(table, "By calendar month in the reference period. They should be near 0 and 1.")


def _add_drift(report: Report, results: xr.Dataset, reference: tuple[int, int]) -> None:
    report.heading("Drift since the reference period")
    names = [name for name in ("spi_1", "jdi", "ssi", "sti") if name in results]
    monthly = results[names].mean("site").reset_coords(drop=True).to_dataframe()
    by_year = monthly.groupby(results.indexes["time"].year)
    annual = by_year.mean().where(by_year.count() == 12)

    figure = new_figure(8, 1.3 * len(names) + 0.5)
    for axes, name in zip(figure.subplots(len(names), sharex=True), names, strict=True):
        warm_or_dry = annual[name] * (1 if name == "sti" else -1) > 0
        axes.axvspan(reference[0] - 0.5, reference[1] + 0.5, color="#eeeeee")
        axes.bar(annual.index, annual[name], color=np.where(warm_or_dry, RED, BLUE))
        axes.set_ylabel(_title(name))
    report.plot(figure, "Annual means over the sites. The reference period is shaded.")

    rows = []
    for name in names:
        before, since = (
            annual[name].loc[reference[0] : reference[1]].dropna(),
            annual[name].loc[reference[1] + 1 :].dropna(),
        )
        if len(since) and len(before) > 1:
            shift = since.mean() - before.mean()
            error = before.std() * np.sqrt(1 / len(since) + 1 / len(before))
            p_value = 2 * special.stdtr(len(before) - 1, -abs(shift) / error)
            rows.append([_title(name), len(since), shift, p_value])
            if p_value < 0.01:
                report.warning(
                    f"The {_title(name)} has shifted by {shift:+.2f} since {reference[1]}. It "
                    "shows a change of climate or of the source, beside each month's weather."
                )
    if not rows:
        report.text("No whole year has passed since the reference period.")
        return
    table = pd.DataFrame(
        rows, columns=["Index", "Whole years since", "Shift of the mean", "p-value"]
    )
    report.table(table, "Student's test on annual means, taken to be independent.", digits=3)


def _shade(axes: Any, reference: tuple[int, int]) -> None:
    start, stop = (np.datetime64(f"{year:04}-01") for year in (reference[0], reference[1] + 1))
    axes.axvspan(start, stop, color="#eeeeee")


def _title(name: str) -> str:
    return name.upper().replace("_", "-")
