"""The Atom feed (RFC 4287) whose entries lead to the CAP messages."""

from collections.abc import Sequence
from datetime import UTC, datetime
from uuid import NAMESPACE_URL, uuid5
from xml.etree.ElementTree import Element

from dryline.core.records import Alert
from dryline.core.wording import SIMULATED
from dryline.monitor.cap.markup import add, page_path, sender_of, serialise, title_of
from dryline.monitor.cap.message import CAP_TYPE
from dryline.monitor.config.agency import AgencyConfig


def atom_feed(
    messages: Sequence[Alert],
    *,
    agency: AgencyConfig,
    monitor: str,
    simulated: bool,
    address: str,
    checked: datetime,
) -> bytes:
    """`address` is the service's. A feed without entries is dated `checked`."""
    sender = sender_of(agency, monitor)
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    # Ids do not hold the address, so they outlive a move of the service.
    add(feed, "id", uuid5(NAMESPACE_URL, f"{sender}/alerts").urn)
    add(feed, "title", f"{monitor}: alerts{' (exercise)' if simulated else ''}")
    if simulated:
        add(feed, "subtitle", SIMULATED)
    add(feed, "updated", _time(max((message.sent for message in messages), default=checked)))
    add(add(feed, "author"), "name", agency.name or monitor)
    add(feed, "link", rel="self", type="application/atom+xml", href=f"{address}/alerts.atom")
    add(feed, "link", rel="alternate", type="text/html", href=f"{address}/")
    for message in messages:
        entry = add(feed, "entry")
        add(entry, "id", uuid5(NAMESPACE_URL, f"{sender}/alerts/{message.message_id}").urn)
        add(entry, "title", title_of(message))
        add(entry, "updated", _time(message.sent))
        add(entry, "summary", message.description)
        link = f"{address}/{page_path(message)}"
        add(entry, "link", rel="alternate", type=CAP_TYPE, href=f"{link}.xml")
        add(entry, "link", rel="alternate", type="text/html", href=link)
        for term in (message.hazard, message.basis, message.action):
            add(entry, "category", term=term)
    return serialise(feed)


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
