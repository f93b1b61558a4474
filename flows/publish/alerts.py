"""Bringing the daily sites' alerts in line with a run's results."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

import pandas as pd

from db.alerts import add_messages, recent_messages, set_lapses, standing_alerts
from db.daily import settled_through
from db.database import Connection
from dryline.core.periods import add_months, parse_month
from dryline.core.records import Alert, Finding, Reason
from dryline.monitor.alerts.lifecycle import Announcer, Evidence
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.products.base import DailyOutput
from dryline.monitor.products.catalogue import daily_names
from flows.compute.plan import Plan
from flows.compute.stations import StationRun
from flows.monitor import Monitor
from flows.publish.lapses import Clock, lapse

# An event that ended longer ago than this, before the last published month, is history.
_NEWS_MONTHS = 2
# So long after its last day, an event is known to be over.
_OVER_AFTER = timedelta(days=2)


def station_alerts(
    connection: Connection,
    monitor: Monitor,
    plan: Plan,
    station: StationRun,
    key: int,
    is_new: bool,
) -> list[Alert]:
    """Store the messages that are due, and give those that are news.

    Old events are looked at again only where their data changed.
    """
    site, product, output = station.site, station.product.name, station.output
    if output is None:
        return _lapse_due(connection, monitor, key, product)
    newest = output.days.index[-1].date() if len(output.days) else monitor.now.date()
    news_since = add_months(min(plan.published_through or newest, newest), -_NEWS_MONTHS)
    changed = [min(plan.changed[stream]) for stream in station.streams if stream in plan.changed]
    since = date.min if is_new else min([news_since, *(add_months(m, -1) for m in changed)])

    announcer = Announcer(site.id, "station", site.name, monitor.config.simulated, monitor.now)
    findings = [] if station.silenced else output.findings
    # An event can grow into these months, long after its alert was closed.
    recent = {announcer.alert_id(found) for found in findings if (found.end or date.max) >= since}
    earlier = recent_messages(connection, since, also=recent, place=key, product=product)
    latest = {message.id: message for message in earlier}
    findings = [
        f for f in findings if announcer.alert_id(f) in recent or announcer.alert_id(f) in latest
    ]
    if output.past_is_settled and not is_new:
        fresh = min(changed, default=date.max)
        findings = [
            f for f in findings if (f.end or date.max) >= fresh or announcer.alert_id(f) in latest
        ]
    if output.safety_nets:
        settled = settled_through(connection, product, site.id)
        findings = [
            found
            for found in findings
            if found.hazard not in output.safety_nets
            or _is_announced(found, announcer, latest)
            or _needs_telling(found, output, settled)
        ]
    clock = Clock.of(monitor, plan)
    lapses = {
        announcer.alert_id(found): clock.lapses(found.hazard, _known_until(found, output, newest))
        for found in findings
        if not (found.end or found.expires)
    }
    reason: Reason = "corrected" if changed else "reassessed"
    if station.silenced:
        reason = "not_monitored"
    news: list[Alert] = []
    history: list[Alert] = []
    for message in announcer.reconcile(earlier, findings, newest, reason, _evidence(station)):
        last = latest.get(message.id)
        is_stale = message.id in lapses and lapses[message.id] <= monitor.now
        if last and not last.active and last.reason in (None, "no_data") and is_stale:
            continue
        (news if _is_news(message, last, is_new, news_since) else history).append(message)
    add_messages(connection, key, product, history, backfill=True)
    add_messages(connection, key, product, news, backfill=False)
    set_lapses(connection, lapses)
    if any(time <= monitor.now for time in lapses.values()):
        news += _lapse_due(connection, monitor, key, product)
    return news


def _evidence(station: StationRun) -> Evidence:
    output = station.output
    if output is None or station.silenced:
        return Evidence(takes_forecasts=False)
    levels = {hazard: _by_date(days) for hazard, days in output.levels.items()}
    if (coming := output.coming) is None:
        return Evidence(levels, takes_forecasts=False)
    for hazard, days in coming.levels.items():
        past = {day: level for day, level in levels[hazard].items() if day < coming.today}
        levels[hazard] = past | _by_date(days)
    return Evidence(levels, coming.today, coming.retracted)


def _by_date(levels: pd.Series) -> dict[date, int]:
    return dict(zip(levels.index.date, levels.tolist(), strict=True))


def _is_announced(finding: Finding, announcer: Announcer, latest: Mapping[str, Alert]) -> bool:
    if finding.basis == "observed":
        return announcer.alert_id(finding) in latest
    alike = (last for last in latest.values() if last.hazard == finding.hazard)
    return any(last.active and last.basis == "forecast" for last in alike)


def _needs_telling(finding: Finding, output: DailyOutput, settled: date) -> bool:
    """A safety net's finding, unless it was over before it was watched or another says as much."""
    if finding.basis == "observed" and finding.end and finding.end + _OVER_AFTER <= settled:
        return False
    return not any(
        other.hazard == "compound_flood"
        and (other.basis, other.level) == (finding.basis, finding.level)
        and other.start <= finding.start + _OVER_AFTER
        and (other.end or date.max) >= (finding.end or date.max) - _OVER_AFTER
        for other in output.findings
    )


def _is_news(message: Alert, last: Alert | None, is_new: bool, since: date) -> bool:
    # A forecast is about the days ahead, so it is news even at a first update.
    if message.basis == "forecast" or message.action == "cancelled" or (last and last.is_open):
        return True
    if message.action == "updated" and not message.active:
        return False
    return not is_new and (message.end or date.max) >= since


def _known_until(finding: Finding, output: DailyOutput, newest: date) -> date:
    """One feed of a site may go on after the other has stopped, so the event's own day counts."""
    ends = (
        event.end for event in reversed(output.events) if event.start <= finding.start <= event.end
    )
    judged = output.levels.get(finding.hazard)
    if judged is None:
        return next(ends, newest)
    last = max([finding.start, *judged.index[-1:].date])
    return next(ends, last) if "event" in finding.facts else last


def _lapse_due(connection: Connection, monitor: Monitor, key: int, product: str) -> list[Alert]:
    news = []
    for alert in standing_alerts(connection, place=key, product=product):
        if alert.lapses and alert.lapses <= monitor.now:
            news += lapse(connection, alert, monitor.now)
        elif message := Announcer.of(alert.last, monitor.now).hold(alert.last):
            add_messages(connection, key, product, [message], backfill=False)
            news.append(message)
    return news


def cancel_left_behind(
    connection: Connection,
    monitor: Monitor,
    plan: Plan,
    *,
    daily: bool,
    watched: Collection[tuple[str, str]] = (),
) -> list[Alert]:
    """Nothing would ever end the alert of a place, or of a model, that is no longer followed."""
    followed = {(product, site.id) for product, site in monitor.config.stations()}
    followed.update(watched)
    if plan.calibration.manifest.area_source:
        rules = monitor.config.alert_rules()
        alerting = [r.id for r in plan.regions if rules.get(r.layer, True)]
        followed |= {("drought", name) for name in (alerting if plan.regions else [WHOLE_AREA])}
    news = []
    for key, product, last, *_ in standing_alerts(connection):
        if (product in daily_names()) == daily and (product, last.place_id) not in followed:
            announcer = Announcer.of(last, monitor.now)
            if message := announcer.withdraw(last, parse_month(last.month), "not_monitored"):
                add_messages(connection, key, product, [message], backfill=False)
                news.append(message)
    return news
