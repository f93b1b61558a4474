"""From paths to fields, whatever the format."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Literal

import numpy as np

from dryline.errors import InputError
from dryline.readers.clock import DAY, HOUR, MONTHLY, Clock, usual_gap
from dryline.readers.fields import UNNAMED, FoundVariable, Request, setting, some
from dryline.readers.files import GRIDS, File, identify, is_litter, unpack
from dryline.readers.gauges import native_tables
from dryline.readers.intervals import DEKADS, PENTADS, parts_of_months
from dryline.readers.limits import check_first_dates
from dryline.readers.options import ROLES, ReadOptions
from dryline.readers.refusals import RefusalError, UnknownValuesError, with_tried_cures
from dryline.readers.tables.cures import for_another_layout
from dryline.readers.tables.layout.cells import NoTableError
from dryline.readers.tables.layout.ending import CutShortError
from dryline.readers.tables.series import table_fields
from dryline.readers.tables.table import RawTable
from dryline.sites import cell_id
from dryline.variables import VARIABLES

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_NOTES = re.compile(
    r"(?i)(^|[/\\])(read_?me|licen[cs]e|metadat|(stations|sources|elements)\.txt)[^/\\]*$"
    r"|date_timestamp\.txt$|\.(html?|json|geojson|xml|md|pdf|png|jpg|idx|tfw|ovr|prj|wld)$"
)
# A cure for a larger file is offered untried, since each try reads it again.
_MOST_BYTES_TRIED = 20_000_000
# Causes that another layout may remove.
_OF_THE_LAYOUT = re.compile(
    r"is not a (date|time|year|month|day)|no (rows|column|values) |names|has no '"
)
_SAME_PLACE_DEGREES = 0.04
_UNREADABLE = {
    "empty": "is empty.",
    "binary": "is not NetCDF, GRIB, a raster, a text table, a workbook or an archive of those.",
}


def as_paths(paths: Paths) -> list[Path]:
    listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not listed:
        raise InputError("No file was given.")
    return listed


def open_fields(paths: Paths, request: Request, stack: ExitStack) -> list[FoundVariable]:
    """The wanted fields of all files, in order. They can be loaded until `stack` closes."""
    listed = as_paths(paths)
    try:
        return _open_fields(listed, request, stack)
    except InputError as error:
        refusal = _with_cures(error, listed, request)
        if refusal is None:
            raise
    raise refusal


def _with_cures(error: InputError, paths: list[Path], request: Request) -> RefusalError | None:
    """The refusal with the cures that work on its file. None if it has nothing to add."""
    named = [path for path in paths if str(error).startswith((f"{path},", f"{path}:", f"{path} "))]
    paths = named[-1:] or paths
    if (
        not all(map(Path.is_file, paths))
        or sum(p.stat().st_size for p in paths) > _MOST_BYTES_TRIED
    ):
        return None

    def read(options: ReadOptions) -> None:
        # A missing unit is asked for in its turn.
        trying = replace(request.trying(options), any_unit=tuple(VARIABLES))
        with ExitStack() as stack:
            _open_fields(paths, trying, stack)

    refusal = error if isinstance(error, RefusalError) else RefusalError(str(error))
    if refusal.cures:
        refusal = with_tried_cures(refusal, request.options, read)
    if refusal.cures or isinstance(error, CutShortError) or not _OF_THE_LAYOUT.search(str(error)):
        return refusal if isinstance(error, RefusalError) else None
    with suppress(InputError):
        cures = for_another_layout(identify(paths[0], str(paths[0])), request)
        other = type(refusal)(refusal.cause, cures, refusal.otherwise)
        return with_tried_cures(other, request.options, read)
    return refusal


def _open_fields(listed: list[Path], request: Request, stack: ExitStack) -> list[FoundVariable]:
    opened = [_fields(path, request, stack) for path in listed]
    found = [field for fields in opened for field in fields]
    if parts := _parts_of_lone_times(found, request):
        request = replace(request, lone_parts=parts)
    elif seconds := _step_of_lone_times(found, request):
        step: Literal["daily", "monthly"] = "monthly" if seconds > 27 * DAY else "daily"
        request = replace(
            request, lone_step=step, lone_seconds=min(seconds, DAY), lone_is_shown=True
        )
    if parts or seconds:
        opened = [
            _fields(path, request, stack)
            if any(field.lone is not None or field.unsure for field in fields)
            and not _is_month_beside_its_days(path, fields, found)
            else fields
            for path, fields in zip(listed, opened, strict=True)
        ]
    found = [field for fields in opened for field in fields]
    _check_found(found, some(listed, 3, width=300), request)
    return _told_apart(found)


def _is_month_beside_its_days(
    path: Path, own: list[FoundVariable], found: list[FoundVariable]
) -> bool:
    """A grid named for its month alone stays that month's, though others have days of it."""
    field = own[0]
    if field.clock != MONTHLY or field.lone is None or field.sites.names is not None:
        return False
    from dryline.readers.grids.dating import dated_by_name

    named = dated_by_name(path.name)
    if named is None or named.clock != MONTHLY:
        return False
    first, last = field.clock.real_days(field.ticks)
    spans = (other.clock.real_days(other.ticks) for other in found if other not in own)
    return any(start <= last and end > first for start, end in spans)


def _parts_of_lone_times(fields: list[FoundVariable], request: Request) -> Clock | None:
    """Whether files of one time each are dekads or pentads, as their dates together show."""
    if unsure := [field for field in fields if field.unsure]:
        if max(number for _, number in request.parts_seen) > 3:
            return PENTADS
        if any((month + 1, 1) in request.parts_seen for month, n in request.parts_seen if n == 3):
            return DEKADS
        if not request.quiet:
            cure = setting(f"--unit {unsure[0].variable}=mm/dekad or mm/pentad", "units")
            raise InputError(f"{unsure[0].file} may be a dekad or a pentad. Give {cure}.")
    days = np.unique([field.lone // DAY for field in fields if field.lone is not None])
    found = parts_of_months(days) if len(days) else None
    return found[0] if found else None


def _told_apart(fields: list[FoundVariable]) -> list[FoundVariable]:
    """Unnamed stations that stand apart at the same time are named by their positions."""
    unnamed = [f for f in fields if f.sites.ids[0] == UNNAMED and len(f.sites) == 1]
    spots = {f: (f.sites.latitude[0], f.sites.longitude[0]) for f in unnamed}
    latest = {spot: field for field, spot in spots.items()}
    if np.isnan(list(latest)).any() or not any(
        np.hypot(*np.subtract(spot, other)) > _SAME_PLACE_DEGREES
        and max(a.clock.real_days(a.ticks)[0], b.clock.real_days(b.ticks)[0]) + 30
        < min(a.clock.real_days(a.ticks)[1], b.clock.real_days(b.ticks)[1])
        for (spot, a), (other, b) in combinations(latest.items(), 2)
    ):
        return fields
    ids = {field: np.array([cell_id(*spot)], object) for field, spot in spots.items()}
    return [
        replace(f, sites=replace(f.sites, ids=ids[f], names=ids[f])) if f in ids else f
        for f in fields
    ]


def _step_of_lone_times(fields: list[FoundVariable], request: Request) -> int | None:
    """A file with a single time takes its step, in seconds, from the files beside it."""
    lone = [field for field in fields if field.lone is not None]
    if not lone:
        return None
    shown = [int(f.clock.durations(f.ticks[:1])[0]) for f in fields if f.lone is None][-1:]
    times = np.unique([field.lone or 0 for field in lone])
    if len(times) > 1:
        gap = usual_gap(times)
        shown.append(gap if gap < 20 * HOUR or gap > 27 * DAY else DAY)
    if not shown and lone[0].clock.step == "monthly" and not lone[0].origin.startswith("era5"):
        request.warn(f"{lone[0].file} has one date only, which is taken to stand for its month.")
    return min(shown, default=None)


def open_parts(path: Path, request: Request, stack: ExitStack) -> Iterator[File | RawTable]:
    """The grid files and the tables in a file, an archive or a folder."""
    inside = sorted(p for p in path.iterdir() if p.is_file()) if path.is_dir() else None
    named = [path] if inside is None else [p for p in inside if not is_litter(p.name)]
    files = [member for p in named for member in unpack(identify(p, str(p)), stack)]
    # Licences, plots and lists of stations come with the data.
    files_of_data = [file for file in files if not _NOTES.search(file.label)] or files
    problems: list[InputError] = []
    for file in files_of_data:
        if file.kind in GRIDS:
            yield file
        elif file.kind in _UNREADABLE:
            problems.append(InputError(f"{file.label} {_UNREADABLE[file.kind]}"))
        else:
            try:
                yield from native_tables(file, files, request)
            except NoTableError as error:
                problems.append(error)
    if len(problems) == len(files_of_data):
        raise problems[0] if files else InputError(f"{path} holds no files.")
    for problem in problems:
        request.warn(f"{problem} It is left out.")


def _fields(path: Path, request: Request, stack: ExitStack) -> list[FoundVariable]:
    fields: list[FoundVariable] = []
    try:
        for part in open_parts(path, request, stack):
            if isinstance(part, RawTable):
                fields += table_fields(part, request)
            else:
                from dryline.readers.grids import grid_fields

                fields += grid_fields(part, request, stack)
    except MemoryError:
        raise InputError(f"{path} needs more memory than there is. Split it.") from None
    for field in fields:
        check_first_dates(field)
    return [field for field in fields if len(field.ticks) and len(field.sites)]


def _check_found(fields: list[FoundVariable], files: str, request: Request) -> None:
    options = request.options
    absent = {key: n for key, n in options.columns.items() if n not in {"*", *request.names_found}}
    for key, name in absent.items():
        problem = f"{files} has no {name!r} to read as {key}. It has: {some(request.names_seen)}."
        # A source may deliver its rain in one file and its temperature in another.
        if key in ROLES or not fields or options.columns.keys() <= {*absent, *ROLES}:
            raise InputError(problem)
        request.warn(problem)
    if request.issued is not None and all(field.issued != request.issued for field in fields):
        others = {*request.issues_seen, *(field.issued for field in fields)} - {None}
        listed = some(sorted(map(str, others), reverse=True), 4) or "no stated time"
        raise InputError(f"{files} has no forecast of {request.issued}, but of {listed}.")
    if not fields and request.left_out:
        raise request.left_out[0]
    if not fields and request.blank_columns:
        raise InputError(f"{files}: there are no values under {some(request.blank_columns)}.")
    if not fields and (options.area or options.sites):
        raise InputError(
            f"{files} has no data for the chosen {'sites' if options.sites else 'area'}. "
            "`dryline inspect` shows what it covers."
        )
    if not fields and not request.names_seen:
        raise InputError(f"{files} holds no values.")
    if not fields:
        wanted = options.variables or ("precipitation",)
        what = some(options.variables) or "a known variable"
        cure = setting(f"--column {wanted[0]}=NAME", "columns")
        cure = f'Name it with {cure}, or give "*" for NAME if each column is a station.'
        raise UnknownValuesError(
            f"{files}: no values of {what} among {some(request.names_seen)}.",
            request.cures,
            "The named column has none." if wanted[0] in options.columns else cure,
        )
    named = {name for f in fields for names in (f.sites.ids, f.sites.names) if options.sites
             and names is not None for name in names}  # fmt: skip
    if unseen := [site for site in options.sites if site not in named]:
        request.warn(f"{files} has no data for {some(unseen)}.")
