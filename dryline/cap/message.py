"""One message of an alert as a CAP 1.2 document."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from urllib.parse import quote
from xml.etree.ElementTree import Element

import shapely

from dryline.cap.area import circle, polygons
from dryline.cap.markup import add, as_read, page_path, sender_of, serialise, title_of
from dryline.core.hazards import HAZARDS
from dryline.core.language import AS_STORED, Reader, language, speaking, tr
from dryline.core.records import Alert
from dryline.core.sentences.alerts import full_description, is_correction
from dryline.core.wording import SIMULATED, capital
from dryline.monitor.config.agency import AgencyConfig

CAP_TYPE = "application/cap+xml"
NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
LONGEST_HEADLINE = 160
_CLOSING_LIFE = timedelta(days=2)


def cap_message(
    alert: Alert,
    earlier: Sequence[Alert],
    shape: shapely.Geometry | None,
    *,
    agency: AgencyConfig,
    monitor: str,
    address: str | None = None,
    readers: Sequence[Reader] = (AS_STORED,),
    zone: tzinfo = UTC,
) -> bytes:
    """One alert message in the Common Alerting Protocol.

    Parameters
    ----------
    alert
        The message.
    earlier
        The same alert's messages before this one, oldest first.
    shape
        Its place, in longitude and latitude.
    agency
        Who issues it.
    monitor
        The monitor's name.
    address
        The service's web address, where the message has its page. Default: the agency's
        `public_url`.
    readers
        Each gets an `info` block in their language.
    zone
        The clock in which the place's days begin.

    Returns
    -------
    bytes
        XML in UTF-8.

    References
    ----------
    OASIS (2010): Common Alerting Protocol, version 1.2.
    """
    sender = sender_of(agency, monitor)
    replaced = _replaced(alert, earlier)
    root = Element("alert", xmlns=NAMESPACE)
    add(root, "identifier", _identifier(alert.message_id))
    add(root, "sender", sender)
    add(root, "sent", cap_time(alert.sent))
    add(root, "status", "Exercise" if alert.simulated else "Actual")
    if alert.action == "cancelled":
        add(root, "msgType", "Cancel")
    else:
        add(root, "msgType", "Update" if replaced else "Alert")
    add(root, "scope", "Public")
    if alert.simulated:
        with speaking(readers[0]):
            add(root, "note", tr(SIMULATED))
    if replaced:
        references = (f"{sender},{_identifier(m.message_id)},{cap_time(m.sent)}" for m in replaced)
        add(root, "references", " ".join(references))
    add(root, "incidents", _identifier(alert.id))
    onset = datetime.combine(alert.start, time(), zone)
    area = Element("area")
    _locate(area, alert, shape)
    for reader in readers:
        link = address or agency.public_url
        if link:
            link += f"/{page_path(alert)}"
            if reader is not readers[0]:
                link += f"?language={reader.tag}"
        with speaking(reader):
            _describe(add(root, "info"), as_read(alert), onset, agency, monitor, link).append(area)
    return serialise(root)


def cap_time(moment: datetime) -> str:
    """CAP writes UTC as -00:00, and allows no fraction of a second.

    >>> cap_time(datetime.fromisoformat("2024-05-01T03:00:00.5+02:00"))
    '2024-05-01T01:00:00-00:00'
    """
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"


def _identifier(text: str) -> str:
    return quote(text, safe=":@")


def _expiry(alert: Alert) -> datetime:
    if not alert.active:
        return alert.sent + _CLOSING_LIFE
    return alert.expires or alert.sent + HAZARDS[alert.hazard].message_life


def _replaced(alert: Alert, earlier: Sequence[Alert]) -> list[Alert]:
    """The last message, and those that a receiver who missed it would still hold."""
    held: list[Alert] = []
    for message in earlier:
        held = [message] if held and held[-1].action == "cancelled" else [*held, message]
    if held and held[-1].action == "cancelled" and alert.action == "raised":
        return []
    return [message for message in held if message is held[-1] or _expiry(message) > alert.sent]


def _is_unknown(alert: Alert) -> bool:
    """It was closed with no word on whether the hazard goes on."""
    return not (alert.active or alert.is_all_clear)


def _urgency(alert: Alert, onset: datetime) -> str:
    if _is_unknown(alert):
        return "Unknown"
    if not alert.active:
        return "Past"
    if alert.basis == "forecast":
        return "Expected" if onset <= alert.sent + timedelta(hours=1) else "Future"
    return "Future" if HAZARDS[alert.hazard].slow else "Expected"


def _certainty(alert: Alert) -> str:
    if alert.action == "cancelled":
        return "Unknown" if _is_unknown(alert) else "Unlikely"
    if alert.basis == "observed":
        return "Observed"
    if alert.probability is None:
        return "Unknown"
    return "Likely" if alert.probability > 0.5 else "Possible"


def _describe(
    info: Element,
    alert: Alert,
    onset: datetime,
    agency: AgencyConfig,
    monitor: str,
    link: str | None,
) -> Element:
    headline, description = title_of(alert), full_description(alert)
    if len(headline) > LONGEST_HEADLINE:
        headline = f"{headline[: LONGEST_HEADLINE - 1]}…"
    add(info, "language", language().tag)
    add(info, "category", HAZARDS[alert.hazard].cap_category)
    add(info, "event", capital(tr(HAZARDS[alert.hazard].name)))
    add(info, "responseType", "AllClear" if alert.is_all_clear else "Monitor")
    add(info, "urgency", _urgency(alert, onset))
    add(info, "severity", capital(alert.severity))
    add(info, "certainty", _certainty(alert))
    add(info, "effective", cap_time(alert.sent))
    # Receivers refuse an onset after the expiry, and a forecast may run out before its first day.
    if onset < _expiry(alert):
        add(info, "onset", cap_time(onset))
    add(info, "expires", cap_time(_expiry(alert)))
    add(info, "senderName", agency.name or monitor)
    add(info, "headline", headline)
    add(info, "description", f"{tr(SIMULATED)} {description}" if alert.simulated else description)
    if alert.active and alert.instruction:
        add(info, "instruction", alert.instruction)
    if link:
        add(info, "web", link)
    if agency.contact:
        add(info, "contact", agency.contact)
    parameters = {
        "basis": alert.basis,
        "level": alert.level_name,
        "action": alert.action,
        "start": alert.start.isoformat(),
        **({"reason": alert.reason} if alert.reason else {}),
    }
    if is_correction(alert):
        parameters["correction"] = "true"
    if alert.announced:
        parameters["announced"] = alert.announced
    numbers = {"probability": alert.probability} | alert.values
    parameters |= {name: f"{value:g}" for name, value in numbers.items() if value is not None}
    for name, value in parameters.items():
        _pair(add(info, "parameter"), name, value)
    return info


def _pair(parent: Element, name: str, value: str) -> None:
    add(parent, "valueName", name)
    add(parent, "value", value)


def _locate(area: Element, alert: Alert, shape: shapely.Geometry | None) -> None:
    add(area, "areaDesc", alert.place_name)
    if isinstance(shape, shapely.Point):
        add(area, "circle", circle(shape))
    elif shape is not None:
        for polygon in polygons(shape):
            add(area, "polygon", polygon)
    _pair(add(area, "geocode"), f"dryline-{alert.place_kind}", alert.place_id)
