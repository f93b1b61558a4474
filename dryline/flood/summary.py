"""A flood model in words and in JSON."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args

import numpy as np
import pandas as pd

from dryline.core.options import DEFAULT_ALERT_YEARS
from dryline.core.records import finite
from dryline.core.wording import (
    LONGEST_PERIOD,
    chance,
    interval_text,
    measure,
    p_values_text,
    period_text,
)
from dryline.documents.blocks import (
    Block,
    Facts,
    TextTable,
    table,
)
from dryline.flood.defaults import DriverName
from dryline.flood.forecast import chance_name
from dryline.flood.model import FloodModel
from dryline.flood.sea_ahead import LEADS
from dryline.stats.dependence.rarity import Overrun, copula_text, rarity_text
from dryline.writers.spelling import records

_RAREST_SHOWN = 5
# When it was issued, and the result of `FloodModel.forecast`.
Forecast = tuple[datetime, pd.DataFrame]


@dataclass(frozen=True)
class Driver:
    """What a driver is called in a sentence, and its unit if that is known."""

    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        return self.name.capitalize() + (f" ({self.unit})" if self.unit else "")

    def at(self, value: float) -> str:
        return f"{self.name} {measure(value, self.unit)}"


def drivers_of(model: FloodModel, units: tuple[str, str]) -> tuple[Driver, Driver]:
    second = "river flow" if model.river else "three-day rain"
    return Driver("sea level", units[0]), Driver(second, units[1])


def flood_blocks(
    model: FloodModel, events: pd.DataFrame, forecast: Forecast | None, units: tuple[str, str]
) -> list[Block]:
    drivers = drivers_of(model, units)
    rarest = events.nlargest(_RAREST_SHOWN, "return_period_years")
    blocks: list[Block] = [
        flood_facts(model, drivers),
        event_table(model, rarest, drivers, "The rarest events"),
    ]
    if forecast:
        blocks.append(forecast_table(*forecast, drivers, DEFAULT_ALERT_YEARS))
    return blocks


def flood_document(
    model: FloodModel, events: pd.DataFrame, forecast: Forecast | None
) -> dict[str, Any]:
    document = flood_summary(model) | {"catalogue": records(events)}
    if forecast:
        issued, days = forecast
        document["forecast_issued"] = issued.isoformat()
        document["forecast"] = records(days.reset_index())
    return document


def flood_summary(model: FloodModel) -> dict[str, Any]:
    """The model's figures as JSON. A period of `longest_period_years` means "or longer"."""

    def by_driver(pair: Any) -> dict[str, float]:
        return {"sea": float(pair[0]), "rain": float(pair[1])}

    copula = model.joint.copula
    return {
        "reference": list(model.reference),
        "years": model.years,
        "events": model.event_count,
        "return_period_years": model.return_period,
        "return_period_interval": [finite(end) for end in model.return_period_interval],
        "independent_return_period_years": finite(model.independent_period),
        "or_return_period_years": model.or_period,
        "longest_period_years": LONGEST_PERIOD,
        "one_year_levels": by_driver(model.one_year_levels),
        "thresholds": by_driver(model.joint.thresholds),
        "selection_quantile": model.selection_quantile,
        "copula": copula.name,
        "copula_weights": copula.shares,
        "kendall_tau": copula.tau,
        "upper_tail_dependence": copula.upper_tail_dependence,
        "p_values": dict(zip(("sea", "rain", "copula"), map(finite, model.p_values), strict=True)),
        "sea_rise_per_year": model.baseline.rise_per_year,
        "sea_detrended_to": str(model.baseline.pivot) if model.baseline.detrended else None,
        "sea_ahead_coverage": _coverage(model),
        "monthly_odds": [finite(odds) for odds in model.monthly_odds],
        "monthly_odds_skill": finite(model.monthly_odds_skill),
    }


def _coverage(model: FloodModel) -> dict[str, float] | None:
    """By days ahead, the share of seas that the predicted 95% interval held."""
    held = model.sea_ahead.coverage if model.sea_ahead else ()
    return {str(lead): round(share, 4) for lead, share in zip(LEADS, held, strict=False)} or None


def flood_facts(model: FloodModel, drivers: tuple[Driver, Driver]) -> Facts:
    """The model's figures for people."""

    def both(pair: Any) -> str:
        return f"{drivers[0].at(pair[0])}, {drivers[1].at(pair[1])}"

    copula, baseline = model.joint.copula, model.baseline
    facts = {
        "Record": f"{model.years:.1f} observed years in {model.reference[0]}-{model.reference[1]}",
        "Compound events": f"{model.event_count} above {both(model.joint.thresholds)} "
        f"({100 * model.selection_quantile:.0f}% quantiles)",
        "One-year levels": both(model.one_year_levels),
        "Return period, both passed": interval_text(
            model.return_period, model.return_period_interval
        ),
        "Return period, either passed": period_text(model.or_period),
    }
    if np.isfinite(model.independent_period):
        how = "sea and rain of different years" if model.joint.is_averaged else "ignoring seasons"
        facts["Both, if independent"] = f"{period_text(model.independent_period)} ({how})"
    facts["Dependence"] = (
        f"{copula_text(model.joint)}, Kendall's tau {copula.tau:.2f}, "
        f"upper tail dependence {copula.upper_tail_dependence:.2f}"
    )
    if np.isfinite(model.p_values).all():
        facts["Tests of fit (p)"] = p_values_text(
            (drivers[0].name, drivers[1].name), model.p_values
        )
    facts["Trend"] = f"{drivers[0].at(10 * baseline.rise_per_year)} a decade, " + (
        f"removed: levels are those of {baseline.pivot}" if baseline.detrended else "not removed"
    )
    if np.isfinite(model.monthly_odds).any():
        month = int(np.nanargmax(model.monthly_odds))
        odds = chance(model.monthly_odds[month])
        facts["Likeliest month"] = f"{calendar.month_name[month + 1]}, {odds} chance of an event"
    return Facts(list(facts.items()))


def overrun_text(model: FloodModel, found: list[Overrun]) -> str | None:
    """A caution for the operator, if any level has come too often."""
    cure = "Calibrate again on recent years"
    if not model.baseline.detrended:
        cure += ", or judge the sea against its trend"
    return f"{' '.join(map(str, found))} {cure}." if found else None


def event_table(
    model: FloodModel, events: pd.DataFrame, drivers: tuple[Driver, Driver], title: str = ""
) -> TextTable:
    """The rows of `FloodModel.events`, for people."""
    rows = [
        (
            str(event.start.date()),
            str((event.end - event.start).days + 1),
            measure(event.sea),
            measure(event.rain),
            rarity_text(event, model.years),
            period_text(event.and_period_years),
        )
        for event in events.itertuples()
    ]
    columns = ["Start", "Days", drivers[0].label, drivers[1].label, "Return period", "AND period"]
    note = (
        "Rarest first, with 95% intervals in brackets. The AND period counts only events that pass "
        "both of this one's values, and so overstates its rarity."
    )
    return table(title, columns, rows, "tnnntt", note=note)


def forecast_table(
    issued: datetime,
    days: pd.DataFrame,
    drivers: tuple[Driver, Driver],
    alert_years: Sequence[float],
) -> TextTable:
    """The rows of `FloodModel.forecast`, for people. One run says yes or no, not how likely."""
    names = {"Event": "p_event"} | {f"{years:g}-year": chance_name(years) for years in alert_years}
    highest = alert_years[-1]
    for name, driver in zip(get_args(DriverName), drivers, strict=True):
        if (column := chance_name(highest, name)) in days:
            names[f"{highest:g}-year {driver.name} alone"] = column
    rows = []
    for day, row in days.dropna(subset="members").iterrows():
        has_chance = row["members"] > 1 or row["sea_predicted"]
        sea = _amount(row["sea_median"], " (predicted)" * int(row["sea_predicted"]))
        rain = _amount(row["rain_median"], " or more" * int(row["rain_incomplete"]))
        said = [_odds(row[name], has_chance) for name in names.values()]
        rows.append((str(day.date()), sea, rain, *said))
    head = ["Day", drivers[0].label, drivers[1].label, *names]
    return table(f"Forecast of {issued:%Y-%m-%d %H:%M} UTC", head, rows, "t" * len(head))


def _amount(value: float, remark: str) -> str:
    return "unknown" if np.isnan(value) else measure(value) + remark


def _odds(share: float, is_a_chance: bool) -> str:
    if np.isnan(share):
        return "unknown"
    if is_a_chance:
        return chance(share)
    return "yes" if share else "no"
