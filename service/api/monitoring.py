"""For probes and Prometheus."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from pydantic import BaseModel, Field

import dryline
from db.queries.editions import get_issue
from dryline.core.periods import last_day
from dryline.monitor.config.monitor import Config
from flows.status import Status, read_status
from service.api.dependencies import monitor_of
from service.api.problems import NothingPublished, Unavailable

router = APIRouter(tags=["Monitor"])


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
    with suppress(NothingPublished), monitor.reading():
        pass  # a schema of another version is an error, not a monitor with nothing wrong
    status = read_status(monitor.config, monitor.database, now)
    registry = CollectorRegistry()
    for name, meaning, labels, values in _gauges(monitor.config, status, now):
        gauge = Gauge(f"dryline_{name}", meaning, labels, registry=registry if values else None)
        for key, value in values.items():
            (gauge.labels(*key) if key else gauge).set(value)
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


# Name, meaning, the labels' names, and the values by label. With no value it is left out.
_Gauge = tuple[str, str, list[str], dict[tuple[str, ...], float]]


def _gauges(config: Config, status: Status, now: datetime) -> Iterator[_Gauge]:
    def age(day: date) -> float:
        return max(0, (now - datetime.combine(day + timedelta(1), time(), UTC)).total_seconds())

    job, good = status.last_update, status.last_good_update
    plain = {
        "published_age_seconds": (
            "Since the end of the newest published month.",
            age(last_day(status.month)) if status.month else None,
        ),
        "month_overdue": ("1 if a month should be published and is not.", bool(status.overdue)),
        "last_update_timestamp_seconds": (
            "When the last update began.",
            job.started.timestamp() if job else None,
        ),
        "last_update_failed": ("1 if the last update failed.", bool(job and job.error)),
        "last_success_timestamp_seconds": (
            "When an update last ended well; 0 if none has.",
            good.timestamp() if good else 0,
        ),
        "deliveries_waiting": ("Messages not yet delivered.", status.waiting_deliveries),
    }
    for name, (meaning, value) in plain.items():
        yield name, meaning, [], {} if value is None else {(): value}
    yield "info", "The service's version.", ["version"], {(dryline.__version__,): 1}

    sources, held = status.sources, Counter[str]()
    for hold in status.holds:
        held[hold.source] += hold.values
    by_source: dict[str, tuple[str, dict[str, float]]] = {
        "source_age_seconds": (
            "Since the end of the newest month with data.",
            {s.name: age(last_day(s.newest_month)) for s in sources if s.newest_month},
        ),
        "source_late": ("1 if it lacks an overdue month.", {s.name: s.late for s in sources}),
        "source_problem": (
            "1 if its last fetch had a problem.",
            {s.name: bool(s.problem) for s in sources},
        ),
        "held_values": ("Suspect values held back.", {s.name: held[s.name] for s in sources}),
    }
    for name, (meaning, values) in by_source.items():
        yield name, meaning, ["source"], {(source,): value for source, value in values.items()}
    yield (
        "station_age_seconds",
        "Since the end of the newest day with results.",
        ["product", "station"],
        {(s.product, s.id): age(s.newest_day) for s in status.stations if s.newest_day},
    )
    failed = Counter(dict.fromkeys((recipient.id for recipient in config.recipients), 0))
    failed.update(delivery.recipient for delivery in status.failed_deliveries)
    yield (
        "deliveries_failed",
        "Waiting messages whose last attempt failed.",
        ["recipient"],
        {(recipient,): count for recipient, count in failed.items()},
    )
