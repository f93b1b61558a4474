"""Formats whose values are named in the lines above them, or only by their place."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.readers.gauges.common import blanked, is_any
from dryline.readers.gauges.provider import column_like, with_station
from dryline.readers.names import Meaning, as_measured, recognise, split_unit
from dryline.readers.tables.layout.cells import grid
from dryline.readers.tables.layout.preamble import stated
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import RawTable, each
from dryline.readers.units import suits

_SEP = r'[\s",;|]+'
_WISKI_PARAMETERS = ("parameter ?type[ _]name", "(?:station ?)?parameter(?:[ _](?:long)?name)?")
_WISKI_UNIT = r"(?:ts_|time ?series )?unit(?: ?symbol| ?name)?"
_WISKI_LETTERS = {"s": "level", "w": "level", "h": "level", "n": "rain"}
_JMA_QUALITY = " 品質情報"


def _meaning(parameter: str | None, unit: str | None) -> Meaning | None:
    """What a parameter's name stands for, if the unit agrees."""
    name = re.sub(r"(?i)water ?course|storage(?= level)", "", parameter or "").strip()
    found = recognise(_WISKI_LETTERS.get(name.lower(), name))
    # In a water service's archive, a plain temperature is the water's.
    if not found or (found.variable == "temperature" and "air" not in name.lower()):
        return None
    variable = as_measured(found.variable, f"{name} {unit}", unit)
    return Meaning(variable, unit) if not unit or suits(unit, variable) else None


def wiski(table: RawTable) -> list[RawTable] | None:
    """The exports of WISKI and its web service, which also serves the BoM's Water Data Online."""
    value = column_like(table, "(value|waarde|wert).{0,8}")
    date = column_like(table, "timestamp|date|datum")
    if not value or not date or not table.title:
        return None
    unit = split_unit(value)[1] or stated(table.title, _WISKI_UNIT)
    meanings = (_meaning(stated(table.title, key), unit) for key in _WISKI_PARAMETERS)
    meaning = next(filter(None, meanings), None)
    number = stated(table.title, "station[ _](?:number|no)")
    if meaning is None or number is None:
        return None
    if quality := column_like(table, "qualitycode"):
        table = blanked(table, value, is_any(table[quality], "210"))  # not fit for release
    kind = column_like(table, "interpolationtype")
    since_last = kind is not None and is_any(table[kind], "604", "704").all()
    time = column_like(table, "time|tijd|uhrzeit")
    table = with_station(table, number, stated(table.title, "station[ _](?:long[ _]?)?name"))
    return table.provided_by(
        "WISKI",
        "wiski",
        meanings={value: meaning},
        roles={"date": date} | ({"time": time} if time else {}),
        stamp="end" if since_last else None,
    )


def nrfa(table: RawTable) -> list[RawTable] | None:
    def entry(group: str, key: str) -> str | None:
        return stated(table.title, f"{group}{_SEP}{key}")

    meaning = _meaning(entry("dataType", "parameter"), entry("dataType", "units"))
    if meaning is None or len(table.names) < 2:
        return None
    table = with_station(table, entry("station", "id"), entry("station", "name"))
    date, value = table.names[:2]
    return table.provided_by("NRFA", "nrfa", meanings={value: meaning}, roles={"date": date})


def _is_unnamed(table: RawTable, width: int) -> bool:
    return len(table.names) == width and all(name.startswith("column ") for name in table.names)


def psmsl(table: RawTable) -> list[RawTable] | None:
    """Month, level, missing days, and three flags as one number."""
    if not _is_unnamed(table, 4) or not re.fullmatch(r"\d{4}-\d\d", table.columns[0][0]):
        return None
    if not all(re.fullmatch("[01]{1,3}", cell) for cell in set(table.columns[3])):
        return None
    if not all(re.fullmatch(r"-?\d+", cell) for cell in {*table.columns[1], *table.columns[2]}):
        return None
    date, level = table.names[:2]
    table = blanked(table, level, table[level] == "-99999")
    meanings = {level: Meaning("sea_level", "mm")}
    return table.provided_by("PSMSL", "psmsl", meanings=meanings, roles={"date": date})


def imgw(table: RawTable) -> list[RawTable] | None:
    """Poland's daily rivers. Years begin in November, and the last column is the calendar month."""
    if not _is_unnamed(table, 10) or not re.fullmatch(r"\d{9}", table.columns[0][0]):
        return None
    station, name, _, year, within, day, level, flow, _, month = table.names
    years, counts, months = (
        pd.to_numeric(table[n], errors="coerce") for n in (year, within, month)
    )
    if not ((counts + 9) % 12 + 1 == months).all() or np.isnan(years).any():
        return None
    table = table.with_column(year, (years - (months > 10)).astype(int).astype(str).astype(object))
    table = blanked(table, level, table[level] == "9999")
    table = blanked(table, flow, each(lambda cell: cell.startswith("99999"), table[flow], bool))
    return table.provided_by(
        "IMGW",
        "imgw",
        meanings={level: Meaning("water_level", "cm"), flow: Meaning("discharge", "m3/s")},
        roles={"station": station, "name": name, "year": year, "month": month, "day": day},
        decimal=".",
    )


def jma(table: RawTable) -> list[RawTable] | None:
    """Quality 8 is normal, and 5 lacks a few readings. An hour is stamped at its end."""
    rated = {name.removesuffix(_JMA_QUALITY): name for name in table.names if _JMA_QUALITY in name}
    if not rated:
        return None
    for name in rated.keys() & set(table.names):
        if recognise(name):
            table = blanked(table, name, ~is_any(table[rated[name]], "8", "5"))
    hourly = {"年月日時", "時"} & set(table.names)
    return [replace(table, format="JMA", stamp="end" if hourly else None)]


def mlit(label: str, text: str) -> list[RawTable] | None:
    """Japan's rivers: a line for the year, and one for each month with 31 values and flags."""
    if not re.search(r"(?m)^\W*1日\W+2日", text[:3000]):
        return None
    lines = text.replace('"', "").split("\n")
    year, rows, numbers = None, [], []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in re.split(r"[,;\t]", line)]
        if match := re.fullmatch(r"(\d{4})年", cells[0]):
            year = match[1]
        elif year and (match := re.fullmatch(r"(1[0-2]|0?[1-9])月", cells[0])):
            days = pd.Period(f"{year}-{match[1]}", "M").days_in_month
            pairs = zip(cells[1::2], [*cells[2::2], ""], strict=False)
            for day, (value, flag) in zip(range(1, days + 1), pairs, strict=False):
                # Missing, closed, and not yet entered.
                rows.append(
                    [f"{year}-{match[1]}-{day}", "NA" if flag in ("$", "#", "-") else value]
                )
                numbers.append(number)
    if not rows:
        return None
    title = lines[: numbers[0] - 1]
    known = {"流量": "flow (m3/s)", "水位": "level (m)", "雨量": "rain (mm)"}
    name = next((name for word, name in known.items() if word in " ".join(title)), "value")
    columns = list(grid(label, rows).T)
    table = RawTable(label, ["date", name], columns, np.array(numbers), format="MLIT", decimal=".")
    return [with_station(table, stated(title, "観測所記号"), stated(title, "観測所名"))]


def climate_data_tool(cells: np.ndarray) -> np.ndarray | None:
    """A CDT grid as any table. Ids, longitudes, latitudes and perhaps heights head its columns."""
    filled = np.flatnonzero((cells[:20] != "").any(axis=1))
    leads = [cell.lower() for cell in cells[filled, 0]]
    top = next((row for row, lead in enumerate(leads) if re.fullmatch("long?(itude)?", lead)), 0)
    if not top or not re.fullmatch(r"(\w+/)?lat(itude)?", "".join(leads[top + 1 : top + 2])):
        return None
    if cells.shape[1] < 2 or np.isnan(parse_degrees(cells[filled[top], 1])):
        return None
    cells = cells.copy()
    cells[filled[top - 1 : top + 2], 0] = "date", "longitude", "latitude"
    if not "".join(leads[top + 2 : top + 3])[:1].isdigit():
        cells[filled[top + 2 : top + 3]] = ""
    top = filled[top + 1] + 1
    # A seventh digit counts a month's dekads or pentads.
    seventh = {cell[6] for cell in cells[top:, 0] if re.fullmatch(r"\d{7}", cell)}
    days = 5 if seventh & set("456") else 10

    def dated(cell: str) -> str:
        if not re.fullmatch(r"\d{6}[1-6]", cell):
            return cell
        return f"{cell[:6]}{(int(cell[6]) - 1) * days + 1:02}"

    cells[top:, 0] = each(dated, cells[top:, 0])
    values = cells[top:, 1:]
    values[np.isin(values, ("-99", "-99.0"))] = "NA"
    return cells
