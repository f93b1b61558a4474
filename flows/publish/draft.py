"""All that belongs to a month: written as a draft, then made public.

A draft lives in an open transaction, so no reader can see it, and rolling back leaves no trace.
Written again from the same data, it has the same facts.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from db.database import Connection
from db.runs import publish_run, start_run
from dryline.core.records import Alert
from flows.compute.plan import Plan
from flows.compute.regions import read_regions, store_regions
from flows.compute.update import Computed
from flows.deliver.enqueue import queue_news
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.publish.alerts import cancel_left_behind
from flows.publish.census import Exposures
from flows.publish.editions import Editor
from flows.publish.holding import withhold
from flows.publish.lapses import time_monthly_alerts
from flows.publish.monthly_alerts import announce, drought_courses
from flows.publish.revisions import Reviser
from flows.publish.watched import watch_results


@dataclass(frozen=True)
class Draft:
    plan: Plan
    # Months and revisions.
    editions: list[tuple[date, int]]
    # The monthly products' messages that are news.
    alerts: list[Alert]
    problems: list[str]
    # The messages that would have been news, had a reviewer not held their alerts.
    held: list[Alert] = field(default_factory=list)


def write_draft(
    connection: Connection, monitor: Monitor, computed: Computed, held: Collection[str] = ()
) -> Draft:
    """Write the regions' statistics, the monthly alerts and the editions that are due.

    The alerts with the ids in `held` stay as they were last announced.
    """
    config, plan, staged = monitor.config, computed.plan, computed.staged
    if not _is_new_run(plan):
        return Draft(plan, [], [], [])
    if staged is None:
        start_run(connection, plan.run)
    store_regions(connection, config, plan, staged)
    regions = read_regions(connection, config, plan)
    if regions and staged:
        regions.store_droughts(plan.months[0])
    watched = watch_results(connection, monitor, plan, computed.stations)
    changes = staged.changes if staged else {}
    reviser = Reviser(connection, plan, computed.stations, changes, watched.changed)

    news = cancel_left_behind(connection, monitor, plan, daily=False, watched=watched.places())
    courses = watched.courses
    if regions and (staged or reviser.months):
        courses = [*drought_courses(monitor, regions), *courses]
    # A new calibration alone changes no bulletin, and so no alert.
    if courses and plan.run.through and (reviser.months or not plan.recalibrated):
        since = min(reviser.months, default=plan.run.through)
        news += announce(connection, monitor, plan, courses, since, reviser.corrected)
    withheld = withhold(connection, news, held)
    news = withheld.from_news(news)
    if courses:
        news += time_monthly_alerts(connection, monitor, plan)

    stored = Observations(config, connection, plan.run.batch, plan.calibration)
    exposures = Exposures(stored, plan, staged.weights if staged else None)
    editor = Editor(
        monitor, stored, plan, regions, computed.stations, watched, courses, withheld, exposures
    )
    editions = editor.issue(reviser)
    return Draft(plan, editions, news, watched.problems + exposures.problems, withheld.messages)


def make_public(connection: Connection, monitor: Monitor, draft: Draft) -> None:
    """Publish the run and queue its messages. All of it shows once the transaction commits."""
    if _is_new_run(draft.plan):
        publish_run(connection, draft.plan.run.id, monitor.now)
    queue_news(connection, monitor, draft.plan, draft.alerts, draft.editions)


def _is_new_run(plan: Plan) -> bool:
    return bool(plan.months or plan.changed or plan.recalibrated)
