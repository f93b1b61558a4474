"""Which columns tell time and place, and which station each row belongs to."""

import re
from collections.abc import Callable
from dataclasses import replace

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
from dryline.readers.tables.numbers import is_blank, parse_degrees
from dryline.readers.tables.table import RawTable, StationLabel, each
from dryline.readers.vocabulary import ROLE_WORDS
from dryline.sites import cell_id

_WITHIN_YEARS = {"month", "day_of_year", "dekad", "pentad"}
_AREAS = re.compile(
    r"((sub)?(division|district|region|basin)|state|county|province|catchment|city|town|place|"
    r"municipality|municipio|estado|adm\d)(name|id|code)?"
)


def find_column(table: RawTable, name: str) -> str | None:
    """The column that a user means, whatever its letter case, spacing, or unit in brackets."""
    for spell, columns in zip(_SPELLINGS, table.remembered(_by_spelling), strict=True):
        found = columns.get(spell(name.strip()), [])
        if len(found) > 1:
            raise InputError(f"{table.file} has {len(found)} columns named {name!r}. Rename one.")
        if found:
            return found[0]
    return None


def _letters(text: str) -> str:
    return "".join(words(text))


_SPELLINGS: tuple[Callable[[str], object], ...] = (
    str,
    str.casefold,
    lambda text: tuple(words(text)),
    _letters,
    lambda text: tuple(words(split_unit(text)[0])),
)


def _by_spelling(names: list[str]) -> list[dict[object, list[str]]]:
    indexes: list[dict[object, list[str]]] = [{} for _ in _SPELLINGS]
    for spell, index in zip(_SPELLINGS, indexes, strict=True):
        for name in names:
            index.setdefault(spell(name), []).append(name)
    return indexes


def _rank(name: str) -> tuple[bool, bool]:
    """Date goes before Date of last change, and a period's start before its end."""
    return _letters(name) not in ROLE_WORDS, not {"end", "to", "bis"}.isdisjoint(words(name))


def find_roles(table: RawTable, request: Request) -> dict[str, str]:
    """The column for each of date, station, latitude and the like."""
    given = {
        key: column
        for key, name in request.options.columns.items()
        if (column := find_column(table, name))
    }
    request.names_seen.update(dict.fromkeys(table.names))
    request.names_found.update(request.options.columns[key] for key in given)
    roles: dict[str, str] = {}
    if not table.roles:
        for name in sorted(table.names, key=_rank):
            if (key := role(name)) and name not in given.values():
                roles.setdefault(key, name)
    if {"year", "month"} & given.keys():
        roles.pop("date", None)
    roles |= table.roles | {key: name for key, name in given.items() if key in ROLES}

    def dated(name: str) -> bool:
        cells = [cell for cell in table[name][:50] if cell]
        return sum(map(looks_like_date, cells)) > len(cells) / 2

    if "date" in roles and {"year", "month"} <= roles.keys() and not dated(roles["date"]):
        roles.setdefault("day", roles.pop("date"))
    if "date" not in roles:
        timed = [roles[key] for key in ("time", "day", "month", "year") if key in roles]
        taken = {name for key, name in roles.items() if key != "other"}
        rest = [] if "year" in roles else [name for name in table.names if name not in taken]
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
            f"{some(table.names)}. {for_missing_dates(table, request)}"
        )
    return roles


def find_stations(
    table: RawTable, roles: dict[str, str], stamps: Stamps, request: Request
) -> list[tuple[StationLabel, np.ndarray]]:
    """Each station and its rows."""
    north, east = (_degrees(table, roles, key) for key in ("latitude", "longitude"))
    repeats = pd.Index(stamps.days * DAY + stamps.seconds).duplicated().mean() > 0.1
    ids = None
    for key in ("station", "id", "name"):
        distinct = len(pd.unique(table[roles[key]])) if key in roles else 0
        # "id" may just count the rows.
        likely = (repeats and 1 < distinct < len(north)) or (key == "name" and distinct == 1)
        if distinct and ids is None and (key == "station" or likely):
            ids = _ids(table[roles[key]])
            if (ids == "").any() and (ids != "").any():
                place = table.place(int(np.argmax(ids == "")))
                raise InputError(f"{place}: {roles[key]!r} is blank. Name the station in each row.")
    if repeats and "station" not in roles:
        ids = _by_area(table, stamps) if ids is None else ids
    if (ids is None or not ids[0]) and repeats and np.isfinite(north + east).all():
        codes, places = pd.factorize(north + 1j * east)
        ids = np.array([cell_id(z.real, z.imag) for z in places.tolist()], object)[codes]
    groups = {"": np.arange(len(north))} if ids is None else pd.Series(ids).groupby(ids).indices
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


def _by_area(table: RawTable, stamps: Stamps) -> np.ndarray | None:
    """The column of districts, basins or the like that has each time once."""
    for name in table.names:
        if _AREAS.fullmatch(_letters(name)) and (table[name] != "").all():
            ids = _ids(table[name])
            if not pd.MultiIndex.from_arrays([stamps.days, stamps.seconds, ids]).has_duplicates:
                return ids
    return None


def _ids(cells: np.ndarray) -> np.ndarray:
    """One spelling for each station: its commonest."""
    codes, texts = pd.factorize(cells)
    tidy = [re.sub(r"^(\d+)\.0$", r"\1", " ".join(text.split())) for text in texts]
    spellings = {
        text.casefold(): text for _, text in sorted(zip(np.bincount(codes), tidy, strict=True))
    }
    return np.array([spellings[text.casefold()] for text in tidy], object)[codes]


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
