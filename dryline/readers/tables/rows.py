"""Which columns tell time and place, and which station each row belongs to."""

import re
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.clock import (
    DAY,
)
from dryline.readers.fields import UNNAMED, Request, some
from dryline.readers.names import role, split_unit, words
from dryline.readers.options import ROLES
from dryline.readers.tables.cures import for_missing_dates
from dryline.readers.tables.dates import (
    Stamps,
    looks_like_date,
)
from dryline.readers.tables.layout.cells import NoTableError
from dryline.readers.tables.lookup import find_column, letters
from dryline.readers.tables.numbers import is_blank, is_number, parse_degrees
from dryline.readers.tables.table import Coded, RawTable, StationLabel, each, factorize
from dryline.readers.vocabulary import ROLE_WORDS
from dryline.sites import cell_id

_WITHIN_YEARS = {"month", "day_of_year", "dekad", "pentad"}
_AREAS = re.compile(
    r"((sub)?(division|district|region|basin)|state|county|province|catchment|city|town|place|"
    r"municipality|municipio|estado|adm\d)(name|id|code)?"
)


def _rank(name: str) -> tuple[bool, bool]:
    """Date goes before Date of last change, and a period's start before its end."""
    return letters(name) not in ROLE_WORDS, not {"end", "to", "bis"}.isdisjoint(words(name))


def find_roles(table: RawTable, request: Request) -> dict[str, str]:
    """The column for each of date, station, latitude and the like."""
    given = {
        key: column
        for key, name in request.options.columns.items()
        if (column := find_column(table, name, key))
    }
    request.names_seen.update(dict.fromkeys(table.names))
    request.names_found.update(request.options.columns[key] for key in given)
    roles: dict[str, str] = {}
    # A layout that names its dates and its values leaves nothing to guess.
    options = request.options
    stated = options.states_layout and options.named_variables and {"date", "year"} & given.keys()
    if not table.roles and not stated:
        for name in sorted(table.names, key=_rank):
            if (key := role(name)) and name not in given.values():
                roles.setdefault(key, name)
    roles |= table.roles
    if "year" in given or ("month" in given and "year" in roles):
        roles.pop("date", None)
    for key in {"time", "day"} & roles.keys() - table.roles.keys():
        if _is_of_an_extreme(table, roles, key):
            del roles[key]
    roles |= {key: name for key, name in given.items() if key in ROLES}
    if stated and "year" in roles:
        # Months or days that stood side by side have become a column.
        roles = {key: key for key in ("month", "day") if key in _made(table)} | roles

    def dated(name: str) -> bool:
        cells = [cell for cell in table[name][:50] if cell]
        return sum(map(looks_like_date, cells)) > len(cells) / 2

    if "date" in roles and {"year", "month"} <= roles.keys() and not dated(roles["date"]):
        roles.setdefault("day", roles.pop("date"))
    if "date" not in roles:
        timed = [roles[key] for key in ("time", "day", "month", "year") if key in roles]
        taken = {name for key, name in roles.items() if key != "other"}
        rest = [] if "year" in roles else [name for name in table.names if name not in taken]
        # Seconds of daylight, or megalitres, would pass for Excel's day numbers.
        rest = [name for name in rest if not (split_unit(name)[1] and is_number(table[name][0]))]
        if name := next(filter(dated, timed + rest), ""):
            roles = {key: column for key, column in roles.items() if column != name}
            roles["date"] = name
    request.names_found.update(name for key, name in roles.items() if key != "value")
    if "date" in roles and roles.get("month", "").lower() == "mm" and "year" not in roles:
        del roles["month"]  # millimetres
    if {"year", "day"} <= roles.keys() and not {"date", "month"} & roles.keys():
        days = pd.to_numeric(table[roles["day"]], errors="coerce")
        if (days > 31).any():
            roles["day_of_year"] = roles.pop("day")
    if "date" not in roles and not ("year" in roles and _WITHIN_YEARS & roles.keys()):
        raise NoTableError(
            f"{table.file} has no column of dates, nor of year and month, among "
            f"{some(table.names)}.",
            *for_missing_dates(table, request),
        )
    return roles


def _made(table: RawTable) -> set[str]:
    return set(table.names) - table.positions.keys()


def _is_of_an_extreme(table: RawTable, roles: dict[str, str], key: str) -> bool:
    """An hour or a day that is often blank or a word, and that no row needs to be told apart."""
    coarser = ("date", "year", "month", "day")[: 4 if key == "time" else 3]
    others = [roles[other] for other in coarser if other in roles]
    if not ("date" in roles or {"year", "month"} <= roles.keys()):
        return False
    once = table.names.count(roles[key]) == 1
    if once and each(lambda cell: cell[:1].isdigit(), table[roles[key]], bool).all():
        return False
    others += [roles[other] for other in ("station", "id", "name") if other in roles]
    rows = pd.DataFrame({name: table[name] for name in others})
    return len(rows) > 2 and not rows.duplicated().any()


def find_stations(
    table: RawTable, roles: dict[str, str], stamps: Stamps, request: Request
) -> list[tuple[StationLabel, np.ndarray]]:
    """Each station and its rows."""
    north, east = (_degrees(table, roles, key) for key in ("latitude", "longitude"))
    named = "station" in roles and factorize(table[roles["station"]])[1][0]
    repeats = not named and _repeats(stamps.days * DAY + stamps.seconds)
    ids = None
    for key in ("station", "id", "name"):
        distinct = len(factorize(table[roles[key]])[1]) if key in roles else 0
        # "id" may just count the rows.
        likely = (repeats and 1 < distinct < len(north)) or (key == "name" and distinct == 1)
        if distinct and ids is None and (key == "station" or likely):
            ids = _ids(table[roles[key]])
            if "" in factorize(ids)[1] and (ids != "").any():
                place = table.place(int(np.argmax(ids == "")))
                raise InputError(f"{place}: {roles[key]!r} is blank. Name the station in each row.")
    if repeats and "station" not in roles:
        ids = _by_area(table, stamps) if ids is None else ids
    if (ids is None or not ids[0]) and repeats and np.isfinite(north + east).all():
        codes, places = pd.factorize(north + 1j * east)
        ids = np.array([cell_id(z.real, z.imag) for z in places.tolist()], object)[codes]
    groups = {"": np.arange(len(north))} if ids is None else _rows_of(ids)
    found = []
    for key, rows in groups.items():
        station = table.stations.get(key) or table.stations.get("") or StationLabel()
        latest = rows[np.argsort(stamps.days[rows], kind="stable")]
        placed = latest[np.isfinite(north[latest] + east[latest])]
        placed = placed if placed.size else latest[np.isfinite(north[latest])]
        if placed.size:
            station = replace(station, latitude=north[placed[-1]], longitude=east[placed[-1]])
        if "name" in roles and not is_blank(table[roles["name"]][latest[-1]]):
            station = replace(station, name=table[roles["name"]][latest[-1]])
        station = replace(station, id=key or station.id or request.options.station or UNNAMED)
        found.append((station, rows))
    return found


def _repeats(times: np.ndarray) -> bool:
    return not (times[1:] > times[:-1]).all() and pd.Index(times).duplicated().mean() > 0.1


def _rows_of(ids: np.ndarray) -> dict[str, np.ndarray]:
    codes, keys = factorize(ids)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(sorted(zip(keys, groups, strict=True), key=itemgetter(0)))


def _by_area(table: RawTable, stamps: Stamps) -> np.ndarray | None:
    """The column of districts, basins or the like that has each time once."""
    for name in table.names:
        if _AREAS.fullmatch(letters(name)) and (table[name] != "").all():
            ids = _ids(table[name])
            if not pd.MultiIndex.from_arrays([stamps.days, stamps.seconds, ids]).has_duplicates:
                return ids
    return None


def _ids(cells: np.ndarray) -> np.ndarray:
    """One spelling for each station: its commonest."""
    codes, texts = factorize(cells)
    tidy = [re.sub(r"^(\d+)\.0$", r"\1", " ".join(text.split())) for text in texts]
    spellings = {
        text.casefold(): text for _, text in sorted(zip(np.bincount(codes), tidy, strict=True))
    }
    merged, ids = pd.factorize(np.array([spellings[text.casefold()] for text in tidy], object))
    return Coded.of(merged[codes], ids)


def _degrees(table: RawTable, roles: dict[str, str], key: str) -> np.ndarray:
    if key not in roles:
        return np.full(len(table.lines), np.nan)
    cells = table[roles[key]]
    values = each(parse_degrees, cells, float)
    wrong = ~(np.abs(values) <= (90 if key == "latitude" else 360))
    wrong &= ~each(lambda cell: is_blank(cell) or cell.startswith("-999"), cells, bool)
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{table.place(row)}: {cells[row]!r} is no {key}. Give decimal degrees.")
    values[np.abs(values) > 360] = np.nan
    return np.where(values > 180, np.round(values - 360, 8), values)
