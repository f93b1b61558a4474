"""What the planning reports share: rows for a few places, the ensemble, and the reasons."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dryline.core.wording import percent, period_text
from dryline.planning.ensemble import ensemble_spread, site_weights
from dryline.planning.hazards import SEASON
from dryline.reports.page import Report, new_figure, plain
from dryline.spells.summary import season_text

# Up to so many sites each get rows and panels of their own. More get maps and a summary.
FEW_SITES = 6
# Manning (2018) and Bevacqua (2019) test at this level.
SIGNIFICANT = 0.05


def span(years: tuple[int, int]) -> str:
    return f"{years[0]}-{years[1]}"


def has_few_sites(result: xr.Dataset) -> bool:
    return result.sizes["site"] <= FEW_SITES


def places(result: xr.Dataset, *, median: bool = True) -> dict[str, xr.Dataset]:
    """Each of a few sites by name, or else the area's median or weighted mean."""
    if has_few_sites(result):
        names = result.get("name", result["site"]).to_numpy().tolist()
        names = names if len(set(names)) == len(names) else result["site"].to_numpy().tolist()
        return {name: result.isel(site=index) for index, name in enumerate(names)}
    numbers = result.drop_vars("reason")
    if not median:
        return {"Area mean": numbers.weighted(site_weights(result)).mean("site", keep_attrs=True)}
    # A median of intervals is no interval, and one of p-values no test.
    ends = [name for name in numbers if str(name).endswith(("_low", "_high", "p_value"))]
    numbers = numbers.assign(numbers[ends] * np.nan)
    known = numbers.count("site") > 0
    return {"Median site": numbers.where(known, 0).median("site", keep_attrs=True).where(known)}


def runs(result: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    for index, label in enumerate(result["run"].to_numpy()):
        yield str(label), result.isel(run=index)


def rows(
    where: Mapping[str, xr.Dataset], cells: Callable[[xr.Dataset], Mapping[str, object]]
) -> pd.DataFrame:
    """A row for each place and run. A lone place or run is named above the table instead."""
    table = [
        ({"Place": name} if len(where) > 1 else {})
        | ({"Run": label} if place.sizes["run"] > 1 else {})
        | dict(cells(run))
        for name, place in where.items()
        for label, run in runs(place)
    ]
    return pd.DataFrame(table)


def runs_text(result: xr.Dataset) -> str:
    count = result.sizes["run"]
    return str(result["run"].item()) if count == 1 else f"{count} runs"


def number(value: xr.DataArray, form: str = ".1f") -> str:
    return "–" if np.isnan(value) else format(float(value), f"z{form}".replace("z+", "+z"))


def ranged(at: xr.Dataset, name: str, form: str = "+,.0f") -> str:
    """A value with its 95% interval in brackets."""
    if np.isnan(at[name]) or np.isnan(at[f"{name}_low"]):
        return number(at[name], form)
    low, high = number(at[f"{name}_low"], form), number(at[f"{name}_high"], form)
    return f"{number(at[name], form)} ({low} to {high})"


def years(at: xr.Dataset, name: str) -> str:
    """A return period in years, with its interval if there is one."""
    texts = [
        period_text(float(at[key])).removesuffix(" years")
        for key in (name, f"{name}_low", f"{name}_high")
        if key in at and np.isfinite(at[key]) and np.isfinite(at[name])
    ]
    return "{} ({} to {})".format(*texts) if len(texts) == 3 else next(iter(texts), "–")


def panels(
    where: Mapping[str, xr.Dataset],
    draw: Callable[[Axes, xr.Dataset], None],
    *,
    height: float = 3.2,
    share_y: bool = False,
) -> Figure:
    """A panel for each place, three to a row, with one legend."""
    columns = min(len(where), 3)
    lines = math.ceil(len(where) / columns)
    figure = new_figure(8 if columns == 1 else 9, height * lines + 0.4)
    for index, (name, place) in enumerate(where.items()):
        first = figure.axes[0] if share_y and index else None
        axes = figure.add_subplot(lines, columns, index + 1, sharey=first)
        draw(axes, place)
        axes.set_title(plain(name))
        if index % columns:
            axes.set_ylabel("")
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)
    return figure


def run_style(index: int, label: str, count: int) -> dict[str, Any]:
    """Beyond ten runs, colours repeat and a legend no longer helps."""
    return {"color": f"C{index % 10}", "label": plain(label) if count <= 10 else None}


def add_ensemble(report: Report, changes: Mapping[str, xr.DataArray], caption: str) -> None:
    """`changes` run along `run`, by the label of their row. One model is no ensemble."""
    if len(set(next(iter(changes.values()))["model"].to_numpy())) < 2:
        report.text("With one model there is no ensemble, and no measure of how models differ.")
        return
    table = [
        {
            "": label,
            "Scenario": scenario or "–",
            "Models": int(at["models"]),
            "Median": number(at["median"], "+,.0f"),
            "Lowest": number(at["lowest"], "+,.0f"),
            "Highest": number(at["highest"], "+,.0f"),
            "Agree on the sign": number(at["agreement"], ".0%"),
        }
        for label, change in changes.items()
        for spread in [ensemble_spread(change)]
        for scenario in spread["scenario"].to_numpy()
        for at in [spread.sel(scenario=scenario)]
    ]
    report.table(pd.DataFrame(table), f"{caption} Each model has one vote.")


def add_seasons(report: Report, result: xr.Dataset) -> None:
    """Name the months that are compared. Unless they were given, each site has its own."""
    months = result[list(SEASON)].reset_coords(drop=True).to_dataframe().dropna().astype(int)
    texts = pd.Series(
        [season_text((first, last)) for first, last in months.to_numpy()], months.index, dtype=str
    ).replace("January to December", "the whole year")
    if texts.nunique() == 1:
        report.text(f"Season: {texts.iloc[0]}.")
    elif len(texts) and has_few_sites(result):
        names = dict(zip(result["site"].to_numpy(), places(result), strict=True))
        each = texts.groupby("site").agg(lambda own: " or ".join(own.unique()))
        report.text(f"Seasons: {'; '.join(f'{names[at]}, {text}' for at, text in each.items())}.")
    elif len(texts):
        shares = texts.value_counts(normalize=True)
        told = "; ".join(f"{text} at {percent(100 * share)}" for text, share in shares.items())
        report.text(f"Each site has its own warm season: {told} of the sites.")


def add_reasons(report: Report, result: xr.Dataset, *, median: bool = True) -> None:
    """Say why numbers are missing: each case for a few sites, each kind for many."""
    for warning in result.attrs.get("warnings", "").splitlines():
        report.warning(warning)
    runs_with = defaultdict(list)
    for label, run in runs(result):
        for reason in _reasons(run):
            runs_with[reason].append(label)
    for reason, labels in runs_with.items():
        report.warning(
            reason if len(labels) == result.sizes["run"] else f"{reason} ({', '.join(labels)})"
        )
    if not has_few_sites(result):
        kind, count = "median" if median else "area mean", result.sizes["site"]
        report.text(f"Tables and curves show the {kind} of {count:,} sites. The files have each.")


def _reasons(run: xr.Dataset) -> list[str]:
    if has_few_sites(run):
        found = {name: place["reason"].item() for name, place in places(run).items()}
        return [f"{name}: {reason}." for name, reason in found.items() if reason]
    reasons = run["reason"].to_series().loc[lambda reasons: reasons != ""].astype(str)
    return [
        f"{len(same)} of {run.sizes['site']} sites: "
        f"{'for example, ' * (same.nunique() > 1)}{same.iloc[0]}."
        for _, same in reasons.groupby(reasons.str.replace(r"[\d.]+", "", regex=True))
    ]
