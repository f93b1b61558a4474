"""What is kept current and belongs to no edition: the stations' days, forecasts and alerts."""

from dataclasses import replace
from datetime import date

from db.database import Connection
from db.observations import latest_batch
from db.series import published_stations
from dryline.core.records import Alert
from flows.compute.plan import Plan, make_plan
from flows.compute.stations import StationRun, store_stations
from flows.compute.update import Computed, stations_through
from flows.deliver.enqueue import queue_news
from flows.inputs.calibrated_settings import require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.publish.alerts import cancel_left_behind, station_alerts
from flows.publish.lapses import time_monthly_alerts


def issue_warnings(
    connection: Connection, monitor: Monitor, plan: Plan, stations: list[StationRun]
) -> list[Alert]:
    """Store the stations' results, queue their alerts, and give those that are news."""
    known = published_stations(connection)
    keys = store_stations(connection, monitor.config.folder, plan.run.calibration, stations)
    news = []
    for station in stations:
        is_new = (station.product.name, station.site.id) not in known
        news += station_alerts(connection, monitor, plan, station, keys[station.site.id], is_new)
    news += cancel_left_behind(connection, monitor, plan, daily=True)
    if not plan.months:  # otherwise the new months come first
        news += time_monthly_alerts(connection, monitor, plan)
    queue_news(connection, monitor, plan, news, [])
    return news


def warn_alone(monitor: Monitor, through: date | None) -> list[str]:
    """For when the monthly part of an update cannot be done. Gives the stations' problems."""
    calibration = require_calibration(monitor.config)
    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, latest_batch(connection), calibration)
        plan = make_plan(stored, calibration, monitor.now.date(), through)
        # Monthly alerts grow old by what is published, and not by what should have been.
        plan = replace(plan, run=replace(plan.run, since=None, through=plan.published_through))
        stations = stations_through(stored, calibration, monitor.now, through)
        issue_warnings(connection, monitor, plan, stations)
    return Computed(plan, None, stations).problems()
