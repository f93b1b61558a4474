"""Named columns of a table as daily series, with their numbers as they stand."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.assembly import Assembly
from dryline.readers.clock import DAY
from dryline.readers.fields import UNKNOWN_UNIT, FoundVariable, Request, setting, some
from dryline.readers.names import recognise
from dryline.readers.opening import Paths, as_paths, open_parts
from dryline.readers.options import ReadOptions
from dryline.readers.series import DEFAULTS
from dryline.readers.tables.lookup import find_column
from dryline.readers.tables.meanings import Column, header_unit
from dryline.readers.tables.rows import find_roles
from dryline.readers.tables.series import Rows
from dryline.readers.tables.table import RawTable
from dryline.variables import VARIABLES, variable


def read_columns(
    paths: Paths,
    columns: Iterable[str] | Mapping[str, str],
    *,
    options: ReadOptions = DEFAULTS,
    daily: bool = True,
) -> pd.DataFrame:
    """Read a table's columns by name, without converting their units.

    Parameters
    ----------
    paths
        One file or several.
    columns
        Their names. Map each to its variable, such as "sea_level", to have hourly values become
        daily ones in that variable's way and impossible ones caught. Otherwise the name must tell.
    options
        How to read them, where the files do not say.
    daily
        If False, the rows are the file's own times, on the clock of `options.time_zone`.

    Returns
    -------
    pandas.DataFrame
        A row for every day from the first to the last. `attrs["units"]` has the unit of each column
        whose header gives one.

    Raises
    ------
    InputError
        If a column is absent, or the table cannot be read.
    """
    kinds = dict(columns) if isinstance(columns, Mapping) else dict.fromkeys(columns, "")
    request = Request(
        options.model_copy(update={"variables": ()}), tuple(VARIABLES), lone_step="daily"
    )
    listed = as_paths(paths)
    found: dict[str, list[FoundVariable]] = {name: [] for name in kinds}
    series, units = {}, {}
    with ExitStack() as stack:
        for part in (part for path in listed for part in open_parts(path, request, stack)):
            if isinstance(part, RawTable):
                _from_table(part, kinds, found, request, daily)
                continue
            from dryline.readers.grids import grid_fields

            for field in grid_fields(part, request, stack):
                for name in {field.name, field.variable} & kinds.keys():
                    known = variable(field.variable)
                    unit = known.unit if known else field.unit
                    unit = "" if field.unit == UNKNOWN_UNIT else unit
                    found[name].append(replace(field, unit=unit))
        for name, fields in found.items():
            assembly = _one_site(name, fields, some(listed, 3, width=300), request)
            series[name] = _daily(assembly) if daily else _as_stamped(fields)
            if fields[0].unit:
                units[name] = fields[0].unit
    frame = pd.DataFrame(series)
    frame = frame.asfreq("D").rename_axis("date") if daily else frame.rename_axis("time")
    frame.attrs["units"] = units
    return frame


def _from_table(
    table: RawTable,
    kinds: dict[str, str],
    found: dict[str, list[FoundVariable]],
    request: Request,
    daily: bool,
) -> None:
    roles = find_roles(table, request)
    native = {meaning.variable: name for name, meaning in (table.meanings or {}).items()}
    headers = {name: find_column(table, name) or native.get(name) for name in kinds}
    rows = Rows(table, roles, request) if any(headers.values()) else None
    for name, header in headers.items():
        if header is None or rows is None:
            continue
        request.names_found.add(name)
        meaning = (table.meanings or {}).get(header) or recognise(header)
        kind = kinds[name] or (meaning.variable if meaning else "")
        if not kind and daily and rows.timeline.clock.step == "subdaily":
            raise InputError(
                f"{table.file}: {header!r} has several values a day, and its name does not tell "
                "whether to take their sum, mean or maximum. Name it like rain, flow or level."
            )
        column = Column(header, kind, header_unit(table, header, kind))
        found[name] += rows.fields(column, convert=False)


def _one_site(name: str, fields: list[FoundVariable], files: str, request: Request) -> Assembly:
    if not fields and name in request.names_found:
        raise InputError(f"{files}: the column {name!r} has no values.")
    if not fields:
        raise InputError(f"{files} has no column {name!r}. It has: {some(request.names_seen, 30)}.")
    if len({field.unit for field in fields}) > 1:
        raise InputError(f"{files}: {name!r} is not in the same unit throughout. Convert it.")
    assembly = Assembly(fields, "daily", request)
    if len(assembly.sites) > 1:
        raise InputError(
            f"{files} holds the sites {some(assembly.sites.ids, 5)}. Choose one with "
            f"{setting('--site ID', 'sites')}."
        )
    return assembly


def _daily(assembly: Assembly) -> pd.Series:
    data = assembly.whole()
    return data[assembly.fields[0].variable].isel(site=0).to_series().astype(float)


def _as_stamped(fields: list[FoundVariable]) -> pd.Series:
    pieces = []
    for field in fields:
        seconds = field.ticks * (DAY if field.clock.step == "daily" else 1)
        times = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(field.clock.zone)
        values = field.load(np.arange(len(seconds)))[:, 0]
        pieces.append(pd.Series(values, times.tz_localize(None).as_unit("ns")))
    return pd.concat(pieces).groupby(level=0).last()
