"""The bulletin's alerts, and its daily sites."""

from collections.abc import Iterator
from dataclasses import replace

from dryline.cap.markup import page_path
from dryline.core.hazards import HAZARDS, Severity
from dryline.core.language import tr
from dryline.core.language.titles import level_title
from dryline.core.records import Alert, Event, Figure
from dryline.core.sentences.alerts import full_description
from dryline.core.wording import (
    day_name,
    has_skill,
    month_name,
    quantity,
    time_name,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Section,
    Text,
    filled,
    no_data,
    table,
)
from dryline.earlier.facts import recovered_facts
from dryline.monitor.bulletin.alerts import PASSED, alert_state
from dryline.monitor.bulletin.model import Bulletin, StationEntry
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.parts import offered
from dryline.monitor.bulletin.tables import category_cell
from dryline.monitor.products.catalogue import product_title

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
            head = [tr("Level"), tr("Alert"), tr("When"), tr("State")]
            yield table(title, head, rows, "twtt", forecast=basis == "forecast")


def _alert(alert: Alert, bulletin: Bulletin) -> list[Cell]:
    hazard = HAZARDS[alert.hazard]
    level = filled(level_title(alert.level_name), SEVERITY_COLOURS[alert.severity])
    level = category_cell(alert.level_name) if hazard.in_categories else level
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
        _when(alert, level.text),
        Cell(tr(state), detail=detail),
    ]


def _when(alert: Alert, level: str) -> Cell:
    name = month_name if HAZARDS[alert.hazard].monthly else day_name
    start = name(alert.start)
    if alert.end and name(alert.end) != start:
        return Cell(start, detail=tr("to {day}", day=name(alert.end)))
    if alert.active and alert.level_since and alert.level_since != alert.start:
        since = tr("{level} since {day}", level=level, day=name(alert.level_since))
        return Cell(tr("Alert since {day}", day=start), detail=since)
    if alert.end:
        return Cell(start)
    if alert.basis == "forecast":
        return Cell(tr("From {day}", day=start))
    return Cell(tr("Alert since {day}", day=start))


def sites(page: Page, product: str) -> Section:
    entries = [station for station in page.bulletin.stations if station.product == product]
    blocks = [block for entry in entries for block in _site(entry, page)]
    return Section(product, product_title(product), blocks)


def _site(entry: StationEntry, page: Page) -> Iterator[Block]:
    yield Text(entry.name, "heading")
    if entry.unavailable and entry.unavailable not in entry.headline:
        yield Text(entry.unavailable, "warning")
    yield Text(entry.headline, "warning" if entry.unavailable else "text")
    if entry.events:
        yield table("", [tr("Event"), tr("From"), tr("To")], map(_event, entry.events), "wtt")
    if own_blocks := offered("site_blocks").get(entry.product):
        yield from own_blocks(entry, page)
    if entry.figures:
        yield table("", [], [_figure(figure, entry) for figure in entry.figures], "wn")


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
