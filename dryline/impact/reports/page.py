"""The site report of an impact gauge."""

from calendar import month_abbr
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from dryline.core.wording import chance
from dryline.errors import DrylineError
from dryline.impact.daily import probability_name
from dryline.impact.episodes import Rule
from dryline.impact.hindcast import WINDOW_SEASONS, Hindcast
from dryline.impact.model import ImpactModel
from dryline.impact.record import without
from dryline.impact.reports.plots import Plots, spoken
from dryline.impact.reports.summary import percent, return_level_table, threshold_table
from dryline.impact.return_levels import GaugeCheck
from dryline.reports.page import Report, titled

_PAST_EVENTS = 15


def impact_report(
    model: ImpactModel,
    data: pd.DataFrame,
    *,
    name: str = "",
    thresholds: Mapping[str, float] | None = None,
    alert_probability: float = 0.3,
    units: Mapping[str, str] | None = None,
) -> Report:
    """The site report of an impact gauge: return levels, past events, skill and the fit.

    Parameters
    ----------
    model
        The result of `fit_impact`.
    data
        A daily table as for `fit_impact`. It must hold the years that were fitted.
    name
        The gauge's name, for the title.
    thresholds
        The levels that matter, by name, in the unit of `level`. Default: the top 5% of days.
    alert_probability
        The chance, from 0 to 1, at which a threshold raises an alert.
    units
        The unit of each column that has one, for labels.

    Returns
    -------
    Report
        Save it with `.write("site.html")`.
    """
    rule = Rule.of(thresholds or model.default_thresholds, alert_probability)
    season = model.daily.season
    months = (
        "all year" if len(season.months) == 12 else ", ".join(month_abbr[m] for m in season.months)
    )
    report = Report(
        titled("Water levels", name),
        f"Calibrated on {model.seasons} seasons ({months}), {model.first_day} to {model.last_day}.",
    )
    check = model.check(data)
    for caution in (*model.cautions, *check.cautions(rule.thresholds)):
        report.warning(caution)
    prepared = model.daily.with_predictors(model.prepare(data))
    inside = without(prepared, ["level", *model.drivers], ~season.covers(prepared.index))
    plots = Plots(model, inside, rule, units or {})
    hindcast = None
    with suppress(DrylineError):  # Without predictors, the report has no hindcast.
        hindcast = model.hindcast(data)
    _how_high(report, plots, check, hindcast)
    _over_time(report, plots, data)
    _past_events(
        report, plots, model.apply(data, thresholds=rule.levels).assign(level=prepared["level"])
    )
    _skill(report, plots)
    if hindcast:
        report.heading("Hindcast")
        report.plot(
            plots.hindcast(hindcast),
            "Each season's highest level from the predictors alone, also where no gauge was read.",
        )
    _workings(report, plots)
    return report


def _how_high(report: Report, plots: Plots, check: GaugeCheck, hindcast: Hindcast | None) -> None:
    model, rule = plots.model, plots.rule
    report.heading("How high, how often")
    report.add(threshold_table(model, rule, check))
    report.plot(plots.return_levels(check, hindcast), "Return levels of a season's highest water.")
    report.add(return_level_table(model, check))
    if "sea" in model.daily.function.effects and model.daily.function.rivers:
        report.plot(
            plots.joint_scatter(),
            "Sea and rivers on each day. On a line, their median effect is that return level.",
        )
    odds = [
        {"Threshold": name} | {month_abbr[m]: percent(p) for m, p in model.monthly_odds(x).items()}
        for name, x in rule.thresholds.items()
    ]
    report.table(pd.DataFrame(odds), "The usual chance that a month has a day above the threshold.")


def _over_time(report: Report, plots: Plots, data: pd.DataFrame) -> None:
    model = plots.model
    windows = {
        basis: levels
        for basis in model.held_out
        if len(levels := model.moving_return_levels(data, periods=(2, 20), given=basis)) > 1
    }
    if windows:
        report.heading("Has the hazard changed?")
        report.plot(
            plots.moving_levels(windows, WINDOW_SEASONS),
            f"Return levels in moving windows of {WINDOW_SEASONS} seasons, drawn at each window's "
            "middle. One storm lifts every window that holds it, so look for a lasting slope. The "
            "model follows the sea and the rivers, not a change of the channel or the gauge.",
        )


def _past_events(report: Report, plots: Plots, days: pd.DataFrame) -> None:
    report.heading("Past events")
    episodes = plots.rule.episodes(days)
    if not episodes:
        report.text("No threshold was passed in the record.")
        return
    highest = sorted(
        episodes, key=lambda e: -e.values["level" if e.is_measured else "level_median"]
    )
    rows = []
    for episode in highest[:_PAST_EVENTS]:
        name, level = plots.rule.threshold(episode.rank)
        drivers = plots.data.loc[pd.Timestamp(episode.peak), list(plots.model.drivers)]
        rows.append(
            {
                "Peak": str(episode.peak),
                plots.label("level", "gauge"): episode.values["level"],
                "Model": episode.values["level_median"],
                **{plots.label(driver): value for driver, value in drivers.items()},
                "Threshold": name,
                "Chance": chance(episode.values[probability_name(level)]),
            }
        )
    report.table(pd.DataFrame(rows), f"The highest {len(rows)} of {len(episodes):,} episodes.")


def _skill(report: Report, plots: Plots) -> None:
    model, rule = plots.model, plots.rule
    report.heading("How well it did")
    report.text(
        "Every figure here comes from seasons that the model was fitted without. The drivers or "
        "the weather were those observed, so a real forecast adds its own errors."
    )
    scores = [
        {
            "Given": basis,
            "Days": f"{score['days']:,}",
            "Brier skill, top 5%": score["brier_skill"],
            "Inside the 95% interval": f"{score['coverage']:.1%}",
            plots.label("level", "RMS error"): score["rmse"],
        }
        for basis, score in model.skill().items()
    ]
    report.table(pd.DataFrame(scores), "Brier skill is 0 for the base rate and 1 for perfection.")
    report.plot(plots.reliability(), "Reliability, and the weeks around the highest reading.")
    rows = []
    for name, level in rule.thresholds.items():
        for basis, held_out in model.held_out.items():
            record = held_out.rule(level, rule.probability)
            rows.append(
                {
                    "Threshold": name,
                    "Given": basis,
                    "Days passed": record["days_passed"],
                    "Days alerted": record["days_alerted"],
                    "Hit rate": percent(record["hit_rate"]),
                    "False alarms": percent(record["false_alarm_ratio"]),
                    "Brier skill": record["brier_skill"] or np.nan,
                }
            )
    report.table(
        pd.DataFrame(rows),
        f"Alerting at a chance of {rule.probability:.0%}. The hit rate is the share of days passed "
        "that had an alert; false alarms are the share of alerted days that stayed below.",
    )


def _workings(report: Report, plots: Plots) -> None:
    model, daily = plots.model, plots.model.daily
    report.heading("The model")
    text = f"The impact function explains {model.r2:.1%} of the level's variance from: "
    text += ", ".join(map(spoken, daily.function.effects)) + "."
    if not daily.function.is_noise_normal:
        text += " Its errors are not normal, so their own distribution is used."
    for series, day, step in model.datums.shifts:
        text += f" Readings of {spoken(series)} before {day} were moved by {step:+.3f}."
    report.text(text)
    report.plot(plots.fit(), "The impact function. A step on the right suggests a change of datum.")
    if daily.river:
        report.text(
            f"The river predictor sums {', '.join(daily.river.inputs)} over "
            f"{daily.river.short_days} and {daily.river.long_days} days."
        )
    if daily.sea:
        text = (
            f"The sea predictor uses: {', '.join(daily.sea.regression.coefficients) or 'nothing'}."
        )
        if errors := model.sea_errors:
            text += (
                f" Its RMS error on years left out is {errors['predictor']:.3f}, against "
                f"{errors['tide']:.3f} for the tide and the annual cycle alone."
            )
        report.text(text)
        if "field" in daily.sea.regression.coefficients and (
            figure := plots.regression_map(daily.sea)
        ):
            report.plot(figure, "The regression map: the pressure pattern that raises the sea.")
    if conditional := daily.from_predictors or next(reversed(daily.conditionals), None):
        report.plot(
            plots.kplots(conditional),
            f"K-plots of the {conditional.vine.shape}-vine's first tree. Points inside the band "
            "agree with the fitted copula.",
        )
