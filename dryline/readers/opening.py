"""From paths to fields, whatever the format."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from dryline.errors import InputError
from dryline.readers.fields import Field, Request, setting, some
from dryline.readers.files import File, identify, is_litter, unpack
from dryline.readers.gauges import native_tables
from dryline.readers.tables.cells import NoTableError
from dryline.readers.tables.series import table_fields
from dryline.readers.tables.table import Table

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_UNREADABLE = {
    "empty": "is empty.",
    "xls": "is an old or encrypted Excel workbook. Save it as .xlsx or CSV.",
    "ods": "is an OpenDocument file. Save it as .xlsx or CSV.",
    "binary": "is not NetCDF, GRIB, a text table, an .xlsx workbook or an archive of those.",
}


def as_paths(paths: Paths) -> list[Path]:
    listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not listed:
        raise InputError("No file was given.")
    return listed


def open_fields(paths: Paths, request: Request, stack: ExitStack) -> list[Field]:
    """The wanted fields of all files, in order. They can be loaded until `stack` closes."""
    listed = as_paths(paths)
    opened = [_fields(path, request, stack) for path in listed]
    steps = {f.clock.step for fields in opened for f in fields if not f.step_assumed}
    if steps and (request.lone_step == "monthly") != ("monthly" in steps):
        # A file with a single date has the step of the files beside it.
        request = replace(request, lone_step="monthly" if "monthly" in steps else "daily")
        opened = [
            _fields(path, request, stack) if any(f.step_assumed for f in fields) else fields
            for path, fields in zip(listed, opened, strict=True)
        ]
    found = [field for fields in opened for field in fields]
    _check_found(found, some(listed, 3, width=300), request)
    return found


def open_parts(path: Path, request: Request, stack: ExitStack) -> Iterator[File | Table]:
    """The grid files and the tables in a file, an archive or a folder."""
    inside = sorted(p for p in path.iterdir() if p.is_file()) if path.is_dir() else None
    named = [path] if inside is None else [p for p in inside if not is_litter(p.name)]
    files = [member for p in named for member in unpack(identify(p, str(p)), stack)]
    passed_over: list[InputError] = []
    for file in files:
        if file.kind in ("netcdf", "grib"):
            yield file
        elif file.kind in _UNREADABLE:
            passed_over.append(InputError(f"{file.label} {_UNREADABLE[file.kind]}"))
        else:
            try:
                yield from native_tables(file, files, request)
            except NoTableError as error:
                passed_over.append(error)
    # Licences, plots and station lists come with the data. A table that we cannot read is news.
    if len(passed_over) == len(files):
        raise passed_over[0] if files else InputError(f"{path} holds no files.")
    for problem in passed_over:
        if str(problem).split()[0].rstrip(":,").lower().endswith((".csv", ".xls", ".xlsx", ".ods")):
            request.warn(f"{problem} It is left out.")


def _fields(path: Path, request: Request, stack: ExitStack) -> list[Field]:
    fields: list[Field] = []
    for part in open_parts(path, request, stack):
        if isinstance(part, Table):
            fields += table_fields(part, request)
        else:
            from dryline.readers.grids import grid_fields

            fields += grid_fields(part, request, stack)
    return [field for field in fields if len(field.ticks) and len(field.sites)]


def _check_found(fields: list[Field], files: str, request: Request) -> None:
    options = request.options
    for role, name in options.columns.items():
        if name != "*" and name not in request.names_found:
            raise InputError(
                f"{files} has no {name!r} to read as {role}. It has: {some(request.names_seen)}."
            )
    if not fields and (options.area or options.sites):
        raise InputError(
            f"{files} has no data for the chosen {'sites' if options.sites else 'area'}. "
            "`dryline inspect` shows what it covers."
        )
    if not fields:
        wanted = options.variables or ("precipitation",)
        what = some(options.variables) or "a known variable"
        raise InputError(
            f"{files}: no values of {what} among {some(request.names_seen)}. Name it with "
            f"{setting(f'--column {wanted[0]}=NAME', 'columns')}."
        )
    named = {name for f in fields for names in (f.sites.ids, f.sites.names) if options.sites
             and names is not None for name in names}  # fmt: skip
    if absent := [site for site in options.sites if site not in named]:
        request.warn(f"{files} has no data for {some(absent)}.")
