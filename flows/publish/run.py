"""An update after the fetch: compute what is due, then publish it in one transaction."""

from dataclasses import dataclass, field
from datetime import date
from itertools import starmap

from db.daily import last_stored_day
from db.observations import latest_batch
from db.runs import publish_run, start_run
from db.series import published_stations
from dryline.core.periods import last_day
from dryline.core.records import Alert
from flows.compute.plan import Plan, make_plan
from flows.compute.regions import read_regions, store_regions
from flows.compute.stage import Staged, stage_results
from flows.compute.stations import StationRun, run_stations, store_stations
from flows.deliver.enqueue import queue_news, unknown_regions
from flows.inputs.calibrated_settings import check_data, check_settings, require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor
from flows.publish.alerts import cancel_left_behind, drought_alerts, station_alerts
from flows.publish.editions import Editor

_MOST_ALERTS_LISTED = 10


@dataclass(frozen=True)
class Published:
    """What an update did."""

    editions: list[tuple[date, int]] = field(default_factory=list)
    # The alert messages that are news: none of a backfill's are.
    alerts: list[Alert] = field(default_factory=list)
    # Each is led by the name of the source, station or recipient that has it, and a colon.
    problems: list[str] = field(default_factory=list)
    messages_sent: int = 0

    def news(self) -> list[str]:
        """In lines for the operator; none if nothing happened."""
        lines = []
        new = [month for month, revision in self.editions if revision == 1]
        if len(new) > 1:
            lines.append(f"Published {len(new):,} months, {new[0]:%Y-%m} to {new[-1]:%Y-%m}.")
        elif new:
            lines.append(f"Published {new[0]:%Y-%m}.")
        if revised := [f"{month:%Y-%m}" for month, revision in self.editions if revision > 1]:
            listed = ", ".join(revised if len(revised) < 7 else [*revised[:3], "...", revised[-1]])
            lines.append(f"Revised {listed}.")
        lines += [f"Alert {a.action}: {a.headline}" for a in self.alerts[-_MOST_ALERTS_LISTED:]]
        if self.messages_sent:
            lines.append(f"Messages sent: {self.messages_sent:,}.")
        return lines


def compute_and_publish(
    monitor: Monitor, through: date | None = None, mapper: Mapper = starmap
) -> Published:
    config = monitor.config
    calibration = require_calibration(config)
    check_settings(config, calibration)
    with monitor.database.transaction() as connection:
        stored = Observations(config, connection, latest_batch(connection), calibration)
        check_data(stored, calibration)
        plan = make_plan(stored, calibration, monitor.now.date(), through)
        # `through` holds back what is new; it withdraws nothing that was published.
        until = through and max(last_day(through), last_stored_day(connection) or date.min)
        stations = run_stations(stored, calibration, monitor.now, until)
    return _publish(monitor, plan, stage_results(monitor, plan, mapper), stations)


def _publish(
    monitor: Monitor, plan: Plan, staged: Staged | None, stations: list[StationRun]
) -> Published:
    config, run = monitor.config, plan.run
    with monitor.database.transaction() as connection:
        is_new_run = bool(plan.months or plan.changed or plan.recalibrated)
        if is_new_run and staged is None:
            start_run(connection, run)
        store_regions(connection, config, plan, staged)
        regions = read_regions(connection, config, plan) if is_new_run else None
        news = []
        if regions and staged:
            regions.store_droughts()
            news += drought_alerts(connection, monitor, plan, regions)

        known = published_stations(connection)
        keys = store_stations(connection, run.calibration, stations)
        for station in stations:
            is_new = (station.product.name, station.site.id) not in known
            news += station_alerts(
                connection, monitor, plan, station, keys[station.site.id], is_new
            )
        news += cancel_left_behind(connection, monitor, plan)

        editions = []
        if is_new_run:
            stored = Observations(config, connection, run.batch, plan.calibration)
            changes = staged.changes if staged else {}
            editions = Editor(monitor, stored, plan, regions, stations, changes).issue()
            publish_run(connection, run.id, monitor.now)
        queue_news(connection, monitor, plan, news, editions)
    problems = [
        f"{station.site.name}: {problem}"
        for station in stations
        for problem in (station.output.problems if station.output else [station.unavailable])
    ]
    return Published(editions, news, problems + unknown_regions(config, plan.regions))
