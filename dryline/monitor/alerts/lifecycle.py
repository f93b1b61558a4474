"""The life of an alert: raised, escalated, eased, updated, and ended or cancelled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from dryline.core.hazards import SEVERITIES
from dryline.core.periods import last_day
from dryline.core.records import Action, Alert, Finding, PlaceKind
from dryline.core.sentences import same_facts

_SAME_EPISODE_DAYS = 2


@dataclass(frozen=True)
class Announcer:
    """Writes one place's messages. Ids come from content alone, so a repeat carries the same."""

    place_id: str
    place_kind: PlaceKind
    place_name: str
    simulated: bool
    now: datetime

    def alert_id(self, finding: Finding) -> str:
        # The id stands in addresses, and a gauge's own id may hold a slash.
        return f"{finding.hazard}.{finding.basis}.{self.place_id.replace('/', '_')}.{finding.key}"

    def follow(self, last: Alert | None, finding: Finding, month: date) -> Alert | None:
        """The message that brings the alert in line with the finding, if one is due."""
        active = finding.expires > self.now if finding.expires else finding.end is None
        action: Action
        if last is None or last.action == "cancelled" or (active and not last.active):
            if finding.basis == "forecast" and not active:
                return None
            action = "raised"
        elif finding.level != last.level:
            action = "escalated" if finding.level > last.level else "eased"
        elif last.active and not active:
            action = "ended"
        elif active and not same_facts(finding, last, Finding):
            action = "updated"
        else:
            return None
        return self._message(last, finding, action, active, month)

    def withdraw(self, last: Alert, month: date) -> Alert | None:
        """The message for an alert whose finding is gone."""
        if last.action == "cancelled" or (last.basis == "forecast" and not last.active):
            return None
        expired = last.active and last.expires is not None and last.expires <= self.now
        action: Action = "ended" if expired else "cancelled"
        return self._message(last, _finding_of(last), action, False, month)

    def reconcile(
        self, earlier: Sequence[Alert], findings: Iterable[Finding], month: date
    ) -> list[Alert]:
        """All the messages that are due at a station whose data reach into `month`."""
        latest = {message.id: message for message in earlier}
        messages = []
        for finding in findings:
            finding = _continuing(finding, latest.values())
            last = latest.pop(self.alert_id(finding), None)
            is_past = last is None and finding.basis == "observed"
            messages.append(self.follow(last, finding, finding.start if is_past else month))
        messages += [self.withdraw(last, month) for last in latest.values()]
        return [message for message in messages if message]

    def _message(
        self, last: Alert | None, finding: Finding, action: Action, active: bool, month: date
    ) -> Alert:
        number = int(last.message_id.rpartition(".")[2]) + 1 if last else 1
        return Alert(
            **dict(finding),
            id=self.alert_id(finding),
            message_id=f"{self.alert_id(finding)}.{number}",
            place_id=self.place_id,
            place_kind=self.place_kind,
            place_name=self.place_name,
            simulated=self.simulated,
            active=active,
            action=action,
            sent=self.now,
            month=f"{month:%Y-%m}",
        )


def alerts_in(messages: Sequence[Alert], month: date) -> list[Alert]:
    """The alerts that concern a month, each as it stood then, the most severe first."""
    label = f"{month:%Y-%m}"
    latest = {message.id: message for message in messages if message.month <= label}
    concerned = [
        alert
        for alert in latest.values()
        if alert.active
        or alert.month == label
        or (alert.end and alert.action != "cancelled" and month <= alert.end)
        if alert.start <= last_day(month) or alert.basis == "forecast"
    ]
    return sorted(concerned, key=lambda a: (not a.active, -SEVERITIES.index(a.severity), a.id))


def _continuing(finding: Finding, alerts: Iterable[Alert]) -> Finding:
    """A forecast's dates move from one issue to the next: it is still the same alert."""
    for alert in alerts:
        if alert.active and alert.basis == finding.basis == "forecast":
            gap = max(alert.start, finding.start) - min(
                alert.end or date.max, finding.end or date.max
            )
            if gap.days <= _SAME_EPISODE_DAYS:
                return finding.model_copy(update={"key": alert.key})
    return finding


def _finding_of(alert: Alert) -> Finding:
    return Finding(**{name: getattr(alert, name) for name in Finding.model_fields})
