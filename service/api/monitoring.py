"""For probes and Prometheus."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from pydantic import BaseModel, Field
from sqlalchemy import Connection

import dryline
from db import health
from db.observations import latest_batch
from db.queries.editions import get_issue
from db.runs import latest_run
from dryline.core.periods import last_day
from dryline.monitor.calibration import active_calibration
from dryline.monitor.config.monitor import Config
from flows.inputs.lateness import feed_statuses
from flows.job_log import noted_error
from flows.status import overdue_month, source_progress
from service.api.dependencies import monitor_of
from service.api.problems import NothingPublished, Unavailable

router = APIRouter(tags=["Monitor"])
# Name, meaning, the labels' names, and the values by label. With no value it is left out.
_Gauge = tuple[str, str, list[str], dict[tuple[str, ...], float]]


class Readiness(BaseModel):
    status: Literal["ready"]
    month: str = Field(description="The newest published month.", examples=["2024-05"])


@router.get("/ready", openapi_extra={"security": []})
def ready(request: Request) -> Readiness:
    """The database answers and holds a bulletin; otherwise 503. This needs no key."""
    try:
        with monitor_of(request).reading() as connection:
            newest = get_issue(connection)
    except NothingPublished:
        newest = None
    if newest is None:
        raise Unavailable(str(NothingPublished()))
    return Readiness(status="ready", month=f"{newest.month:%Y-%m}")


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """For Prometheus: the age of the data, the last update, held inputs, failed deliveries."""
    monitor, now = monitor_of(request), datetime.now(UTC)
    gauges: list[_Gauge] = [
        ("info", "The service's version.", ["version"], {(dryline.__version__,): 1})
    ]
    try:
        with monitor.reading() as connection:
            gauges += _update_gauges(connection, monitor.config, now)
            gauges += _data_gauges(connection, monitor.config, now)
            gauges += _delivery_gauges(connection, monitor.config)
    except NothingPublished:
        gauges.append(_last_success(None))
    registry = CollectorRegistry()
    for name, meaning, labels, values in gauges:
        gauge = Gauge(f"dryline_{name}", meaning, labels, registry=registry if values else None)
        for key, value in values.items():
            (gauge.labels(*key) if key else gauge).set(value)
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


def _plain(name: str, meaning: str, value: float | None) -> _Gauge:
    return name, meaning, [], {} if value is None else {(): value}


def _by(label: str, name: str, meaning: str, values: Mapping[str, float]) -> _Gauge:
    return name, meaning, [label], {(key,): value for key, value in values.items()}


def _age(day: date, now: datetime) -> float:
    return max(0, (now - datetime.combine(day + timedelta(1), time(), UTC)).total_seconds())


def _last_success(ended: datetime | None) -> _Gauge:
    meaning = "When an update last ended well; 0 if none has."
    return _plain("last_success_timestamp_seconds", meaning, ended.timestamp() if ended else 0)


def _update_gauges(connection: Connection, config: Config, now: datetime) -> Iterator[_Gauge]:
    issue, update = get_issue(connection), health.last_update(connection)
    age = _age(last_day(issue.month), now) if issue else None
    yield _plain("published_age_seconds", "Since the end of the newest published month.", age)
    is_overdue = bool(issue and overdue_month(config, issue.month, now))
    yield _plain("month_overdue", "1 if a month should be published and is not.", is_overdue)
    began = update.started.timestamp() if update else None
    yield _plain("last_update_timestamp_seconds", "When the last update began.", began)
    failed = bool(update and (update.failed or noted_error(config.folder, update.id)))
    yield _plain("last_update_failed", "1 if the last update failed.", failed)
    yield _last_success(health.last_good_update(connection))


def _data_gauges(connection: Connection, config: Config, now: datetime) -> Iterator[_Gauge]:
    active = active_calibration(config.folder)
    feeds = feed_statuses(connection, config, active, latest_batch(connection), now.date())
    ages, late = {}, {}
    for name in config.sources:
        newest, late[name] = source_progress(connection, config, name, feeds, now)
        if newest:
            ages[name] = _age(last_day(newest), now)
    yield _by("source", "source_age_seconds", "Since the end of the newest month with data.", ages)
    yield _by("source", "source_late", "1 if it lacks an overdue month.", late)
    troubled, held = health.sources_with_problems(connection), health.held_values(connection)
    problems = {name: name in troubled for name in config.sources}
    yield _by("source", "source_problem", "1 if its last fetch had a problem.", problems)
    counts = {name: held[name] for name in config.sources}
    yield _by("source", "held_values", "Suspect values held back.", counts)

    run = latest_run(connection)
    days = health.newest_days(connection, run.calibration) if run else {}
    stations = [(product, site.id) for product, site in config.stations()]
    yield (
        "station_age_seconds",
        "Since the end of the newest day with results.",
        ["product", "station"],
        {station: _age(day, now) for station in stations if (day := days.get(station))},
    )


def _delivery_gauges(connection: Connection, config: Config) -> Iterator[_Gauge]:
    backlogs = health.backlogs(connection)
    waiting = sum(backlog.waiting for backlog in backlogs)
    yield _plain("deliveries_waiting", "Messages not yet delivered.", waiting)
    failed = {recipient.id: 0 for recipient in config.recipients}
    failed |= {backlog.recipient: backlog.failed for backlog in backlogs if backlog.failed}
    meaning = "Waiting messages whose last attempt failed."
    yield _by("recipient", "deliveries_failed", meaning, failed)
