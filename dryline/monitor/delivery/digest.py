"""One message in place of many: an update's bulletins, and its alerts counted by kind."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from dryline.core.hazards import HAZARDS, SEVERITIES
from dryline.core.language import tr, translatable, trn
from dryline.core.records import Alert
from dryline.core.sentences.alerts import hazard_at_level
from dryline.core.wording import listing, number
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Message
from dryline.monitor.delivery.messages import with_signature

# The annex, and a webhook's data, have them all.
_MOST_NAMED = 15
_NEWS = {
    "escalated": translatable("Escalated"),
    "raised": translatable("New"),
    "eased": translatable("Eased"),
    "ended": translatable("Ended"),
    "cancelled": translatable("Withdrawn"),
    "lapsed": translatable("Lapsed for lack of data, which is no all-clear"),
    "updated": translatable("Continuing"),
}


def digest_message(
    config: Config,
    created: datetime,
    bulletins: Sequence[Message],
    alerts: Sequence[Alert],
    order: Sequence[str],
    data: dict[str, Any],
) -> Message:
    """`bulletins` are the messages that they would have been alone."""
    news = trn(
        "news of {count} alert", "news of {count} alerts", len({alert.id for alert in alerts})
    )
    subject = tr("{label}: {value}", label=config.name, value=news)
    if bulletins:
        subject = bulletins[0].subject + (f"; {news}" if alerts else "")
    signature = with_signature(config, None)
    parts = [one.text.removesuffix(signature).strip() for one in bulletins]
    if alerts:
        parts.insert(1, "\n\n".join([tr("The alerts in this digest:"), *_lines(alerts, order)]))
    files = [file for one in bulletins for file in one.attachments]
    text = with_signature(config, None if bulletins else "/", "\n\n---\n\n".join(parts))
    return Message("digest", created, subject, text, data, more=files)


def _lines(alerts: Sequence[Alert], order: Sequence[str]) -> Iterator[str]:
    """The worst first, each alert by its last message. Places are named in the `order` of ids."""
    position = {name: at for at, name in enumerate(order)}
    groups: dict[tuple[str, str], list[Alert]] = {}
    for alert in sorted(
        {alert.id: alert for alert in alerts}.values(),
        key=lambda a: (
            not a.active,
            -SEVERITIES.index(a.severity),
            list(_NEWS).index(_news(a)),
            position.get(a.place_id, -1),
        ),
    ):
        hazard = tr(HAZARDS[alert.hazard].name)
        if alert.active:
            hazard = hazard_at_level(alert.hazard, alert.level_name)
        state = tr(_NEWS[_news(alert)])
        if alert.corrected:
            state = tr("{label}: {value}", label=tr("Correction"), value=state)
        groups.setdefault((state, hazard), []).append(alert)
    for (state, hazard), group in groups.items():
        places = listing([alert.place_name for alert in group], most=_MOST_NAMED)
        yield tr(
            "{state}, {hazard} ({number}): {places}.",
            number=number(len(group), 0),
            places=places,
            state=state,
            hazard=hazard,
        )


def _news(alert: Alert) -> str:
    return "lapsed" if alert.lapsed else alert.action
