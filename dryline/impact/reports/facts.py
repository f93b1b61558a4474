"""A fitted impact model, and its forecast, in a few lines for the terminal."""

import math

import pandas as pd

from dryline.core import wording
from dryline.core.wording import chance, interval_text
from dryline.impact.daily import probability_name
from dryline.impact.episodes import Rule
from dryline.impact.gauge_check import GaugeCheck
from dryline.impact.model import ImpactModel


def percent(share: float | None) -> str:
    """
    >>> percent(0.314), percent(0.999), percent(None)
    ('31%', 'over 99%', '–')
    """
    return "–" if share is None or pd.isna(share) else wording.percent(100 * share)


def impact_facts(model: ImpactModel, unit: str) -> dict[str, str]:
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
    return facts


def return_level_table(model: ImpactModel, check: GaugeCheck) -> pd.DataFrame:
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
    return pd.DataFrame(shown)


def threshold_table(model: ImpactModel, rule: Rule, check: GaugeCheck) -> pd.DataFrame:
    def told(years: float, interval: tuple[float, float] = (math.nan, math.nan)) -> str:
        if math.isnan(years):
            return "–"
        return interval_text(years, interval) if years > 1.05 else "every season"

    periods = model.return_periods(rule.levels).to_dict("records")
    seen = check.return_periods(rule.levels)
    return pd.DataFrame(
        {
            "Threshold": list(rule.thresholds),
            "Level": [f"{level:g}" for level in rule.levels],
            "Return period": [told(p["years"], (p["low"], p["high"])) for p in periods],
            "If independent": [told(p["independent_years"]) for p in periods],
            "Gauge's own GEV": [told(years) for years in seen["gauge"]],
            "Passed in": [f"{row.passed} of {row.seasons} seasons" for row in seen.itertuples()],
        }
    )


def forecast_table(days: pd.DataFrame, rule: Rule) -> pd.DataFrame:
    shown = {"Day": days.index.strftime("%Y-%m-%d")}
    shown["Level (95% interval)"] = [
        "no result" if pd.isna(median) else f"{median:.2f} ({low:.2f} to {high:.2f})"
        for median, low, high in days[["level_median", "level_low", "level_high"]].to_numpy()
    ]
    for name, level in rule.thresholds.items():
        shown[f"Above {name}"] = [
            "–" if pd.isna(p) else chance(p) for p in days[probability_name(level)]
        ]
    return pd.DataFrame(shown)
