"""What reviewers have held. In a held month, an alert stands as the public last knew it.

A hold changes the course that everything else is made from: messages, bulletins, a plan's stage
and its stored results. So no page has to know of it, and no later revision can undo it.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Any, Self

from db.alerts import standing_alerts, take_back_messages
from db.database import Connection
from db.drafts import published_drafts
from db.editions import first_new_month, get_edition
from db.runs import Run
from dryline.core.hazards import Hazard
from dryline.core.periods import add_months, month_range, parse_month
from dryline.core.records import Alert, Finding
from dryline.monitor.alerts.held import HeldCourse
from dryline.monitor.products.watching import Followed
from flows.publish.monthly_alerts import Course

Findings = Callable[[date], Finding | None]


@dataclass(frozen=True)
class Hold:
    # One hazard at one place: an alert's id without its start, which new data can move.
    subject: str
    first: date
    last: date

    @property
    def months(self) -> list[date]:
        return month_range(self.first, self.last)


def subject_of(alert_id: str) -> str:
    return alert_id.rpartition(".")[0]


def published_holds(connection: Connection, run: int) -> list[Hold]:
    """As of a run. A revision decides anew on the holds of the newest month."""
    holds = []
    for through, draft in {one.through: one for one in published_drafts(connection, run)}.items():
        if draft.held_since is not None:
            firsts = {subject: parse_month(month) for subject, month in draft.held_since.items()}
        elif held := draft.remarks.get("held"):
            first = first_new_month(connection, draft.run or 0) or through
            firsts = dict.fromkeys(map(subject_of, held), first)
        else:
            continue
        holds += [Hold(subject, first, through) for subject, first in firsts.items()]
    return holds


@dataclass(frozen=True)
class _Known:
    """What the public knows of one subject in one month."""

    alerts: list[Alert]
    level: int


@dataclass(frozen=True)
class Holds:
    """The holds of a run, with what stands in their months."""

    by_subject: dict[str, list[Hold]]
    known: dict[tuple[str, date], _Known]
    through: date | None
    # By subject, the months that `on_followed` and `on_course` have held.
    _held: dict[str, list[date]] = field(default_factory=dict)

    @classmethod
    def read(cls, connection: Connection, holds: Sequence[Hold], run: Run) -> Self:
        @cache
        def bulletin(month: date) -> dict[str, Any] | None:
            edition = get_edition(connection, month, run=run.id)
            return json.loads(edition.document) if edition else None

        in_force = cache(lambda: [one.last for one in standing_alerts(connection)])
        by_subject, known = defaultdict(list), {}
        for hold in holds:
            by_subject[hold.subject].append(hold)
            for month in hold.months:
                if issued := bulletin(month):
                    known[hold.subject, month] = _as_issued(hold.subject, issued)
                else:
                    known[hold.subject, month] = _as_announced(hold.subject, in_force())
        return cls(dict(by_subject), known, run.through)

    @classmethod
    def published(cls, connection: Connection, run: Run) -> Self:
        return cls.read(connection, published_holds(connection, run.id), run)

    def on_followed(self, one: Followed) -> Followed:
        subject = _subject(one.hazard, one.place.id)
        if not (months := self._months(subject, one.finding)):
            return one
        if one.held_at:
            one = one.held_at({month: self.known[subject, month].level for month in months})
        return replace(one, finding=self._findings(subject, one.finding))

    def on_course(self, course: Course) -> Course:
        subject, alerts = _subject_of_course(course), course.alerts
        if not self._months(subject, alerts.finding):
            return course
        finding = self._findings(subject, alerts.finding)
        return replace(course, alerts=replace(alerts, finding=finding))

    def in_month(self, course: Course, month: date) -> Iterable[Alert]:
        """The course's entries in the month's bulletin."""
        subject = _subject_of_course(course)
        if month in self._held.get(subject, ()):
            return self.known[subject, month].alerts
        return course.alerts.in_month(month)

    def withhold(self, connection: Connection, news: Sequence[Alert]) -> list[Alert]:
        """Take back what the open transaction wrote of alerts still on hold. Gives the rest."""
        held = {message.id for message in news if self._is_on_hold(subject_of(message.id))}
        take_back_messages(connection, [message for message in news if message.id in held])
        return [message for message in news if message.id not in held]

    def _is_on_hold(self, subject: str) -> bool:
        return any(hold.last == self.through for hold in self.by_subject.get(subject, ()))

    def _months(self, subject: str, finding: Findings) -> list[date]:
        """Once a hold is over, it does not keep alive what corrected data know nothing of."""
        self._held[subject] = [
            month
            for hold in self.by_subject.get(subject, ())
            if hold.last == self.through
            or any(map(finding, [add_months(hold.first, -1), *hold.months]))
            for month in hold.months
        ]
        return self._held[subject]

    def _findings(self, subject: str, finding: Findings) -> Findings:
        entries = {month: self.known[subject, month].alerts for month in self._held[subject]}
        return HeldCourse(finding, entries).finding


def _subject(hazard: Hazard, place: str) -> str:
    return f"{hazard}.observed.{place.replace('/', '_')}"


def _subject_of_course(course: Course) -> str:
    return _subject(course.hazard, course.alerts.announcer.place_id)


def _as_issued(subject: str, bulletin: dict[str, Any]) -> _Known:
    own = [entry for entry in bulletin["alerts"] if subject_of(entry["id"]) == subject]
    levels = [entry["level"] for entry in own if entry["active"]]
    # An edition of an early release may have announced the stage of an alert that it held.
    stages = [
        entry["stage"] or 0
        for entry in bulletin.get("plans", ())
        if _subject("plan_stage", entry["place_id"]) == subject
    ]
    return _Known(list(map(Alert.model_validate, own)), max(stages or levels, default=0))


def _as_announced(subject: str, in_force: Sequence[Alert]) -> _Known:
    continuing = {"action": "updated", "announced": None, "corrected": False}
    own = [
        last.model_copy(update=continuing) for last in in_force if subject_of(last.id) == subject
    ]
    return _Known(own, max((alert.level for alert in own), default=0))
