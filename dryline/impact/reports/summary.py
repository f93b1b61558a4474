"""A fitted impact model and its forecast: as JSON, and as blocks for people."""

import math
from dataclasses import replace
from datetime import datetime
from typing import Any

import pandas as pd

from dryline.core import wording
from dryline.core.wording import LONGEST_PERIOD, chance, interval_text
from dryline.documents.blocks import Block, Facts, TextTable, frame_table
from dryline.impact.daily import probability_name
from dryline.impact.episodes import Rule
from dryline.impact.model import ImpactModel
from dryline.impact.return_levels import GaugeCheck
from dryline.writers.spelling import records

# When it was issued, and its days.
Forecast = tuple[datetime, pd.DataFrame]


def impact_blocks(
    model: ImpactModel, rule: Rule, check: GaugeCheck, unit: str, forecast: Forecast | None
) -> list[Block]:
    blocks: list[Block] = [
        impact_facts(model, unit),
        return_level_table(model, check),
        threshold_table(model, rule, check),
    ]
    if forecast:
        blocks.append(forecast_table(*forecast, rule))
    return blocks


def impact_document(
    model: ImpactModel, rule: Rule, check: GaugeCheck, unit: str, forecast: Forecast | None
) -> dict[str, Any]:
    document = impact_summary(model, rule) | {"unit": unit, "gauge": gauge_summary(check, rule)}
    if forecast:
        issued, days = forecast
        document["forecast"] = {"issued": issued.isoformat(), "days": records(days.reset_index())}
    return document


def gauge_summary(check: GaugeCheck, rule: Rule) -> dict[str, Any]:
    """The gauge's own figures on the fitted seasons, beside the model's."""
    periods = check.return_periods(rule.levels)
    periods[["model", "gauge"]] = periods[["model", "gauge"]].clip(upper=LONGEST_PERIOD)
    return {
        "return_levels": records(check.return_levels().reset_index()),
        "thresholds": records(periods.reset_index().assign(name=list(rule.thresholds))),
        "cautions": check.cautions(rule.thresholds),
    }


def impact_summary(model: ImpactModel, rule: Rule) -> dict[str, Any]:
    """The top level's skill is that given the drivers. Periods stop at `LONGEST_PERIOD`."""
    skill, function, river = model.skill(), model.daily.function, model.daily.river
    periods = records(model.return_periods(rule.levels).clip(upper=LONGEST_PERIOD))
    return {
        "first_day": model.first_day.isoformat(),
        "last_day": model.last_day.isoformat(),
        "seasons": model.seasons,
        "months": list(model.daily.season.months),
        "r2": model.r2,
        **skill["drivers"],
        "from_predictors": skill.get("predictors"),
        "drivers": list(function.effects),
        "sea_predictor_rmse": model.sea_errors or None,
        "river_windows_days": [river.short_days, river.long_days] if river else None,
        "datum_shifts": [
            {"series": series, "on": day.isoformat(), "by": step}
            for series, day, step in model.datums.shifts
        ],
        "return_levels": records(model.return_levels().reset_index()),
        "alert_probability": rule.probability,
        "thresholds": [
            {
                "name": name,
                "level": level,
                "return_period": period,
                "monthly_odds": {str(month): p for month, p in model.monthly_odds(level).items()},
                "rule": {
                    basis: held_out.rule(level, rule.probability)
                    for basis, held_out in model.held_out.items()
                },
            }
            for (name, level), period in zip(rule.thresholds.items(), periods, strict=True)
        ],
        "cautions": list(model.cautions),
    }


def percent(share: float | None) -> str:
    """
    >>> percent(0.314), percent(0.999), percent(None)
    ('31%', 'over 99%', '–')
    """
    return "–" if share is None or pd.isna(share) else wording.percent(100 * share)


def impact_facts(model: ImpactModel, unit: str) -> Facts:
    facts = {
        "Record": f"{model.seasons} seasons, {model.first_day} to {model.last_day}",
        "Impact function": f"R² {model.r2:.3f}",
    }
    for basis, score in model.skill().items():
        facts[f"Given the {basis}"] = (
            f"Brier skill {score['brier_skill']:.2f} for the top 5%, {score['coverage']:.1%} "
            f"inside the 95% interval, RMS error {score['rmse']:.3f} {unit}".rstrip()
        )
    if errors := model.sea_errors:
        facts["Sea predictor"] = (
            f"RMS error {errors['predictor']:.3f}; tide alone {errors['tide']:.3f}"
        )
    for series, day, step in model.datums.shifts:
        facts[f"Datum on {day}, {series}"] = f"{step:+.3f}"
    return Facts(list(facts.items()))


def return_level_table(model: ImpactModel, check: GaugeCheck) -> TextTable:
    table = model.return_levels()
    shown = {"Years": table.index}
    for title, prefix in (("Level", ""), ("If independent", "independent_")):
        rows = table[[f"{prefix}level", f"{prefix}low", f"{prefix}high"]].to_numpy()
        shown[title] = [
            f"{level:.2f}" + ("" if pd.isna(low) else f" ({low:.2f} to {high:.2f})")
            for level, low, high in rows
        ]
    if check.gauge_law:
        shown["Gauge's own GEV"] = [f"{level:.2f}" for level in check.return_levels()["gauge"]]
    return frame_table(pd.DataFrame(shown), "Return levels, with 95% intervals")


def threshold_table(model: ImpactModel, rule: Rule, check: GaugeCheck) -> TextTable:
    def told(years: float, interval: tuple[float, float] = (math.nan, math.nan)) -> str:
        if math.isnan(years):
            return "–"
        return interval_text(years, interval) if years > 1.05 else "every season"

    periods = model.return_periods(rule.levels).to_dict("records")
    seen = check.return_periods(rule.levels)
    shown = pd.DataFrame(
        {
            "Threshold": list(rule.thresholds),
            "Level": [f"{level:g}" for level in rule.levels],
            "Return period": [told(p["years"], (p["low"], p["high"])) for p in periods],
            "If independent": [told(p["independent_years"]) for p in periods],
            "Gauge's own GEV": [told(years) for years in seen["gauge"]],
            "Passed in": [f"{row.passed} of {row.seasons} seasons" for row in seen.itertuples()],
        }
    )
    note = (
        "The return period of a season that passes each threshold. The gauge's own figures are "
        "from the seasons that the model was fitted on."
    )
    return replace(frame_table(shown, "Thresholds"), note=note)


def forecast_table(issued: datetime, days: pd.DataFrame, rule: Rule) -> TextTable:
    shown = {"Day": days.index.strftime("%Y-%m-%d")}
    shown["Level (95% interval)"] = [
        "no result" if pd.isna(median) else f"{median:.2f} ({low:.2f} to {high:.2f})"
        for median, low, high in days[["level_median", "level_low", "level_high"]].to_numpy()
    ]
    for name, level in rule.thresholds.items():
        shown[f"Above {name}"] = [
            "–" if pd.isna(p) else chance(p) for p in days[probability_name(level)]
        ]
    return frame_table(pd.DataFrame(shown), f"Forecast of {issued:%Y-%m-%d %H:%M} UTC")
