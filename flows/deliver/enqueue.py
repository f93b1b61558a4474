"""Putting a run's news in the outbox, inside the transaction that publishes it."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from db.database import Connection
from db.editions import get_edition
from db.outbox import Kind, Letter, recipients_of
from db.queries.alerts import chain_up_to
from db.queries.places import SITES, get_place
from dryline.core.periods import add_months, months_between
from dryline.core.records import Alert
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Changes
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.recipients import Recipient, concerns
from dryline.monitor.delivery.channels import delivery_id
from dryline.monitor.regional.areas import regions_at
from dryline.regions import Region
from flows.compute.plan import Plan
from flows.deliver.digests import queue_digests, queue_letters
from flows.monitor import Monitor

# A run that adds more months than this fills in history, as a first one does.
_LONGEST_CATCH_UP = 12


def queue_news(
    connection: Connection,
    monitor: Monitor,
    plan: Plan,
    alerts: Sequence[Alert],
    editions: Sequence[tuple[date, int]],
) -> None:
    config, before, through = monitor.config, plan.published_through, plan.run.through
    if not config.recipients:
        return
    is_backfill = bool(through) and not (
        before and through and months_between(before, through) <= _LONGEST_CATCH_UP
    )
    last_changes = {alert.id: alert for alert in alerts if alert.action != "updated"}
    standing = {alert.message_id for alert in last_changes.values() if alert.active}
    by_id, folded = {region.id: region for region in plan.regions}, []
    for alert in alerts:
        # Even a backfill tells what lies ahead and, after a long stop, what is still in force.
        is_news = not is_backfill or alert.basis == "forecast" or alert.message_id in standing
        if (
            alert.action == "cancelled"
            and alert.end
            and alert.end < add_months(before or alert.end, -2)
        ):
            is_news = False  # long past, so it concerns only those who were told of it
        letters = _alert_letters(
            connection, config, plan, alert, by_id.get(alert.place_id), is_news
        )
        folded += queue_letters(connection, config, list(letters), monitor.now)
    for month, revision in () if is_backfill else editions:
        if month > (before or date.min) or month == through:
            edition = get_edition(connection, month, revision)
            assert edition is not None
            bulletin = Bulletin.model_validate_json(edition.document)
            changes = bulletin.changes
            if changes is None or changes.categories_changed or _alters_an_alert(changes):
                letters = _bulletin_letters(config, bulletin)
                folded += queue_letters(connection, config, list(letters), monitor.now)
    queue_digests(connection, config, folded, monitor.now)


def _alters_an_alert(changes: Changes) -> bool:
    return any(found.facts["kind"] == "change.alert" for found in changes.differences)


def letters_to(
    config: Config, recipient: Recipient, kind: Kind, topic: str, key: str, payload: dict[str, Any]
) -> Iterator[Letter]:
    """One for each channel. `key` tells the message from all others."""
    for channel in recipient.channels():
        identity = delivery_id(config, key, recipient.id, channel)
        yield Letter(identity, recipient.id, channel, kind, topic, payload)


def unknown_regions(config: Config, regions: Sequence[Region]) -> list[str]:
    """A misspelt region would leave a recipient without alerts, and nobody would know."""
    known = [region.id for region in regions]
    listing = ", ".join(known[:10]) or "none"
    if len(known) > 10:
        listing += ", ..."
    return [
        f"recipient {recipient.id}: there is no region {name!r}. The regions' ids are: {listing}."
        for recipient in config.recipients
        for name in recipient.regions
        if name not in known
    ]


def _alert_letters(
    connection: Connection,
    config: Config,
    plan: Plan,
    alert: Alert,
    region: Region | None,
    is_news: bool,
) -> Iterator[Letter]:
    region = region if alert.place_kind == "region" else None
    regions = [alert.place_id, *(region.parents if region else ())]
    layer = (region.layer or config.regions.id) if region and config.regions else None
    if alert.place_kind == "station":
        sites = [site for _, site in config.stations() if site.id == alert.place_id]
        regions = [r for s in sites for r in regions_at(plan.regions, s.latitude, s.longitude)]
    elif alert.place_kind == "site":
        site = get_place(connection, SITES, alert.place_id)
        north, east = (site.latitude, site.longitude) if site else (None, None)
        regions = [] if north is None or east is None else regions_at(plan.regions, north, east)
    # Whoever heard of an alert follows it to its end, whatever its level becomes.
    followers = recipients_of(connection, alert.id)
    payload = alert.model_dump(mode="json")
    for recipient in config.recipients:
        is_follower = recipient.id in followers
        if not (recipient.updates and is_news) and _is_routine(connection, alert, is_follower):
            continue
        if is_follower or (is_news and concerns(alert, recipient, regions, layer)):
            yield from letters_to(config, recipient, "alert", alert.id, alert.message_id, payload)


def _is_routine(connection: Connection, alert: Alert, is_follower: bool) -> bool:
    """Whether it leaves the level as they know it. A correction repeats its month's action."""
    if not alert.corrected:
        return alert.action == "updated"
    *earlier, _ = chain_up_to(connection, alert.message_id)
    stood = earlier[-1].level if earlier and earlier[-1].active else None
    return is_follower and alert.active and stood == alert.level


def _bulletin_letters(config: Config, bulletin: Bulletin) -> Iterator[Letter]:
    covered = {WHOLE_AREA, *(region.id for region in bulletin.regions)}
    covered.update(*(station.regions for station in bulletin.stations))
    for recipient in config.recipients:
        for region in recipient.regions or [WHOLE_AREA]:
            if recipient.bulletins and region in covered:
                topic = f"bulletin.{bulletin.month}.{region}"
                payload = {"month": bulletin.month, "revision": bulletin.revision, "region": region}
                key = f"{topic}.{bulletin.revision}"
                yield from letters_to(config, recipient, "bulletin", topic, key, payload)
