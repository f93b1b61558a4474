"""Going over published results again: to try a drought plan, or to verify its stages."""

from collections.abc import Sequence
from datetime import date, datetime

from db.queries.values import read_catalogue
from db.runs import Run, latest_run
from dryline.core.periods import last_day
from dryline.errors import NOTHING_YET, InputError
from dryline.monitor.calibration import Calibration, get_calibration
from dryline.monitor.products.catalogue import standalone_sections
from dryline.monitor.products.plans.adapter import PlanPlayer, PlansProduct
from dryline.monitor.products.plans.alerts import PlanCourse
from dryline.monitor.products.plans.config import Plans
from dryline.monitor.products.watching import Watcher
from flows.compute.indicators import RunIndicators
from flows.compute.stations import run_stations
from flows.inputs.observations import Observations
from flows.monitor import Monitor, reading


def published_indicators(
    stored: Observations,
    calibration: Calibration,
    run: Run,
    watchers: Sequence[Watcher],
    now: datetime,
) -> RunIndicators | None:
    """The results as they stood after a run, if it has any. `stored` is as of its batch."""
    catalogue = read_catalogue(stored.connection, run)
    if not (months := catalogue.months(catalogue.owners)):
        return None
    until: date = last_day(months[-1])
    return RunIndicators(
        stored.connection,
        run,
        calibration,
        months,
        [],
        watchers,
        lambda: run_stations(stored, calibration, now, until),
    )


def replay_plans(monitor: Monitor, plans: Plans) -> list[PlanCourse]:
    """Each plan's course at each of its places. Nothing is stored."""
    config = monitor.config
    with reading(monitor.database) as connection:
        if (run := latest_run(connection)) is None:
            raise InputError(NOTHING_YET)
        calibration = get_calibration(config.folder, run.calibration)
        stored = Observations(config, connection, run.batch, calibration)
        watchers = [PlansProduct(plans, config.reference)]
        indicators = published_indicators(stored, calibration, run, watchers, monitor.now)
        if indicators is None:
            choices = " or ".join(standalone_sections())
            raise InputError(f"A plan needs monthly results: add {choices}.")
        player = PlanPlayer(plans, indicators)
        courses = list(player.courses())
    if player.problems:
        raise InputError("\n".join(list(dict.fromkeys(player.problems))[:5]))
    return courses
