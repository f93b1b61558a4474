"""The duty officer's page, and one station's part of it for the map."""

from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Request, Response

from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.records import Alert
from dryline.core.wording import time_name
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.replies import document
from service.api.routes.now import Now, read_now
from service.pages.alert_cards import Card, card_of
from service.pages.layout import page
from service.pages.now_words import station_view

router = APIRouter(tags=["Documents"])
# Updates run daily at the least.
_STALE = timedelta(hours=26)


@router.get("/now", **document("text/html"))
def now_page(
    request: Request, connection: Reading, config: MonitorConfig, run: Published
) -> Response:
    """What `/v1/now` holds, as a page that refreshes itself."""
    return page(request, "now.html", **_view(read_now(connection, config, run)))


@router.get("/map/now/{station}", include_in_schema=False)
def station_part(
    request: Request, connection: Reading, config: MonitorConfig, run: Published, station: str
) -> Response:
    view = _view(read_now(connection, config, run, station))
    return page(request, "now_part.html", **view, root="./")


def _view(now: Now) -> dict[str, Any]:
    def cards(alerts: list[Alert], *, monthly: bool) -> list[Card]:
        own = [alert for alert in alerts if HAZARDS[alert.hazard].monthly == monthly]
        own.sort(key=lambda alert: -SEVERITIES.index(alert.severity) * alert.active)
        return [card_of(alert, now.time) for alert in own]

    urgent = {alert.place_id for alert in now.alerts if alert.place_kind == "station"}
    stations = sorted(now.stations, key=lambda station: station.id not in urgent)
    return {
        "time": time_name(now.time),
        "updated": time_name(now.updated) if now.updated else None,
        "stale": now.updated is None or now.time - now.updated > _STALE,
        "in_force": cards(now.alerts, monthly=False),
        "recent": cards(now.recent_alerts, monthly=False),
        "monthly": cards(now.alerts + now.recent_alerts, monthly=True),
        "stations": [station_view(station) for station in stations],
    }
