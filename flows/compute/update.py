"""The first step of an update: compute all that is due. None of it can be seen yet."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import starmap

from db.daily import last_stored_day
from db.observations import latest_batch
from dryline.core.periods import last_day
from dryline.monitor.calibration import Calibration
from flows.compute.plan import Plan, make_plan
from flows.compute.stage import Staged, stage_results
from flows.compute.stations import StationRun, run_stations
from flows.inputs.calibrated_settings import check_data, require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor


@dataclass(frozen=True)
class Computed:
    """The sites' results are stored under an unpublished run; the rest is in memory."""

    plan: Plan
    staged: Staged | None
    stations: list[StationRun]

    def problems(self) -> list[str]:
        """Each is led by the name of the station that has it."""
        return [
            f"{station.site.name}: {problem}"
            for station in self.stations
            for problem in (station.output.problems if station.output else [station.unavailable])
        ]


def compute(monitor: Monitor, through: date | None = None, mapper: Mapper = starmap) -> Computed:
    """Called again on the same data, it takes up the blocks that are staged already."""
    config = monitor.config
    calibration = require_calibration(config)
    with monitor.database.transaction() as connection:
        stored = Observations(config, connection, latest_batch(connection), calibration)
        check_data(stored, calibration)
        plan = make_plan(stored, calibration, monitor.now.date(), through)
        stations = stations_through(stored, calibration, monitor.now, through)
    return Computed(plan, stage_results(monitor, plan, mapper), stations)


def stations_through(
    stored: Observations, calibration: Calibration, now: datetime, through: date | None
) -> list[StationRun]:
    """`through` holds back what is new; it withdraws nothing that was published."""
    until = through and max(last_day(through), last_stored_day(stored.connection) or date.min)
    return run_stations(stored, calibration, now, until)
