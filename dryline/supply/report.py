"""One site's chart, and a page around it."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from dryline.core.wording import chance, measure, month_name, unit_text
from dryline.documents.blocks import Picture, Pictures, filled
from dryline.errors import InputError
from dryline.reports.figures import as_figure
from dryline.reports.page import Report, new_figure, titled
from dryline.supply.chart import PAST_MONTHS, draw_year
from dryline.supply.drift import drift_text, supply_drift
from dryline.supply.kinds import BANDS, CLASS_COLOURS, FLOW_WINDOWS, LEADS
from dryline.supply.model import SupplyModel
from dryline.supply.readings import Readings
from dryline.supply.sentences import CLASS_NAMES
from dryline.supply.summary import ABOUT_THE_OUTLOOK, newest, outlook_table, supply_facts
from dryline.supply.titles import title

_SKILLS = {
    "lowest_skill": "Skill",
    "persistence_skill": "Against persistence",
    "skill": "Against climatology",
}


def supply_chart(results: xr.Dataset, *, month: str | None = None) -> Figure:
    """The last twelve months over the bands of the five classes, with the outlook's fan.

    Parameters
    ----------
    results : xarray.Dataset
        One site's results of `SupplyModel.apply`, with at least the twelve months up to `month`.
    month : str, optional
        The month of issue, like "2015-09". Default: the newest that has a value.

    Returns
    -------
    matplotlib.figure.Figure
        It holds the bulletin's chart as an image.
    """
    return as_figure(_year_picture(results, month))


def _year_picture(results: xr.Dataset, month: str | None = None) -> Picture:
    table = _one_site(results)
    now = pd.Timestamp(month) if month else newest(table).name
    issued = table.loc[now]
    months = pd.date_range(end=now, periods=PAST_MONTHS, freq="MS")
    edges = table[list(BANDS)].groupby(table.index.month).first().reindex(months.month)
    outlook = [
        [lead, *(issued[f"{name}_in_{lead}"] for name in ("low", "median", "high"))]
        for lead in LEADS
        if pd.notna(issued[f"median_in_{lead}"])
    ]
    about = results["value"].attrs
    levels = issued.filter(regex=r"^level_\d+$").dropna()
    drawing = draw_year(
        now.date(),
        table["value"].reindex(months).to_numpy(float),
        edges.to_numpy(float),
        np.array(outlook, float),
        {measure(level, about["units"]): level for level in levels},
        is_flow=f"index_{FLOW_WINDOWS[0]}" in table,
    )
    unit = f" ({unit_text(about['units'])})" if about["units"] else ""
    note = (
        f"The year to {month_name(now)}, over the classes of the reference period, which reach "
        "from its lowest to its highest value. The dashes and their fan are the outlook, with its "
        "80% interval."
    )
    classes = map(filled, map(str.capitalize, CLASS_NAMES), CLASS_COLOURS)
    return Picture(drawing, note, about["long_name"] + unit, note, list(classes)[::-1])


def supply_report(model: SupplyModel, readings: Readings, *, name: str = "") -> Report:
    """One site's standing, chart, outlook, tested skill and drift, as a page.

    Parameters
    ----------
    model : SupplyModel
    readings : pandas.Series or xarray.DataArray
        The site's record, as for `fit_supply`.
    name : str
        For the title.

    Returns
    -------
    dryline.reports.Report
        Save it with `write`.
    """
    results = model.apply(readings)
    table = _one_site(results)
    subtitle = "Reference period {}-{}".format(*model.reference)
    report = Report(titled(title(model.measure, "value"), name), subtitle)
    report.add(supply_facts(model, table))
    report.add(Pictures([_year_picture(results)]))
    report.heading("Outlook")
    report.text(ABOUT_THE_OUTLOOK)
    report.add(outlook_table(model, table))
    report.heading("The whole record")
    report.plot(_history(table), "The index is 0 in a usual month, and under −1.28 once in ten.")
    add_skill(report, model, results)
    return report


def add_skill(report: Report, model: SupplyModel, results: xr.Dataset) -> None:
    """A row per site: the outlook's skill, how often its interval held, and the record's drift."""
    skill, rows = model.skill(), []
    for site in results["site"].to_numpy() if "site" in results.dims else [None]:
        own, index = (x if site is None else x.sel(site=site) for x in (skill, results["index"]))
        if index.notnull().any():
            row = {} if site is None else {"Site": site}
            for name, label in _SKILLS.items():
                scores = own[name].sel(lead=[1, 3, 6]).to_numpy()
                row[f"{label}, 1 / 3 / 6 months"] = " / ".join(map(measure, scores.round(2)))
            held = float(own["coverage"].mean())
            row["Inside the 80% interval"] = "" if np.isnan(held) else chance(held)
            rows.append(row | {"Drift": drift_text(supply_drift(index))})
    report.table(
        pd.DataFrame(rows),
        "Each reference year was forecast without itself. Skill is that of the CRPS against the "
        "harder of the two rivals: 1 is perfect, and 0 no better. Persistence adds the usual "
        "changes to today's value.",
    )


def _history(table: pd.DataFrame) -> Figure:
    figure = new_figure(8, 2.6)
    axes = figure.subplots()
    rated = table.dropna(subset=["index", "class"])
    colours = np.array(CLASS_COLOURS)[rated["class"].to_numpy(int) - 1]
    axes.bar(rated.index, rated["index"], width=31, align="edge", color=colours)
    axes.set_ylabel("Index")
    return figure


def _one_site(results: xr.Dataset) -> pd.DataFrame:
    if results["value"].size != results.sizes["time"]:
        raise InputError("A chart or a report is of one site. Choose it first.")
    others = {dim: 0 for dim in results.dims if dim != "time"}
    return results.isel(others).reset_coords(drop=True).to_dataframe()
