"""Advice for a table that cannot be read, tried on its cells before it is given."""

import numpy as np
import pandas as pd

from dryline.readers.fields import Request, setting
from dryline.readers.tables.dates import FIRST_YEAR, LAST_YEAR, day_numbers, split_clock
from dryline.readers.tables.table import RawTable

_DATE_EXAMPLE = "Write its dates like 2024-05-31 or 2024-05."


def for_missing_dates(table: RawTable, request: Request) -> str:
    """The flags that name a year, month, day and hour, if some columns in a row pass for them."""
    if {"date", "year"} & request.options.columns.keys():
        return f"{_DATE_EXAMPLE} A year needs a month beside it."
    head = [pd.to_numeric(column[:2000], errors="coerce") for column in table.columns[:12]]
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
        return f'Give {flags}, and say what {last!r} holds with --column "VARIABLE={last}".'
    return f"{_DATE_EXAMPLE} If a column has them, give {setting('--column date=NAME', 'columns')}."


def _within(values: np.ndarray, low: int, high: int) -> bool:
    return bool(((values >= low) & (values <= high) & (values % 1 == 0)).all())


def for_repeated_times(
    table: RawTable, taken: list[str], rows: np.ndarray, ticks: np.ndarray, request: Request
) -> str:
    """A flag for the column that tells the rows of one time apart, if there is one."""
    repeats = pd.Index(ticks).duplicated()
    for name in table.names[:50]:
        cells = table[name][rows]
        codes, distinct = pd.factorize(cells)
        if name in taken or len(distinct) > len(rows) / 2 or repeats.mean() < 0.1:
            continue
        if not pd.MultiIndex.from_arrays([ticks, codes]).duplicated().any():
            clocks = all(":" in cell and not split_clock(cell)[0] for cell in distinct[:100])
            key = "time" if clocks else "station"
            if key not in request.options.columns:
                flag = setting(f'--column "{key}={name}"', "columns")
                return f"If {name!r} is the {key}, give {flag}."
    return "Remove one or, if they are of two stations, add a column 'station'."
