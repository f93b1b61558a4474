"""Bringing the stored alerts in line with a run's results."""

from collections.abc import Collection
from datetime import date

from db.alerts import add_messages, open_alerts, recent_messages
from db.database import Connection
from dryline.core.periods import add_months
from dryline.core.records import Alert
from dryline.monitor.alerts.drought import MONTHS_WITHOUT_DATA, drought_messages
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.config.monitor import DAILY_PRODUCTS
from flows.compute.plan import Plan
from flows.compute.regions import Regions
from flows.compute.stations import StationRun
from flows.monitor import Monitor

# An event that ended longer ago than this, before the last published month, is history.
_NEWS_MONTHS = 2


def drought_alerts(
    connection: Connection, monitor: Monitor, plan: Plan, regions: Regions
) -> list[Alert]:
    """Store the messages that are due, and give those that are news.

    Alerts follow the new months, or the newest month if it is revised. What was announced
    for earlier months stays as it was announced.
    """
    config, published = monitor.config, plan.published_through
    months = [month for month in plan.months if month > (published or date.min)]
    if not months and (not plan.recalibrated or plan.inputs_changed_within_a_year(plan.months[-1])):
        months = plan.months[-1:]
    if not months:
        return []
    news = []
    places = list(zip(regions.keys, regions.histories, strict=True))
    for key, history in places[1:] or places:
        announcer = Announcer(history.id, "region", history.name, config.simulated, monitor.now)
        earlier = recent_messages(
            connection, add_months(months[0], -1), place=key, product="drought"
        )
        messages = drought_messages(history.frame, months, earlier, announcer, config.alerts)
        add_messages(connection, key, "drought", messages, backfill=published is None)
        news += messages if published else []
    return news


def station_alerts(
    connection: Connection,
    monitor: Monitor,
    plan: Plan,
    station: StationRun,
    key: int,
    is_new: bool,
) -> list[Alert]:
    """As `drought_alerts`. Old events are looked at again only where their data changed."""
    if station.output is None:
        return _without_results(connection, monitor, plan, station, key)
    site, product, days = station.site, station.product.name, station.output.days.index
    newest = days[-1].date() if len(days) else monitor.now.date()
    news_since = add_months(min(plan.published_through or newest, newest), -_NEWS_MONTHS)
    changed = [min(plan.changed[stream]) for stream in station.streams if stream in plan.changed]
    since = date.min if is_new else min([news_since, *(add_months(m, -1) for m in changed)])

    announcer = Announcer(site.id, "station", site.name, monitor.config.simulated, monitor.now)
    findings = [] if station.silenced else station.output.findings
    if newest < _silent_since(plan):
        # The feed stopped during an event, and nobody can tell any longer that it goes on.
        findings = [finding for finding in findings if finding.end or finding.expires]
    # An event can grow into these months, long after its alert was closed.
    recent = {announcer.alert_id(found) for found in findings if (found.end or date.max) >= since}
    earlier = recent_messages(connection, since, also=recent, place=key, product=product)
    followed = recent | {message.id for message in earlier}
    findings = [finding for finding in findings if announcer.alert_id(finding) in followed]
    news: list[Alert] = []
    history: list[Alert] = []
    for message in announcer.reconcile(earlier, findings, newest):
        # A forecast is about the days ahead, so it is news even at a first update.
        is_recent = not is_new and (message.end or date.max) >= news_since
        (news if is_recent or message.basis == "forecast" else history).append(message)
    add_messages(connection, key, product, history, backfill=True)
    add_messages(connection, key, product, news, backfill=False)
    return news


def _silent_since(plan: Plan) -> date:
    return add_months(plan.run.through, -MONTHS_WITHOUT_DATA) if plan.run.through else date.min


def _without_results(
    connection: Connection, monitor: Monitor, plan: Plan, station: StationRun, key: int
) -> list[Alert]:
    """While a model cannot run, its forecasts still expire, and its other alerts in the end."""
    outlived = [
        (place, product, last)
        for place, product, last in open_alerts(connection)
        if (place, product) == (key, station.product.name)
        if (
            last.expires <= monitor.now
            if last.expires
            else last.month < f"{_silent_since(plan):%Y-%m}"
        )
    ]
    return _withdraw(connection, monitor, plan, outlived)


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
        followed |= {("drought", name) for name in [r.id for r in plan.regions] or [WHOLE_AREA]}
    left = [
        (place, product, last)
        for place, product, last in open_alerts(connection)
        if (product in DAILY_PRODUCTS) == daily and (product, last.place_id) not in followed
    ]
    return _withdraw(connection, monitor, plan, left)


def _withdraw(
    connection: Connection, monitor: Monitor, plan: Plan, alerts: list[tuple[int, str, Alert]]
) -> list[Alert]:
    news = []
    for key, product, last in alerts:
        announcer = Announcer(
            last.place_id, last.place_kind, last.place_name, last.simulated, monitor.now
        )
        if message := announcer.withdraw(last, plan.run.through or monitor.now.date()):
            add_messages(connection, key, product, [message], backfill=False)
            news.append(message)
    return news
