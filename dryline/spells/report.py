"""The site report of a dry-hot spell model."""

from collections.abc import Sequence

import pandas as pd

from dryline.core.options import DEFAULT_ALERT_YEARS
from dryline.reports.extremes import dependence_plot, joint_picture, return_level_plot
from dryline.reports.page import Report, titled
from dryline.spells.model import SpellModel, extreme_spells
from dryline.spells.runs import weather_days
from dryline.spells.summary import overrun_text, spell_facts, spell_table

LABELS = ("Duration (days)", "Highest temperature (°C)")


def spell_report(
    model: SpellModel,
    precipitation: pd.Series,
    temperature_max: pd.Series,
    *,
    name: str = "",
    alert_years: Sequence[float] = DEFAULT_ALERT_YEARS,
) -> Report:
    """The site report of a spell model: its fit, its alert curves and past spells.

    Parameters
    ----------
    model
        The result of `fit_spells`.
    precipitation, temperature_max
        Daily rain in mm and highest temperature in °C. They must hold the reference years.
    name
        The site's name, for the title.
    alert_years
        The alert levels to draw, as return periods in years.

    Returns
    -------
    Report
        Save it with `.write("site.html")`.
    """
    days = weather_days(precipitation, temperature_max)
    pairs = model.fitted_pairs(days, seed=0)
    extreme = extreme_spells(model, precipitation, temperature_max)
    report = Report(titled("Dry and hot spells", name), "Long runs of dry days, and their heat")
    report.add(spell_facts(model))
    if min(model.p_values) < 0.05:
        report.warning("A test of fit fails at the 5% level. Read long return periods with care.")
    found = model.overruns(precipitation, temperature_max, alert_years=alert_years)
    if caution := overrun_text(model, found):
        report.warning(caution)
    judged = model.rule.spells(model.judged(days)).set_index("start")

    report.heading("Spells and alert levels")
    report.add(
        joint_picture(
            model.joint,
            judged[["days", "temperature_max"]].to_numpy().T,
            extreme.assign(x=extreme["days"], y=extreme["start"].map(judged["temperature_max"])),
            "Every spell in grey. Spells beyond a curve come once in its period (survival "
            "Kendall), and raise that level's alert on the day that they cross it.",
            labels=LABELS,
            alert_years=alert_years,
        )
    )
    report.plot(
        dependence_plot(model.joint, pairs, labels=("duration", "heat")),
        "Dependence of duration and heat. Points inside the band agree with the fitted copula.",
    )
    report.heading("Duration and heat alone")
    report.plot(
        return_level_plot((model.duration_tail, model.heat_tail), pairs, labels=LABELS),
        "Return levels. Duration has an exponential tail, heat a generalised Pareto one.",
    )
    report.heading("Past spells")
    report.add(spell_table(model, extreme))
    return report
