"""An agency's own record of drought, from a table: experts' maps, yields or storage."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.fields import Request, some
from dryline.readers.files import identify
from dryline.readers.names import role
from dryline.readers.options import ReadOptions
from dryline.readers.tables.layout.cells import NoTableError, decode
from dryline.readers.tables.layout.header import sheet_table, text_table
from dryline.readers.tables.layout.workbooks import sheets
from dryline.readers.tables.lookup import find_column
from dryline.readers.tables.numbers import is_blank, is_number, parse_numbers
from dryline.readers.tables.rows import find_roles
from dryline.readers.tables.table import RawTable
from dryline.readers.tables.timeline import parse_stamps


def read_record(path: Path, columns: Sequence[str], options: ReadOptions) -> pd.DataFrame:
    """A row per date, and a column per place.

    Every column of numbers is a place. Named `columns` are added up instead, to one series for
    the table or for each of its stations. A row that has only a year is dated 1 January.
    """
    request = Request(options)
    table, roles = _dated_table(path, request)
    dates = pd.to_datetime(parse_stamps(table, roles, request).days, unit="D")
    names = [find_column(table, name) or _refuse(table, name) for name in columns]
    if not names:
        others = [name for name in table.names if name not in roles.values()]
        names = [name for name in others if _holds_numbers(table[name])]
    if not names:
        raise InputError(f"{table.file} has no column of numbers beside its dates.")
    frame = pd.DataFrame({name: parse_numbers(table, name, request)[0] for name in names}, dates)
    if not columns and (len(names) > 1 or "station" not in roles):
        return _once_each(frame, table.file)
    values = frame.sum(axis=1, skipna=False)
    places = table[roles["station"]] if "station" in roles else np.full(len(frame), names[0])
    return pd.DataFrame(
        {place: _once_each(own, table.file) for place, own in values.groupby(places)}
    )


def _dated_table(path: Path, request: Request) -> tuple[RawTable, dict[str, str]]:
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is no file.")
    file = identify(path, str(path))
    if file.kind == "text":
        table = text_table(file.label, decode(file, request), request.options)
    elif file.kind in ("xlsx", "xls", "ods"):
        table = sheet_table(
            file.label, next(iter(sheets(file, request.options.sheet)))[1], request.options
        )
    else:
        raise InputError(f"{path} is no table. Give the record as CSV or as a workbook.")
    try:
        return table, find_roles(table, request)
    except NoTableError:
        if "year" not in map(role, table.names):
            raise
    table = table.with_column("month", np.full(len(table.lines), "1", object))
    return table, find_roles(table, request)


def _holds_numbers(cells: np.ndarray) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return sum(map(is_number, filled)) > len(filled) / 2


def _refuse(table: RawTable, name: str) -> str:
    raise InputError(f"{table.file} has no column {name!r}. It has: {some(table.names, 30)}.")


def _once_each(values: pd.DataFrame | pd.Series, file: str) -> pd.DataFrame | pd.Series:
    grouped = values.groupby(level=0)
    if len(twice := np.argwhere(grouped.nunique().to_numpy() > 1)):
        day = grouped.first().index[twice[0, 0]]
        raise InputError(
            f"{file} has different values for {day:%Y-%m-%d}. If its rows are of several places, "
            "give each a column, or name them in a column headed station."
        )
    return grouped.first()
