"""The Atom feed of alerts, and each message in CAP and as a page."""

import json
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Path, Query, Request, Response
from sqlalchemy import Connection

from db.editions import get_edition
from db.queries.alerts import chain_up_to, current_alert, feed_messages, list_messages
from db.queries.editions import get_issue
from dryline.cap.feed import atom_feed, rss_feed
from dryline.cap.markup import page_path
from dryline.cap.message import CAP_TYPE
from dryline.core.hazards import HAZARDS
from dryline.core.language import tr
from dryline.core.periods import parse_month
from dryline.core.records import Alert
from dryline.core.sentences.alerts import is_correction
from dryline.core.wording import month_name, time_name
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.config.monitor import Config
from flows.render.documents import read_cap
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.problems import NotFound
from service.api.replies import document
from service.pages.alert_cards import action_name, card_of
from service.pages.layout import page

router = APIRouter(tags=["Documents"])
FEED_LENGTH = 200
MessageId = Annotated[str, Path(description="An alert's `message_id`.")]
RevisedMonth = Annotated[
    str | None,
    Query(
        pattern=r"^[12][0-9]{3}-(0[1-9]|1[0-2])$",
        description="Show the alert as this month's bulletin has it. Default: the message's month.",
    ),
]


def _address(request: Request, config: Config) -> str:
    return config.agency.public_url or str(request.base_url).rstrip("/")


@router.get("/alerts.atom", **document("application/atom+xml"))
def feed(request: Request, config: MonitorConfig, connection: Reading, run: Published) -> Response:
    """The alerts in force and the latest news, each with its CAP message and its page."""
    assert run.published
    tag = request.scope.get("language")
    atom = atom_feed(
        feed_messages(connection, FEED_LENGTH),
        agency=config.agency,
        monitor=config.name,
        simulated=config.simulated,
        address=_address(request, config),
        checked=run.published,
        query=f"?language={tag}" if tag else "",
    )
    return Response(atom, media_type="application/atom+xml")


@router.get("/alerts.rss", **document("application/rss+xml"))
def rss(request: Request, config: MonitorConfig, connection: Reading, run: Published) -> Response:
    """The Atom feed as RSS, for alert hubs. Each item's id is the address of its CAP message."""
    atom = feed(request, config, connection, run)
    return Response(rss_feed(bytes(atom.body)), media_type="application/rss+xml")


@router.get("/alerts/{message_id:path}.xml", **document(CAP_TYPE))
def cap(
    request: Request, config: MonitorConfig, connection: Reading, message_id: MessageId
) -> Response:
    """One message of an alert in the Common Alerting Protocol 1.2."""
    try:
        message = read_cap(connection, config, message_id, address=_address(request, config))
    except InputError as error:
        raise NotFound(f"{error} /alerts.atom lists the newest.") from None
    return Response(message, media_type=CAP_TYPE)


@router.get("/alerts/{message_id:path}", **document("text/html"))
def alert_page(
    request: Request, connection: Reading, message_id: MessageId, month: RevisedMonth = None
) -> Response:
    """One message of an alert as a page. The alert's own `id` gives its newest."""
    chain = chain_up_to(connection, message_id)
    messages = list_messages(connection, chain[-1].id if chain else message_id)
    if not messages:
        raise NotFound(f"There is no alert message {message_id!r}.")
    now = datetime.now(UTC)
    current = current_alert(connection, messages[-1].id) or messages[-1]
    is_earlier = 0 < len(chain) < len(messages)
    message = chain[-1] if is_earlier else current
    revised = _as_revised(connection, message, month or message.month, messages)
    alert = revised or message
    monthly = HAZARDS[alert.hazard].monthly
    history = []
    for one in reversed(messages):
        when = month_name(one.month) if monthly else time_name(one.sent)
        history.append((card_of(one, now), action_name(one), when))
    later = messages[len(chain) :] if is_earlier else []
    return page(
        request,
        "alert.html",
        card=card_of(alert, now),
        action=action_name(alert),
        message=card_of(message, now),
        current=card_of(current, now),
        is_current=not is_earlier and alert.month == current.month,
        is_revised=revised is not None,
        is_corrected=revised is not None or any(map(is_correction, later)),
        month=month_name(alert.month),
        issued=time_name(message.sent),
        links=_links(connection, alert),
        history=history,
    )


def _as_revised(
    connection: Connection, message: Alert, month: str, messages: list[Alert]
) -> Alert | None:
    """The alert in the newest revision of a month's bulletin, if the message says otherwise."""
    is_newest = message.message_id == messages[-1].message_id
    if not HAZARDS[message.hazard].monthly or (is_newest and month == message.month):
        return None
    edition = get_edition(connection, parse_month(month))
    if edition is None or edition.revision == 1:
        return None
    entries = map(Alert.model_validate, json.loads(edition.document)["alerts"])
    own = message.hazard, message.place_kind, message.place_id
    entry = next((e for e in entries if (e.hazard, e.place_kind, e.place_id) == own), None)
    # A message that closes an alert is not the account of a month.
    if entry is None or (month == message.month and message.action == "cancelled"):
        return None
    told = ("month", "level", "action", "start", "end", "values")
    if all(getattr(entry, name) == getattr(message, name) for name in told):
        return None
    return entry


def _links(connection: Connection, alert: Alert) -> list[tuple[str, str]]:
    month, on_map = parse_month(alert.month), {"place": f"{alert.place_kind}:{alert.place_id}"}
    links = []
    if get_issue(connection, month, month):
        on_map["month"] = alert.month
        path = f"bulletins/{alert.month}"
        if alert.place_kind == "region" and alert.place_id != WHOLE_AREA:
            path += f"?{urlencode({'region': alert.place_id})}"
        links.append((tr("Bulletin for {month}", month=month_name(month)), path))
    return [
        *links,
        (tr("This place on the map"), f"#{urlencode(on_map)}"),
        ("CAP", f"{page_path(alert)}.xml"),
    ]
