"""The duty officer's page."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from db.editions import get_edition
from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.language import tr
from dryline.core.records import Alert
from dryline.core.wording import month_name, time_name
from dryline.documents.blocks import Block, Facts
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.rewording import for_reader
from dryline.monitor.panels import panel_of
from dryline.monitor.products.catalogue import PRODUCTS, product_title
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.replies import document
from service.api.routes.now import Now, read_now
from service.pages.alert_cards import Card, card_of
from service.pages.layout import page
from service.pages.now_words import station_view
from service.pages.so_far import now_part

router = APIRouter(tags=["Documents"])


@router.get("/now", **document("text/html"))
def now_page(
    request: Request, connection: Reading, config: MonitorConfig, run: Published
) -> Response:
    """What `/v1/now` holds, as a page that refreshes itself."""
    headline, blocks = None, []
    if edition := get_edition(connection):
        bulletin = for_reader(Bulletin.model_validate_json(edition.document))
        headline = bulletin.summary and bulletin.summary.headline
        blocks = list(_product_parts(bulletin))
    view = now_view(read_now(connection, config, run))
    so_far = now_part(connection, run)
    return page(request, "now.html", **view, headline=headline, blocks=blocks, so_far=so_far)


def product_sentences(bulletin: Bulletin) -> dict[str, str]:
    """Of the products that have something to say in its summary."""
    summary = bulletin.summary
    if summary is None:
        return {}
    said = {name: summary.sentence(name) for name, product in PRODUCTS.items() if product.entries}
    return {name: sentence for name, sentence in said.items() if sentence}


def _product_parts(bulletin: Bulletin) -> Iterator[Block]:
    sentences = product_sentences(bulletin)
    for name in PRODUCTS:
        if own_part := panel_of(name).now:
            yield from own_part(bulletin)
        elif name in sentences:
            yield Facts([(product_title(name), sentences[name])])


def now_view(now: Now) -> dict[str, Any]:
    month = now.month and month_name(now.month)
    overdue = now.overdue_month and month_name(now.overdue_month)

    def card(alert: Alert) -> Card:
        made = card_of(alert, now.time)
        if overdue and alert.active and HAZARDS[alert.hazard].monthly:
            return replace(made, state=tr("Not renewed since {month}", month=month))
        return made

    def cards(alerts: list[Alert]) -> list[Card]:
        return [card(alert) for alert in sorted(alerts, key=_gravity, reverse=True)]

    def of_step(alerts: list[Alert], *, monthly: bool) -> list[Alert]:
        return [alert for alert in alerts if HAZARDS[alert.hazard].monthly == monthly]

    lapsed = {alert.id for alert in now.lapsed_alerts}
    recent = [alert for alert in now.recent_alerts if alert.id not in lapsed]
    urgent = {alert.place_id for alert in now.alerts if alert.place_kind == "station"}
    urgent_first = sorted(now.stations, key=lambda station: station.id not in urgent)
    stations = [station_view(station) for station in urgent_first]
    doubtful = [station for station in stations if station["doubts"]]
    has_lapses = bool(of_step(now.lapsed_alerts, monthly=not stations))
    return {
        "time": time_name(now.time),
        "updated": time_name(now.updated) if now.updated else None,
        "stale": now.updates_stopped,
        "month": month,
        "overdue": overdue,
        "is_blind": now.updates_stopped or bool(doubtful) or has_lapses,
        "in_force": cards(of_step(now.alerts, monthly=False)),
        "lapsed": cards(now.lapsed_alerts),
        "recent": cards(of_step(recent, monthly=False)),
        "monthly": cards(of_step(now.alerts + recent, monthly=True)),
        "stations": stations,
        "doubtful": doubtful,
    }


def _gravity(alert: Alert) -> int:
    return SEVERITIES.index(alert.severity) if alert.active else 0
