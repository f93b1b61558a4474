"""The bulletin's alerts, and its flood, water-level, spell and soil sites."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dryline.core.hazards import HAZARDS, Severity
from dryline.core.records import Alert, Event, Figure
from dryline.core.wording import PRODUCTS, day_name, month_name, number, quantity, time_name
from dryline.monitor.bulletin.alerts import PASSED, alert_state
from dryline.monitor.bulletin.document import (
    NO_DATA,
    Block,
    Cell,
    Picture,
    Pictures,
    Section,
    Text,
    TextTable,
    filled,
)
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
    titles = {"observed": "Observed: what was measured", "forecast": "Forecast: what may come"}
    for basis, title in titles.items():
        if rows := [_alert(alert, bulletin) for alert in bulletin.alerts if alert.basis == basis]:
            head = list(map(Cell, ("Level", "Alert", "When", "State")))
            yield TextTable(title, head, rows, "twtt", forecast=basis == "forecast")


def _alert(alert: Alert, bulletin: Bulletin) -> list[Cell]:
    hazard = HAZARDS[alert.hazard]
    level = filled(alert.level_name, SEVERITY_COLOURS[alert.severity])
    level = category_cell(alert.level_name) if hazard.in_categories else level
    name = month_name if hazard.monthly else day_name
    if alert.end and name(alert.end) != name(alert.start):
        when = Cell(name(alert.start), detail=f"to {name(alert.end)}")
    else:
        opening = "" if alert.end else "From " if alert.basis == "forecast" else "Alert since "
        when = Cell(opening + name(alert.start))
    state = alert_state(alert, bulletin)
    detail = "in force" if alert.active else ""
    if alert.active and alert.expires:
        detail = f"until {time_name(alert.expires)}"
    return [
        replace(level, strong=True) if alert.active or state == PASSED else Cell(alert.level_name),
        Cell(alert.headline, detail=alert.description, strong=alert.active),
        when,
        Cell(state, detail=detail),
    ]


def sites(bulletin: Bulletin, material: Material) -> Iterator[Section]:
    for product in dict.fromkeys(station.product for station in bulletin.stations):
        entries = [station for station in bulletin.stations if station.product == product]
        blocks = [block for entry in entries for block in _site(entry, material)]
        yield Section(product, PRODUCTS.get(product, product), blocks)


def _site(entry: StationEntry, material: Material) -> Iterator[Block]:
    yield Text(entry.name, "heading")
    if entry.unavailable and entry.unavailable not in entry.headline:
        yield Text(entry.unavailable, "warning")
    yield Text(entry.headline, "warning" if entry.unavailable else "text")
    if entry.events:
        yield TextTable(
            "", [Cell("Event"), Cell("From"), Cell("To")], list(map(_event, entry.events)), "wtt"
        )
        if entry.product == "flood" and entry.id in material.floods:
            note = (
                "The red diamonds are this month's events, and the grey dots earlier ones. "
                "An event beyond a curve comes less than once in that many years."
            )
            chart = charts.flood_events(material.floods[entry.id], entry.events)
            alt = f"Compound events at {entry.name} against the return-period curves"
            yield Pictures([Picture(chart, alt, "Events and return periods", note)])
    if entry.product == "impact" and entry.id in material.forecasts:
        yield _forecast(material.forecasts[entry.id])
    if entry.figures:
        yield TextTable("", [], list(map(_figure, entry.figures)), "wn")


def _forecast(forecast: LevelForecast) -> TextTable:
    chances = [field for field in forecast.fields if field["kind"] == "probability"]

    def row(day: date, values: dict[str, float | None]) -> list[Cell]:
        middle, low, high = (values.get(f"level_{name}") for name in ("median", "low", "high"))
        return [
            Cell(day_name(day)),
            NO_DATA if middle is None else Cell(number(middle, 2), strong=True),
            NO_DATA
            if low is None or high is None
            else Cell(f"{number(low, 2)} to {number(high, 2)}"),
            *(chance_cell(values.get(field["name"])) for field in chances),
        ]

    titles = "Day", "Level, m", "95% interval", *(field["long_name"] for field in chances)
    return TextTable(
        f"Forecast: what may come. Issued {time_name(forecast.issued)}",
        list(map(Cell, titles)),
        [row(day, values) for day, values in forecast.days.items()],
        "wnr" + "n" * len(chances),
        forecast=True,
    )


def _event(event: Event) -> list[Cell]:
    end = Cell(day_name(event.end), detail="and may go on" if event.ongoing else "")
    return [Cell(event.summary), Cell(day_name(event.start)), end]


def _figure(figure: Figure) -> list[Cell]:
    value = (
        NO_DATA if figure.value is None else Cell(quantity(figure.value, figure.unit), strong=True)
    )
    return [Cell(figure.label, detail=figure.note), value]
