"""Bring tables of other shapes to one row for each time and one column for each variable."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.names import recognise, role, split_unit, words
from dryline.readers.tables.dates import month_named
from dryline.readers.tables.numbers import is_blank
from dryline.readers.tables.table import RawTable, each

_KEYS = ("year", "month", "station", "id", "name", "latitude", "longitude", "variable", "unit")


def tidy(table: RawTable) -> list[RawTable]:
    roles = [role(name) for name in table.names]
    if "date" not in roles and "day" not in roles:
        table = _from_columns(table, "day" if "month" in roles else "month")
    return _by_variable(table)


def _position(name: str, what: str) -> tuple[int, str] | None:
    """The month or day that a column stands for, and the rest of its name."""
    if what == "month":
        for word in words(name):
            if month := month_named(word):
                return month, " ".join(w for w in words(name) if w != word)
    match = re.fullmatch(
        r"(?i)(?:m|d|month|day|mes|dia|value)?[ _]?(\d\d?)(?:\.0)?( \(.*\))?", name
    )
    return (int(match[1]), match[2] or "") if match else None


def _from_columns(table: RawTable, what: str) -> RawTable:
    """A row for each year with twelve months beside it, or for each month with 31 days."""
    count = 12 if what == "month" else 31
    initials = "".join(name for name in table.names if len(name) == 1).upper() == "JFMAMJJASOND"
    if initials and what == "month":
        numbers = iter(range(1, 13))
        table = replace(
            table, names=[str(next(numbers)) if len(n) == 1 else n for n in table.names]
        )
    found = {i: at for i, name in enumerate(table.names) if (at := _position(name, what))}
    order = [number for number, _ in found.values()]
    if sorted(order) != list(range(1, count + 1)):
        return table
    if (
        what == "month"
        and order[0] != 1
        and order == [(order[0] + i - 1) % 12 + 1 for i in range(12)]
    ):
        raise InputError(
            f"{table.file}: the months run from {table.names[min(found)]}, so a row may be named "
            "after the year it starts or ends in. Rearrange it into calendar years."
        )
    keys = [i for i, name in enumerate(table.names) if i not in found and role(name) in _KEYS]
    if not any(role(table.names[i]) == "year" for i in keys) and 0 not in found:
        table, keys = replace(table, names=["year", *table.names[1:]]), sorted({0, *keys})
    rows = np.repeat(np.arange(len(table.lines)), count)
    values = np.column_stack([table.columns[i] for i in found]).ravel()
    rest = {text.strip() for _, text in found.values()}
    name = rest.pop() if len(rest) == 1 else ""
    unit = split_unit(f"value {name}")[1]
    name = name if recognise(name) else f"value ({unit})" if unit else "value"
    long = table.only(keys).take(rows).with_column(name, values)
    long = long.with_column(
        what, np.tile(np.array(order).astype(str).astype(object), len(table.lines))
    )
    keep = ~each(is_blank, values, bool)
    if what == "day":
        keep &= ~_pads_month(long, values)
    return long.take(keep if keep.any() else np.arange(len(rows)))


def _pads_month(long: RawTable, values: np.ndarray) -> np.ndarray:
    """A zero or a code under 30 February is filling. Any other value there is an error."""
    year, month = (next(n for n in long.names if role(n) == key) for key in ("year", "month"))
    years = pd.to_numeric(long[year], errors="coerce")
    months = pd.to_numeric(
        each(lambda cell: month_named(cell) or cell, long[month]), errors="coerce"
    )
    dates = {"year": years, "month": months, "day": long["day"].astype(int)}
    unreal = pd.to_datetime(pd.DataFrame(dates), errors="coerce").isna().to_numpy()
    return unreal & each(lambda cell: bool(re.fullmatch(r"[0.,]+|-.*|9{3}.*", cell)), values, bool)


def _by_variable(table: RawTable) -> list[RawTable]:
    """One table for each entry in a column that names the variable."""
    where = {role(split_unit(name)[0]): name for name in reversed(table.names)}
    keys = [where[key] for key in ("variable", "unit") if key in where]
    measured = [name for name in table.names if recognise(name)]
    value = where.get("value") or (measured[0] if len(measured) == 1 else None)
    if value is None or not keys:
        return [table]
    rest = [i for i, name in enumerate(table.names) if name not in (*keys, value)]
    groups = pd.DataFrame({key: table[key] for key in keys}).groupby(keys, sort=False).indices
    tables = []
    for rows in groups.values():
        name = table[where["variable"]][rows[0]] if "variable" in where else split_unit(value)[0]
        unit = table[where["unit"]][rows[0]] if "unit" in where else ""
        unit = unit or split_unit(value)[1]
        name = f"{name} ({unit})" if unit and not split_unit(name)[1] else name
        part = table.only(rest).take(rows).with_column(name or value, table[value][rows])
        tables.append(replace(part, one_of_several=len(groups) > 1))
    return tables
