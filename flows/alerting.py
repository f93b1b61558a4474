"""Bringing the stored alerts in line with a run's results."""

from datetime import date

from db.alerts import add_messages, alerts_left_behind, recent_messages
from db.database import Connection
from dryline.alerts import Announcer
from dryline.periods import add_months
from dryline.records import Alert
from dryline.regional.alerts import drought_messages
from flows.monitor import Monitor
from flows.planning import Plan
from flows.regions import Regions
from flows.stations import Station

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
    if not months and not plan.recalibrated:
        months = plan.months[-1:]
    if not months:
        return []
    news = []
    places = list(zip(regions.keys, regions.histories, strict=True))
    for key, history in places[1:] or places:
        announcer = Announcer(history.id, "region", history.name, config.simulated, monitor.now)
        earlier = recent_messages(connection, add_months(months[0], -1), place=key)
        messages = drought_messages(history.frame, months, earlier, announcer, config.alerts)
        add_messages(connection, key, "drought", messages, backfill=published is None)
        news += messages if published else []
    return news


def station_alerts(
    connection: Connection, monitor: Monitor, plan: Plan, station: Station, key: int, is_new: bool
) -> list[Alert]:
    """As `drought_alerts`. Old events are looked at again only where their data changed."""
    if station.output is None:
        return []
    site, product, days = station.site, station.product.name, station.output.days.index
    newest = days[-1].date() if len(days) else monitor.now.date()
    news_since = add_months(min(plan.published_through or newest, newest), -_NEWS_MONTHS)
    changed = [min(plan.changed[stream]) for stream in station.streams if stream in plan.changed]
    since = date.min if is_new else min([news_since, *(add_months(m, -1) for m in changed)])

    announcer = Announcer(site.id, "station", site.name, monitor.config.simulated, monitor.now)
    earlier = recent_messages(connection, since, place=key, product=product)
    followed = {message.id for message in earlier}
    findings = [
        finding
        for finding in ([] if station.silenced else station.output.findings)
        if (finding.end or date.max) >= since or announcer.alert_id(finding) in followed
    ]
    news: list[Alert] = []
    history: list[Alert] = []
    for message in announcer.reconcile(earlier, findings, newest):
        # A forecast is about the days ahead, so it is news even at a first update.
        is_recent = not is_new and (message.end or date.max) >= news_since
        (news if is_recent or message.basis == "forecast" else history).append(message)
    add_messages(connection, key, product, history, backfill=True)
    add_messages(connection, key, product, news, backfill=False)
    return news


def cancel_left_behind(connection: Connection, monitor: Monitor, plan: Plan) -> list[Alert]:
    """Nothing would ever end an alert at a place that was taken out of the config."""
    news = []
    for key, product, last in alerts_left_behind(connection):
        announcer = Announcer(
            last.place_id, last.place_kind, last.place_name, last.simulated, monitor.now
        )
        if message := announcer.withdraw(last, plan.run.through or monitor.now.date()):
            add_messages(connection, key, product, [message], backfill=False)
            news.append(message)
    return news
