"""What CAP messages and the feed share."""

import re
from urllib.parse import quote, urlsplit
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from dryline.core.language import language, tr
from dryline.core.records import Alert
from dryline.core.sentences import reworded
from dryline.core.sentences.alerts import is_correction
from dryline.core.wording import capital, printable
from dryline.monitor.config.agency import AgencyConfig


def add(parent: Element, tag: str, text: str | None = None, **attributes: str) -> Element:
    child = SubElement(parent, tag, {name: printable(value) for name, value in attributes.items()})
    child.text = text and printable(text)
    return child


def serialise(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def sender_of(agency: AgencyConfig, monitor: str) -> str:
    host = urlsplit(agency.public_url or "").hostname
    slug = re.sub(r"[^a-z0-9]+", "-", monitor.lower()).strip("-")
    return agency.cap_sender or host or f"dryline.{slug or 'monitor'}"


def page_path(alert: Alert) -> str:
    """Of a message's page, from the service's address. With `.xml`, that of its CAP."""
    return f"alerts/{quote(alert.message_id, safe='')}"


def title_of(alert: Alert) -> str:
    """The headline, led by whatever a reader must not miss."""
    marks = [tr("Exercise")] if alert.simulated else []
    if is_correction(alert):
        marks.append(tr("Correction"))
    if alert.lapsed:
        marks.append(tr("Lapsed"))
    elif alert.reason == "expired":
        marks.append(tr("Expired"))
    elif alert.active and alert.not_renewed:
        marks.append(tr("Not renewed"))
    elif not alert.active:
        marks.append(tr("Withdrawn") if alert.action == "cancelled" else tr("Ended"))
    marks.append(tr("Forecast") if alert.basis == "forecast" else tr("Observed"))
    headline = " ".join(re.sub(rf"^{re.escape(marks[-1])}\s*:", "", alert.headline).split())
    return tr("{label}: {value}", label=capital(", ".join(marks).lower()), value=headline)


def as_read(alert: Alert) -> Alert:
    """In the reader's words, which may be those that it was issued in."""
    return alert if language().reads_as_stored else reworded(alert)
