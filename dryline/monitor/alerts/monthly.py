"""A monthly alert at one place: what the data say of each month, against what was announced.

Bulletins tell what the data say. Messages are a log, which is only ever added to.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import count

from dryline.core.periods import add_months, last_day, month_range, parse_month
from dryline.core.records import Action, Alert, Finding, Reason
from dryline.monitor.alerts.lifecycle import Announcer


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
    # By month, the id of its episode's alert.
    _ids: dict[date, str] = field(default_factory=dict)
    # The messages by their alert's id and by their month: a backfill looks up every month.
    _by_id: dict[str, list[Alert]] = field(default_factory=dict)
    _by_month: dict[str, list[Alert]] = field(default_factory=dict)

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
                gone = self.announcer.withdraw(self._as_in_force(last), _last_month(last), reason)
                due += self._add(gone, True)
        for episode, own in pairs:
            if published and own and episode.last_month < published:
                due += self._close(episode, own, reason, corrected)
            else:
                due += self._step(episode, own, published)
            self._ids |= dict.fromkeys(episode.findings, (own or self.messages[-1]).id)
        self._by_id, self._by_month = defaultdict(list), defaultdict(list)
        for message in self.messages:
            self._by_id[message.id].append(message)
            self._by_month[message.month].append(message)
        return due

    def in_month(self, month: date) -> Iterator[Alert]:
        """For the month's bulletin, after `reconcile`. `action` is what the month did."""
        label, now, before = (
            f"{month:%Y-%m}",
            self.finding(month),
            self.finding(add_months(month, -1)),
        )
        before = before if before and not before.end else None
        said = [m for m in self._by_month.get(label, ()) if m.active]
        if now and not now.end:
            other = [m.level_name for m in said if m.level != now.level]
            yield self._entry(
                now, month, _action(before, now), announced=other[-1] if other else None
            )
        elif said:
            after = [m for m in self._by_id[said[-1].id] if m.action == "cancelled"]
            yield (after or said)[-1].model_copy(
                update={name: getattr(said[-1], name) for name in (*Finding.model_fields, "month")}
                | {"active": False, "action": "cancelled", "reason": "corrected"}
                | {"announced": said[-1].level_name}
            )
        elif before and now:
            yield self._entry(now, month, "ended")
        elif before:
            yield self._entry(before, month, "cancelled", reason="too_little_data")

    def _entry(self, finding: Finding, month: date, action: Action, **marks: str | None) -> Alert:
        label, active = f"{month:%Y-%m}", action not in ("ended", "cancelled")
        chain = self._by_id[self._ids[month]]
        then = [m for m in chain if m.month <= label and m.active == active]
        return (then or chain[:1])[-1].model_copy(
            update=dict(finding)
            | {"key": chain[0].key, "place_name": self.announcer.place_name, "month": label}
            | {"active": active, "action": action, "reason": None, **marks}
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
        self, episode: _Episode, last: Alert | None, published: date | None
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
            elif last and self._said(last, found, month):
                continue
            else:
                kept = ("level", "level_name", "severity") if last and found.end else ()
                update = {name: getattr(last, name) for name in kept} | {"key": key}
                message = self.announcer.follow(last, found.model_copy(update=update), month)
            due += self._add(message, is_news)
            last = message or last
        return due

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
        if last.is_open and _last_month(last) >= month:
            return self._add(self.announcer.withdraw(last, _last_month(last), reason), True)
        found = episode.findings.get(month)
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
            return self._add(self.announcer.message(last, found, "updated", month), False)
        return []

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
