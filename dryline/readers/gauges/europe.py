"""The Met Office, KNMI, the DWD, Météo-France and ECA&D."""

import re
from dataclasses import replace

import numpy as np

from dryline.errors import InputError
from dryline.readers.files import File
from dryline.readers.gauges.common import blanked, in_capitals, is_any, meanings_of
from dryline.readers.tables.layout.cells import grid
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import RawTable, StationLabel, each

_MET_OFFICE = {
    "tmax": ("temperature_max", "degC"),
    "tmin": ("temperature_min", "degC"),
    "rain": ("precipitation", "mm"),
    "sun": ("sunshine", "h"),
}
# KNMI and ECA&D share most of their codes.
_TENTHS = {
    "TG": ("temperature", "0.1 degC"),
    "TX": ("temperature_max", "0.1 degC"),
    "TN": ("temperature_min", "0.1 degC"),
    "FG": ("wind_speed", "0.1 m/s"),
}
_ECAD = _TENTHS | {
    "RR": ("precipitation", "0.1 mm"),
    "SS": ("sunshine", "0.1 h"),
    "HU": ("relative_humidity", "%"),
    "PP": ("sea_level_pressure", "0.1 hPa"),
    "QQ": ("solar_radiation", "W/m2"),
}
_KNMI = _TENTHS | {
    "RH": ("precipitation", "0.1 mm"),
    "RD": ("precipitation", "0.1 mm"),
    "EV24": ("pet", "0.1 mm"),
    "SQ": ("sunshine", "0.1 h"),
    "Q": ("solar_radiation", "J/cm2"),
    "UG": ("relative_humidity", "%"),
    "PG": ("sea_level_pressure", "0.1 hPa"),
    # Hourly files
    "T": ("temperature", "0.1 degC"),
    "TD": ("dewpoint", "0.1 degC"),
    "FH": ("wind_speed", "0.1 m/s"),
    "U": ("relative_humidity", "%"),
    "P": ("sea_level_pressure", "0.1 hPa"),
}
_DWD = {
    **dict.fromkeys(("MO_RR", "RSK", "RS", "R1"), ("precipitation", "mm")),
    **dict.fromkeys(("MO_TT", "TMK", "TT_TU"), ("temperature", "degC")),
    **dict.fromkeys(("MO_TX", "TXK"), ("temperature_max", "degC")),
    **dict.fromkeys(("MO_TN", "TNK"), ("temperature_min", "degC")),
    **dict.fromkeys(("MO_SD_S", "SDK"), ("sunshine", "h")),
    **dict.fromkeys(("UPM", "RF_TU"), ("relative_humidity", "%")),
    "FM": ("wind_speed", "m/s"),
    "PM": ("surface_pressure", "hPa"),
    # Older downloads spell the names out.
    "NIEDERSCHLAGSHOEHE": ("precipitation", "mm"),
    "LUFTTEMPERATUR": ("temperature", "degC"),
    "LUFTTEMPERATUR_MAXIMUM": ("temperature_max", "degC"),
    "LUFTTEMPERATUR_MINIMUM": ("temperature_min", "degC"),
}
_METEO_FRANCE = {
    **dict.fromkeys(("RR", "RR1"), ("precipitation", "mm")),
    **dict.fromkeys(("TM", "T"), ("temperature", "degC")),
    "TX": ("temperature_max", "degC"),
    "TN": ("temperature_min", "degC"),
    **dict.fromkeys(("ETPMON", "ETP", "ETPGRILLE"), ("pet", "mm")),
    **dict.fromkeys(("UM", "UMM", "U"), ("relative_humidity", "%")),
    **dict.fromkeys(("FFM", "FF"), ("wind_speed", "m/s")),
    **dict.fromkeys(("PMERM", "PMER"), ("sea_level_pressure", "hPa")),
    **dict.fromkeys(("GLOT", "GLO"), ("solar_radiation", "J/cm2")),
    **dict.fromkeys(("INST", "INS"), ("sunshine", "min")),
}


def met_office(label: str, text: str) -> list[RawTable] | None:
    header = re.search(r"(?im)^ *yyyy +mm +tmax +tmin +af +rain +sun *$", text[:4000].expandtabs())
    if not header:
        return None
    lines = text.split("\n")
    top = text[:4000].expandtabs()[: header.start()].count("\n")
    rows, numbers = [], []
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = re.findall(r"-{2,}|-?\d+\.?\d*|[A-Za-z].*", line)
        if not re.match(r"\s*\d", line):
            continue  # units, "Site closed" and the like
        values = [cell for cell in cells if not cell[0].isalpha()]
        if len(values) not in (6, 7):  # some stations leave the sunshine blank
            raise InputError(f"{label}, line {number}: seven values are expected. Correct the row.")
        rows.append([*[*values, ""][:7], "provisional" * ("provisional" in line.lower())])
        numbers.append(number)
    if not rows:
        raise InputError(f"{label} has a header but no rows.")
    title = " ".join(lines[:top])
    name = re.split(r" / | {2,}", next(filter(str.strip, lines)).strip())[0]
    table = RawTable(
        file=label,
        names=["yyyy", "mm", "tmax", "tmin", "af", "rain", "sun", "status"],
        columns=list(grid(label, rows).T),
        lines=np.array(numbers),
        format="Met Office",
        origin="met-office",
        roles={"year": "yyyy", "month": "mm", "quality": "status"},
        decimal=".",
        stations={"": StationLabel(name if top else None, None, *_british_position(title))},
    )
    return [replace(table, meanings=meanings_of(table, _MET_OFFICE))]


def _british_position(title: str) -> tuple[float, float]:
    """The latest position in the title: in degrees, or else on the National Grid."""
    if found := re.findall(r"(?i)lat:? *(-?[\d.]+),? *lon:? *(-?[\d.]+)", title):
        return parse_degrees(found[-1][0]), parse_degrees(found[-1][1])
    found = re.findall(r"(\d{4,6})E,? *(\d{4,7})N", title)
    if not found or "irish" in title.lower():
        return np.nan, np.nan
    from pyproj import Transformer

    x, y = [int(digits) * (100 if len(found[-1][0]) == 4 else 1) for digits in found[-1]]
    north, east = Transformer.from_crs("EPSG:27700", "EPSG:4326").transform(x, y)
    return round(north, 3), round(east, 3)


def knmi(table: RawTable) -> list[RawTable] | None:
    table = in_capitals(table)
    if not {"STN", "YYYYMMDD"} <= set(table.names):
        return None
    for name in {"RH", "SQ"} & set(table.names):  # -1 is a trace
        table = table.with_column(name, np.where(is_any(table[name], "-1"), "0", table[name]))
    pattern = r"#?\s*(\d{3}):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+-?[\d.]+\s+(.*)"
    stations = {
        m[1]: StationLabel(m[1], m[4].strip(), float(m[3]), float(m[2]))
        for line in table.title
        if (m := re.match(pattern, line))
    }
    roles, hour = {"date": "YYYYMMDD", "station": "STN"}, {"HH", "H"} & set(table.names)
    if hour:
        # Hour 1 is from 00 to 01 UTC.
        starts = each(lambda c: f"{int(c) - 1}:00" if c.isdecimal() else c, table[hour.pop()])
        table, roles = table.with_column("hour", starts), roles | {"time": "hour"}
    meanings = meanings_of(table, _KNMI)
    return table.provided_by(
        "KNMI", "knmi", meanings=meanings, roles=roles, stations=stations, zone="UTC"
    )


def dwd(table: RawTable) -> list[RawTable] | None:
    table = in_capitals(table)
    date = next((name for name in ("MESS_DATUM_BEGINN", "MESS_DATUM") if name in table.names), None)
    meanings = meanings_of(table, _DWD)
    if "STATIONS_ID" not in table.names or date is None or not meanings:
        return None
    hourly = len(table[date][0]) == 10 and table[date][0].isdigit()
    return table.provided_by(
        "DWD",
        "dwd",
        meanings=meanings,
        roles={"date": date, "station": "STATIONS_ID"},
        monthly=any(name.startswith("MO_") for name in meanings),
        zone="UTC",
        stamp="end" if hourly else None,
    )


def meteo_france(table: RawTable) -> list[RawTable] | None:
    table = replace(table, names=[name.upper().replace(" ", "_") for name in table.names])
    date = next((name for name in table.names if name.startswith("AAAAMM")), None)
    if "NUM_POSTE" not in table.names or date is None:
        return None
    meanings = meanings_of(table, _METEO_FRANCE)
    if date == "AAAAMM":  # a month's radiation is its total
        meanings = {name: m for name, m in meanings.items() if m.variable != "solar_radiation"}
    for name in meanings:
        if f"Q{name}" in table.names:  # 2 is doubtful
            table = blanked(table, name, is_any(table[f"Q{name}"], "2"))
    # Spreadsheets drop the zero that the first nine departments begin with.
    ids = each(lambda cell: cell.removesuffix(".0").zfill(8), table["NUM_POSTE"])
    roles = {"station": "NUM_POSTE", "name": "NOM_USUEL", "latitude": "LAT", "longitude": "LON"}
    return table.with_column("NUM_POSTE", ids).provided_by(
        "Météo-France",
        "meteo-france",
        meanings=meanings,
        roles={"date": date} | {key: name for key, name in roles.items() if name in table.names},
        zone="UTC",
        stamp="end" if "HH" in date else None,
    )


def ecad(table: RawTable) -> list[RawTable] | None:
    table = in_capitals(table)
    names = set(table.names)
    elements = [name for name in table.names if {"DATE", f"Q_{name}"} <= names]
    # A download also holds elements of no use here, such as snow depth.
    if not elements or not {"SOUID", *_ECAD} & set(table.names):
        return None
    for name in elements:  # 1 is suspect and 9 is missing
        table = blanked(table, name, ~is_any(table[f"Q_{name}"], "0"))
    title = " ".join(table.title)
    found = re.search(r"(?i)(?:series|\)) +of +(.*?) *\((?:sta|loc)id: *(\d+)\)", title)
    # Each element has a source id of its own, so only the station's id joins their files.
    found = found or re.search(r"(?i)()staid[:_ ]*0*(\d+)", f"{title} {table.file}")
    source = re.search(r"(?i)souid: *(\d+)", title)
    roles = {"date": "DATE"}
    if "STAID" in table.names:
        roles["station"] = "STAID"
    elif not found and not source and "SOUID" in table.names and len(set(table["SOUID"])) == 1:
        roles["station"] = "SOUID"
    station = StationLabel(source and source[1])
    if found:
        station = StationLabel(found[2], re.sub(r"(?i)^(station|location) ", "", found[1]) or None)
    meanings = meanings_of(table, _ECAD)
    return table.provided_by(
        "ECA&D", "ecad", meanings=meanings, roles=roles, stations={"": station}
    )


def with_station_lists(table: RawTable, beside: list[File]) -> RawTable:
    """Add the names and positions that the DWD and ECA&D put in files of their own."""
    patterns = {
        "dwd": (
            "metadaten_geographie",
            r"(?P<id>\d+);[^;]*;(?P<north>[^;]+);(?P<east>[^;]+);.*;(?P<name>.*)",
        ),
        "ecad": (
            "stations.txt",
            r"(?P<id>\d+),(?P<name>.*),\w\w,(?P<north>[^,]+),(?P<east>[^,]+),.*",
        ),
    }
    if table.origin not in patterns:
        return table
    start, pattern = patterns[table.origin]
    stations = dict(table.stations)
    for file in beside:
        if file.label.rpartition("/")[2].lower().startswith(start):
            for line in file.path.read_text("latin-1").splitlines():
                if m := re.fullmatch(pattern, line.strip()):
                    position = (parse_degrees(m[key].strip()) for key in ("north", "east"))
                    stations[m["id"]] = StationLabel(m["id"], m["name"].strip(), *position)
    if "" in stations:
        stations[""] = stations.get(stations[""].id or "", stations[""])
    return replace(table, stations=stations)
