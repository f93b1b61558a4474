"""The bulletin's alerts, and its flood, water-level, spell and soil sites."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dryline.cap.markup import page_path
from dryline.core.hazards import HAZARDS, Severity
from dryline.core.language import tr
from dryline.core.language.titles import title as titled
from dryline.core.records import Alert, Event, Figure
from dryline.core.sentences.alerts import full_description
from dryline.core.wording import (
    PRODUCTS,
    day_name,
    figures,
    has_skill,
    month_name,
    quantity,
    span,
    time_name,
    unit_text,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Picture,
    Pictures,
    Section,
    Text,
    TextTable,
    filled,
    no_data,
)
from dryline.earlier.facts import recovered_facts
from dryline.monitor.bulletin.alerts import PASSED, alert_state
from dryline.monitor.bulletin.model import Bulletin, StationEntry
from dryline.monitor.bulletin.pictures import charts
from dryline.monitor.bulletin.pictures.data import LevelForecast, Material
from dryline.monitor.bulletin.tables import category_cell, chance_cell

SEVERITY_COLOURS: dict[Severity, str] = {
    "minor": "#DAE8F5",
    "moderate": "#9CC7E4",
    "severe": "#1561A9",
    "extreme": "#08306B",
}


def alerts(bulletin: Bulletin) -> Iterator[Block]:
    titles = {
        "observed": tr("Observed: what has happened"),
        "forecast": tr("Forecast: what may come"),
    }
    for basis, title in titles.items():
        if rows := [_alert(alert, bulletin) for alert in bulletin.alerts if alert.basis == basis]:
            head = list(map(Cell, (tr("Level"), tr("Alert"), tr("When"), tr("State"))))
            yield TextTable(title, head, rows, "twtt", forecast=basis == "forecast")


def _alert(alert: Alert, bulletin: Bulletin) -> list[Cell]:
    hazard = HAZARDS[alert.hazard]
    level = filled(titled(alert.level_name), SEVERITY_COLOURS[alert.severity])
    level = category_cell(alert.level_name) if hazard.in_categories else level
    name = month_name if hazard.monthly else day_name
    start = name(alert.start)
    if alert.end and name(alert.end) != start:
        when = Cell(start, detail=tr("to {day}", day=name(alert.end)))
    else:
        when = Cell(start)
        if alert.active and alert.level_since and alert.level_since != alert.start:
            since = {"level": level.text, "day": name(alert.level_since)}
            when = Cell(
                tr("Alert since {day}", day=start), detail=tr("{level} since {day}", **since)
            )
        elif not alert.end:
            is_forecast = alert.basis == "forecast"
            when = Cell(
                tr("From {day}", day=start) if is_forecast else tr("Alert since {day}", day=start)
            )
    state = alert_state(alert, bulletin)
    detail = tr("in force") if alert.active else ""
    if alert.active and alert.expires:
        detail = tr("until {time}", time=time_name(alert.expires))
    path = page_path(alert)
    if hazard.monthly and bulletin.revision > 1:
        # A month that is revised later on has no message of its own.
        path += f"?month={bulletin.month}"
    return [
        replace(level, strong=True) if alert.active or state == PASSED else Cell(level.text),
        Cell(
            alert.headline,
            detail=full_description(alert),
            strong=alert.active,
            path=path,
        ),
        when,
        Cell(tr(state), detail=detail),
    ]


def sites(bulletin: Bulletin, material: Material) -> Iterator[Section]:
    for product in dict.fromkeys(station.product for station in bulletin.stations):
        entries = [station for station in bulletin.stations if station.product == product]
        blocks = [block for entry in entries for block in _site(entry, material)]
        yield Section(product, tr(PRODUCTS.get(product, product)), blocks)


def _site(entry: StationEntry, material: Material) -> Iterator[Block]:
    yield Text(entry.name, "heading")
    if entry.unavailable and entry.unavailable not in entry.headline:
        yield Text(entry.unavailable, "warning")
    yield Text(entry.headline, "warning" if entry.unavailable else "text")
    if entry.events:
        yield TextTable(
            "",
            [Cell(tr("Event")), Cell(tr("From")), Cell(tr("To"))],
            list(map(_event, entry.events)),
            "wtt",
        )
        if entry.product == "flood" and entry.id in material.floods:
            note = tr(
                "The red diamonds are this month's events, and the grey dots earlier ones. "
                "An event beyond a curve comes less than once in that many years."
            )
            chart = charts.flood_events(material.floods[entry.id], entry.events)
            alt = tr("Compound events at {name} against the return-period curves", name=entry.name)
            yield Pictures([Picture(chart, alt, tr("Events and return periods"), note)])
    if entry.product == "impact" and entry.id in material.forecasts:
        yield _forecast(material.forecasts[entry.id])
    if entry.figures:
        yield TextTable("", [], [_figure(figure, entry) for figure in entry.figures], "wn")


def _forecast(forecast: LevelForecast) -> TextTable:
    chances = [field for field in forecast.fields if field["kind"] == "probability"]

    def row(day: date, values: dict[str, float | None]) -> list[Cell]:
        middle, low, high = (values.get(f"level_{name}") for name in ("median", "low", "high"))
        return [
            Cell(day_name(day)),
            no_data() if middle is None else Cell(figures(middle, "m", 2), strong=True),
            no_data()
            if low is None or high is None
            else Cell(span(figures(low, "m", 2), figures(high, "m", 2))),
            *(chance_cell(values.get(field["name"])) for field in chances),
        ]

    titles = (
        tr("Day"),
        tr("Level, {unit}", unit=unit_text("m")),
        tr("95% interval"),
        *(titled(field["long_name"]) for field in chances),
    )
    return TextTable(
        tr("Forecast: what may come. Issued {time}", time=time_name(forecast.issued)),
        list(map(Cell, titles)),
        [row(day, values) for day, values in forecast.days.items()],
        "wnr" + "n" * len(chances),
        forecast=True,
    )


def _event(event: Event) -> list[Cell]:
    end = Cell(day_name(event.end), detail=tr("and may go on") if event.ongoing else "")
    return [Cell(event.summary), Cell(day_name(event.start)), end]


def _figure(figure: Figure, entry: StationEntry) -> list[Cell]:
    label = Cell(figure.label, detail=figure.note)
    if figure.value is None:
        return [label, no_data()]
    text = quantity(figure.value, figure.unit)
    return [label, Cell(f"({text})") if _lacks_skill(figure, entry) else Cell(text, strong=True)]


def _lacks_skill(figure: Figure, entry: StationEntry) -> bool:
    if figure.unit != "1":
        return False
    tested = {other.key: other.value for other in entry.figures}
    facts = figure.facts or recovered_facts(figure)
    return not has_skill(facts.get("skill", tested.get("brier_skill", 1)))
