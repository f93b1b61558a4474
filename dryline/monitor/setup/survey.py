"""What a user's files hold, sorted into the sources that a monitor would read them as."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import xarray as xr

from dryline.core.progress import with_progress
from dryline.errors import DrylineWarning, InputError
from dryline.gaps.days import NEARLY_WHOLE, PART_MONTHS, UNREAD
from dryline.readers.assembly import SameStationWarning
from dryline.readers.fields import UNKNOWN_UNIT, FoundVariable, Request, Sites
from dryline.readers.opening import open_fields
from dryline.readers.options import ReadOptions
from dryline.readers.series import assembled, parts
from dryline.readers.unit_advice import field_advice
from dryline.sources.files import find_files
from dryline.sources.options import Area
from dryline.variables import VARIABLES

WEATHER = {"precipitation", "temperature", "temperature_max", "temperature_min", "pet"}
_SAMPLED_SITES = 3000
_NO_SITES = Sites(*np.empty((3, 0)))
_NO_ARCHIVE = Path(os.devnull)
# Of a grid that is cut to the area, so much is kept around it.
_MARGIN_DEGREES = 0.3


@dataclass
class Holding:
    """Files that can be one source: one grid, or gauges of one kind, read in one way."""

    files: list[Path]
    options: ReadOptions
    daily_files: list[Path] = field(default_factory=list)
    daily_sites: set[str] = field(default_factory=set)
    sites: Sites = _NO_SITES
    # Whether each month has a value, as (time, site), for a sample of the sites.
    present: xr.Dataset = field(default_factory=xr.Dataset)
    # Variable -> a sentence on how to give the unit that the files lack.
    lacking_units: dict[str, str] = field(default_factory=dict)
    merges_stations: str | None = None

    @property
    def is_grid(self) -> bool:
        return self.sites.names is None


@dataclass(frozen=True)
class _Look:
    file: Path
    options: ReadOptions
    kind: tuple = ()
    daily: bool = False
    wants_units: bool = True
    problem: InputError | None = None


def survey(
    paths: list[Path], options: ReadOptions, area: Area | None, notes: list[str]
) -> list[Holding]:
    """Sort the files. A column or unit in `options` goes only to the files that need it."""
    files = [file for path in paths for file in find_files(path, outside=_NO_ARCHIVE)]
    without_units = options.model_copy(update={"units": {}})
    looks = [_look(file, without_units, area) for file in with_progress(files, "Looking")]
    if options.units:
        everywhere = not any(look.wants_units for look in looks)
        looks = [
            _look(look.file, options, area) if look.wants_units or everywhere else look
            for look in looks
        ]
    groups: dict[tuple, Holding] = {}
    for look in looks:
        if look.problem and (look.file in paths or all(other.problem for other in looks)):
            raise look.problem
        if look.problem:
            notes.append(f"Left out: {look.problem}")
            continue
        key = look.kind, look.options.model_dump_json()
        holding = groups.setdefault(key, Holding([], look.options))
        holding.files.append(look.file)
        if look.daily:
            holding.daily_files.append(look.file)
    return [describe(holding, area) for holding in groups.values()]


def _request(options: ReadOptions) -> Request:
    return Request(options, tuple(VARIABLES), keep_impossible=True, quiet=True)


def _attempts(options: ReadOptions, area: Area | None) -> Iterator[ReadOptions]:
    yield options
    if area:  # a grid may be too large to open whole
        yield options.model_copy(update={"area": _around(area)})
    if options.columns:
        yield options.model_copy(update={"columns": {}})


def _look(file: Path, options: ReadOptions, area: Area | None) -> _Look:
    problems = []
    for attempt in _attempts(options, area):
        request = _request(attempt)
        try:
            with ExitStack() as stack:
                fields = open_fields(file, request, stack)
        except InputError as error:
            problems.append(error)
            continue
        known = {"*", *request.names_found}
        columns = {key: name for key, name in attempt.columns.items() if name in known}
        own: dict[str, object] = {"columns": columns}
        if fields[0].sites.names is None:
            own |= {"latitude": None, "longitude": None}
        return _Look(
            file,
            attempt.model_copy(update=own),
            _kind(fields),
            daily=all(found.clock.step != "monthly" for found in fields if not found.months_only),
            wants_units=any(found.unit == UNKNOWN_UNIT or found.unsure for found in fields),
        )
    return _Look(file, options, problem=problems[0])


def _kind(fields: list[FoundVariable]) -> tuple:
    sites, names = fields[0].sites, {found.variable for found in fields}
    if sites.names is not None:
        return "gauges", bool(names & WEATHER), "sea_level" in names
    if sites.cell_size is None:
        return "curved", sites.ids[0]
    corner = np.array([sites.latitude[0], sites.longitude[0]]) / sites.cell_size
    return "grid", *np.round(sites.cell_size, 3), *(np.round(corner % 1, 1) % 1)


def _around(area: Area) -> Area:
    north, west, south, east = np.add(area, np.array([1, -1, -1, 1]) * _MARGIN_DEGREES).round(2)
    return min(float(north), 90), float(west), max(float(south), -90), float(east)


def describe(holding: Holding, area: Area | None = None) -> Holding:
    """Read the files through, together, as the monitor will."""
    request = Request(holding.options, tuple(VARIABLES), keep_impossible=True, part_months=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DrylineWarning)
        with assembled(holding.files, "monthly", request) as assembly:
            sites = assembly.sites
            if area and sites.names is None and holding.options.area is None:
                cut = holding.options.model_copy(update={"area": _around(area)})
                if 0 < len(Request(cut).chosen(sites)) < len(sites) / 2:
                    return describe(replace(holding, options=cut))
            stride = -(-len(sites) // _SAMPLED_SITES)
            months = [
                _present(part.isel(site=slice(None, None, stride))) for part in parts(assembly)
            ]
            lacking = {
                found.variable: found for found in assembly.fields if found.unit == UNKNOWN_UNIT
            }
            advice = {
                name: f"{found.file}: {found.name[:40]!r} has no unit. "
                + field_advice([f for f in assembly.fields if f.variable == name])
                for name, found in lacking.items()
            }
            by_day = {f.sites for f in assembly.fields if f.clock.step != "monthly"}
            options = _with_step_as_unit(holding.options, list(assembly.fields))
    merged = [str(each.message) for each in caught if each.category is SameStationWarning]
    return replace(
        holding,
        options=options,
        sites=sites,
        daily_sites={site for own in by_day for site in own.ids},
        present=xr.concat(months, "time") if months else xr.Dataset(),
        lacking_units=advice,
        merges_stations=merged[0] if merged else None,
    )


def _present(part: xr.Dataset) -> xr.Dataset:
    """In a network, a month that lacks a few days of rain is completed from the neighbours."""
    present = part.drop_vars(PART_MONTHS, errors="ignore").notnull()
    if UNREAD in part and part.sizes["site"] > 1:
        present["precipitation"] |= part[UNREAD] <= NEARLY_WHOLE
    return present


def _with_step_as_unit(options: ReadOptions, fields: list[FoundVariable]) -> ReadOptions:
    """A picture that arrives alone shows no step, so the unit must say it from then on."""
    for found in fields:
        pictured = found.format in ("GeoTIFF", "raster") and found.variable == "precipitation"
        dated_by_day = found.clock.parts > 1 or found.lone is not None
        if pictured and found.clock.step == "monthly" and dated_by_day and found.unit == "mm":
            period = {1: "month", 3: "dekad", 6: "pentad"}[found.clock.parts]
            units = options.units | {"precipitation": f"mm/{period}"}
            return options.model_copy(update={"units": units})
    return options


def shortest_paths(files: list[Path], given: list[Path]) -> list[Path]:
    """A folder, or a pattern in it, wherever that means the same files: new ones then count."""
    wanted, paths = set(files), []
    for folder in (path for path in given if path.is_dir()):
        endings = sorted({file.suffix for file in wanted if file.is_relative_to(folder)} - {""})
        for pattern in (folder, *(folder / "**" / f"*{ending}" for ending in endings)):
            found = set(find_files(pattern, outside=_NO_ARCHIVE))
            if found and found <= wanted:
                paths.append(pattern)
                wanted -= found
    return paths + [file for file in files if file in wanted]
