"""The jobs of a monitor, as plain functions. `flows.prefect` runs their steps as tasks."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any

from db.database import DatabaseError
from db.health import were_killed
from db.holds import release_holds
from db.observations import latest_batch
from dryline.cap.signing import signing_problem
from dryline.errors import DrylineError
from dryline.monitor.calibration import Calibration, active_calibration, get_calibration
from dryline.monitor.config.monitor import Config
from dryline.sources.options import CdsSource
from flows.calibrate.compare import compare_calibrations
from flows.calibrate.fit import fit_calibration
from flows.calibrate.refit import refit_old_floods
from flows.check.names import require_names, wrong_stations
from flows.clock import check_clock
from flows.deliver.operator_notices import (
    current_troubles,
    earlier_kills,
    queue_troubles,
    tell_without_database,
)
from flows.deliver.send import Delivered, deliver
from flows.idle import forget_rest, idle_update, note_rest, stored_state, surroundings
from flows.inputs.calibrated_settings import (
    check_settings,
    config_in_force,
    require_calibration,
    settings_problems,
)
from flows.inputs.fetch import fetch_source, needs_by_source
from flows.inputs.forecasts import fetch_ensemble
from flows.inputs.lateness import late_feed_problems
from flows.inputs.neighbours import hold_by_neighbours
from flows.inputs.regions import keep_regions
from flows.inputs.retract import Retraction, Versions, retract_file
from flows.inputs.site_forecasts import fetch_site_forecasts
from flows.inputs.sites import place_site_sums
from flows.monitor import BusyError, Mapper, Monitor, keep_sound_config, writing
from flows.publish.run import Published, compute_and_publish
from flows.publish.warnings import warn_alone
from flows.so_far.days import gather_days
from flows.so_far.run import contained, refresh_so_far, so_far_news
from flows.status import read_status

Step = Callable[[str, Callable[[], Any]], Any]


def _call(title: str, work: Callable[[], Any]) -> Any:
    return work()


@dataclass(frozen=True)
class Runner:
    """How a job's named steps and its blocks of sites are run. By default, here and in turn."""

    step: Step = _call
    map: Mapper = starmap


DIRECT = Runner()


@dataclass(frozen=True)
class Calibrated:
    calibration: Calibration
    active: bool
    # What it changes against the calibration that was in force.
    differences: list[str]
    problems: list[str]


def calibrate(monitor: Monitor, *, activate: bool = False, runner: Runner = DIRECT) -> Calibrated:
    """Fetch, fit and freeze. Only a monitor's first calibration comes into force unasked."""
    folder = monitor.config.folder
    with writing(monitor, "calibrate"):
        old = active_calibration(folder)
        problems = _fetch(monitor, runner, None)
        new = runner.step("fit", lambda: fit_calibration(monitor, runner.map))
        require_names(monitor, new)
        differences = compare_calibrations(monitor, old, new) if old and old != new else []
        if active := activate or old in (None, new):
            new.activate()
        return Calibrated(new, active, differences, problems)


def use_calibration(monitor: Monitor, name: str) -> None:
    with writing(monitor, "calibrate"):
        calibration = get_calibration(monitor.config.folder, name)
        check_settings(monitor.config, calibration)
        calibration.activate()


def release(monitor: Monitor, holds: list[int]) -> None:
    with writing(monitor, "release"), monitor.database.transaction() as connection:
        release_holds(connection, holds, latest_batch(connection), monitor.now)


def retract(
    monitor: Monitor, file: Path, *, versions: Versions = "newest", undo: bool = False
) -> list[Retraction]:
    """Take back a file's values. The next update publishes what the other files say."""
    with writing(monitor, "retract"):
        return retract_file(monitor, file, versions=versions, undo=undo)


def update(
    monitor: Monitor,
    *,
    through: date | None = None,
    skip_cds: bool = False,
    runner: Runner = DIRECT,
) -> Published:
    """Fetch what is new, publish what is due, and send what there is to tell."""
    config = monitor.config
    if through is None and (idle := idle_update(monitor, skip_cds=skip_cds)):
        return idle
    problems: list[str] = []
    try:
        with writing(monitor, "update"):
            forget_rest(config)
            before = surroundings(config)
            check_clock(monitor)
            earlier = _take_over(monitor)
            calibration = require_calibration(config)
            keep_sound_config(monitor)
            problems += settings_problems(config, calibration)
            monitor = replace(monitor, config=config_in_force(config, calibration))
            problems += wrong_stations(monitor.config, calibration)
            problems += _fetch(monitor, runner, through, skip_cds)
            published = _publish(monitor, runner, through, problems)
            # The daily rain may be slow to come, and no warning or bulletin waits for it.
            first = _take_over(monitor)
            problems += runner.step("so far", partial(_so_far, monitor, through, skip_cds))
            so_far = so_far_news(monitor)
            state = stored_state(monitor)
    except BusyError:
        raise
    except DatabaseError as error:
        tell_without_database(config, monitor.now, "database", error)
        raise
    except Exception:
        with suppress(DatabaseError):
            _tell(monitor, problems)
        raise
    tell_without_database(config, monitor.now, "database", None)
    problems += published.problems
    # After a problem, each update tries all again.
    may_rest = through is None and not problems
    status = read_status(config, monitor.database, monitor.now)
    if problem := signing_problem():
        problems.append(f"signing: {problem}")
    if through is None:  # a replay is not late
        problems += late_feed_problems(config, status.feeds, monitor.now.date())
    notices = [f"{notice.source}: {notice.text}" for notice in status.notices]
    told = runner.step("deliver", partial(_tell, monitor, problems))
    if may_rest and not signing_problem():
        with suppress(DrylineError, OSError):
            note_rest(monitor, before, state, _first_days(config), problems, notices)
    return replace(
        published,
        so_far=so_far,
        problems=list(dict.fromkeys(problems + earlier.problems + first.problems + told.problems)),
        notices=published.notices + notices,
        messages_sent=earlier.sent + first.sent + told.sent,
    )


def _publish(
    monitor: Monitor, runner: Runner, through: date | None, problems: list[str]
) -> Published:
    """Whatever holds back the months, the warnings go out. Their problems join `problems`."""
    warn = partial(runner.step, "warn", partial(warn_alone, monitor, through))
    with monitor.database.transaction() as connection:
        is_dying = were_killed(connection, 2)
    if is_dying:  # the months may kill this update too
        warn()
        _take_over(monitor)
    try:
        if monitor.config_error:  # it may have been meant to ask for sign-off
            raise monitor.config_error
        refitted = refit_old_floods(monitor)
        problems += refitted.problems
        published = runner.step(
            "publish", lambda: compute_and_publish(monitor, through, runner.map)
        )
        return replace(published, notices=refitted.notices)
    except DatabaseError:
        raise
    except Exception:
        try:
            problems += warn()
        except Exception:  # the first fault is the one to report
            logging.getLogger(__name__).exception("The warnings could not be issued either")
        raise


def _so_far(monitor: Monitor, through: date | None, skip_cds: bool) -> list[str]:
    problems = [] if through else contained(partial(gather_days, monitor, skip_cds))
    return problems + refresh_so_far(monitor, through)


def _first_days(config: Config) -> dict[str, date]:
    wanted = needs_by_source(config).items()
    return {name: min(need.first for need in streams.values()) for name, streams in wanted}


def _take_over(monitor: Monitor) -> Delivered:
    """What earlier runs left unsent does not wait for a fetch, which can take hours."""
    if not monitor.config.recipients:
        return Delivered(0, [])
    queue_troubles(monitor, earlier_kills(monitor), are_all=False)
    return deliver(monitor)


def _tell(monitor: Monitor, problems: list[str]) -> Delivered:
    if monitor.config.recipients:
        # A run that slipped in sends the outbox itself.
        with suppress(BusyError), writing(monitor, "deliver"):
            queue_troubles(monitor, current_troubles(monitor, problems), are_all=True)
            return deliver(monitor)
    return Delivered(0, [])


def _fetch(
    monitor: Monitor, runner: Runner, through: date | None, skip_cds: bool = False
) -> list[str]:
    config, problems = monitor.config, []
    for name, streams in needs_by_source(config).items():
        if not (skip_cds and isinstance(config.sources[name], CdsSource)):
            work = partial(fetch_source, monitor, name, streams, through)
            if problem := runner.step(f"fetch {name}", work):
                problems.append(f"{name}: {problem}")
    with monitor.database.transaction() as connection:
        place_site_sums(connection, config)
    hold_by_neighbours(monitor)
    if problem := keep_regions(config):
        problems.append(f"regions: {problem}")
    if through is None and config.forecast_sources():
        fetch = partial(_contained, "forecasts", partial(fetch_site_forecasts, monitor))
        problems += runner.step("fetch site forecasts", fetch)
    if config.outlook:
        fetch = partial(_contained, "outlook", partial(_fetch_ensemble, monitor, skip_cds))
        problems += runner.step("fetch forecast", fetch)
    return problems


def _fetch_ensemble(monitor: Monitor, skip_cds: bool) -> list[str]:
    problem = fetch_ensemble(monitor, skip_cds=skip_cds)
    return [f"outlook: {problem}"] if problem else []


def _contained(name: str, fetch: Callable[[], list[str]]) -> list[str]:
    """Even a fault of our own in one fetch must not keep the rest from being published."""
    try:
        return fetch()
    except DatabaseError:
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("Fetching for %s failed", name)
        return [f"{name}: Dryline failed on this: {error!r}. Please report this."]
