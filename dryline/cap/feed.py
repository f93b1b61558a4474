"""The Atom (RFC 4287) and RSS 2.0 feeds, whose entries lead to the CAP messages."""

from collections.abc import Sequence
from datetime import UTC, datetime
from email.utils import format_datetime
from uuid import NAMESPACE_URL, uuid5
from xml.etree.ElementTree import Element, fromstring

from dryline.cap.markup import add, as_read, page_path, sender_of, serialise, title_of
from dryline.cap.message import CAP_TYPE
from dryline.core.language import language, tr
from dryline.core.records import Alert
from dryline.core.sentences.alerts import full_description, is_correction
from dryline.core.wording import SIMULATED
from dryline.monitor.config.agency import AgencyConfig


def atom_feed(
    messages: Sequence[Alert],
    *,
    agency: AgencyConfig,
    monitor: str,
    simulated: bool,
    address: str,
    checked: datetime,
    query: str = "",
) -> bytes:
    """An Atom feed that lists alert messages, as alert hubs poll it.

    Parameters
    ----------
    messages
        The messages to list.
    agency
        Who issues them.
    monitor
        The monitor's name.
    simulated
        Mark the feed as resting on simulated data.
    address
        The service's web address.
    checked
        The date of a feed that has no entries.
    query
        Such as "?language=pt". It ends the feed's links to itself and to pages.

    Returns
    -------
    bytes
        XML in UTF-8.
    """
    sender = sender_of(agency, monitor)
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    feed.set("xml:lang", language().tag)
    # Ids do not hold the address, so they outlive a move of the service.
    add(feed, "id", uuid5(NAMESPACE_URL, f"{sender}/alerts").urn)
    add(
        feed,
        "title",
        tr("{monitor}: alerts (exercise)", monitor=monitor)
        if simulated
        else tr("{monitor}: alerts", monitor=monitor),
    )
    if simulated:
        add(feed, "subtitle", tr(SIMULATED))
    add(feed, "updated", _time(max((message.sent for message in messages), default=checked)))
    add(add(feed, "author"), "name", agency.name or monitor)
    add(feed, "link", rel="self", type="application/atom+xml", href=f"{address}/alerts.atom{query}")
    add(feed, "link", rel="alternate", type="text/html", href=f"{address}/{query}")
    for message in map(as_read, messages):
        entry = add(feed, "entry")
        add(entry, "id", uuid5(NAMESPACE_URL, f"{sender}/alerts/{message.message_id}").urn)
        add(entry, "title", title_of(message))
        add(entry, "updated", _time(message.sent))
        add(entry, "summary", full_description(message))
        link = f"{address}/{page_path(message)}"
        add(entry, "link", rel="alternate", type=CAP_TYPE, href=f"{link}.xml")
        add(entry, "link", rel="alternate", type="text/html", href=link + query)
        for term in (message.hazard, message.basis, message.action):
            add(entry, "category", term=term)
        if is_correction(message):
            add(entry, "category", term="correction")
    return serialise(feed)


def rss_feed(atom: bytes) -> bytes:
    """The same entries for alert hubs, which fetch an item's `link` or `guid` as its CAP."""
    feed = fromstring(atom)

    def text(parent: Element, tag: str) -> str:
        return parent.findtext(f"{{*}}{tag}", "")

    def link(parent: Element, media_type: str) -> str:
        return next(e.attrib["href"] for e in parent.iterfind(f"{{*}}link[@type='{media_type}']"))

    def moment(parent: Element) -> str:
        return format_datetime(datetime.fromisoformat(text(parent, "updated")), usegmt=True)

    root = Element("rss", version="2.0")
    channel = add(root, "channel")
    add(channel, "title", text(feed, "title"))
    add(channel, "link", link(feed, "text/html"))
    add(channel, "description", text(feed, "subtitle") or text(feed, "title"))
    add(channel, "pubDate", moment(feed))
    for entry in feed.iterfind("{*}entry"):
        item = add(channel, "item")
        add(item, "title", text(entry, "title"))
        add(item, "link", link(entry, CAP_TYPE))
        add(item, "description", text(entry, "summary"))
        for category in entry.iterfind("{*}category"):
            add(item, "category", category.get("term"))
        add(item, "guid", link(entry, CAP_TYPE))
        add(item, "pubDate", moment(entry))
    return serialise(root)


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
