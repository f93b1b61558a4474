"""Early notices: raised once for a region and month, signed off if need be, then followed up."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from db.database import Connection
from db.outbox import add_letters, payloads_of
from db.queries.drawing import region_layers
from db.queries.places import list_places
from db.queries.values import REGIONS, read_catalogue, read_values
from db.so_far import (
    Notice,
    SoFar,
    add_notice,
    change_notice,
    drop_notice,
    list_notices,
    waiting_notices,
)
from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.core.periods import add_months
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.recipients import Recipient, follows
from dryline.monitor.products.so_far.state import MonthSoFar
from dryline.monitor.regional.sums import LEAST_RATED, SHARES
from dryline.so_far.skill import FALSE_ALARMS_ELSEWHERE, early_notice
from dryline.sources.archive import fingerprint
from flows.deliver.enqueue import letters_to
from flows.monitor import Monitor
from flows.so_far.reading import open_months

# A revision of one of the last so many months that changes an outcome is told too.
_MONTHS_FOLLOWED = 3


def keep_notices(connection: Connection, monitor: Monitor, so_far: SoFar) -> None:
    config, now = monitor.config, monitor.now
    due = _due(connection, config, so_far, now.date())
    stored = list_notices(connection, only_issued=False)
    for notice in stored:
        facts = due.pop((notice.place, notice.month), None)
        # One that waits says what the newest days say, or else is no longer true.
        if notice.is_waiting and facts is None:
            drop_notice(connection, notice)
        elif notice.is_waiting and facts != notice.facts:
            change_notice(connection, notice, facts=facts)
    for (key, month), facts in due.items():
        add_notice(connection, key, month, facts, now)

    waiting = waiting_notices(connection)
    free = [one for one in waiting if (time := goes_out(config, one)) and time <= now]
    issue_notices(connection, monitor, free)
    _ask_reviewers(connection, monitor, [one for one in waiting if one not in free])
    _follow_up(connection, monitor, so_far, [one for one in stored if one.issued])


def goes_out(config: Config, notice: Notice) -> datetime | None:
    """When it is issued if nobody decides."""
    if not config.review.required:
        return notice.made
    days = config.review.publish_after_days
    return notice.made + timedelta(days=days) if days else None


def issue_notices(
    connection: Connection, monitor: Monitor, notices: Sequence[Notice], reviewer: str | None = None
) -> None:
    """Each recipient gets all of theirs in one message."""
    config = monitor.config
    issued = [
        change_notice(connection, notice, issued=monitor.now, reviewer=reviewer)
        for notice in notices
    ]
    about = {region: (layer, parents) for layer, region, _, parents in region_layers(connection)}
    for recipient in config.recipients:
        own = []
        for notice in issued:
            layer, parents = about.get(notice.region, (None, None))
            if config.regions:
                layer = layer or config.regions.id
            level, regions = LABELS[notice.facts["category"]], [notice.region, *(parents or ())]
            if follows(recipient, "drought", level, regions, layer):
                own.append(notice)
        _queue(connection, monitor, recipient, "early", own)


def _due(
    connection: Connection, config: Config, so_far: SoFar, today: date
) -> dict[tuple[int, date], dict[str, Any]]:
    """In the newest open month, for the regions that can have a drought alert."""
    month = max(so_far.last_days(REGIONS), default=None)
    if month is None:
        return {}
    rules = config.alert_rules()
    layers = {region: layer for layer, region, _, _ in region_layers(connection)}
    alerted = {own for own, layer in layers.items() if rules.get(layer, config.alerts)}
    if not layers:
        alerted = {WHOLE_AREA}
    places = [place for place in list_places(connection, ["region"])[0] if place.id in alerted]
    found = open_months(connection, so_far, places, month, today)
    return {(key, month): facts for key, own in found.items() if (facts := _facts(own))}


def _facts(own: MonthSoFar) -> dict[str, Any] | None:
    values = {name: np.nan if value is None else value for name, value in own.values.items()}
    category, chance = early_notice(values)
    if own.is_stale or own.last_day is None or np.isnan(category):
        return None
    false_alarms, years = FALSE_ALARMS_ELSEWHERE, None
    if own.skill and own.skill["false_alarms"] is not None:
        false_alarms, years = round(own.skill["false_alarms"], 3), own.skill["years"]
    return {
        "category": int(category),
        "probability": round(float(chance), 3),
        "last_category": int(values["last_category"]),
        "last_day": own.last_day.isoformat(),
        "share_percent": own.share_percent,
        "false_alarms": false_alarms,
        "tested_years": years,
    }


def _ask_reviewers(connection: Connection, monitor: Monitor, waiting: list[Notice]) -> None:
    for reviewer in monitor.config.reviewers() if waiting else ():
        asked = _told(connection, reviewer, "waiting", waiting)
        new = [one for one in waiting if (one.region, one.month) not in asked]
        _queue(connection, monitor, reviewer, "waiting", new)


def _follow_up(
    connection: Connection, monitor: Monitor, so_far: SoFar, issued: list[Notice]
) -> None:
    """Tell those who had a notice how its month was published."""
    run = so_far.catalogue.run
    assert run.through is not None
    recent = add_months(run.through, -_MONTHS_FOLLOWED)
    ended = [n for n in issued if n.month <= run.through and (n.month > recent or not n.outcome)]
    if not ended:
        return
    catalogue = read_catalogue(connection, run)
    fields = catalogue.fields([REGIONS], [*SHARES, "share_not_covered"])
    places = list_places(connection, ["region"])[0]
    rows = {place.key: row for row, place in enumerate(places)}
    months = sorted({notice.month for notice in ended})
    shares = read_values(connection, catalogue, places, months, fields).values
    news = []
    for notice in ended:
        category = None
        if notice.place in rows:
            *covered, unrated = shares[months.index(notice.month), rows[notice.place]]
            if 100 - unrated >= LEAST_RATED:
                reached = np.array(covered) >= notice.facts["share_percent"]
                category = int(reached.sum()) + NO_DROUGHT
        if notice.outcome is None or notice.outcome["category"] != category:
            revision = notice.outcome["revision"] + 1 if notice.outcome else 1
            outcome = {"category": category, "revision": revision}
            news.append(change_notice(connection, notice, outcome=outcome))
    for recipient in monitor.config.recipients if news else ():
        told = _told(connection, recipient, "early", news)
        own = [one for one in news if (one.region, one.month) in told]
        _queue(connection, monitor, recipient, "outcome", own)


def _topic(step: str, month: date) -> str:
    """An outcome shares its notice's topic, so that it never overtakes it."""
    return f"notice.{month:%Y-%m}" + (".waiting" if step == "waiting" else "")


def _told(
    connection: Connection, recipient: Recipient, step: str, notices: list[Notice]
) -> set[tuple[str, date]]:
    return {
        (region, month)
        for month in {notice.month for notice in notices}
        for payload in payloads_of(connection, recipient.id, _topic(step, month))
        for region in payload["regions"]
    }


def _queue(
    connection: Connection, monitor: Monitor, recipient: Recipient, step: str, notices: list[Notice]
) -> None:
    for month in sorted({notice.month for notice in notices}):
        own = [notice for notice in notices if notice.month == month]
        payload = {"step": step, "month": f"{month:%Y-%m}", "regions": [n.region for n in own]}
        topic = _topic(step, month)
        key = f"{topic}.{fingerprint([payload, [notice.outcome for notice in own]])}"
        letters = letters_to(monitor.config, recipient, "notice", topic, key, payload)
        add_letters(connection, list(letters), monitor.now)
