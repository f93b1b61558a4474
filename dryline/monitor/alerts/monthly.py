"""A monthly alert at one place: what the data say of each month, against what was announced.

Bulletins tell what the data say. Messages are a log, which is only ever added to. In both, the
action is what the month did: the change since the bulletin before it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count

from dryline.core.periods import add_months, last_day, month_range, parse_month
from dryline.core.records import Action, Alert, Finding, Reason
from dryline.monitor.alerts.lifecycle import Announcer, as_correction

_FINDING_FIELDS = tuple(Finding.model_fields)


@dataclass
class _Episode:
    start: date
    # By month: the findings in force, then that of its end, or None if the data hide its end.
    findings: dict[date, Finding | None]

    @property
    def last_month(self) -> date:
        return max(month for month, found in self.findings.items() if found and not found.end)


@dataclass
class MonthlyAlerts:
    """`messages` are those of this hazard and place, oldest first. New ones join them."""

    # For each month of an episode, and with its `end` for the month after it; otherwise None.
    finding: Callable[[date], Finding | None]
    announcer: Announcer
    messages: list[Alert] = field(default_factory=list)
    # A revised finding with the same level and gist is not announced again.
    gist: Callable[[Finding], object] | None = None
    # The alerts in force in a month's bulletin, if that stays as issued; otherwise None. Under
    # other rules, regions or another calibration, it says otherwise than `finding`.
    issued: Callable[[date], list[Alert] | None] = lambda month: None
    # Whether a month's data could show the hazard. A withdrawal without them is no all-clear.
    has_data: Callable[[date], bool] = lambda month: False
    # By month, the id of its episode's alert.
    _ids: dict[date, str] = field(default_factory=dict, init=False)
    # The messages by their alert's id and by their month: a backfill looks up every month.
    _by_id: dict[str, list[Alert]] = field(default_factory=dict, init=False)
    _by_month: dict[str, list[Alert]] = field(default_factory=dict, init=False)

    def reconcile(
        self,
        since: date,
        through: date,
        published: date | None,
        corrected: date | None = None,
    ) -> list[tuple[Alert, bool]]:
        """Add the messages that are due, and give each with whether it is news.

        Every episode from `since` to `through` gets an alert. `published` is the newest month
        that was out before, and `corrected` the first of those whose data have changed.
        """
        latest = {message.id: message for message in self.messages}
        reason: Reason = "corrected" if corrected else "reassessed"
        episodes = self._episodes(min(since, published or since), through)
        # Of an episode that a correction splits, the later part keeps the alert.
        pairs = [(e, _take(latest, e.start, e.last_month)) for e in reversed(episodes)][::-1]
        due = []
        for last in latest.values():
            in_doubt = corrected and _last_month(last) >= corrected
            if last.is_open or (
                in_doubt and not any(_meets(last, e.start, e.last_month) for e in episodes)
            ):
                gone = self._withdrawn(self._as_in_force(last), reason)
                due += self._add(gone, True)
        for episode, own in pairs:
            if published and own and episode.last_month < published:
                due += self._close(episode, own, reason, corrected)
            else:
                due += self._step(episode, own, published, corrected)
            self._ids |= dict.fromkeys(episode.findings, (own or self.messages[-1]).id)
        self._by_id, self._by_month = defaultdict(list), defaultdict(list)
        for message in self.messages:
            self._by_id[message.id].append(message)
            self._by_month[message.month].append(message)
        return due

    def in_month(self, month: date) -> Iterator[Alert]:
        """For the month's bulletin, after `reconcile`. `action` is what the month did."""
        label, now, own_id = f"{month:%Y-%m}", self.finding(month), self._ids.get(month)
        before = self._before(month, own_id)
        said = [m for m in self._by_month.get(label, ()) if m.active]
        if now and not now.end:
            other = [m.level_name for m in said if m.level != now.level]
            yield self._entry(now, month, _action(before, now), other[-1] if other else None)
        elif now and (before or said):
            announced = said[-1].level_name if said else None
            yield self._entry(_at_level_of(before or now, now), month, "ended", announced)
        elif said:
            yield self._unfounded(said[-1])
        elif before and own_id:
            yield self._entry(before, month, "cancelled", reason="too_little_data")
        for stood in self.issued(add_months(month, -1)) or ():
            last = (self._by_id.get(stood.id) or [stood])[-1]
            if stood.id != own_id and not said and last.reason == "reassessed":
                yield last.model_copy(update={"month": label})

    def _before(self, month: date, alert_id: str | None) -> Finding | None:
        """The alert as the bulletin of the month before has it in force."""
        earlier = add_months(month, -1)
        issued = self.issued(earlier)
        if issued is not None:
            return next((alert for alert in issued if alert.id == alert_id), None)
        found = self.finding(earlier)
        return found if found and not found.end else None

    def _unfounded(self, said: Alert) -> Alert:
        """It was announced for a month in which, as the data now stand, there was none."""
        chain = self._by_id[said.id]
        marks = {"month": said.month, "announced": said.level_name, "corrected": True}
        closing = next((m for m in reversed(chain) if not m.active), chain[-1])
        if closing.action == "ended" and closing.month < said.month:
            return closing.model_copy(update=marks)
        cancelled = [m for m in chain if m.action == "cancelled"]
        return (cancelled or [said])[-1].model_copy(
            update=_fields(said)
            | marks
            | {"active": False, "action": "cancelled", "reason": "corrected"}
        )

    def _entry(
        self,
        finding: Finding,
        month: date,
        action: Action,
        announced: str | None = None,
        reason: Reason | None = None,
    ) -> Alert:
        label, active = f"{month:%Y-%m}", action not in ("ended", "cancelled")
        chain = self._by_id[self._ids[month]]
        then = [m for m in chain if m.month <= label and m.active == active]
        message = (then or chain[:1])[-1]
        corrected = bool(announced) or (message.corrected and message.month == label)
        return message.model_copy(
            update=_fields(finding)
            | {"key": chain[0].key, "place_name": self.announcer.place_name, "month": label}
            | {"active": active, "action": action, "reason": reason}
            | {"announced": announced, "corrected": corrected, "unconfirmed": False}
        )

    def _episodes(self, since: date, through: date) -> list[_Episode]:
        """Those in force in some month from the one before `since` on."""
        episodes: list[_Episode] = []
        running = None
        for month in month_range(add_months(since, -1), through):
            found = self.finding(month)
            if found and not found.end:
                if running is None:
                    episodes.append(running := _Episode(found.start, {}))
                running.findings[month] = found
            elif running:
                running.findings[month], running = found, None
        return episodes

    def _step(
        self, episode: _Episode, last: Alert | None, published: date | None, corrected: date | None
    ) -> list[tuple[Alert, bool]]:
        """Follow the new months, or else the newest. An end that nobody waits for is no news."""
        months = [month for month in episode.findings if month > (published or date.min)]
        is_news = published is not None
        if not (last and last.is_open) and episode.last_month not in (
            months or [published or date.min]
        ):
            months, is_news = list(episode.findings), False
        key, due = last.key if last else self._new_key(episode), []
        for month in months or [episode.last_month]:
            found = episode.findings[month]
            if found is None:
                message = last and self.announcer.withdraw(last, month, "too_little_data")
            else:
                found = found.model_copy(update={"key": key})
                if published and corrected and month <= published:
                    message = self._restated(last, found, month)
                elif last and self._said(last, found, month):
                    continue
                else:
                    message = self._followed(last, found, month, bool(corrected))
            due += self._add(message, is_news)
            last = message or last
        return due

    def _followed(
        self, last: Alert | None, found: Finding, month: date, is_corrected: bool
    ) -> Alert | None:
        """The message for a month, unless corrected data have changed that month itself."""
        before = self._before(month, self.announcer.alert_id(found))
        if found.end and last:
            found = _at_level_of(last, found)
        message = self.announcer.follow(last, found, month)
        if message is None or (last and (last.lapsed or last.month >= message.month)):
            return message
        if found.end:
            message = message.model_copy(update=_fields(_at_level_of(before or found, found)))
        elif (last or is_corrected) and (action := _action(before, found)) != message.action:
            message = message.model_copy(update={"action": action})
        told = last.level if last and last.active else None
        if is_corrected and told != (before.level if before else None):
            return as_correction(message, last)
        return message

    def _restated(self, last: Alert | None, found: Finding, month: date) -> Alert | None:
        """The message for a published month after a correction, if it no longer reads as it did."""
        action = _action(self._before(month, self.announcer.alert_id(found)), found)
        if found.end or (last and last.lapsed):
            if last and self._said(last, found, month):
                return None
            message = self._followed(last, found, month, False)
            return message and as_correction(message, last)
        if last and last.active and last.action == action:
            is_said = self._said(last, found, month)
            if is_said or self.announcer.follow(last, found, month) is None:
                return None
        return as_correction(self.announcer.message(last, found, action, month), last)

    def _said(self, last: Alert, found: Finding, month: date) -> bool:
        if last.lapsed and found.values and set(found.values.values()) == {None}:
            return True  # a month that is published without data brings nothing back
        if last.month != f"{month:%Y-%m}" or found.end:
            return False
        if last.reason == "no_data":  # only newer data, or a clock set right, bring it back
            return True
        same = last.active and (last.level, last.start) == (found.level, found.start)
        return bool(same and self.gist and self.gist(last) == self.gist(found))

    def _close(
        self, episode: _Episode, last: Alert, reason: Reason, corrected: date | None
    ) -> list[tuple[Alert, bool]]:
        """An episode that was over by the newest published month, as the data now stand."""
        month = add_months(episode.last_month, 1)
        found = episode.findings.get(month)
        overran = last.is_open and _last_month(last) >= month
        if overran and found and corrected:
            # The alert was true until then, so it has ended, and only sooner than was said.
            found = found.model_copy(update={"key": last.key})
            ended = as_correction(self.announcer.message(last, found, "ended", month), None)
            return self._add(ended.model_copy(update={"announced": last.level_name}), True)
        if overran and not corrected:
            return self._add(self._withdrawn(last, reason), True)
        if found is None:
            return self._add(
                self.announcer.withdraw(last, month, "too_little_data") if last.active else None,
                True,
            )
        found = found.model_copy(update={"key": last.key})
        if last.is_open:
            return self._add(self.announcer.message(last, found, "ended", month), True)
        moved = (last.start, last.end) != (found.start, found.end)
        if (
            moved
            and corrected
            and max(month, _last_month(last)) >= corrected
            and not _covers(last, found)
        ):
            ended = self.announcer.message(last, found, "ended", month)
            return self._add(as_correction(ended, None), False)
        return []

    def _withdrawn(self, last: Alert, reason: Reason) -> Alert | None:
        month = _last_month(last)
        message = self.announcer.withdraw(last, month, reason)
        return message and message.model_copy(update={"unconfirmed": not self.has_data(month)})

    def _as_in_force(self, last: Alert) -> Alert:
        """What is withdrawn is the alert, and not the news of its end."""
        said = next((m for m in reversed(self.messages) if m.id == last.id and m.active), last)
        return last.model_copy(
            update={n: getattr(said, n) for n in Finding.model_fields if n != "end"}
        )

    def _new_key(self, episode: _Episode) -> str:
        """An alert whose start has moved keeps its key, so that key may be taken."""
        found = episode.findings[episode.last_month]
        assert found
        taken = {message.key for message in self.messages}
        keys = (f"{found.key}-{number}" if number > 1 else found.key for number in count(1))
        return next(key for key in keys if key not in taken)

    def _add(self, message: Alert | None, is_news: bool) -> list[tuple[Alert, bool]]:
        if message is None:
            return []
        self.messages.append(message)
        return [(message, is_news)]


def _action(before: Finding | None, now: Finding) -> Action:
    if before is None:
        return "raised"
    if now.level == before.level:
        return "updated"
    return "escalated" if now.level > before.level else "eased"


def _fields(finding: Finding) -> dict[str, object]:
    return {name: getattr(finding, name) for name in _FINDING_FIELDS}


def _at_level_of(earlier: Finding, end: Finding) -> Finding:
    """An alert ends at the level that it last had."""
    kept = ("level", "level_name", "severity")
    return end.model_copy(update={name: getattr(earlier, name) for name in kept})


def _last_month(last: Alert) -> date:
    """The last month in which an alert was in force, by its newest message."""
    if last.end:
        return last.end.replace(day=1)
    return add_months(parse_month(last.month), -(last.reason == "too_little_data"))


def _meets(last: Alert, first: date, final: date) -> bool:
    return last.start <= last_day(final) and _last_month(last) >= first.replace(day=1)


def _covers(last: Alert, found: Finding) -> bool:
    """It was cancelled for the months beyond this episode, and stays so."""
    return (
        last.action == "cancelled"
        and not last.lapsed
        and _last_month(last) > (found.end or date.max)
    )


def _take(latest: dict[str, Alert], first: date, final: date) -> Alert | None:
    """Remove the alert that best stands for the episode of these months."""
    met = [last for last in latest.values() if _meets(last, first, final)]
    best = max(
        met, key=lambda m: (m.is_open, m.start == first, m.action != "cancelled"), default=None
    )
    return best and latest.pop(best.id)
