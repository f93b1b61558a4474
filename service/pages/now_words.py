"""A station's readings, coming days and forecast scores, as the cells of small tables."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from babel.dates import format_skeleton

from dryline.core.language import language, tr, trn
from dryline.core.language.titles import title
from dryline.core.records import RejectedForecast
from dryline.core.sentences import reworded
from dryline.core.wording import (
    PRODUCTS,
    chance,
    day_name,
    figures,
    has_skill,
    measure,
    number,
    time_name,
    unit_text,
)
from dryline.variables import VARIABLES
from service.api.routes.now import ComingDays, LatestReading, ModelNow, Score, StationNow
from service.api.schemas import Day

_LONGEST_LEAD_SHOWN = 7
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Cell:
    text: str
    small: str = ""
    # It needs the reader's attention.
    marked: bool = False


@dataclass(frozen=True)
class Table:
    head: list[str]
    rows: list[list[Cell]]
    notes: list[str]


def station_view(station: StationNow) -> dict[str, Any]:
    return {
        "id": station.id,
        "name": station.name,
        "readings": list(map(_reading, station.readings)),
        "models": list(map(_model, station.models)),
        "doubts": _doubts(station),
    }


def _doubts(station: StationNow) -> list[str]:
    """Why the lack of an alert there shows nothing."""
    readings, models = station.readings, station.models
    forecasts = [model.forecast for model in models if model.takes_forecasts]
    doubts = {
        tr("Readings are late"): any(one.late or one.day is None for one in readings),
        tr("A forecast was rejected"): any(model.rejected_forecasts for model in models),
        tr("No current forecast"): any(not (one and one.days) for one in forecasts),
    }
    return [words for words, holds in doubts.items() if holds]


def _reading(reading: LatestReading) -> tuple[str, Cell]:
    name = title(reading.long_name)
    if reading.variable not in VARIABLES and reading.long_name != reading.variable:
        name += f" ({reading.variable.rpartition('_')[2]})"
    if reading.day is None or reading.age_days is None:
        return name, Cell(tr("No data"), marked=True)
    age = {0: tr("today"), 1: tr("yesterday")}.get(reading.age_days) or trn(
        "{count} day ago", "{count} days ago", reading.age_days
    )
    when = f"{day_name(reading.day)}, {age}"
    value = "–" if reading.value is None else measure(reading.value, reading.units)
    return name, Cell(value, tr("Late: {when}", when=when) if reading.late else when, reading.late)


def _model(model: ModelNow) -> dict[str, Any]:
    forecast, event = model.forecast, model.last_event
    lacking = ""
    if model.takes_forecasts and forecast is None:
        lacking = tr("No forecast has come yet.")
    elif forecast and not forecast.days:
        lacking = tr(
            "The forecast of {time} has run out, and no newer one has come.",
            time=time_name(forecast.issued),
        )
    has_days = forecast and (forecast.days or forecast.days_not_renewed)
    return {
        "title": tr(PRODUCTS.get(model.product, model.product)),
        "coming": _coming(forecast) if forecast and has_days else None,
        "rejected": list(map(_rejected, model.rejected_forecasts)),
        "lacking": lacking,
        "event": event and reworded(event),
        "event_day": event and day_name(event.start),
        "takes_forecasts": model.takes_forecasts,
        "scores": _scores(model.forecast_scores),
    }


def _rejected(forecast: RejectedForecast) -> tuple[str, str]:
    """What happened, and the cause as the operator is told it."""
    when = time_name(forecast.time)
    if not forecast.file:
        return tr("The forecasts could not be read on {time}.", time=when), forecast.reason
    sentence = tr(
        "The forecast {file} of {time} was rejected, in whole or in part.",
        file=forecast.file,
        time=when,
    )
    return sentence, forecast.reason


def _coming(forecast: ComingDays) -> list[Table]:
    """A driver's own levels get a table of their own, since a phone holds few columns."""
    fields = forecast.fields
    days = sorted(forecast.days + forecast.days_not_renewed, key=lambda day: day.day)
    amounts = [name.removesuffix("_median") for name in fields if name.endswith("_median")]
    chances = [name for name, field in fields.items() if field.kind == "probability"]
    alone = {own: [name for name in chances if name.startswith(f"p_{own}_")] for own in amounts}
    shared = [name for name in chances if not any(name in names for names in alone.values())]

    def table(first: str, days: list[Day], amounts: list[str], chances: list[str]) -> Table:
        head = [first, *(_amount_title(forecast, own) for own in amounts)]
        rows = [
            [
                _day(day.day, is_old=day in forecast.days_not_renewed),
                *(_amount(day.values, own, fields[f"{own}_median"].units) for own in amounts),
                *(_chance(day.values, own, forecast.alert_probability) for own in chances),
            ]
            for day in days
        ]
        return Table([*head, *(_chance_title(forecast, own) for own in chances)], rows, [])

    tables = [table(tr("Day"), days, amounts, shared)]
    for own, names in alone.items():
        if wet := [day for day in days if names and (day.values.get(names[0]) or 0) >= _NEGLIGIBLE]:
            heading = tr("{driver} alone", driver=_driver(forecast, own))
            tables.append(table(heading, wet, [], names))
    cells = [cell for one in tables for row in one.rows for cell in row[1:]]
    notes = tables[-1].notes
    notes.append(tr("Issued {time}.", time=time_name(forecast.issued)))
    if any(cell.small for cell in cells):
        notes.append(tr("Small figures bound 95% of outcomes."))
    if any(cell.text == "·" for cell in cells):
        notes.append(tr("A dot is a chance of under 1%."))
    if any(day.values.get("sea_predicted") for day in days):
        notes.append(
            tr("The sea is not forecast: it is estimated from the tide and the last surge.")
        )
    return tables


def _day(day: date, *, is_old: bool) -> Cell:
    name = format_skeleton("Ed", datetime.combine(day, time()), locale=language().locale)
    return Cell(name, tr("not renewed") if is_old else "", marked=is_old)


def _chance(values: dict[str, float | None], name: str, alert_probability: float) -> Cell:
    if (odds := values.get(name)) is None:
        return Cell(tr("n/a"))
    text = "·" if odds < _NEGLIGIBLE else chance(odds)
    if values.get("members") == 1 and not values.get("sea_predicted"):
        text = tr("yes") if odds else tr("no")
    return Cell(text, marked=odds >= alert_probability)


def _amount(values: dict[str, float | None], name: str, unit: str) -> Cell:
    middle, low, high = (values.get(f"{name}_{part}") for part in ("median", "low", "high"))
    if middle is None or low is None or high is None:
        return Cell(tr("n/a"))
    digits = {"m": 2, "mm": 0}.get(unit)
    text, first, last = (figures(value, unit, digits) for value in (middle, low, high))
    at_least = "≥ " if name == "rain" and values.get("rain_incomplete") else ""
    return Cell(at_least + text, "" if first == last else f"{first}–{last}")


def _driver(forecast: ComingDays, name: str) -> str:
    stored = forecast.fields[f"{name}_median"].long_name
    return tr("Level") if name == "level" else title(stored.removesuffix(", median"))


def _amount_title(forecast: ComingDays, name: str) -> str:
    unit = unit_text(forecast.fields[f"{name}_median"].units)
    return ", ".join(filter(None, [_driver(forecast, name), unit]))


def _chance_title(forecast: ComingDays, name: str) -> str:
    if name == "p_event":
        return tr("Any event")
    if name.endswith("_year"):
        return title(f"{name.split('_')[-2]}-year")
    return title(forecast.fields[name].long_name)


def _scores(scores: list[Score]) -> Table | None:
    """Of the first chance, which is that of the commonest event."""
    own = [s for s in scores if s.field == scores[0].field and s.lead_days <= _LONGEST_LEAD_SHOWN]
    if not own:
        return None

    def skill(score: Score) -> str:
        if score.brier_skill is None:
            return tr("too few")
        return number(score.brier_skill, 2) if has_skill(score.brier_skill) else tr("no skill")

    counts = ((s.lead_days, s.days, s.happened, s.hits, s.false_alarms) for s in own)
    rows = [
        [*(Cell(number(count, 0)) for count in row), Cell(skill(score))]
        for row, score in zip(counts, own, strict=True)
    ]
    head = [tr("Days ahead"), tr("Days scored"), tr("Event days"), tr("Foreseen")]
    note = tr(
        "This site's own forecasts against what was then observed. Skill is the Brier skill "
        "score: 1 is perfect, 0 is none. It needs five event days."
    )
    return Table(
        [*head, tr("False alarms"), tr("Skill")], rows, [f"{title(own[0].long_name)}.", note]
    )
