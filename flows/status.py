"""How a monitor is doing. The web process uses this too, so it loads no model."""

from dataclasses import dataclass, field, fields
from datetime import date, datetime, timedelta

from db.database import SCHEMA_VERSION, Connection, Database
from db.editions import get_edition
from db.health import last_good_update, newest_days, newest_month
from db.holds import Hold, open_holds
from db.inputs import source_states
from db.jobs import Job, last_job
from db.observations import Stream, latest_batch
from db.outbox import waiting_letters
from db.runs import latest_run
from dryline.core.periods import add_months
from dryline.monitor.calibration import active_calibration
from dryline.monitor.config.monitor import Config
from flows.inputs.lateness import FeedStatus, feed_statuses
from flows.inputs.notices import Notice, input_notices
from flows.job_log import with_ending


@dataclass(frozen=True)
class SourceStatus:
    name: str
    newest_month: date | None
    checked: datetime | None
    problem: str | None
    # It lacks a month that is overdue, or one of its daily feeds is late.
    late: bool


@dataclass(frozen=True)
class StationStatus:
    product: str
    id: str
    newest_day: date | None


@dataclass(frozen=True)
class FailedDelivery:
    number: int
    recipient: str
    channel: str
    topic: str
    attempts: int
    next_attempt: datetime
    error: str


@dataclass(frozen=True)
class Status:
    calibration: str | None
    # The calibration of what is published. It follows the active one at the next update.
    published_calibration: str | None = None
    month: date | None = None
    revision: int | None = None
    # The first month that should have been published by now and is not.
    overdue: date | None = None
    last_update: Job | None = None
    sources: list[SourceStatus] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    last_good_update: datetime | None = None
    stations: list[StationStatus] = field(default_factory=list)
    # Not yet delivered, the failed ones included.
    waiting_deliveries: int = 0
    failed_deliveries: list[FailedDelivery] = field(default_factory=list)
    feeds: list[FeedStatus] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def overdue_month(config: Config, newest: date, now: datetime) -> date | None:
    """The month after the newest published one, if it should be out by now."""
    return add_months(newest, 1) if newest < _newest_due(config, now) else None


def _newest_due(config: Config, now: datetime) -> date:
    return add_months(now.date() - timedelta(days=config.overdue_days), -1)


def source_progress(
    connection: Connection, config: Config, source: str, feeds: list[FeedStatus], now: datetime
) -> tuple[date | None, bool]:
    """Its newest month with data, and whether it is late."""
    monthly = newest_month(connection, Stream(source, "monthly"), now.date())
    daily = newest_month(connection, Stream(source, "daily"), now.date())
    is_behind = monthly is not None and monthly < _newest_due(config, now)
    late = is_behind and source in config.live_sources()
    late |= any(feed.late for feed in feeds if feed.source == source)
    return max(filter(None, [monthly, daily]), default=None), late


def read_status(config: Config, database: Database, now: datetime) -> Status:
    active = active_calibration(config.folder)
    if database.schema_version() != SCHEMA_VERSION:
        return Status(active.id if active else None)
    with database.transaction() as connection:
        batch, states = latest_batch(connection), source_states(connection)
        feeds = feed_statuses(connection, config, active, batch, now.date())
        sources = []
        for name in config.sources:
            newest, late = source_progress(connection, config, name, feeds, now)
            checked, problem = (s.checked, s.problem) if (s := states.get(name)) else (None, None)
            sources.append(SourceStatus(name, newest, checked, problem, late))
        edition, run = get_edition(connection), latest_run(connection)
        days = newest_days(connection, run.calibration) if run else {}
        update = last_job(connection, "update")
        letters = waiting_letters(connection)
        return Status(
            calibration=active.id if active else None,
            published_calibration=run.calibration if run else None,
            month=edition.month if edition else None,
            revision=edition.revision if edition else None,
            overdue=overdue_month(config, edition.month, now) if edition else None,
            last_update=update and with_ending(update, config.folder),
            sources=sources,
            holds=open_holds(connection, batch),
            last_good_update=last_good_update(connection),
            stations=[
                StationStatus(product, site.id, days.get((product, site.id)))
                for product, site in config.stations()
            ],
            feeds=feeds,
            notices=input_notices(connection, config, active, batch),
            waiting_deliveries=len(letters),
            failed_deliveries=[
                FailedDelivery(**{f.name: getattr(letter, f.name) for f in fields(FailedDelivery)})
                for letter in letters
                if letter.error
            ],
        )
