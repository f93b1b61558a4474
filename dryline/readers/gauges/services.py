"""Australia's BoM, and the worldwide services NASA POWER, Open-Meteo and UHSLC."""

import re
from dataclasses import replace

import numpy as np

from dryline.errors import InputError
from dryline.readers.gauges.common import in_capitals
from dryline.readers.names import Meaning
from dryline.readers.options import ReadOptions
from dryline.readers.tables.layout.ending import CutShortError
from dryline.readers.tables.layout.shapes import tidy
from dryline.readers.tables.table import RawTable, StationLabel, each

# Each parameter's unit, where the header gives none.
_POWER = {
    "PRECTOTCORR": "mm/day",
    "PRECTOT": "mm/day",
    "T2M": "degC",
    "T2M_MAX": "degC",
    "T2M_MIN": "degC",
    "T2MDEW": "degC",
    "RH2M": "%",
    "WS2M": "m/s",
    "PS": "kPa",
    "ALLSKY_SFC_SW_DWN": "",
}
_BOM_MONTHLY = {
    "IDCJAC0001": "rainfall (mm)",
    "IDCJAC0002": "maximum temperature (degC)",
    "IDCJAC0004": "minimum temperature (degC)",
}
_UHSLC_HEAD = re.compile(
    r"(?i)\s*(\d{3}) ?(.*?) *\d{4} +LAT= *(\d+) +([\d.]+)([NS]) +LONG= *(\d+) +([\d.]+)([EW])"
    r" +TIMEZONE= *(\S+)"
)
_UHSLC_ROW = re.compile(r".*(\d{4})([ \d]\d)([ \d]\d)([12])([ \d-]{60})")


def bom_months(table: RawTable) -> list[RawTable] | None:
    """Only the product's code says what a table with twelve months to a row holds."""
    table = in_capitals(table)
    if not {"PRODUCT CODE", "JAN"} <= set(table.names):
        return None
    if not (name := _BOM_MONTHLY.get(table["PRODUCT CODE"][0].upper())):
        return None
    (months,) = tidy(table, ReadOptions())
    names = [name if column == "value" else column for column in months.names]
    return [replace(months, names=names, format="BoM")]


def nasa_power(table: RawTable) -> list[RawTable] | None:
    """Monthly rain is a mean per day there, and the monthly T2M_MAX that of the hottest hour."""
    capitals = in_capitals(table)
    by_row = {"PARAMETER", "JAN"} <= set(capitals.names)
    present = set(each(str.upper, capitals["PARAMETER"])) if by_row else set(capitals.names)
    if not any("NASA/POWER" in line.upper() for line in table.title) and not (
        present & {"PRECTOTCORR", "PRECTOTCORR_SUM", "PRECTOT"} or (by_row and "T2M" in present)
    ):
        return None

    def spelt(name: str) -> str:
        key = name.upper()
        if key == "PRECTOTCORR_SUM":
            return "" if "PRECTOTCORR" in present else "precipitation (mm)"
        if key not in _POWER:
            return "" if by_row else name
        pattern = rf"(?i)\W*{key}\b.*\((.+?)\)\W*"
        stated = [m[1] for line in table.title if (m := re.fullmatch(pattern, line[:300]))]
        unit = stated[0] if stated else "" if "HR" in present else _POWER[key]
        extreme = by_row and key in ("T2M_MAX", "T2M_MIN")
        return "" if extreme else f"{name} ({unit})" if unit else name

    if by_row:
        names = each(spelt, capitals["PARAMETER"])
        table = capitals.with_column("PARAMETER", names).take(names != "") if any(names) else table
    else:
        table = replace(table, names=[spelt(name) or name for name in table.names])
    return [replace(part, format="NASA POWER") for part in tidy(table, ReadOptions())]


def open_meteo(table: RawTable) -> list[RawTable] | None:
    """An hour's rain is stamped at its end, and a day's at its start."""
    if not any("utc_offset_seconds" in line.lower() for line in table.title):
        return None
    hourly = any(
        re.search(r"[Tt ]0?1:00", cell) for cells in table.columns[:2] for cell in cells[:99]
    )
    return [replace(table, format="Open-Meteo", stamp="end" if hourly else None)]


def uhslc_hours(label: str, text: str) -> list[RawTable] | None:
    """Twelve hours to a row, in millimetres, under a heading for each year."""
    if not (head := _UHSLC_HEAD.match(text[:300].lstrip())):
        return None
    if head[9].upper() not in ("GMT", "UTC"):
        raise InputError(f"{label} keeps the time zone {head[9]}. Take UHSLC's file in GMT.")
    numbers, times, levels = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or _UHSLC_HEAD.match(line):
            continue
        if not (row := _UHSLC_ROW.fullmatch(line.rstrip()[-100:])):
            raise CutShortError(
                f"{label}, line {number}: twelve levels are expected. Fetch it again."
            )
        day = f"{row[1]}-{int(row[2]):02}-{int(row[3]):02}"
        times += [f"{day} {12 * (row[4] == '2') + hour}:00" for hour in range(12)]
        levels += [row[5][at : at + 5].strip() for at in range(0, 60, 5)]
        numbers += [number] * 12
    if not numbers:
        raise InputError(f"{label} has a header but no rows.")
    north = (int(head[3]) + float(head[4]) / 60) * (-1 if head[5] in "Ss" else 1)
    east = (int(head[6]) + float(head[7]) / 60) * (-1 if head[8] in "Ww" else 1)
    cells = np.array(levels, object)
    table = RawTable(
        label,
        ["time", "sea level"],
        [np.array(times, object), np.where(cells == "9999", "", cells)],
        np.array(numbers),
    )
    station = StationLabel(head[1], head[2] or None, round(north, 4), round(east, 4))
    return _as_uhslc(table, {"date": "time"}, station)


def uhslc_table(table: RawTable) -> list[RawTable] | None:
    """Its CSV files have no header, so only a name such as h057a.csv tells them."""
    name = re.search(r"(?i)(?:^|[/\\])h(\d{3})[a-z]?\.csv$", table.file)
    if not name or table.names != [f"column {number}" for number in range(1, 6)]:
        return None
    keys = ["year", "month", "day", "time"]
    table = replace(table, names=[*keys, "sea level"])
    return _as_uhslc(table, {key: key for key in keys}, StationLabel(name[1]))


def _as_uhslc(table: RawTable, roles: dict[str, str], station: StationLabel) -> list[RawTable]:
    meanings = {"sea level": Meaning("sea_level", "mm")}
    return table.provided_by(
        "UHSLC", "uhslc", meanings=meanings, roles=roles, zone="UTC", stations={"": station}
    )
