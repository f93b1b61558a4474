"""All that belongs to a month: written as a draft, then made public.

A draft lives in an open transaction, so no reader can see it, and rolling back leaves no trace.
Written again from the same data, it has the same facts.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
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
from flows.publish.entries import AlertEntries
from flows.publish.holding import Hold, Holds, published_holds
from flows.publish.lapses import time_monthly_alerts
from flows.publish.monthly_alerts import Course, announce, drought_courses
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


def write_draft(
    connection: Connection,
    monitor: Monitor,
    computed: Computed,
    holds: Sequence[Hold] | None = None,
) -> Draft:
    """Write the regions' statistics, the monthly alerts and the editions that are due.

    `holds` are by default those that were published.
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
    published = published_holds(connection, plan.run.id)
    holds = published if holds is None else holds
    held = Holds.read(connection, holds, plan.run)
    watched = watch_results(connection, monitor, plan, computed.stations, held)
    watched.changed.update(_released(published, holds))
    changes = staged.changes if staged else {}
    reviser = Reviser(connection, plan, computed.stations, changes, watched.changed)

    news = cancel_left_behind(connection, monitor, plan, daily=False, watched=watched.places())
    courses = watched.courses
    if regions and (staged or reviser.months):
        courses = [*map(held.on_course, drought_courses(monitor, regions)), *courses]
    stored = Observations(config, connection, plan.run.batch, plan.calibration)
    exposures = Exposures(stored, plan)
    with closing(AlertEntries()) as entries:

        def put_by(course: Course) -> None:
            months = reviser.months
            entries.add((month, one) for month in months for one in held.in_month(course, month))

        # A new calibration alone changes no bulletin, and so no alert.
        if courses and plan.run.through and (reviser.months or not plan.recalibrated):
            since = min(reviser.months, default=plan.run.through)
            news += announce(connection, monitor, plan, courses, since, reviser.corrected, put_by)
        news = held.withhold(connection, news)
        if courses:
            news += time_monthly_alerts(connection, monitor, plan)
        editor = Editor(
            monitor, stored, plan, regions, computed.stations, watched, entries, exposures
        )
        editions = editor.issue(reviser)
    return Draft(plan, editions, news, watched.problems + exposures.problems)


def make_public(connection: Connection, monitor: Monitor, draft: Draft) -> None:
    """Publish the run and queue its messages. All of it shows once the transaction commits."""
    if _is_new_run(draft.plan):
        publish_run(connection, draft.plan.run.id, monitor.now)
    queue_news(connection, monitor, draft.plan, draft.alerts, draft.editions)


def _released(published: Sequence[Hold], holds: Sequence[Hold]) -> set[date]:
    """The months whose bulletins have an alert on hold that is not held any more."""
    still = {(hold.subject, hold.last) for hold in holds}
    released = (hold for hold in published if (hold.subject, hold.last) not in still)
    return {month for hold in released for month in hold.months}


def _is_new_run(plan: Plan) -> bool:
    return bool(plan.months or plan.changed or plan.recalibrated)
