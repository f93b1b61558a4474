"""A fitted impact model as JSON."""

from typing import Any

from dryline.core.wording import LONGEST_PERIOD
from dryline.impact.episodes import Rule
from dryline.impact.gauge_check import GaugeCheck
from dryline.impact.model import ImpactModel
from dryline.writers.spelling import records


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
