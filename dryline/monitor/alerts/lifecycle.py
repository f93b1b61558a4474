"""The life of an alert: raised, escalated, eased, updated, and ended or cancelled."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Self

from dryline.core.hazards import SEVERITIES, Hazard
from dryline.core.periods import last_day, parse_month
from dryline.core.records import Action, Alert, Finding, PlaceKind, Reason
from dryline.core.sentences import same_facts

_SAME_EPISODE_DAYS = 2


@dataclass(frozen=True)
class Evidence:
    """What sound data say of a station's days. Nothing else may ease or clear its alerts."""

    # By hazard, each day's alert level or 0: as observed, and from `today` on as forecast.
    levels: Mapping[Hazard, Mapping[date, int]] = field(default_factory=dict)
    today: date = date.min
    # The times of issue of the forecasts that were taken back.
    retracted: Collection[datetime] = ()
    takes_forecasts: bool = True

    def shows_under(self, alert: Alert, level: int) -> bool:
        """Whether every day of the alert is known to stay under that level."""
        known = self.levels.get(alert.hazard, {})
        return all(known.get(day, level) < level for day in _days_of(alert))

    def covers_what_is_left(self, alert: Alert) -> bool:
        known = self.levels.get(alert.hazard, {})
        return all(day < self.today or day in known for day in _days_of(alert))

    def was_retracted(self, alert: Alert) -> bool:
        issued = alert.facts.get("issued")
        return issued is not None and datetime.fromisoformat(issued) in self.retracted


_NOTHING = Evidence()


@dataclass(frozen=True)
class Announcer:
    """Writes one place's messages. Ids come from content alone, so a repeat carries the same."""

    place_id: str
    place_kind: PlaceKind
    place_name: str
    simulated: bool
    now: datetime

    @classmethod
    def of(cls, alert: Alert, now: datetime) -> Self:
        return cls(alert.place_id, alert.place_kind, alert.place_name, alert.simulated, now)

    def alert_id(self, finding: Finding) -> str:
        # The id stands in addresses, and a gauge's own id may hold a slash.
        return f"{finding.hazard}.{finding.basis}.{self.place_id.replace('/', '_')}.{finding.key}"

    def follow(self, last: Alert | None, finding: Finding, month: date) -> Alert | None:
        """The message that brings the alert in line with the finding, if one is due."""
        active = self._is_active(finding)
        action: Action
        if last and last.reason == "no_data" and not active:
            action = "ended"
        elif last is None or last.action == "cancelled" or (active and not last.active):
            if finding.basis == "forecast" and not active:
                return None
            action = "raised"
        elif finding.level != last.level:
            action = "escalated" if finding.level > last.level else "eased"
        elif last.active and not active:
            action = "ended"
        elif (active or finding.basis == "observed") and not self._says_the_same(last, finding):
            action = "updated"
        else:
            return None
        return self.message(last, finding, action, month)

    def withdraw(self, last: Alert, month: date, reason: Reason) -> Alert | None:
        """The message for an alert whose finding is gone, or can no longer be trusted."""
        if last.basis == "forecast" and not last.active:
            return None
        # A lapse says that nothing is known. A correction says more.
        if last.action == "cancelled" and not (last.lapsed and reason == "corrected"):
            return None
        if last.expires is not None and last.expires <= self.now:
            return self.message(last, _finding_of(last), "ended", month, "expired")
        return self.message(last, _finding_of(last), "cancelled", month, reason)

    def hold(self, last: Alert) -> Alert | None:
        """For a warning in force of which nothing new is known: word that it has grown old."""
        if last.not_renewed or not self._is_too_old(last) or not self._is_active(last):
            return None
        return self.message(last, _finding_of(last), "updated", parse_month(last.month))

    def revive(self, lapsed: Alert) -> Alert:
        return self.message(lapsed, _finding_of(lapsed), "raised", parse_month(lapsed.month))

    def reconcile(
        self,
        earlier: Sequence[Alert],
        findings: Iterable[Finding],
        month: date,
        reason: Reason = "corrected",
        evidence: Evidence = _NOTHING,
    ) -> list[Alert]:
        """The messages due at a station whose data reach into `month`.

        An observation that is no longer found is withdrawn for `reason`.
        """
        latest = {message.id: message for message in earlier}
        findings = list(findings)
        coming = [one for one in findings if one.basis == "forecast" and self._is_active(one)]
        messages = list(self._warnings(latest, coming, month, evidence))
        for finding in findings:
            if finding.basis == "observed":
                last = latest.pop(self.alert_id(finding), None)
                message = self.follow(last, finding, month if last else finding.start)
                if message and last and reason == "corrected" and _puts_right(last, message):
                    message = as_correction(message, last)
                messages.append(message)
        for last in latest.values():
            if last.basis == "forecast":
                continue
            message = self.withdraw(last, parse_month(last.month), reason)
            if message and last.hazard in evidence.levels and not evidence.shows_under(last, 1):
                message = message.model_copy(update={"unconfirmed": True})
            messages.append(message)
        return [message for message in messages if message]

    def _warnings(
        self, latest: Mapping[str, Alert], coming: list[Finding], month: date, evidence: Evidence
    ) -> Iterator[Alert | None]:
        """A forecast's dates move from one issue to the next: it is still the same alert."""
        standing = [last for last in latest.values() if last.basis == "forecast" and last.active]
        taken = {last.id for last in standing}
        standing.sort(key=lambda last: -last.level)
        for finding in sorted(coming, key=lambda finding: -finding.level):
            last = next((one for one in standing if _is_same_episode(one, finding)), None)
            if last and _may_become(last, finding, evidence):
                standing.remove(last)
                yield self.follow(last, finding.model_copy(update={"key": last.key}), month)
            elif last is None or self._is_overtaken(last, evidence):
                while self.alert_id(finding) in taken:
                    finding = finding.model_copy(update={"key": f"{finding.key}-2"})
                taken.add(self.alert_id(finding))
                yield self.follow(latest.get(self.alert_id(finding)), finding, month)
        for last in standing:
            yield self._close(last, coming, month, evidence)

    def _is_overtaken(self, last: Alert, evidence: Evidence) -> bool:
        """None of its days still rests on it alone."""
        if not self._is_active(last) or evidence.was_retracted(last):
            return True
        return evidence.covers_what_is_left(last)

    def _close(
        self, last: Alert, coming: list[Finding], month: date, evidence: Evidence
    ) -> Alert | None:
        """The message for a warning that no finding carries on."""
        finding, is_safe = _finding_of(last), evidence.shows_under(last, 1)
        if not self._is_active(last):
            return self.message(last, finding, "ended", month, None if is_safe else "expired")
        reason: Reason
        if not evidence.takes_forecasts:
            reason = "not_monitored"
        elif evidence.was_retracted(last):
            reason = "retracted"
        elif is_safe:
            reason = "new_forecast"
        elif not evidence.covers_what_is_left(last):
            return self.hold(last)
        elif any(_is_same_episode(last, other) for other in coming):
            reason = "replaced"
        else:  # its coming days are safe, but not those that have passed
            return self.message(last, finding, "ended", month, "expired")
        return self.message(last, finding, "cancelled", month, reason)

    def message(
        self,
        last: Alert | None,
        finding: Finding,
        action: Action,
        month: date,
        reason: Reason | None = None,
    ) -> Alert:
        number = int(last.message_id.rpartition(".")[2]) + 1 if last else 1
        active = action not in ("ended", "cancelled") and self._is_active(finding)
        return Alert(
            **dict(finding),
            id=self.alert_id(finding),
            message_id=f"{self.alert_id(finding)}.{number}",
            place_id=self.place_id,
            place_kind=self.place_kind,
            place_name=self.place_name,
            simulated=self.simulated,
            active=active,
            not_renewed=active and self._is_too_old(finding),
            action=action,
            reason=reason,
            sent=self.now,
            month=f"{month:%Y-%m}",
        )

    def _says_the_same(self, last: Alert, finding: Finding) -> bool:
        return same_facts(finding, last, Finding) and last.not_renewed == self._is_too_old(finding)

    def _is_too_old(self, finding: Finding) -> bool:
        return finding.renew_by is not None and finding.renew_by <= self.now

    def _is_active(self, finding: Finding) -> bool:
        return finding.expires > self.now if finding.expires else finding.end is None


def as_correction(message: Alert, last: Alert | None) -> Alert:
    """`last` rested on data that have since been corrected."""
    marks: dict[str, object] = {"corrected": True}
    if last and last.action not in ("ended", "cancelled") and last.level != message.level:
        marks["announced"] = last.level_name
    return message.model_copy(update=marks)


def _puts_right(last: Alert, message: Alert) -> bool:
    """An event only grows while it lasts, so any other change to it is a correction."""
    if last.reason == "corrected" or message.level < last.level:
        return True
    if last.end is None or message.end is None:
        return False
    return message.end <= last.end or message.level != last.level


def alerts_in(
    messages: Sequence[Alert], month: date, *, is_newest: bool = False
) -> Iterator[Alert]:
    """The daily sites' alerts with a day in the month or on its eve, as they now stand.

    The bulletin before could not know how the eve's event ended, or even that it had come.
    `action` is what the month did to each. Only the newest month has forecasts.
    """
    label, chains = f"{month:%Y-%m}", defaultdict(list)
    eve = month - timedelta(days=1)
    for message in messages:
        chains[message.id].append(message)
    for *earlier, alert in chains.values():
        if alert.basis == "forecast":
            if is_newest and alert.active:
                yield alert
            continue
        reaches = alert.end >= eve if alert.end else alert.active or alert.month >= label
        if not (reaches and alert.start <= last_day(month)):
            continue
        before = [m for m in earlier if m.month < label and m.active]
        if alert.active and before and alert.start < month:
            change = alert.level - before[-1].level
            action = "updated"
            if change:
                action = "escalated" if change > 0 else "eased"
            alert = alert.model_copy(update={"action": action})
        # An event only grows while it lasts, so any other change of level is a correction.
        other = [m for m in earlier if m.level > alert.level or (m.end and m.level < alert.level)]
        yield alert.model_copy(update={"announced": other[-1].level_name}) if other else alert


def worst_first(alerts: Iterable[Alert]) -> list[Alert]:
    """Those in force, then the others."""
    return sorted(alerts, key=lambda a: (not a.active, -SEVERITIES.index(a.severity), a.id))


def _is_same_episode(alert: Alert, finding: Finding) -> bool:
    gap = max(alert.start, finding.start) - min(alert.end or date.max, finding.end or date.max)
    return alert.hazard == finding.hazard and gap.days <= _SAME_EPISODE_DAYS


def _may_become(last: Alert, finding: Finding, evidence: Evidence) -> bool:
    if finding.level >= last.level:
        return True
    return evidence.shows_under(last, last.level) and not evidence.was_retracted(last)


def _days_of(alert: Alert) -> list[date]:
    """Of one that has no end yet, those up to its peak."""
    last = alert.end or date.fromisoformat(alert.facts.get("peak", alert.start.isoformat()))
    return [alert.start + timedelta(days) for days in range((last - alert.start).days + 1)]


def _finding_of(alert: Alert) -> Finding:
    return Finding(**{name: getattr(alert, name) for name in Finding.model_fields})
