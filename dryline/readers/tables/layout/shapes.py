"""Bring tables of other shapes to one row for each time and one column for each variable."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.fields import some
from dryline.readers.names import recognise, role, split_unit, words
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.dates import month_named, month_starts
from dryline.readers.tables.layout.body import is_dated
from dryline.readers.tables.layout.patterns import position_range
from dryline.readers.tables.lookup import find_column
from dryline.readers.tables.numbers import is_blank, is_number
from dryline.readers.tables.table import RawTable, each

_KEYS = (
    "year",
    "month",
    "day",
    "station",
    "id",
    "name",
    "latitude",
    "longitude",
    "variable",
    "unit",
)


def tidy(table: RawTable, options: ReadOptions) -> list[RawTable]:
    named = {key: find_column(table, name, key) for key, name in options.columns.items()}
    own_names = [name for name in named.values() if name]
    values = [named[key] for key in options.named_variables if named[key]]
    for spelling in options.named_variables.values():
        if places := position_range(spelling):
            return [_from_range(table, spelling, places, named)]
    if options.states_layout and values and {"date", "month"} & named.keys():
        return _by_variable(table, values)
    given = {name: key for key, name in named.items()}
    roles = [given.get(name) or role(name) for name in table.names]
    if "date" in roles:
        table = _beside_months(table, table.names[roles.index("date")], own_names)
    elif not {"day", "month"} <= set(roles):
        table = _from_columns(table, "day" if "month" in roles else "month", own_names)
    return _by_variable(table, values)


def _from_range(
    table: RawTable, spelling: str, places: range, named: dict[str, str | None]
) -> RawTable:
    """The stated columns are a year's months, or a month's days."""
    if len(places) not in (12, 31):
        raise InputError(
            f"{table.file}: {spelling} must be 12 months or 31 days, not {len(places)}."
        )
    what, count = "month" if len(places) == 12 else "day", len(places)
    names = [find_column(table, f"#{place}") for place in places]
    empty = np.full(len(table.lines), "", object)
    values = np.column_stack([table[name] if name else empty for name in names]).ravel()
    keys = [at for at, name in enumerate(table.names) if name not in names]
    long = table.only(keys).take(np.repeat(np.arange(len(table.lines)), count))
    numbers = np.arange(1, count + 1).astype(str).astype(object)
    long = long.with_column(spelling, values).with_column(what, np.tile(numbers, len(table.lines)))
    return _without_padding(long, values, named)


def _position(name: str, what: str) -> tuple[int, str] | None:
    """The month or day that a column stands for, and the rest of its name."""
    if what == "month" and (months := [word for word in words(name) if month_named(word)]):
        rest = " ".join(word for word in words(name) if word not in months)
        return (month_named(months[0]) or 0, rest) if len(months) == 1 else None  # not Jun-Sep
    match = re.fullmatch(r"(?i)([^\W\d_]{0,20})[ _]?(\d\d?)(?:\.0)?( \(.*\))?", name)
    if match and match[1].lower() in ("", "m", "d", "month", "day", "mes", "dia", "value"):
        return int(match[2]), match[3] or ""
    if match and what == "day" and recognise(match[1]):
        return int(match[2]), match[1] + (match[3] or "")
    return None


def _positions(table: RawTable, what: str) -> dict[int, tuple[int, str]]:
    """The columns of all twelve months or all 31 days, or none."""
    found = {i: at for i, name in enumerate(table.names[:200]) if (at := _position(name, what))}
    whole = sorted(n for n, _ in found.values()) == list(range(1, 13 if what == "month" else 32))
    return found if whole else {}


def _keys(table: RawTable, values: Collection[int], own_names: Collection[str]) -> list[int]:
    """The columns that say whose, or of when, a row is. A row's own totals are left behind."""
    own = [words(name) for name in own_names]
    return [
        i
        for i, name in enumerate(table.names)
        if i not in values
        and (
            role(name) in _KEYS
            or words(name) in own
            or not any(is_number(cell) or is_blank(cell) for cell in table.columns[i][:50])
        )
    ]


def _value_name(found: dict[int, tuple[int, str]]) -> str:
    rest = {text.strip() for _, text in found.values()}
    name = rest.pop() if len(rest) == 1 else ""
    unit = split_unit(f"value {name}")[1]
    return name if recognise(name) else f"value ({unit})" if unit else "value"


def _beside_months(table: RawTable, date: str, own_names: Collection[str]) -> RawTable:
    """A row for each month, dated by its first day, with 31 days beside it."""
    found = _positions(table, "day")
    months = month_starts(table[date]) if found else None
    if months is None:
        return table
    names = [table.names[i] for i in sorted(found, key=found.__getitem__)]
    short = each(lambda month: month[-2:] in ("02", "04", "06", "09", "11"), months, bool)
    # Thirty-one numbered gauges have values in short months too.
    if not short.any() or not all(is_blank(c) or _is_filling(c) for c in table[names[-1]][short]):
        return table
    keys = [table.names[i] for i in _keys(table, found, own_names) if table.names[i] != date]
    return days_in_columns(table.with_column(date, months), date, {_value_name(found): names}, keys)


def days_in_columns(
    table: RawTable, date: str, columns: dict[str, list[str]], keys: list[str]
) -> RawTable:
    """A row for each real day. `date` holds months as 2024-05, and each of `columns` 31 names."""
    lengths = each(lambda month: pd.Period(month, "M").days_in_month, table[date], int)
    rows, days = np.nonzero(np.arange(31) < lengths[:, None])
    long = table.only([table.names.index(name) for name in keys]).take(rows)
    endings = np.array([f"-{day:02}" for day in range(1, 32)], object)
    long = long.with_column(date, table[date][rows] + endings[days])
    for name, parts in columns.items():
        long = long.with_column(name, np.column_stack([table[part] for part in parts])[rows, days])
    return long


def _from_columns(table: RawTable, what: str, own_names: Collection[str]) -> RawTable:
    """A row for each year with twelve months beside it, or for each month with 31 days."""
    count = 12 if what == "month" else 31
    initials = "".join(name for name in table.names if len(name) == 1).upper() == "JFMAMJJASOND"
    if initials and what == "month":
        numbers = iter(range(1, 13))
        table = replace(
            table, names=[str(next(numbers)) if len(n) == 1 else n for n in table.names]
        )
    if not (found := _positions(table, what)):
        return table
    order = [number for number, _ in found.values()]
    if (
        what == "month"
        and order[0] != 1
        and order == [(order[0] + i - 1) % 12 + 1 for i in range(12)]
    ):
        raise InputError(
            f"{table.file}: the months run from {table.names[min(found)]}, so a row may be named "
            "after the year it starts or ends in. Rearrange it into calendar years."
        )
    keys = _keys(table, found, own_names)
    if not any(role(table.names[i]) == "year" for i in keys):
        dated = [i for i in range(min(found)) if is_dated(table.columns[i][0])]
        for at in dated[-1:]:
            names = [*table.names[:at], "year", *table.names[at + 1 :]]
            table, keys = replace(table, names=names), sorted({at, *keys})
    rows = np.repeat(np.arange(len(table.lines)), count)
    values = np.column_stack([table.columns[i] for i in found]).ravel()
    long = table.only(keys).take(rows).with_column(_value_name(found), values)
    long = long.with_column(
        what, np.tile(np.array(order).astype(str).astype(object), len(table.lines))
    )
    return _without_padding(long, values, {})


def _without_padding(long: RawTable, values: np.ndarray, named: dict[str, str | None]) -> RawTable:
    keep = ~each(is_blank, values, bool)
    roles = {role(name): name for name in reversed(long.names)}
    parts = [named.get(key) or roles.get(key) for key in ("year", "month", "day")]
    if all(parts):
        keep &= ~_pads_month(long, values, *map(str, parts))
    return long.take(keep) if keep.any() else long


def _pads_month(long: RawTable, values: np.ndarray, year: str, month: str, day: str) -> np.ndarray:
    """A zero or a code under 30 February is filling. Any other value there is an error."""
    years = pd.to_numeric(long[year], errors="coerce")
    months = pd.to_numeric(
        each(lambda cell: month_named(cell) or cell, long[month]), errors="coerce"
    )
    dates = {"year": years, "month": months, "day": pd.to_numeric(long[day], errors="coerce")}
    unreal = pd.to_datetime(pd.DataFrame(dates), errors="coerce").isna().to_numpy()
    return unreal & each(_is_filling, values, bool)


def _is_filling(cell: str) -> bool:
    return bool(re.fullmatch(r"[0.,]+|-.*|9{3}.*", cell))


def _by_variable(table: RawTable, named: Collection[str | None]) -> list[RawTable]:
    """One table for each entry in a column that names the variable."""
    where = {role(split_unit(name)[0]): name for name in reversed(table.names)}
    keys = [where[key] for key in ("variable", "unit") if key in where]
    measured = [name for name in table.names if recognise(name)]
    value = where.get("value") or (measured[0] if len(measured) == 1 else None)
    if value is None or not keys:
        return [table]
    if value in named and "variable" in where:
        kinds = pd.unique(table[where["variable"]])
        if len(kinds) > 1:
            raise RefusalError(
                f"{table.file}: {value!r} holds {some(kinds)}, as {where['variable']!r} says.",
                [Cure(f"For {kind!r}", {"where": {where["variable"]: kind}}) for kind in kinds],
            )
        del where["variable"]
        keys = keys[1:]
    if not keys:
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
        positions = part.positions | {name or value: part.positions.get(value, [])}
        tables.append(replace(part, positions=positions, one_of_several=len(groups) > 1))
    return tables
