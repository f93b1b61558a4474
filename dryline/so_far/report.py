"""One site's newest month, and how far to trust it, as a page."""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from dryline.combined.model import Data
from dryline.core.categories import COLOURS, LABELS
from dryline.documents.blocks import Pictures
from dryline.errors import InputError
from dryline.reports.page import BLUE, Report, new_figure, titled
from dryline.so_far import summary
from dryline.so_far.chances import CHANCES
from dryline.so_far.chart import month_chart
from dryline.so_far.days import Days, precipitation_of
from dryline.so_far.model import SoFarModel


def so_far_report(
    model: SoFarModel, days: Data, *, monthly: Data | None = None, name: str = ""
) -> Report:
    """The newest month of one site: its rain, its chances day by day, and their tested skill.

    Parameters
    ----------
    model
        From `fit_so_far`.
    days, monthly
        As for `SoFarModel.apply`.
    name
        The site's name.

    Returns
    -------
    dryline.reports.Report

    Raises
    ------
    InputError
        If the data have several sites, or no day.
    """
    daily = Days.of(precipitation_of(days))
    known = np.argwhere(~np.isnan(daily.values))
    if daily.values.shape[-1] != 1 or not len(known):
        raise InputError("A report needs the days of one site. Choose it from the data.")
    row, last, _ = known[-1]
    year, month = divmod(daily.first + int(row), 12)
    day = pd.Timestamp(date(year, month + 1, last + 1))
    results = model.apply(days, monthly=monthly, since=day.replace(day=1))
    course = _frame(results).loc[:day]
    newest = course.iloc[-1]

    report = Report(titled("This month so far", name), "Provisional, and no weather forecast")
    rating = summary.rating_name(model.categories_from)
    site = newest.to_frame(name).T
    report.add(*summary.newest_blocks(day, site, {name: name}, rating))
    normal = np.full(day.days_in_month, newest["normal_so_far"] / newest["days_known"])
    goal = newest["rain_so_far"] + newest["rain_needed"] if newest["rain_needed"] > 0 else None
    rain = daily.values[row, : day.days_in_month, 0]
    report.add(Pictures([month_chart(day.date(), rain, normal, goal)]))
    _add_course(report, course)
    _add_skill(report, model)
    return report


def _frame(results: xr.Dataset) -> pd.DataFrame:
    columns = {name: values.to_numpy().ravel().astype(float) for name, values in results.items()}
    return pd.DataFrame(columns, results.indexes["time"])


def _add_course(report: Report, course: pd.DataFrame) -> None:
    if course["p_d0"].isna().all():
        return
    report.heading("How the chances have moved")
    figure = new_figure(height=3)
    axes = figure.subplots()
    for name, label, colour in zip(CHANCES, LABELS, COLOURS, strict=True):
        axes.bar(course.index.day, 100 * course[name], 1, color=colour, label=label)
    last = course.index[0].days_in_month
    axes.set(xlim=(0.5, last + 0.5), ylim=(0, 100), xlabel="Day of the month", ylabel="Chance (%)")
    figure.legend(loc="outside right upper", frameon=False)
    report.plot(figure, "The chance of ending in each category or worse, as it stood on each day.")


def _add_skill(report: Report, model: SoFarModel) -> None:
    report.heading("How well it did")
    report.add(*summary.skill_blocks(model.skill, model.reference))
    if model.skill:
        figure = new_figure(height=3)
        axes = figure.subplots()
        axes.plot(model.skill.by_day, color=BLUE, marker=".")
        axes.set(xlabel="Day of the month", ylabel="Skill", xlim=(0.5, 31.5))
        axes.set_ylim(min(0, model.skill.by_day.min()), 1.02)
        axes.grid(alpha=0.3)
        report.plot(
            figure, "The ranked probability skill. At 0, last month's category does as well."
        )
