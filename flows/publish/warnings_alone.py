"""The stations' part of an update, for when the monthly part cannot be done."""

from dataclasses import replace
from datetime import date

from db.observations import latest_batch
from flows.compute.plan import make_plan
from flows.compute.update import Computed, stations_through
from flows.inputs.calibrated_settings import require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.publish.warnings import issue_warnings


def warn_alone(monitor: Monitor, through: date | None) -> list[str]:
    """Issue the warnings, and give the stations' problems. No month is computed or published."""
    calibration = require_calibration(monitor.config)
    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, latest_batch(connection), calibration)
        plan = make_plan(stored, calibration, monitor.now.date(), through)
        # Monthly alerts grow old by what is published, and not by what should have been.
        plan = replace(plan, run=replace(plan.run, since=None, through=plan.published_through))
        stations = stations_through(stored, calibration, monitor.now, through)
        issue_warnings(connection, monitor, plan, stations)
    return Computed(plan, None, stations).problems()
