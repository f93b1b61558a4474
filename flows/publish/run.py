"""An update after the fetch: compute what is due, then publish it in one transaction."""

from dataclasses import replace
from datetime import date
from itertools import starmap

from db.database import Connection
from db.drafts import last_draft
from db.runs import latest_run
from dryline.monitor.config.monitor import Config
from flows.compute.plan import Plan
from flows.compute.stations import store_stations
from flows.compute.update import Computed, compute, stations_through
from flows.deliver.enqueue import unknown_regions
from flows.inputs.calibrated_settings import require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor
from flows.publish.draft import make_public, write_draft
from flows.publish.outcome import Published
from flows.publish.warnings import issue_warnings
from flows.review.submit import REFUSALS_NOTE, Submitted, submit


def compute_and_publish(
    monitor: Monitor, through: date | None = None, mapper: Mapper = starmap
) -> Published:
    if monitor.config.review.required and (published := _before_recalibration(monitor)):
        # The stations' results show only under the published calibration, so that goes first.
        computed = compute(monitor, min(through or published, published), mapper)
        first = _publish(monitor, _with_newest_days(monitor, computed, through))
        if first.waiting:
            return first
        rest = _publish(monitor, compute(monitor, through, mapper))
        return replace(
            rest, editions=first.editions + rest.editions, alerts=first.alerts + rest.alerts
        )
    return _publish(monitor, compute(monitor, through, mapper))


def _with_newest_days(monitor: Monitor, computed: Computed, through: date | None) -> Computed:
    """Only the months are held back: warnings must go on for as long as a revision waits."""
    plan = computed.plan
    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, plan.run.batch, plan.calibration)
        stations = stations_through(stored, plan.calibration, monitor.now, through)
    return replace(computed, stations=stations)


def _before_recalibration(monitor: Monitor) -> date | None:
    """The newest published month, if a calibration other than its own is in force."""
    with monitor.database.transaction() as connection:
        run = latest_run(connection)
    in_force = require_calibration(monitor.config)
    return run.through if run and run.calibration != in_force.id else None


def _needs_sign_off(connection: Connection, config: Config, plan: Plan) -> bool:
    """Switching sign-off off, or starting on an empty database, overrules no reviewer."""
    if plan.published_through is None:
        return (config.folder / REFUSALS_NOTE).exists()
    last = last_draft(connection)
    return config.review.required or bool(last and last.is_undecided(plan.published_through))


def _publish(monitor: Monitor, computed: Computed) -> Published:
    plan, database = computed.plan, monitor.database
    with database.transaction() as connection:
        needs_sign_off = _needs_sign_off(connection, monitor.config, plan)
        warnings = issue_warnings(connection, monitor, plan, computed.stations)
        if not needs_sign_off:
            outcome = Submitted(write_draft(connection, monitor, computed))
            make_public(connection, monitor, outcome.draft)
    if needs_sign_off:
        with database.transaction() as connection:
            outcome = submit(connection, monitor, computed, unattended=True)
            if outcome.waiting and plan.previous and plan.recalibrated:
                # The stations never wait, and readers look under the published calibration.
                folder, calibration = monitor.config.folder, plan.previous.calibration
                store_stations(connection, folder, calibration, computed.stations)
    draft = outcome.draft
    problems = computed.problems() + draft.problems + unknown_regions(monitor.config, plan.regions)
    if outcome.waiting:
        return Published([], warnings, problems, waiting=outcome.waiting)
    return Published(
        draft.editions, draft.alerts + warnings, problems, unreviewed=outcome.unreviewed
    )
