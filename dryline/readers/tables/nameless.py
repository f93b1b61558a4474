"""What the numbers of a column could be, where its name does not say."""

import re

import numpy as np
import pandas as pd

from dryline.readers.fields import Request
from dryline.readers.names import recognise, role, split_unit, words
from dryline.readers.plausible import find_codes
from dryline.readers.refusals import Cure
from dryline.readers.tables.dates import readings, split_clock
from dryline.readers.tables.lookup import letters, spelling_of
from dryline.readers.tables.numbers import is_numeric
from dryline.readers.tables.table import RawTable
from dryline.readers.units import suits
from dryline.readers.vocabulary import EXTREME_WORDS, VARIABLE_WORDS

_OFFERED = ("precipitation", "discharge", "water_level", "storage", "temperature")
_OFFERED_BY_THE_HOUR = ("precipitation", "sea_level", "discharge", "water_level", "temperature")
# A column of numbers that are no measurements.
_CODES = re.compile(
    r"\b(flags?|qc|qa|quality|qualite|qualitat|calidad|qualidade|grade|grado|codes?|codigo|cd|"
    r"status|state of|approval|aprobacion|altitude?|elevation|count|interpolation|type)\b"
)
# Among more columns with no names, any that is offered would be a guess.
_MOST_NAMELESS = 6
_IDENTIFIERS = re.compile(r"\b(id|cod|num|nr|epsg|x|y)\b")
_MEAN = re.compile(r"mean|average|avg|mittel(wert)?|moyenne|medi[ao]|gemiddelde")


def is_finer_than_months(table: RawTable, roles: dict[str, str]) -> bool:
    if "date" not in roles or "time" in roles:
        return bool({"time", "day", "day_of_year"} & roles.keys())
    dates = [readings(split_clock(cell)[0]) for cell in pd.unique(table[roles["date"]][:2000])[:40]]
    return (
        len(dates) == 40
        and any(
            len({(date.get("") or date.get(order) or (0, 0))[:2] for date in dates}) <= 3
            for order in ("dmy", "mdy")
        )
        and all(dates)
    )


def first_numbers(table: RawTable, name: str) -> np.ndarray:
    """The first values, roughly and without codes."""
    cells = [cell.replace(",", ".") for cell in table[name][:2000]]
    values = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float)
    return values[np.isfinite(values) & ~np.isin(values, find_codes(values))]


def could_be_rain(table: RawTable, name: str, fine: bool) -> bool:
    """Levels and temperatures go below zero, or change little from one row to the next."""
    values = first_numbers(table, name)
    if fine and len(values) >= 40 and values.min() > 0.05 * np.median(values):
        return False
    if len(np.unique(values[values < -0.05])) > 3:
        return False
    return len(values) < 60 or values.min() <= 0 or np.diff(values).var() >= 0.2 * values.var()


def cures_for_unread(table: RawTable, roles: dict[str, str], request: Request) -> list[Cure]:
    """For a table of which nothing was read: each column of numbers as what the caller is after."""
    free = [n for n in table.names[:50] if n not in roles.values() or role(n) == "value"]
    names = measurements(table, [name for name in free if is_numeric(table, name)])
    names = [name for name in names if not _IDENTIFIERS.search(" ".join(words(name)))] or names
    if len(names) > _MOST_NAMELESS and all(name.startswith("column ") for name in names):
        return []
    wanted = [key for key in request.options.variables if key != "runoff"]
    hints = [word for word, key in VARIABLE_WORDS.items() if key in wanted and len(word) > 3]
    names.sort(key=lambda name: len(pd.unique(table[name][:2000])) < 4)  # a datum, or a capacity
    names.sort(key=lambda name: not any(hint in letters(name[:200]) for hint in hints))
    fine = not wanted or is_finer_than_months(table, roles)
    cures = []
    for name in names:
        meaning, unit = recognise(name), split_unit(name)[1]
        if meaning and not meaning.qualifier and not request.wants(meaning.variable):
            continue
        if not (wanted or unit or len(names) == 1):
            continue
        offered = _OFFERED_BY_THE_HOUR if "time" in roles else _OFFERED
        keys = [key for key in wanted or offered if not unit or suits(unit, key)]
        if unit and suits(unit, "storage"):
            keys.sort(key=lambda key: key != "storage")
        unlike_rain = (not wanted or len(names) > 3) and not could_be_rain(table, name, fine)
        if unlike_rain or name in (table.meanings or {}):
            keys = [key for key in keys if key != "precipitation"]
        for key in keys[: 1 if wanted and wanted[0] != "groundwater" else 3]:
            columns = {key: spelling_of(table, name)}
            cures.append(Cure(f"If {name!r} is {key.replace('_', ' ')}", {"columns": columns}))
    return cures


def measurements(table: RawTable, names: list[str]) -> list[str]:
    """Without codes, counters and heights. Beside a column called "value", all others are such."""
    if values := [name for name in names if role(split_unit(name)[0]) == "value"]:
        return values
    names = [name for name in names if not _CODES.search(" ".join(words(name[:200])))]
    names = [name for name in names if not is_counter(table, name)]
    stems = {name: letters(split_unit(name)[0]) for name in names}
    if any(map(_MEAN.fullmatch, stems.values())):
        names = [name for name in names if stems[name] not in EXTREME_WORDS]
    return [name for name in names if not _is_fixed(table, name)] or names


def _is_fixed(table: RawTable, name: str) -> bool:
    """The same whole number in every row, or in every row of a station."""
    cells = table[name]
    if len(cells) < 12 or not cells[0].isdigit() or not int(cells[0]):
        return False
    return bool((cells[1:] != cells[:-1]).sum() <= len(cells) / 100)


def is_counter(table: RawTable, name: str) -> bool:
    if not name.startswith("column "):
        return False
    steps = np.diff(pd.to_numeric(table[name][:100], errors="coerce"))
    return len(steps) > 3 and bool((np.abs(steps) == 1).all())
