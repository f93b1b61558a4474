"""Which variable, and which station, each of a table's columns holds."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dryline.readers.fields import Request, setting, some
from dryline.readers.names import Meaning, as_measured, recognise, role, split_unit, words
from dryline.readers.refusals import Cure, RefusalError, as_flags
from dryline.readers.tables.layout.preamble import stated
from dryline.readers.tables.lookup import find_column, spelling_of
from dryline.readers.tables.nameless import (
    could_be_rain,
    first_numbers,
    is_counter,
    is_finer_than_months,
    measurements,
)
from dryline.readers.tables.numbers import is_blank, is_numeric
from dryline.readers.tables.table import RawTable, each
from dryline.readers.units import evident_unit, parse_unit, suits
from dryline.variables import RESERVOIR_FLOWS, variable

# Several of these at one place are told apart by a suffix. Of others, each is a station.
_SUFFIXED = ("discharge", "water_level", "sea_level", "surge")
# What a column that names no variable is taken for, if the caller is after it.
_GUESSED = ("precipitation", "storage", "groundwater", "discharge")
_OF_WATER = {"discharge", "water_level", "sea_level", "groundwater", "groundwater_depth"}
_OF_AIR = re.compile(r"(?i)air|luft|lucht|2 ?m|\btas\b|気温")
# A column, or a line above the table, that says what was measured.
_MEASURED = (
    r"measure|sensor[ _]?type|etiqueta|grandeur\w*|"
    r"(?:station ?)?param(?:eter)?[ _]?(?:type)?[ _]?(?:name|code)?"
)
_UNDERGROUND = re.compile(r"(?i)below (the )?(ground|land)|\b(m|ft)? ?bg[ls]\b")


@dataclass(frozen=True)
class Column:
    name: str
    variable: str
    unit: str | None
    station: str | None = None  # where each station has a column of its own
    # Who says what it holds: the "user", a "provider", its "name", or "nobody".
    told_by: str = "name"


def find_meanings(table: RawTable, roles: dict[str, str], request: Request) -> list[Column]:
    given = request.options.named_variables
    chosen = []
    for key, name in given.items():
        if column := find_column(table, name, key):
            provided = (table.meanings or {}).get(column)
            if provided and (key, provided.variable) == ("groundwater", "groundwater_depth"):
                key = provided.variable
            chosen.append(Column(column, key, header_unit(table, column, key), told_by="user"))
    if chosen and request.options.states_layout and "*" not in given.values():
        return chosen
    taken = {*(column.name for column in chosen), *roles.values()} - {roles.get("value")}
    free = [name for name in table.names if name not in taken]
    if table.meanings is not None:
        return chosen + _provided(table, [c.variable for c in chosen], free, request)
    if not table.of_stations:
        free = [name for name in free if role(name) in (None, "value") or name.lower() == "mm"]
    if everything := next((key for key, name in given.items() if name == "*"), None):
        return chosen + [replace(c, told_by="user") for c in _anonymous(table, free, everything)]
    telling = [] if table.of_stations else free
    meanings = {name: m for name in telling if (m := recognise(name)) and m.variable not in given}
    if not any(m.variable.startswith("storage") for m in meanings.values()):
        # Away from a reservoir, "Inflow" may be a gauge's name.
        unasked = set(RESERVOIR_FLOWS) - set(request.options.variables)
        meanings = {name: m for name, m in meanings.items() if m.variable not in unasked}
    if request.options.variables[:1] == ("groundwater",) and not request.wants("water_level"):
        # In a well's file, a plain "level" is the well's.
        levels = [
            name for name, m in meanings.items() if m.variable == "water_level" and not chosen
        ]
        meanings |= {name: replace(meanings[name], variable="groundwater") for name in levels}
    if request.forecast:
        return chosen + _forecast_columns(table, free, meanings, request.keep)
    meanings = _without_places(table, meanings, request)
    meanings = _without_water_temperature(table, meanings)
    meanings = {name: m for name, m in meanings.items() if _is_borne_out(table, name, m)}
    if _are_station_codes(table, free, meanings):
        meanings = {}
    if len(meanings) == 1 and not chosen:
        _warn_of_other_stations(table, free, meanings, request)
    if chosen or meanings or table.one_of_several:
        return chosen + _named(table, meanings, request)
    columns = _unnamed(table, free, request, fine=is_finer_than_months(table, roles))
    if len(columns) > 1 and not request.keep_impossible:
        unread = sorted({*free} - {column.name for column in columns})
        if empty := [name for name in unread if each(is_blank, table[name], bool).all()]:
            request.warn(f"{table.file} has no values under {some(empty)}.")
    return columns


def _without_places(
    table: RawTable, meanings: dict[str, Meaning], request: Request
) -> dict[str, Meaning]:
    """With no unit, "Sun Valley" is a place. "Rain gauge 2" is rain."""
    given = {name.casefold() for name in request.options.units}
    kept = {
        name: m
        for name, m in meanings.items()
        if m.unit
        or name.casefold() in given
        or not m.qualifier
        or m.variable in ("precipitation", "soil_moisture")
    }
    placed = {m.variable: m.unit for m in kept.values() if m.qualifier and m.unit}
    for name, meaning in meanings.items():
        unit = placed.get(meaning.variable)
        if name not in kept and unit and request.wants(meaning.variable):
            flag = setting(as_flags({"units": {name: unit}}), "units")
            request.warn(
                f"{table.file}: {name!r} has no unit, and is left out. "
                f"If it is in {unit}, give {flag}."
            )
    return kept


def _warn_of_other_stations(
    table: RawTable, free: list[str], meanings: dict[str, Meaning], request: Request
) -> None:
    """Among stations' names, "Rain Forest" passes for the only rain."""
    ((name, meaning),) = meanings.items()
    if meaning.variable != "precipitation" or meaning.unit or not meaning.qualifier:
        return
    others = [n for n in free[:200] if not (recognise(n) or split_unit(n)[1])]
    others = measurements(table, [n for n in others if is_numeric(table, n)])
    if len(others) > 1 and request.wants("precipitation"):
        flag = setting('--column "precipitation=*"', "columns")
        request.warn(
            f"{table.file}: {name!r} is read as rain, and {some(others, 5)} are not read. "
            f"If each column is a station, give {flag}."
        )


def _provided(
    table: RawTable, chosen: list[str], free: list[str], request: Request
) -> list[Column]:
    rivals: dict[str, list[tuple[str, Meaning]]] = defaultdict(list)
    for name, meaning in (table.meanings or {}).items():
        named = meaning.variable in (*chosen, *request.options.columns)
        if name in free and not named and request.wants(meaning.variable):
            rivals[meaning.variable].append((name, meaning))
    columns = []
    for key, same in rivals.items():
        if len(same) == 1:
            columns.append(Column(same[0][0], key, same[0][1].unit, told_by="provider"))
        else:
            _ask_which(table, [name for name, _ in same], key, request)
    return columns


def _is_borne_out(table: RawTable, name: str, meaning: Meaning) -> bool:
    """Not so a season's running total of rain, or a code whose two letters spell a pressure."""
    if meaning.variable == "precipitation" and re.search("(?i)cumul", name):
        values = first_numbers(table, name)
        return not (
            len(values) > 1 and np.median(values) > 0 and (np.diff(values) >= 0).mean() > 0.9
        )
    if meaning.variable.endswith("_pressure") and len(name) <= 2:
        return evident_unit(meaning.variable, first_numbers(table, name), days=0) is not None
    return True


def _without_water_temperature(table: RawTable, meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    """Where water is gauged and no rain, a temperature is the air's only if its name says so."""
    units = [parse_unit(split_unit(name)[1] or "") for name in table.names[:200]]
    found = {m.variable for name in table.names[:200] if (m := recognise(name))}
    gauged = found & _OF_WATER or any(unit and unit.kind == "flow" for unit in units)
    if not gauged or "precipitation" in found:
        return meanings
    return {n: m for n, m in meanings.items() if m.variable != "temperature" or _OF_AIR.search(n)}


def _are_station_codes(table: RawTable, free: list[str], meanings: dict[str, Meaning]) -> bool:
    """Among codes such as OAX and QRO with like values, SLP is a place and no pressure."""
    names = [name for name in free if is_numeric(table, name)]
    if not 0 < 4 * len(meanings) <= len(names) or len({len(name) for name in names}) > 1:
        return False
    means = [pd.Series(first_numbers(table, name)).clip(lower=0).mean() for name in names]
    return len(names[0]) <= 4 and max(means) < 10 * min(means)


def header_unit(table: RawTable, name: str, kind: str | None) -> str | None:
    if table.meanings and name in table.meanings:
        return table.meanings[name].unit
    meaning = recognise(name)
    return (meaning.unit if meaning else split_unit(name)[1]) or _title_unit(table, kind)


def _title_unit(table: RawTable, kind: str | None) -> str | None:
    """The unit in a line such as "Monthly rainfall (mm)" or "Units: mm"."""
    found: dict[object, str] = {}
    for line in table.title:
        meaning = _line_meaning(line)
        about_units = re.search(r"(?i)\b(units?|einheit)\b", line) and meaning is None
        if kind and (meaning == kind or about_units):
            for text in re.findall(r"(?i)(?:[(\[]|\bin |[:=,;\t] ?)([^()\[\]:=,;\t]+)", line):
                spelt = [text.strip(' ."'), *(word for word in text.split()[:1] if word != "in")]
                # The height of a rain gauge is no unit of its rain.
                spelt = [u for u in spelt if kind != "precipitation" or u not in ("m", "ft")]
                found |= {parse_unit(u): u for u in spelt[::-1] if u not in "1-" and suits(u, kind)}
    return next(iter(found.values())) if len(found) == 1 else None


def _line_meaning(line: str) -> str | None:
    found = {m.variable for word in words(line) if len(word) > 3 and (m := recognise(word))}
    if found == {"temperature"} and (extreme := re.search(r"(?i)\b(max|min)(imum)?\b", line)):
        return f"temperature_{extreme[1].lower()}"
    return found.pop() if len(found) == 1 else None


def _named(table: RawTable, meanings: dict[str, Meaning], request: Request) -> list[Column]:
    rivals: dict[str, list[tuple[str, Meaning]]] = defaultdict(list)
    for name in table.names:
        if name in meanings:
            rivals[meanings[name].variable].append((name, meanings[name]))
    # A column for each station shows in the rain, or in the only variable there is.
    telling = rivals.get("precipitation") or (
        next(iter(rivals.values())) if len(rivals) == 1 else []
    )
    wide = len(telling) > 1 and all(m.qualifier for _, m in telling)
    columns = []
    for key, found in rivals.items():
        if key not in _SUFFIXED and not wide:
            found = [(n, m) for n, m in found if not m.qualifier] or found
            found = [(n, replace(m, qualifier="")) for n, m in found]
        for qualifier in dict.fromkeys(m.qualifier for _, m in found):
            same = [(n, m) for n, m in found if m.qualifier == qualifier]
            suffixed = f"{key}_{qualifier}"
            apart = qualifier and key in _SUFFIXED
            apart = apart and (len(found) > len(same) or suffixed in request.options.variables)
            target = suffixed if apart else key
            if request.wants(target) and (best := _one_of(table, same, target, request)):
                station = qualifier if wide and qualifier and key not in _SUFFIXED else None
                columns.append(Column(best, target, header_unit(table, best, key), station))
    return columns


def _one_of(
    table: RawTable, same: list[tuple[str, Meaning]], key: str, request: Request
) -> str | None:
    """Of rain_mm and rain_in either will do. Between other rivals the user must choose."""
    # Beside a proper name, a letter or two stand for something else.
    same = [(name, m) for name, m in same if len(split_unit(name)[0]) > 2] or same
    units = [parse_unit(m.unit or "") for _, m in same]
    stems = {"".join(words(split_unit(name)[0])) for name, _ in same}
    if len(same) == 1 or (len(stems) == 1 and all(units) and len(set(units)) == len(units)):
        return same[0][0]
    # Many services list liquid rain beside the total.
    total = [name for name, _ in same if "precip" in name.lower()]
    if len(total) == 1 and all(name in total or "rain" in name.lower() for name, _ in same):
        if not any("snow" in name.lower() for name in table.names):
            request.warn(
                f"{table.file}: of {some([name for name, _ in same])}, {total[0]!r} is read. "
                f"Choose another with {setting(f'--column {key}=NAME', 'columns')}."
            )
        return total[0]
    _ask_which(table, [name for name, _ in same], key, request)
    return None


def _ask_which(table: RawTable, names: list[str], key: str, request: Request) -> None:
    places = [f"#{place}" for place in table.positions.get(names[0], [])]
    alike = len(set(names)) == 1 and len(places) > 1
    spellings = places if alike else [spelling_of(table, name) for name in names]
    refusal = RefusalError(
        f"{table.file}: {some(names)} could each be {key}.",
        [Cure(f"For {name!r}", {"columns": {key: name}}) for name in spellings],
        f"Choose with {setting(f'--column {key}=NAME', 'columns')}.",
    )
    request.left_out.append(refusal)
    request.leave_out(key, refusal)


def _unnamed(table: RawTable, free: list[str], request: Request, *, fine: bool) -> list[Column]:
    """Columns that bear stations' names, or none. The title or the user says what they hold."""
    titled = {meaning for line in table.title if (meaning := _line_meaning(line))}
    options = request.options
    numeric = [name for name in free if is_numeric(table, name)]
    free = numeric if table.of_stations else measurements(table, numeric)
    of_a_well = options.variables[:1] == ("groundwater",) or is_underground(table)
    if titled == {"water_level"} and of_a_well:
        titled = {"groundwater"}
    for hints in (titled, {key for key in options.units if variable(key)}):
        if len(hints) == 1:
            return _anonymous(table, free, hints.pop())
    wanted = (*request.any_unit, *options.variables[:1])
    key = next((name for name in _GUESSED if name in wanted), None)
    # A monitor has been calibrated on what was guessed, and must not stop.
    if key is None or (not request.keep_impossible and _speaks_against(table, free, key)):
        return []
    columns = _anonymous(table, free, key)
    if key == "precipitation" and any(c.unit in ("cm", "m", "ft") for c in columns):
        return []  # a level, or snow
    if any(c.unit and not suits(c.unit, as_measured(key, c.name, c.unit)) for c in columns):
        return []
    if key == "precipitation" and not all(could_be_rain(table, c.name, fine) for c in columns[:20]):
        return []
    if key != "precipitation" and len(columns) > 1:
        return []  # a reservoir's file often has its level, inflow and release too
    if columns and key != "groundwater":  # a well's direction is asked for
        request.warn(
            f"{table.file} does not say what it holds, so {some([c.name for c in columns], 5)} "
            f"{'is' if len(columns) == 1 else 'are each'} read as {key}. If that is wrong, "
            f"give {setting(f'--column {key}=NAME', 'columns')}."
        )
    return columns


def is_underground(table: RawTable) -> bool:
    return any(map(_UNDERGROUND.search, table.title[:50]))


def _speaks_against(table: RawTable, names: list[str], key: str) -> bool:
    """Whether the file shows something else to be measured, or nothing tells its columns apart."""
    # Even on the equator, some month in three years has under half the usual rain.
    samples = [first_numbers(table, name) for name in names[:20]] if key == "precipitation" else []
    if any(len(values) >= 36 and values.min() > np.median(values) / 2 for values in samples):
        return True
    said = [table[name][0] for name in table.names[:200] if re.fullmatch(_MEASURED, name, re.I)]
    said.append(stated(table.title[:200], _MEASURED) or "")
    if any(said) and key not in map(_line_meaning, said):
        return True
    return len(names) > 1 and all(re.fullmatch(r"column \d+", name) for name in names)


def _anonymous(table: RawTable, free: list[str], key: str) -> list[Column]:
    names = [name for name in free if is_numeric(table, name) and not is_counter(table, name)]
    columns = []
    for name in names:
        find_column(table, name)  # refuses two of one name
        stem, own = (name, "mm") if name.lower() == "mm" else split_unit(name)
        placeless = len(names) == 1 and (role(stem) or re.fullmatch(r"column \d+", stem))
        columns.append(
            Column(name, key, own or _title_unit(table, key), None if placeless else stem)
        )
    return columns


def _forecast_columns(
    table: RawTable, free: list[str], meanings: dict[str, Meaning], keep: Collection[str]
) -> list[Column]:
    """Whatever is not plainly one variable in a stated unit keeps its name and its numbers."""
    columns = []
    for name in free:
        meaning = meanings.get(name)
        rivals = [m for m in meanings.values() if meaning and m.variable == meaning.variable]
        if kept := next((key for key in keep if find_column(table, key) == name), None):
            columns.append(Column(name, kept, split_unit(name)[1]))
        elif meaning and meaning.unit and (meaning.qualifier or len(rivals) == 1):
            key = "_".join(filter(None, (meaning.variable, meaning.qualifier)))
            columns.append(Column(name, key, meaning.unit))
        elif is_numeric(table, name):
            columns.append(Column(name, name, split_unit(name)[1]))
    return columns
