"""The duty officer's page, and one station's part of it for the map."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from db.editions import get_edition
from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.language import tr
from dryline.core.periods import parse_month
from dryline.core.records import Alert
from dryline.core.wording import month_name, time_name
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.rewording import for_reader
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.replies import document
from service.api.routes.now import Now, read_now
from service.pages.alert_cards import Card, card_of
from service.pages.layout import page
from service.pages.now_words import station_view

router = APIRouter(tags=["Documents"])


@router.get("/now", **document("text/html"))
def now_page(
    request: Request, connection: Reading, config: MonitorConfig, run: Published
) -> Response:
    """What `/v1/now` holds, as a page that refreshes itself."""
    edition = get_edition(connection)
    bulletin = for_reader(Bulletin.model_validate_json(edition.document)) if edition else None
    headline = bulletin.summary.headline if bulletin and bulletin.summary else None
    return page(request, "now.html", **_view(read_now(connection, config, run)), headline=headline)


@router.get("/map/now/{station}", include_in_schema=False)
def station_part(
    request: Request, connection: Reading, config: MonitorConfig, run: Published, station: str
) -> Response:
    view = _view(read_now(connection, config, run, station))
    return page(request, "now_part.html", **view, root="./")


def _view(now: Now) -> dict[str, Any]:
    month, overdue = (
        one and month_name(parse_month(one)) for one in (now.month, now.overdue_month)
    )

    def card(alert: Alert) -> Card:
        made = card_of(alert, now.time)
        if overdue and alert.active and HAZARDS[alert.hazard].monthly:
            return replace(made, state=tr("Not renewed since {month}", month=month))
        return made

    def cards(alerts: list[Alert]) -> list[Card]:
        worst_first = sorted(alerts, key=lambda one: -SEVERITIES.index(one.severity) * one.active)
        return [card(alert) for alert in worst_first]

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
