"""Advice for a table that cannot be read, tried on its cells before it is given."""

import re

import numpy as np
import pandas as pd

from dryline.readers.fields import Request, setting
from dryline.readers.files import File
from dryline.readers.options import DECIMAL_YEAR
from dryline.readers.refusals import Cure
from dryline.readers.tables.dates import FIRST_YEAR, LAST_YEAR, day_numbers, split_clock
from dryline.readers.tables.layout.cells import decode, split
from dryline.readers.tables.layout.frame import longest_table
from dryline.readers.tables.layout.patterns import with_stated_dates
from dryline.readers.tables.lookup import spelling_of
from dryline.readers.tables.table import RawTable, each

_DATE_EXAMPLE = "Write its dates like 2024-05-31 or 2024-05."
_RARE_DATES = {
    DECIMAL_YEAR: r"(1[6-9]|20)\d\d[.,]\d{3,}",
    "%Y%j": r"(19|20)\d\d[0-3]\d\d",
    **{f"%Y{mark}%j": rf"(19|20)\d\d{mark}[0-3]\d\d" for mark in "-_/"},
    "%d%m%Y": r"[0-3]\d[01]\d(19|20)\d\d",
    "%m%d%Y": r"[01]\d[0-3]\d(19|20)\d\d",
    "%Y-%m-%d-%H": r"\d{4}-\d\d-\d\d-\d\d",
    "%Y-%m-%dT%H": r"\d{4}-\d\d-\d\dT\d\d",
    "%d%b%Y:%H:%M:%S": r"\d\d[A-Za-z]{3}\d{4}(:\d\d){3}",
    "%Y_%m_%d": r"\d{4}_\d\d_\d\d",
}


def for_missing_dates(table: RawTable, request: Request) -> tuple[list[Cure], str]:
    """The flags that name a year, month, day and hour, if some columns in a row pass for them."""
    if {"date", "year"} & request.options.columns.keys():
        return [], f"{_DATE_EXAMPLE} A year needs a month beside it."
    hours = [
        each(lambda cell: cell.partition(":")[0], cells[:2000]) for cells in table.columns[:12]
    ]
    head = [pd.to_numeric(column, errors="coerce") for column in hours]
    for at in range(len(head) - 2):
        year, month = head[at : at + 2]
        if not (_within(year, FIRST_YEAR, LAST_YEAR) and _within(month, 1, 12)):
            continue
        keys = ["year", "month"]
        for key, low, high in (("day", 1, 31), ("time", 0, 24)):
            repeats = pd.DataFrame(np.transpose(head[at : at + len(keys)])).duplicated().any()
            if repeats and at + len(keys) < len(head) and _within(head[at + len(keys)], low, high):
                keys.append(key)
        if "day" in keys and np.isnan(day_numbers(year, month, head[at + 2])).any():
            continue
        pairs = zip(keys, table.names[at:], strict=False)
        flags = setting(" ".join(f'--column "{key}={name}"' for key, name in pairs), "columns")
        last = table.names[-1]
        columns = {key: spelling_of(table, table.names[at + i]) for i, key in enumerate(keys)}
        cure = Cure(f"If the {', '.join(keys)} begin in {table.names[at]!r}", {"columns": columns})
        return [cure], f'Give {flags}, and say what {last!r} holds with --column "VARIABLE={last}".'
    flag = setting("--column date=NAME", "columns")
    return [], f"{_DATE_EXAMPLE} If a column has them, give {flag}."


def _within(values: np.ndarray, low: int, high: int) -> bool:
    return bool(((values >= low) & (values <= high) & (values % 1 == 0)).all())


def for_repeated_times(
    table: RawTable, taken: list[str], rows: np.ndarray, ticks: np.ndarray, request: Request
) -> list[Cure]:
    """For the column that tells the rows of one time apart, if there is one."""
    if pd.Index(ticks).duplicated().mean() < 0.1:
        return []
    for name in table.names[:50]:
        codes, distinct = pd.factorize(table[name][rows])
        if name in taken or len(distinct) > len(rows) / 2:
            continue
        if not pd.MultiIndex.from_arrays([ticks, codes]).duplicated().any():
            clocks = all(":" in cell and not split_clock(cell)[0] for cell in distinct[:100])
            key, spelling = "time" if clocks else "station", spelling_of(table, name)
            cures = [Cure(f"If {name!r} is the {key}", {"columns": {key: spelling}})]
            if key in request.options.columns or re.search(
                "(?i)param|stat(istic)?_|type|kind", name
            ):
                cures = []
            for cell in () if clocks else distinct[: 3 - 2 * len(cures)]:
                cures.append(Cure(f"For only the rows of {cell!r}", {"where": {spelling: cell}}))
            return cures
    return []


def for_another_layout(file: File, request: Request) -> list[Cure]:
    """The longest run of dated rows, under each delimiter and with dates of the rarer forms."""
    options = request.options
    if file.kind != "text" or options.states_layout:
        return []
    text, cures = decode(file, request), []
    for delimiter in filter(text.__contains__, "\t;|, "):
        cells = split(file.label, text, delimiter)
        for pattern in (options.date_format, *_patterns_seen(cells)):
            dating = {"date_format": pattern} if pattern else {}
            frame = longest_table(with_stated_dates(cells.copy(), options.with_settings(dating)))
            if frame:
                when = f"If the data are lines {frame.first + 1} to {frame.stop or 'the last'}"
                cures.append(Cure(when, frame.settings(delimiter) | dating))
        if cures:
            break
    return cures


def _patterns_seen(cells: np.ndarray) -> list[str]:
    sample = cells[len(cells) // 2 : len(cells) // 2 + 5, :8]
    return [
        pattern
        for pattern, like in _RARE_DATES.items()
        if any(
            all(re.fullmatch(like, cell) for cell in column if cell) and any(column)
            for column in sample.T
        )
    ]
