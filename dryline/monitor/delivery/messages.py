"""What the messages say."""

import re
from collections.abc import Callable
from datetime import datetime
from urllib.parse import quote

from dryline.core.records import Alert
from dryline.core.wording import capital
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.cap.markup import page_path, title_of
from dryline.monitor.cap.message import CAP_TYPE
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Attachment, Message


def alert_message(config: Config, alert: Alert, cap: Callable[[], bytes]) -> Message:
    state = capital(alert.action)
    if not alert.active and alert.action not in ("ended", "cancelled"):
        state += ", and already over"
    facts = [
        f"Alert: {state}",
        f"Place: {alert.place_name}",
        f"Level: {alert.level_name} ({alert.severity})",
        f"From: {alert.start}" + (f" to {alert.end}" if alert.end else ""),
        f"Issued: {alert.sent:%Y-%m-%d %H:%M} UTC",
        f"Message: {alert.message_id}",
    ]
    title, instruction = title_of(alert), (alert.instruction or "") if alert.active else ""
    change = f" ({alert.action})" if alert.action in ("escalated", "eased", "updated") else ""
    return Message(
        f"alert.{alert.action}",
        alert.sent,
        title + change,
        _signed(
            config, f"/{page_path(alert)}", title, alert.description, instruction, "\n".join(facts)
        ),
        alert.model_dump(mode="json"),
        Attachment(re.sub(r"[^\w.-]", "_", f"{alert.message_id}.xml"), CAP_TYPE, cap),
    )


def bulletin_message(
    config: Config, bulletin: Bulletin, region: str, text: str, pdf: Attachment
) -> Message:
    subject = f"{bulletin.monitor}: bulletin for {bulletin.first_day:%B %Y}"
    path = f"/bulletins/{bulletin.month}?revision={bulletin.revision}"
    if region != WHOLE_AREA:
        subject += f", {bulletin.area.name if bulletin.area else region}"
        path += f"&region={quote(region)}"
    revised = bulletin.revision > 1
    return Message(
        "bulletin.revised" if revised else "bulletin.published",
        bulletin.issued,
        subject + (f" (revision {bulletin.revision})" if revised else ""),
        _signed(config, path, text),
        bulletin.model_dump(mode="json") | {"region": region},
        pdf,
    )


def trouble_message(config: Config, now: datetime, title: str, text: str) -> Message:
    body = _signed(
        config, None, text, "This is sent once. `dryline status` shows how things stand."
    )
    return Message("trouble", now, f"{config.name}: {title}", body, {"title": title, "text": text})


def trial_message(config: Config, now: datetime) -> Message:
    text = "This is a test of the delivery settings. It is no alert, and needs no action."
    return Message("test", now, f"{config.name}: test", _signed(config, None, text), {"text": text})


def _signed(config: Config, path: str | None, *paragraphs: str) -> str:
    agency = config.agency
    link = agency.public_url + path if agency.public_url and path else None
    signature = "\n".join(filter(None, [config.name, agency.name, agency.contact]))
    return "\n\n".join(filter(None, [*paragraphs, link, signature]))
