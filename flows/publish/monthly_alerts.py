"""Bringing the alerts of drought and of the watching products in line with a run's results."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial

from db.alerts import NewMessage, recent_messages, store_messages
from db.database import Connection
from db.editions import get_edition
from dryline.core.categories import LABELS
from dryline.core.hazards import Hazard
from dryline.core.periods import add_months, last_day, months_between
from dryline.core.records import Alert
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.alerts.monthly import MonthlyAlerts
from dryline.monitor.products.drought.alerts import DroughtCourse
from dryline.monitor.regional.sums import SHARES
from flows.compute.plan import Plan
from flows.compute.regions import Regions
from flows.monitor import Monitor
from flows.publish.lapses import Clock

_MESSAGES_PER_WRITE = 2000
# By hazard, kind of place and place.
_ByPlace = dict[tuple[str, str, str], list[Alert]]


@dataclass(frozen=True)
class Course:
    """One hazard at the place with this key."""

    place: int
    product: str
    hazard: Hazard
    alerts: MonthlyAlerts


@dataclass
class _IssuedAlerts:
    """The alerts in force in the bulletins before `until`, which stay as they were issued."""

    connection: Connection
    until: date
    _months: dict[date, _ByPlace | None] = field(default_factory=dict)

    def of(self, course: Course, month: date) -> list[Alert] | None:
        if month >= self.until:
            return None
        if month not in self._months:
            self._months[month] = self._read(month)
        if (alerts := self._months[month]) is None:
            return None
        place = course.alerts.announcer
        return alerts.get((course.hazard, place.place_kind, place.place_id), [])

    def _read(self, month: date) -> _ByPlace | None:
        edition = get_edition(self.connection, month)
        if edition is None:
            return None
        alerts = json.loads(edition.document)["alerts"]
        return _by_place(Alert.model_validate(alert) for alert in alerts if alert["active"])


def _by_place(alerts: Iterable[Alert]) -> _ByPlace:
    grouped: _ByPlace = defaultdict(list)
    for alert in alerts:
        grouped[alert.hazard, alert.place_kind, alert.place_id].append(alert)
    return grouped


def drought_courses(monitor: Monitor, regions: Regions) -> Iterator[Course]:
    """Each region has its own alert; without regions, the whole area has."""
    config, places = monitor.config, list(zip(regions.keys, regions.histories, strict=True))
    by_layer = config.alert_rules()
    for key, history in places[1:] or places:
        if (rules := by_layer.get(history.layer, config.alerts)) is None:
            continue
        announcer = Announcer(history.id, "region", history.name, config.simulated, monitor.now)
        course = DroughtCourse(history.name, history.first, history.columns, rules)
        alerts = MonthlyAlerts(
            course.finding, announcer, gist=course.gist, has_data=partial(_is_rated, course)
        )
        yield Course(key, "drought", "drought", alerts)


def _is_rated(course: DroughtCourse, month: date) -> bool:
    """The area that has lost its data within a year could not bring the month up to an alert."""
    at = months_between(course.first, month)
    gaps = course.history["share_not_covered"][max(at - 12, 0) : at + 1]
    if not 0 <= at < len(course.history["share_not_covered"]):
        return False
    share = course.history[SHARES[LABELS.index(course.rules.lowest_category)]][at]
    return bool(share + gaps[-1] - gaps.min() < course.rules.share_percent)


def announce(
    connection: Connection,
    monitor: Monitor,
    plan: Plan,
    courses: list[Course],
    since: date,
    corrected: date | None,
    reconciled: Callable[[Course], None],
) -> list[Alert]:
    """Store the messages due for the months from `since` on, and give those that are news.

    `corrected` is the first published month whose results have changed. Each course is passed
    to `reconciled` with its messages, which are then let go.
    """
    published, through, clock = plan.published_through, plan.run.through, Clock.of(monitor, plan)
    assert through is not None
    before = add_months(min(since, published or since), -1)
    # An episode that began earlier may have had an alert, and a new one must not take its id.
    begun = {
        c.alerts.announcer.alert_id(found) for c in courses if (found := c.alerts.finding(before))
    }
    earlier = _by_place(recent_messages(connection, before, also=begun))
    unpublished = add_months(published, 1) if published else date.min
    issued = _IssuedAlerts(connection, corrected or unpublished)
    news: list[Alert] = []
    rows: list[NewMessage] = []
    for course in courses:
        place = course.alerts.announcer
        alerts = replace(
            course.alerts,
            finding=cache(course.alerts.finding),
            messages=earlier.pop((course.hazard, place.place_kind, place.place_id), []),
            issued=partial(issued.of, course),
        )
        lapsed = {
            m.id for m in {m.id: m for m in alerts.messages}.values() if m.reason == "no_data"
        }
        is_stale = clock.is_stale(course.hazard, last_day(through))
        due = [
            # Data that come years late do not put a lapsed alert back in force.
            (message, is_news and not (is_stale and message.active and message.id in lapsed))
            for message, is_news in alerts.reconcile(since, through, published, corrected)
        ]
        reconciled(replace(course, alerts=alerts))
        rows += [
            NewMessage(course.place, course.product, message, not is_news)
            for message, is_news in due
        ]
        news += [message for message, is_news in due if is_news]
        if len(rows) >= _MESSAGES_PER_WRITE:
            store_messages(connection, rows)
            rows = []
    store_messages(connection, rows)
    return news
