"""The life of an alert: raised, escalated, eased, updated, and ended or cancelled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

from dryline.core.hazards import SEVERITIES
from dryline.core.periods import last_day, parse_month
from dryline.core.records import Action, Alert, Finding, PlaceKind, Reason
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
        elif (active or finding.basis == "observed") and not same_facts(finding, last, Finding):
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
            return self.message(last, _finding_of(last), "ended", month)
        return self.message(last, _finding_of(last), "cancelled", month, reason)

    def revive(self, lapsed: Alert) -> Alert:
        return self.message(lapsed, _finding_of(lapsed), "raised", parse_month(lapsed.month))

    def reconcile(
        self,
        earlier: Sequence[Alert],
        findings: Iterable[Finding],
        month: date,
        reason: Reason = "corrected",
    ) -> list[Alert]:
        """The messages due at a station whose data reach into `month`.

        An observation that is no longer found is withdrawn for `reason`.
        """
        latest = {message.id: message for message in earlier}
        messages = []
        for finding in findings:
            finding = _continuing(finding, latest.values())
            last = latest.pop(self.alert_id(finding), None)
            is_past = last is None and finding.basis == "observed"
            messages.append(self.follow(last, finding, finding.start if is_past else month))
        for last in latest.values():
            if last.basis == "forecast":
                overtaken = reason if reason == "not_monitored" else "new_forecast"
                messages.append(self.withdraw(last, month, overtaken))
            else:
                messages.append(self.withdraw(last, parse_month(last.month), reason))
        return [message for message in messages if message]

    def message(
        self,
        last: Alert | None,
        finding: Finding,
        action: Action,
        month: date,
        reason: Reason | None = None,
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
            active=action not in ("ended", "cancelled") and self._is_active(finding),
            action=action,
            reason=reason,
            sent=self.now,
            month=f"{month:%Y-%m}",
        )

    def _is_active(self, finding: Finding) -> bool:
        return finding.expires > self.now if finding.expires else finding.end is None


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
            action = "escalated" if change > 0 else "eased" if change else "updated"
            alert = alert.model_copy(update={"action": action})
        # An event only grows while it lasts, so any other change of level is a correction.
        other = [m for m in earlier if m.level > alert.level or (m.end and m.level < alert.level)]
        yield alert.model_copy(update={"announced": other[-1].level_name}) if other else alert


def worst_first(alerts: Iterable[Alert]) -> list[Alert]:
    """Those in force, then the others."""
    return sorted(alerts, key=lambda a: (not a.active, -SEVERITIES.index(a.severity), a.id))


def _continuing(finding: Finding, alerts: Iterable[Alert]) -> Finding:
    """A forecast's dates move from one issue to the next: it is still the same alert."""
    for alert in alerts:
        if (
            alert.active
            and alert.hazard == finding.hazard
            and alert.basis == finding.basis == "forecast"
        ):
            gap = max(alert.start, finding.start) - min(
                alert.end or date.max, finding.end or date.max
            )
            if gap.days <= _SAME_EPISODE_DAYS:
                return finding.model_copy(update={"key": alert.key})
    return finding


def _finding_of(alert: Alert) -> Finding:
    return Finding(**{name: getattr(alert, name) for name in Finding.model_fields})
