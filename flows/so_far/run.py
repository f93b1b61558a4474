"""Bringing this month so far up to date, after the editions and the warnings have gone out."""

import logging
from collections.abc import Callable
from datetime import date
from functools import partial

import xarray as xr

from db.database import DatabaseError
from db.observations import latest_batch
from db.queries.values import REGIONS
from db.runs import Run, latest_run
from db.so_far import keep_only, list_notices, read_so_far, replace_so_far
from dryline.core.periods import add_months, last_day
from dryline.core.wording import count
from dryline.errors import DrylineError
from dryline.monitor.calibration import Calibration, get_calibration
from dryline.sources.archive import fingerprint
from flows.cache import Cache
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.so_far.compute import (
    STORED_FIELDS,
    Past,
    compute_source,
    digest_of,
    last_days,
    tested_skill,
)
from flows.so_far.days import daily_rain, daily_record
from flows.so_far.notices import keep_notices
from flows.so_far.weekly import queue_weekly_notes


def refresh_so_far(monitor: Monitor, through: date | None = None) -> list[str]:
    """Gives its problems and raises none, since nothing else may wait for it."""
    with monitor.database.transaction() as connection:
        run = latest_run(connection)
    if run is None or run.through is None:
        return []
    return contained(partial(_refresh, monitor, run, through))


def so_far_news(monitor: Monitor) -> list[str]:
    """For the operator: how far new days reach, and the notices that are new or wait."""
    with monitor.database.transaction() as connection:
        run = latest_run(connection)
        so_far = read_so_far(connection, run) if run else None
        notices = list_notices(connection, only_issued=False)
    lines = []
    if so_far and so_far.last_days() and so_far.changed() == monitor.now:
        lines.append(f"This month so far has days up to {max(so_far.last_days().values())}.")
    if issued := sum(notice.issued == monitor.now for notice in notices):
        lines.append(f"Issued {count(issued, 'early notice')}.")
    if waiting := sum(notice.is_waiting for notice in notices):
        lines.append(f"To sign off: {count(waiting, 'early notice')}. See `dryline notice list`.")
    return lines


def contained(work: Callable[[], list[str]]) -> list[str]:
    try:
        return work()
    except DatabaseError:
        raise
    except DrylineError as error:
        return [f"this month so far: {error}"]
    except Exception as error:
        logging.getLogger(__name__).exception("This month so far failed")
        return [f"this month so far: Dryline failed on this: {error!r}. Please report this."]


def _refresh(monitor: Monitor, run: Run, through: date | None) -> list[str]:
    calibration = get_calibration(monitor.config.folder, run.calibration)
    manifest, today = calibration.manifest, monitor.now.date()
    until = min(today, last_day(through)) if through else today
    kept: list[str] = []

    def refresh(rank: int, source: str) -> list[str]:
        if _refresh_source(monitor, run, calibration, source, rank, until):
            kept.extend([source, REGIONS] if source == manifest.area_source else [source])
        return []

    problems = []
    for rank, (source, entry) in enumerate(manifest.sources.items()):
        if "drought" in entry.fields and source in monitor.config.sources:
            problems += contained(partial(refresh, rank, source))
    with monitor.database.transaction() as connection:
        # What could not be worked out anew may rest on days that were corrected since.
        keep_only(connection, calibration.id, kept)
        so_far = read_so_far(connection, run)
        keep_notices(connection, monitor, so_far)
        queue_weekly_notes(connection, monitor, so_far)
    return problems


def _refresh_source(
    monitor: Monitor, run: Run, calibration: Calibration, source: str, rank: int, until: date
) -> bool:
    """Whether it has days in a month that is not published."""
    assert run.through is not None
    config, first = monitor.config, add_months(run.through, 1)
    with monitor.database.transaction() as connection:
        newest = Observations(config, connection, latest_batch(connection), calibration)
        days = daily_rain(newest, calibration, source, first, until) if first <= until else None
        if days is None:
            return False
        published = Observations(config, connection, run.batch, calibration)
        past = Past(published, calibration, run, Cache(config.folder, source))
        days = _at_sites(days, past.sites(source))
        if not (ends := last_days(days)):
            return False
        days = days.sel(time=slice(str(ends[-1])))
        is_area = source == calibration.manifest.area_source
        shares = past.shares if is_area else None
        inputs = fingerprint([past.basis, run.regions, shares, digest_of(days.to_numpy())])
        before = read_so_far(connection, run).series.get(source)
        profile = dict(before.profile or {}) if before else {}
        if profile.get("inputs") == inputs:
            return True
        if profile.get("basis") != past.basis:
            record = daily_record(newest, calibration, source)
            profile["skill"] = tested_skill(past, source, record)
        profile |= {"inputs": inputs, "basis": past.basis, "rank": rank}
        profile["changed"] = monitor.now.isoformat()
        profile["last_days"] = [day.isoformat() for day in ends]
        sites, regions = compute_source(past, source, days)
        replace_so_far(connection, calibration.id, source, STORED_FIELDS, profile, sites)
        if regions:
            replace_so_far(connection, calibration.id, REGIONS, STORED_FIELDS, profile, regions)
    past.cache.drop_unused()
    return True


def _at_sites(days: xr.DataArray, sites: list[str]) -> xr.DataArray:
    return days.reset_coords(drop=True).reindex(site=sites).transpose("time", "site")
