"""What the messages say."""

import re
from collections.abc import Callable
from datetime import datetime
from urllib.parse import quote

from dryline.cap.markup import as_read, page_path, title_of
from dryline.cap.message import CAP_TYPE
from dryline.core.categories import LABELS
from dryline.core.hazards import HAZARDS
from dryline.core.language import language, tr, trc
from dryline.core.language.titles import level_title
from dryline.core.records import Alert
from dryline.core.sentences.alerts import full_description
from dryline.core.wording import category_word, day_text, month_name, span
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Attachment, Message


def alert_message(config: Config, alert: Alert, cap: Callable[[], bytes]) -> Message:
    alert = as_read(alert)
    action = {
        "raised": tr("Raised"),
        "escalated": tr("Escalated"),
        "eased": tr("Eased"),
        "updated": tr("Updated"),
        "ended": tr("Ended"),
        "cancelled": tr("Lapsed") if alert.lapsed else tr("Withdrawn"),
    }[alert.action]
    is_over = not alert.active and alert.action not in ("ended", "cancelled")
    lines = {
        tr("Alert"): tr("{state}, and already over", state=action) if is_over else action,
        tr("Place"): alert.place_name,
        tr("Level"): _level(alert),
        **_days(alert),
        tr("Issued"): f"{day_text(alert.sent)} {alert.sent:%H:%M} UTC",
        tr("Message"): alert.message_id,
    }
    facts = [tr("{label}: {value}", label=label, value=value) for label, value in lines.items()]
    title, instruction = title_of(alert), (alert.instruction or "") if alert.active else ""
    change = f" ({action.lower()})" if alert.action in ("escalated", "eased", "updated") else ""
    return Message(
        f"alert.{alert.action}",
        alert.sent,
        title + change,
        with_signature(
            config,
            f"/{page_path(alert)}",
            title,
            full_description(alert),
            "" if instruction in alert.description else instruction,
            "\n".join(facts),
        ),
        alert.model_dump(mode="json"),
        Attachment(re.sub(r"[^\w.-]", "_", f"{alert.message_id}.xml"), CAP_TYPE, cap),
    )


def _level(alert: Alert) -> str:
    if HAZARDS[alert.hazard].in_categories and alert.level_name in LABELS:
        return f"{alert.level_name} ({category_word(LABELS.index(alert.level_name))})"
    if "return_period_years" in alert.values:
        return tr("{level} or rarer", level=level_title(alert.level_name))
    if alert.level_name == "low":
        return level_title(alert.level_name)
    severity = {
        "minor": trc("severity", "minor"),
        "moderate": trc("severity", "moderate"),
        "severe": trc("severity", "severe"),
        "extreme": trc("severity", "extreme"),
    }[alert.severity]
    return f"{level_title(alert.level_name)} ({severity})"


def _days(alert: Alert) -> dict[str, str]:
    """A monthly alert may have stood for years at other levels."""
    if not HAZARDS[alert.hazard].monthly:
        start = day_text(alert.start)
        return {tr("From"): span(start, day_text(alert.end)) if alert.end else start}
    if alert.end:
        return {tr("On alert"): span(month_name(alert.start), month_name(alert.end))}
    lines = {}
    if alert.active and alert.level_since and alert.level_since != alert.start:
        lines[tr("At this level since")] = month_name(alert.level_since)
    return lines | {tr("On alert since"): month_name(alert.start)}


def bulletin_message(
    config: Config, bulletin: Bulletin, region: str, text: str, pdf: Attachment, *more: Attachment
) -> Message:
    subject = tr(
        "{monitor}: bulletin for {month}",
        monitor=bulletin.monitor,
        month=month_name(bulletin.month),
    )
    path = f"/bulletins/{bulletin.month}?revision={bulletin.revision}"
    if region != WHOLE_AREA:
        name = bulletin.area.name if bulletin.area else region
        subject += "" if name == bulletin.monitor else f", {name}"
        path += f"&region={quote(region)}"
    revised = bulletin.revision > 1
    return Message(
        "bulletin.revised" if revised else "bulletin.published",
        bulletin.issued,
        subject
        + (f" ({tr('revision {revision}', revision=bulletin.revision)})" if revised else ""),
        with_signature(config, path, text),
        bulletin.model_dump(mode="json") | {"region": region},
        pdf,
        more,
    )


def trouble_message(config: Config, now: datetime, title: str, text: str) -> Message:
    body = with_signature(
        config, None, text, "This is sent once. `dryline status` shows how things stand."
    )
    return Message("trouble", now, f"{config.name}: {title}", body, {"title": title, "text": text})


def trial_message(config: Config, now: datetime) -> Message:
    text = tr("This is a test of the delivery settings. It is no alert, and needs no action.")
    return Message(
        "test",
        now,
        tr("{monitor}: test", monitor=config.name),
        with_signature(config, None, text),
        {"text": text},
    )


def with_signature(config: Config, path: str | None, *paragraphs: str) -> str:
    agency = config.agency
    link = agency.public_url + path if agency.public_url and path else None
    if link and language().tag != config.languages[0]:
        link += f"{'&' if '?' in link else '?'}language={language().tag}"
    signature = "\n".join(filter(None, [config.name, agency.name, agency.contact]))
    return "\n\n".join(filter(None, [*paragraphs, link, signature]))
