"""A station's readings, coming days and forecast scores, as blocks."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from babel.dates import format_skeleton

from dryline.core.language import language, tr, trn
from dryline.core.language.catalogues import ENGLISH
from dryline.core.language.titles import field_subject, field_title
from dryline.core.records import RejectedForecast
from dryline.core.sentences import reworded
from dryline.core.wording import (
    chance,
    day_name,
    figures,
    has_skill,
    measure,
    number,
    time_name,
    unit_text,
)
from dryline.documents.blocks import Block, Cell, Group, Text, TextTable, filled, table
from dryline.monitor.panels import Panel, panel_of
from dryline.monitor.products.catalogue import product_title
from dryline.variables import VARIABLES
from service.api.routes.now import ComingDays, LatestReading, ModelNow, Score, StationNow
from service.api.schemas import Day

_LONGEST_LEAD_SHOWN = 7
_NEGLIGIBLE = 0.01
# The fills of what is too old, and of a chance that would raise an alert.
_LATE, _LIKELY = "#FBE9C0", "#1561A9"


def station_view(station: StationNow) -> dict[str, Any]:
    readings = table("", [], map(_reading, station.readings), "wn")
    blocks: list[Block] = [Group(tr("Latest readings"), [readings])]
    for model in station.models:
        blocks += _model(model)
    return {"id": station.id, "name": station.name, "blocks": blocks, "doubts": _doubts(station)}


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


def _reading(reading: LatestReading) -> list[Cell]:
    name = field_title(reading)
    if reading.variable not in VARIABLES and reading.long_name != reading.variable:
        name += f" ({reading.variable.rpartition('_')[2]})"
    if reading.day is None or reading.age_days is None:
        return [filled(name, _LATE), filled(tr("No data"), _LATE)]
    when = f"{day_name(reading.day)}, {_age(reading.age_days)}"
    value = "–" if reading.value is None else measure(reading.value, reading.units)
    if reading.late:
        label = replace(filled(name, _LATE), detail=tr("Late: {when}", when=when))
        return [label, replace(filled(value, _LATE), strong=True)]
    return [Cell(name, detail=when), Cell(value, strong=True)]


def _age(days: int) -> str:
    if days == 0:
        return tr("today")
    if days == 1:
        return tr("yesterday")
    return trn("{count} day ago", "{count} days ago", days)


def _model(model: ModelNow) -> Iterator[Block]:
    title, forecast = product_title(model.product), model.forecast
    yield from map(_rejected, model.rejected_forecasts)
    if model.takes_forecasts and forecast is None:
        yield Text(tr("No forecast has come yet."), "warning")
    elif forecast and not forecast.days:
        run_out = tr(
            "The forecast of {time} has run out, and no newer one has come.",
            time=time_name(forecast.issued),
        )
        yield Text(run_out, "warning")
    if forecast and (forecast.days or forecast.days_not_renewed):
        coming = _Coming(forecast, panel_of(model.product)).blocks()
        yield Group(f"{title} · {tr('Forecast, not observed')}", coming, name="coming")
    if model.last_event:
        event = reworded(model.last_event)
        text = f"{day_name(event.start)}. {event.summary}."
        if event.ongoing:
            text += " " + tr("It may not be over.")
        yield Group(f"{title} · {tr('Last event')}", [Text(text)], name="last-event")
    if model.takes_forecasts:
        scores = _scores(model.forecast_scores)
        yield Group(tr("How good the forecasts have been"), [scores], name="scores", folded=True)


def _rejected(forecast: RejectedForecast) -> Block:
    when = time_name(forecast.time)
    if forecast.file:
        sentence = tr(
            "The forecast {file} of {time} was rejected, in whole or in part.",
            file=forecast.file,
            time=when,
        )
    else:
        sentence = tr("The forecasts could not be read on {time}.", time=when)
    blocks: list[Block] = [Text(sentence)]
    # The cause is as the operator is told it, in English only.
    if language().tag.split("-")[0] == ENGLISH:
        blocks.append(Text(forecast.reason, "note"))
    return Group("", blocks, name="rejected")


class _Coming:
    """A forecast's days. Each amount NAME has the fields NAME_median, NAME_low and NAME_high."""

    def __init__(self, forecast: ComingDays, panel: Panel) -> None:
        self.forecast, self.panel = forecast, panel
        self.days = sorted(forecast.days + forecast.days_not_renewed, key=lambda day: day.day)

    def blocks(self) -> list[Block]:
        """A driver's own levels get a table of their own, since a phone holds few columns."""
        fields = self.forecast.fields
        amounts = [name.removesuffix("_median") for name in fields if name.endswith("_median")]
        shared = [name for name, field in fields.items() if field.kind == "probability"]
        tables = []
        for amount in amounts:
            own = [name for name in shared if name.startswith(f"p_{amount}_")]
            if not own:
                continue
            shared = [name for name in shared if name not in own]
            if days := [day for day in self.days if (day.values.get(own[0]) or 0) >= _NEGLIGIBLE]:
                heading = tr("{driver} alone", driver=self._driver(amount))
                tables.append(self._table(heading, days, [], own))
        tables.insert(0, self._table(tr("Day"), self.days, amounts, shared))
        return [*tables, Text(" ".join(self._notes(tables)), "note")]

    def _table(
        self, first: str, days: list[Day], amounts: list[str], chances: list[str]
    ) -> TextTable:
        head = [first, *map(self._amount_head, amounts), *map(self._chance_head, chances)]
        rows = []
        for day in days:
            row = [self._day(day)]
            row += [self._amount(day, name) for name in amounts]
            row += [self._chance(day, name) for name in chances]
            rows.append(row)
        return table("", head, rows, "t" + "n" * (len(head) - 1))

    def _notes(self, tables: list[TextTable]) -> Iterator[str]:
        cells = [cell for one in tables for row in one.rows for cell in row[1:]]
        yield tr("Issued {time}.", time=time_name(self.forecast.issued))
        if any(cell.detail for cell in cells):
            yield tr("Small figures bound 95% of outcomes.")
        if any(cell.text == "·" for cell in cells):
            yield tr("A dot is a chance of under 1%.")
        for name, note in self.panel.forecast_estimates.items():
            if any(day.values.get(name) for day in self.days):
                yield tr(note)

    def _day(self, day: Day) -> Cell:
        name = format_skeleton("Ed", datetime.combine(day.day, time()), locale=language().locale)
        if day in self.forecast.days_not_renewed:
            return replace(filled(name, _LATE), detail=tr("not renewed"))
        return Cell(name)

    def _chance(self, day: Day, name: str) -> Cell:
        if (odds := day.values.get(name)) is None:
            return Cell(tr("n/a"))
        text = "·" if odds < _NEGLIGIBLE else chance(odds)
        is_estimated = any(day.values.get(mark) for mark in self.panel.forecast_estimates)
        if day.values.get("members") == 1 and not is_estimated:
            text = tr("yes") if odds else tr("no")
        if odds >= self.forecast.alert_probability:
            return replace(filled(text, _LIKELY), strong=True)
        return Cell(text)

    def _amount(self, day: Day, name: str) -> Cell:
        middle, low, high = (day.values.get(f"{name}_{part}") for part in ("median", "low", "high"))
        if middle is None or low is None or high is None:
            return Cell(tr("n/a"))
        unit = self.forecast.fields[f"{name}_median"].units
        digits = {"m": 2, "mm": 0}.get(unit)
        text, first, last = (figures(value, unit, digits) for value in (middle, low, high))
        if day.values.get(f"{name}_incomplete"):
            text = f"≥ {text}"
        return Cell(text, detail="" if first == last else f"{first}–{last}")

    def _driver(self, amount: str) -> str:
        name = f"{amount}_median"
        return self.panel.forecast_head(name) or field_subject(self.forecast.fields[name])

    def _amount_head(self, amount: str) -> str:
        unit = unit_text(self.forecast.fields[f"{amount}_median"].units)
        return f"{self._driver(amount)}, {unit}" if unit else self._driver(amount)

    def _chance_head(self, name: str) -> str:
        return self.panel.forecast_head(name) or field_title(self.forecast.fields[name])


def _scores(scores: list[Score]) -> Block:
    """Of the first chance, which is that of the commonest event."""
    rows = []
    for score in scores:
        if score.field == scores[0].field and score.lead_days <= _LONGEST_LEAD_SHOWN:
            counts = score.lead_days, score.days, score.happened, score.hits, score.false_alarms
            rows.append([*(number(count, 0) for count in counts), _skill(score)])
    if not rows:
        return Text(tr("No day that was forecast is observed yet."))
    head = [
        tr("Days ahead"),
        tr("Days scored"),
        tr("Event days"),
        tr("Foreseen"),
        tr("False alarms"),
        tr("Skill"),
    ]
    note = tr(
        "This site's own forecasts against what was then observed. Skill is the Brier skill "
        "score: 1 is perfect, 0 is none. It needs five event days."
    )
    return table("", head, rows, "n" * len(head), note=f"{field_title(scores[0])}. {note}")


def _skill(score: Score) -> str:
    if score.brier_skill is None:
        return tr("too few")
    return number(score.brier_skill, 2) if has_skill(score.brier_skill) else tr("no skill")
