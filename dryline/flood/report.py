"""The site report of a compound-flood model."""

import calendar
from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dryline.core.options import DEFAULT_ALERT_YEARS
from dryline.core.wording import has_skill, measure, period_text
from dryline.flood.drivers import flood_pairs
from dryline.flood.model import FloodModel
from dryline.flood.odds import left_out_odds, months_with_events
from dryline.flood.summary import Driver, drivers_of, event_table, flood_facts, overrun_text
from dryline.flood.verification import FOLDS, left_out_events, score_alerts
from dryline.reports.extremes import (
    dependence_plot,
    joint_picture,
    return_level_plot,
)
from dryline.reports.page import BLUE, RED, Report, new_figure, plain, titled
from dryline.reports.skill import draw_reliability
from dryline.stats.daily import in_years

RETURN_YEARS = (2, 5, 10, 25, 50, 100)
FEW_FLOODS = 10


def flood_report(
    model: FloodModel,
    sea: pd.Series,
    rain: pd.Series,
    *,
    name: str = "",
    units: tuple[str, str] = ("", ""),
    driver_names: tuple[str, str] | None = None,
    alert_years: Sequence[float] = DEFAULT_ALERT_YEARS,
    known_floods: Sequence[date] = (),
) -> Report:
    """The site report of a compound-flood model: its fit, its alert curves and past events.

    Parameters
    ----------
    model
        The result of `fit_flood`.
    sea, rain
        Daily series as for `fit_flood`. They must hold the model's reference years.
    name
        The site's name, for the title.
    units
        The units of `sea` and `rain`, for labels, such as `("m", "mm")`.
    driver_names
        What to call the two in a sentence, such as `("storm surge", "river flow")`.
    alert_years
        The alert levels to draw and score, as return periods in years.
    known_floods
        Days of real flooding, against which the alerts are scored.

    Returns
    -------
    Report
        Save it with `.write("site.html")`.
    """
    drivers = drivers_of(model, units)
    if driver_names:
        drivers = Driver(driver_names[0], units[0]), Driver(driver_names[1], units[1])
    days = model.apply(sea, rain)
    judged = days.assign(sea=model.baseline.judged(days["sea"]))
    reference = in_years(judged, model.reference)
    pairs = model.joint.refitting(flood_pairs(reference))
    labels = (drivers[0].label, drivers[1].label)
    events = model.events_of_days(days)
    report = Report(
        titled("Compound floods", name), f"High {drivers[0].name} with {drivers[1].name}"
    )
    report.add(flood_facts(model, drivers))
    if min(model.p_values) < 0.05:
        report.warning("A test of fit fails at the 5% level. Read long return periods with care.")
    if caution := overrun_text(model, model.overruns(sea, rain, alert_years=alert_years)):
        report.warning(caution)

    report.heading("Events and alert levels")
    points = events.assign(x=model.baseline.judged(events.set_index("peak")["sea"]).to_numpy())
    report.add(
        joint_picture(
            model.joint,
            flood_pairs(judged).values,
            points.assign(y=events["rain"]),
            "Every day in grey. Events beyond a curve come once in its period (survival Kendall) "
            "and raise that level's alert.",
            labels=labels,
            alert_years=alert_years,
        )
    )
    report.plot(
        dependence_plot(model.joint, pairs, labels=(drivers[0].name, drivers[1].name)),
        "Dependence within the events. Points inside the band agree with the fitted copula.",
    )

    report.heading("Each driver alone")
    tails = model.sea_tail, model.rain_tail
    report.plot(
        return_level_plot(tails, pairs, labels=labels),
        "Return levels of separate peaks. The one-year levels above are passed on one day a year; "
        "such days come in clusters, so their peaks are rarer than that.",
    )
    levels = {
        label: tail.return_level(RETURN_YEARS) for label, tail in zip("sr", tails, strict=True)
    }
    table = pd.DataFrame({"years": RETURN_YEARS} | levels)
    report.table(table.set_axis(["Return period (years)", *labels], axis=1))
    _add_sea(report, model, days, drivers[0])
    _add_odds(report, model, reference)
    _add_scores(report, model, days, alert_years, known_floods)

    report.heading("Past events")
    rarest_first = events.sort_values("return_period_years", ascending=False)
    report.add(event_table(model, rarest_first, drivers))
    return report


def _add_sea(report: Report, model: FloodModel, days: pd.DataFrame, sea: Driver) -> None:
    report.heading("Drift")
    drift = model.baseline.drift(days["sea"]).groupby(days.index.year).agg(["mean", "count"])
    drift = drift.loc[drift["count"] >= 180, "mean"]
    figure = new_figure(8, 3)
    axes = figure.subplots()
    later = drift.index > model.reference[1]
    axes.bar(drift.index, drift, color=np.where(later, RED, BLUE))
    axes.set(ylabel=plain(sea.label))
    report.plot(
        figure,
        f"Each year's mean {sea.name} above what the calibration expects; years after the "
        "reference in red. A rise makes alerts come more often than their level says.",
    )
    if days["sea"].count():
        top = days["sea"].idxmax()
        alone = float(model.sea_tail.return_period(model.baseline.judged(days["sea"])[top]))
        report.text(
            f"The highest {sea.name}, with or without rain, was "
            f"{measure(days['sea'].max(), sea.unit)} on {top.date()}"
            + (f": a return period of {period_text(alone)}." if np.isfinite(alone) else ".")
        )


def _add_odds(report: Report, model: FloodModel, reference: pd.DataFrame) -> None:
    report.heading("Odds by month")
    months = months_with_events(reference, model.joint.thresholds)
    skill = model.monthly_odds_skill
    report.plot(
        _odds_plot(model, months),
        "Left: the chance of at least one compound event. Right: odds stated without the year in "
        "question, in fifths, against what happened, with 95% intervals.",
    )
    report.text(
        f"Against the same odds all year, the Brier skill is {skill:.2f}, leaving out a year at a "
        "time." + ("" if has_skill(skill) else " The season adds nothing at this site.")
    )


def _odds_plot(model: FloodModel, months: pd.DataFrame) -> Figure:
    figure = new_figure(8, 3.6)
    odds, reliability = figure.subplots(1, 2, width_ratios=[3, 2])
    odds.bar(calendar.month_abbr[1:], model.monthly_odds, color=BLUE)
    odds.tick_params(axis="x", labelsize="small")
    odds.set(ylabel="Chance of an event")
    odds.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    cases = {"": (left_out_odds(months), months.to_numpy())}
    draw_reliability(reliability, cases, "Reliability", bins=5, least=1, rare=True)
    return figure


def _add_scores(
    report: Report,
    model: FloodModel,
    days: pd.DataFrame,
    alert_years: Sequence[float],
    known_floods: Sequence[date],
) -> None:
    report.heading("How the alert rule did")
    report.text(f"Each event is judged by a model fitted without its year ({FOLDS} folds).")
    score = partial(
        score_alerts,
        model,
        days,
        alert_years=alert_years,
        known_floods=known_floods,
        events=left_out_events(model, days),
    )
    scores = score()
    floods = int(scores["floods"].iloc[0])
    if known_floods:
        caption = f"Of the {len(set(known_floods))} known floods, {floods} fall on observed days."
        caption += " So few say little about the rule." * (floods < FEW_FLOODS)
    else:
        caption = "No days of real flooding were given, so hits and false alarms are not known."
    report.table(_score_table(scores, bool(known_floods)), caption, digits=1)
    wider = score(alone=("sea", "rain"))
    report.table(
        _score_table(wider, bool(known_floods)).drop(columns="Expected"),
        "The same if each driver also raises alerts by itself, as alert_alone has it. "
        "A storm's alerts count as one.",
    )


def _score_table(scores: pd.DataFrame, has_floods: bool) -> pd.DataFrame:
    table = {
        "Level, or higher": [f"{years:g}-year" for years in scores["years"]],
        "Alerts": scores["alerts"],
        "Expected": scores["expected"],
    }
    if has_floods:
        rows = list(scores.itertuples())
        table["Floods with an alert"] = [f"{row.hits} of {row.floods}" for row in rows]
        table["Alerts with no flood"] = [f"{row.false_alarms} of {row.alerts}" for row in rows]
    return pd.DataFrame(table)
