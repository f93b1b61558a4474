"""All that belongs to a month: written as a draft, then made public.

A draft lives in an open transaction, so no reader can see it, and rolling back leaves no trace.
Written again from the same data, it has the same facts.
"""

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
from flows.publish.alerts import cancel_left_behind, drought_alerts
from flows.publish.editions import Editor
from flows.publish.watched import watch_results


@dataclass(frozen=True)
class Draft:
    plan: Plan
    # Months and revisions.
    editions: list[tuple[date, int]]
    # The monthly products' messages that are news.
    alerts: list[Alert]
    problems: list[str]


def write_draft(connection: Connection, monitor: Monitor, computed: Computed) -> Draft:
    """Write the regions' statistics, the monthly alerts and the editions that are due."""
    config, plan, staged = monitor.config, computed.plan, computed.staged
    if not _is_new_run(plan):
        return Draft(plan, [], [], [])
    if staged is None:
        start_run(connection, plan.run)
    store_regions(connection, config, plan, staged)
    regions = read_regions(connection, config, plan)
    news = []
    if regions and staged:
        regions.store_droughts()
        news += drought_alerts(connection, monitor, plan, regions)
    watched = watch_results(connection, monitor, plan, computed.stations)
    news += watched.alerts
    news += cancel_left_behind(connection, monitor, plan, daily=False, watched=watched.places())

    stored = Observations(config, connection, plan.run.batch, plan.calibration)
    changes = staged.changes if staged else {}
    editions = Editor(monitor, stored, plan, regions, computed.stations, changes, watched).issue()
    return Draft(plan, editions, news, watched.problems)


def make_public(connection: Connection, monitor: Monitor, draft: Draft) -> None:
    """Publish the run and queue its messages. All of it shows once the transaction commits."""
    if _is_new_run(draft.plan):
        publish_run(connection, draft.plan.run.id, monitor.now)
    queue_news(connection, monitor, draft.plan, draft.alerts, draft.editions)


def _is_new_run(plan: Plan) -> bool:
    return bool(plan.months or plan.changed or plan.recalibrated)
