"""From archived files to screened, stored observations."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from db.database import Connection
from db.holds import add_hold
from db.inputs import FileEntry, file_entries, record_files, set_source, source_states
from db.observations import CHUNK, Readings, Stream, merge_observations, new_batch
from db.places import NewPlace, SourceSites, add_sites, correct_sites, source_sites
from dryline import readers
from dryline.core.periods import add_months, last_day
from dryline.core.progress import with_progress
from dryline.errors import InputError
from dryline.monitor.calibration import active_calibration
from dryline.regions import cell_shapes
from dryline.screening import screen
from dryline.sources import ArchivedFile, set_aside
from dryline.sources.options import CdsSource
from flows.inputs.observations import Observations, check_same_kind, kind_of_data, time_axis
from flows.monitor import Monitor

_SCREENING_YEARS = 30
_SCREENING_LEAD_MONTHS = 3
_SAME_SPOT_DEGREES = 0.01


def ingest(monitor: Monitor, stream: Stream, files: Sequence[ArchivedFile]) -> list[str]:
    """Store the files that are new, and give the reasons for those that were refused."""
    options = monitor.config.sources[stream.source].read.model_dump_json(exclude_defaults=True)
    options = hashlib.sha256(options.encode()).hexdigest()[:16]
    with monitor.database.transaction() as connection:
        entries = file_entries(connection, source=stream.source, step=stream.step)
    ledger = {entry.name: entry for entry in entries}
    known: dict[ArchivedFile, tuple[date, date]] = {}
    for file in files:
        entry = ledger.get(_name(monitor, file))
        if entry and (entry.options, entry.sha256) == (options, file.sha256):
            known[file] = entry.first, entry.last

    def store(new: Sequence[ArchivedFile]) -> None:
        read = monitor.config.sources[stream.source].read
        periods = {file: readers.period(file.path, read) for file in new}
        with monitor.database.transaction() as connection:
            batch = new_batch(connection, stream.source, monitor.now)
            _store(monitor, connection, stream, batch, *_to_read(stream, files, known, periods))
            where = stream.source, stream.step
            record_files(
                connection,
                [
                    FileEntry(*where, _name(monitor, file), options, file.sha256, *period, batch)
                    for file, period in periods.items()
                ],
            )
        known.update(periods)

    new, refusals = [file for file in files if file not in known], []
    try:
        if new:
            store(new)
    except InputError:
        # One at a time, so that a bad file keeps out no good one.
        for file in new:
            try:
                store([file])
            except InputError as error:
                reason = str(error) if file.path.name in str(error) else f"{file.path}: {error}"
                set_aside(file, reason)
                refusals.append(reason.replace(str(file.path), file.origin))
    return refusals


def _name(monitor: Monitor, file: ArchivedFile) -> str:
    return file.path.relative_to(monitor.config.folder).as_posix()


def _to_read(
    stream: Stream,
    files: Sequence[ArchivedFile],
    known: dict[ArchivedFile, tuple[date, date]],
    new: dict[ArchivedFile, tuple[date, date]],
) -> tuple[list[Path], date, date]:
    """The new files, with the old ones that share their months: a month can span files."""
    first = min(start for start, _ in new.values()).replace(day=1)
    last = last_day(max(end for _, end in new.values()))
    periods = known | new
    if stream.step == "daily":
        # A stuck gauge or a shifted datum shows only over weeks, however the days arrive.
        first = add_months(first, -_SCREENING_LEAD_MONTHS)
    later_versions: dict[str, tuple[date, date]] = {}
    paths = []
    for file in reversed([file for file in files if file in periods]):
        start, end = periods[file]
        covered = later_versions.get(file.origin)
        outdated = covered and covered[0] <= start and end <= covered[1]
        if file in new or (start <= last and end >= first and not outdated):
            paths.append(file.path)
        later_versions.setdefault(file.origin, (start, end))
    return paths[::-1], first, last


def _store(
    monitor: Monitor,
    connection: Connection,
    stream: Stream,
    batch: int,
    paths: list[Path],
    first: date,
    last: date,
) -> None:
    options = monitor.config.sources[stream.source].read
    parts = readers.read_in_parts(
        paths, step=stream.step, options=options, first=first, last=last, keep_impossible=True
    )
    for part in with_progress(parts, f"Reading {stream.source}"):
        state = source_states(connection).get(stream.source)
        if state and state.attributes:
            check_same_kind(stream.source, state.attributes, kind_of_data(part))
        else:
            set_source(connection, stream.source, attributes=kind_of_data(part))
        has_data = np.any([data.notnull().any("time") for data in part.values()], axis=0)
        if has_data.any():
            part = part if has_data.all() else part.isel(site=has_data)
            _store_part(monitor, connection, stream, batch, part.transpose("time", "site"))


def _store_part(
    monitor: Monitor, connection: Connection, stream: Stream, batch: int, part: xr.Dataset
) -> None:
    positions = _register_sites(connection, stream.source, part)
    stamps = part.indexes["time"]
    first, last = stamps[0].date().replace(day=1), stamps[-1].date().replace(day=1)
    axis = time_axis(stream.step, first, last)
    rows = axis.get_indexer(stamps)
    preliminary = part["preliminary"].to_series().groupby(stamps.to_period("M")).any()

    stored = Observations(
        monitor.config, connection, batch, active_calibration(monitor.config.folder)
    )
    from_cds = isinstance(monitor.config.sources[stream.source], CdsSource)
    suspicions = screen(part, _history(stored, stream, part, first), from_cds=from_cds)
    for name, data in part.items():
        arrived = Readings.empty(len(axis), len(positions))
        arrived.values[rows] = data.to_numpy()
        for suspicion in (found for found in suspicions if found.variable == name):
            hold = add_hold(
                connection, stream.source, str(name), suspicion.reason, suspicion.message
            )
            mask = suspicion.mask.transpose("time", "site").to_numpy()
            arrived.holds[rows] = np.where(mask & data.notnull(), hold, arrived.holds[rows])
        merge_observations(
            connection,
            stream,
            batch,
            variable=str(name),
            arrived=arrived,
            positions=positions,
            preliminary={
                month.start_time.date(): bool(flag) for month, flag in preliminary.items()
            },
        )


def _history(
    stored: Observations, stream: Stream, part: xr.Dataset, first: date
) -> xr.Dataset | None:
    """What screening compares with. Of a large grid, the sites in the middle are enough."""
    span = stored.span(stream)
    if span is None or span[0] >= first:
        return None
    skip = max(0, (part.sizes["site"] - CHUNK) // 2) if kind_of_data(part)["is_grid"] else 0
    sites = part["site"].to_numpy()[skip : skip + CHUNK if skip else None].tolist()
    start = max(span[0], add_months(first, -12 * _SCREENING_YEARS))
    variables = set(map(str, part)) & set(stored.variables(stream))
    return stored.dataset(stream, sites, sorted(variables), start, add_months(first, -1))[0]


def _register_sites(connection: Connection, source: str, part: xr.Dataset) -> np.ndarray:
    """Each site's position in the source, adding those that it has not had before."""
    known = source_sites(connection, source)
    positions = pd.Index(known.ids).get_indexer(part["site"].to_numpy())
    labels, is_grid = part.isel(time=slice(0)), kind_of_data(part)["is_grid"]
    if not is_grid:
        _correct_gauges(connection, known, positions, _as_places(labels))
    if (unknown := np.flatnonzero(positions < 0)).size:
        new = _as_places(labels.isel(site=unknown))
        add_sites(connection, source, "cell" if is_grid else "gauge", new)
        positions[unknown] = len(known.ids) + np.arange(len(unknown))
    return positions


def _as_places(sites: xr.Dataset) -> list[NewPlace]:
    ids = sites["site"].to_numpy().tolist()
    names = sites["name"].to_numpy().tolist() if "name" in sites.coords else ids
    north, east = sites["latitude"].to_numpy().tolist(), sites["longitude"].to_numpy().tolist()
    cells = cell_shapes(sites)
    shapes = shapely.points(east, north) if cells is None else cells
    return [
        NewPlace(own_id, name or own_id, None)
        if np.isnan(y + x)
        else NewPlace(own_id, name or own_id, shape, y, x)
        for own_id, name, shape, y, x in zip(ids, names, shapes, north, east, strict=True)
    ]


def _correct_gauges(
    connection: Connection, known: SourceSites, positions: np.ndarray, gauges: list[NewPlace]
) -> None:
    """Take a position that was lacking or wrong. One that is merely rounded otherwise is kept."""
    moved = {}
    for at, gauge in zip(positions, gauges, strict=True):
        if at < 0 or gauge.latitude is None or gauge.longitude is None:
            continue
        apart = np.hypot(
            known.latitudes[at] - gauge.latitude, known.longitudes[at] - gauge.longitude
        )
        if not apart <= _SAME_SPOT_DEGREES:
            name = known.names[at] if gauge.name == gauge.id else gauge.name
            moved[int(known.keys[at])] = replace(gauge, name=name)
    correct_sites(connection, moved)
