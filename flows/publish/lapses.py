"""Alerts lapse by the clock once their data stop.

Each alert in force is stored with the time at which it lapses, so readers see that with no
update at all. The next update tells its recipients.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from db.alerts import Standing, add_messages, set_lapses, standing_alerts
from db.database import Connection
from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.periods import add_months, last_day, parse_month
from dryline.core.records import Alert
from dryline.monitor.alerts.lifecycle import Announcer
from flows.compute.plan import Plan
from flows.monitor import Monitor


def story_time(plan: Plan, now: datetime) -> datetime:
    """The time by which data grow old. A replay's stands at the end of its month."""
    if plan.limit is None:
        return now
    return min(now, _midnight(add_months(max(plan.limit, plan.run.through or plan.limit), 1)))


@dataclass(frozen=True)
class Clock:
    now: datetime
    story: datetime
    overdue_days: int

    @classmethod
    def of(cls, monitor: Monitor, plan: Plan) -> "Clock":
        return cls(monitor.now, story_time(plan, monitor.now), monitor.config.overdue_days)

    def lapses(self, hazard: Hazard, known_until: date) -> datetime:
        """When an alert lapses, in real time, if its data end on that day."""
        traits = HAZARDS[hazard]
        # What builds up slowly may be fed once a month, and as late as a month may be.
        days = 1 + traits.lapse_days + self.overdue_days * traits.slow
        return _midnight(known_until + timedelta(days)) + (self.now - self.story)

    def is_stale(self, hazard: Hazard, known_until: date) -> bool:
        return self.lapses(hazard, known_until) <= self.now


def lapse(connection: Connection, alert: Standing, now: datetime) -> list[Alert]:
    """Store that it has lapsed, or for a forecast that it has expired. Gives what is news."""
    last = alert.last
    # History that is filled in, and is old already, was never in force.
    backfill = alert.backfill and last.sent == now
    message = Announcer.of(last, now).withdraw(last, parse_month(last.month), "no_data")
    messages = [message] if message else []
    add_messages(connection, alert.place, alert.product, messages, backfill=backfill)
    return [] if backfill else messages


def time_monthly_alerts(connection: Connection, monitor: Monitor, plan: Plan) -> list[Alert]:
    """Let stale alerts lapse, and bring back those that a wrong clock let lapse."""
    clock, through = Clock.of(monitor, plan), plan.run.through
    if through is None:
        return []
    news, times = [], {}
    for alert in standing_alerts(connection, lapsed_in=through):
        last = alert.last
        if not HAZARDS[last.hazard].monthly:
            continue
        is_stale = clock.is_stale(last.hazard, last_day(through))
        lapses = clock.lapses(last.hazard, last_day(through))
        if last.active and is_stale:
            news += lapse(connection, alert, monitor.now)
        elif last.active and lapses != alert.lapses:
            times[last.id] = lapses
        elif not (last.active or is_stale) and clock.story == clock.now:
            news.append(again := Announcer.of(last, monitor.now).revive(last))
            add_messages(connection, alert.place, alert.product, [again], backfill=False)
            times[last.id] = lapses
    set_lapses(connection, times)
    return news


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)
