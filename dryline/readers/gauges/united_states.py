"""NOAA's GHCN-Daily, climate divisions and tide gauges, and the USGS's rivers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.gauges.common import blanked, in_capitals, is_any, meanings_of
from dryline.readers.names import Meaning, split_unit
from dryline.readers.tables.dates import day_numbers
from dryline.readers.tables.numbers import is_number
from dryline.readers.tables.table import RawTable, StationLabel, each

_GHCN = {
    "PRCP": ("precipitation", "0.1 mm"),
    "TMAX": ("temperature_max", "0.1 degC"),
    "TMIN": ("temperature_min", "0.1 degC"),
    "TAVG": ("temperature", "0.1 degC"),
    "AWND": ("wind_speed", "0.1 m/s"),
    "WESD": ("snow_water", "0.1 mm"),
}
_GHCN_LINE = re.compile(r"[A-Z]{2}[\w-]{9}\d{6}[A-Z][\w*]{3}[ -][ \d-]{3}\d")
_GHCN_WIDTH = 269
# By the number of decimals: the unit, and the range of a wet day's mean in it.
_GHCN_RAIN = {0: ("0.1 mm", 25, 400), 1: ("mm", 1.5, 25), 2: ("in", 0, 1)}
_USGS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("water_level", "ft"),
    "00045": ("precipitation", "in"),
    "72279": ("sea_level", "ft"),
    "62620": ("sea_level", "ft"),
    "00054": ("storage", "af"),
    "72019": ("groundwater_depth", "ft"),
    "62610": ("groundwater", "ft"),
    "62611": ("groundwater", "ft"),
}
_USGS_ZONES = {"UTC": 0, "GMT": 0, "AST": -4, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6,
               "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10}  # fmt: skip


def ghcn_daily(label: str, text: str) -> list[RawTable] | None:
    """A line for each month and element: 31 times a value and three flags, in fixed columns."""
    if not _GHCN_LINE.match(text.lstrip()):
        return None
    by_element: dict[str, list[tuple[int, str]]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line and not (_GHCN_LINE.match(line) and _GHCN_WIDTH - 3 <= len(line) <= _GHCN_WIDTH):
            raise InputError(
                f"{label}, line {number}: a GHCN-Daily line is cut short or damaged. Fetch the "
                "file again."
            )
        if line[17:21] in _GHCN:
            by_element.setdefault(line[17:21], []).append((number, line.ljust(_GHCN_WIDTH)))
    # TAVG covers few years, and is defined otherwise than the mean of the extremes.
    if {"TMAX", "TMIN"} <= by_element.keys():
        by_element.pop("TAVG", None)
    if not by_element:
        raise InputError(f"{label} has none of {', '.join(_GHCN)}.")
    return [_ghcn_element(label, element, lines) for element, lines in by_element.items()]


def _ghcn_element(label: str, element: str, lines: list[tuple[int, str]]) -> RawTable:
    slots = np.array(
        [line[21 + 8 * day : 29 + 8 * day] for _, line in lines for day in range(31)], object
    )
    # The second flag marks a failed check.
    values = each(lambda s: s[:5].strip() if s[6] == " " else "NA", slots)
    # A first flag of P is "not reported, presumed zero". That is sound only if something was.
    presumed = each(lambda s: s[5] == "P", slots, bool).reshape(-1, 31)
    silent = (presumed | (values == "-9999").reshape(-1, 31)).all(axis=1)
    values[(presumed & silent[:, None]).ravel()] = "NA"
    ids = np.repeat(np.array([line[:11] for _, line in lines], object), 31)
    months = np.repeat([int(line[11:17]) for _, line in lines], 31)
    days = day_numbers(months // 100, months % 100, np.tile(np.arange(1, 32), len(lines)))
    written = np.flatnonzero(np.isfinite(days) & (values != "-9999"))
    dates = np.nan_to_num(days).astype(np.int64).astype("M8[D]").astype(str).astype(object)
    table = RawTable(
        file=label,
        names=["ID", "DATE", element],
        columns=[ids, dates, values],
        lines=np.repeat([number for number, _ in lines], 31),
        format="GHCN-Daily",
        origin="ghcn",
        meanings={element: Meaning(*_GHCN[element])},
        roles={"date": "DATE", "station": "ID"},
    )
    return table.take(written if written.size else np.arange(1))


def ghcn_table(table: RawTable) -> list[RawTable] | None:
    """GHCN-Daily as CSV: by station or year without a header, or a column for each element."""
    if (
        len(table.names) >= 4
        and re.fullmatch(r"[A-Z]{2}[\w-]{9}", table.columns[0][0])
        and np.isin(table.columns[2], list(_GHCN)).any()
    ):
        return _ghcn_long(table)
    table = in_capitals(table)
    flagged = [name for name in _GHCN if f"{name}_ATTRIBUTES" in table.names]
    # GSOD has columns of the same names, and other rules.
    if not {"STATION", "DATE"} <= set(table.names) or "FRSHTT" in table.names:
        return None
    daily = len(table["DATE"][0]) > 7
    from_noaa = re.fullmatch(r"(GHCND:)?[A-Z]{2}[01CEMNRSW][\w-]{8}", table["STATION"][0])
    if not flagged and not (from_noaa and daily and "PRCP" in table.names):
        return None
    for name in flagged:
        failed = each(
            lambda c: bool(re.match(r"[^,]*,[A-Z]", c)), table[f"{name}_ATTRIBUTES"], bool
        )
        table = blanked(table, name, failed & daily)
    rain = (
        _ghcn_rain_unit(table["PRCP"], bool(flagged)) if daily and "PRCP" in table.names else None
    )
    known = {name: (key, unit if rain == "0.1 mm" else None) for name, (key, unit) in _GHCN.items()}
    known["PRCP"] = ("precipitation", rain)
    if {"TMAX", "TMIN"} <= set(table.names):
        del known["TAVG"]
    return table.provided_by("GHCN-Daily", "ghcn", meanings=meanings_of(table, known))


def _ghcn_rain_unit(cells: np.ndarray, flagged: bool) -> str | None:
    """NOAA names no unit, but writes inches with two decimals, mm with one and tenths with none.

    As a file may have been reworked since, the mean of its wet days must fit that unit too.
    """
    decimals = max(len(cell.partition(".")[2]) for cell in set(cells))
    values = pd.to_numeric(cells, errors="coerce")
    wet = values[values > 0]
    if flagged and not decimals:
        return "0.1 mm"
    unit, low, high = _GHCN_RAIN.get(decimals, (None, 0, 0))
    # A desert has few wet days, but still writes each dry one as 0.00.
    padded = decimals == 2 and "0.00" in cells
    return unit if len(wet) >= (1 if padded else 30) and low < wet.mean() < high else None


def _ghcn_long(table: RawTable) -> list[RawTable]:
    # Without a header, columns that are blank throughout have gone.
    quality = next((n for n in table.names if n in ("column 6", "Q_FLAG", "Q-FLAG")), None)
    values = (
        table.columns[3]
        if quality is None
        else np.where(table[quality] == "", table.columns[3], "NA")
    )
    elements = [name for name in _GHCN if (table.columns[2] == name).any()]
    return [
        replace(
            table,
            names=["ID", "DATE", element],
            columns=[*table.columns[:2], values],
            format="GHCN-Daily",
            origin="ghcn",
            meanings={element: Meaning(*_GHCN[element])},
            roles={"date": "DATE", "station": "ID"},
        ).take(table.columns[2] == element)
        for element in elements
        if element != "TAVG" or not {"TMAX", "TMIN"} <= set(elements)
    ]


def climate_division(table: RawTable) -> list[RawTable] | None:
    """nClimDiv, told by its Palmer indices. It is in inches and degrees Fahrenheit."""
    table = in_capitals(table)
    if not {"PCP", "PDSI", "PHDI", "ZNDX", "PMDI"} <= set(table.names):
        return None
    known = {"PCP": ("precipitation", "in"), "TAVG": ("temperature", "degF")}
    known |= {"TMAX": ("temperature_max", "degF"), "TMIN": ("temperature_min", "degF")}
    return [replace(table, format="NOAA climate division", meanings=meanings_of(table, known))]


def coops(table: RawTable) -> list[RawTable] | None:
    """Tide gauges, from the data API (which leaves out unit and zone) or from the website."""
    names = {name.casefold(): name for name in table.names}
    if {"date time", "water level", "sigma"} <= names.keys():
        name = names["water level"]
        quality = table[names["quality"]] if "quality" in names else np.full(len(table.lines), "")
        return table.provided_by(
            "NOAA CO-OPS",
            "co-ops",
            meanings={name: Meaning("sea_level", None)},
            roles={"date": names["date time"]},
            preliminary={name: is_any(quality, "p")},
        )
    stems = {split_unit(name)[0].casefold(): name for name in table.names}
    time = next((name for name in table.names if name.casefold().startswith("time")), None)
    if not {"date", "verified", "preliminary"} <= stems.keys() or time is None:
        return None
    verified = each(is_number, table[stems["verified"]], bool)
    level = np.where(verified, table[stems["verified"]], table[stems["preliminary"]])
    return table.with_column("Water Level", level).provided_by(
        "NOAA CO-OPS",
        "co-ops",
        meanings={"Water Level": Meaning("sea_level", split_unit(stems["verified"])[1])},
        roles={"date": stems["date"], "time": time},
        preliminary={"Water Level": ~verified},
        zone="UTC" if "GMT" in time.upper() else None,
    )


def usgs(table: RawTable) -> list[RawTable] | None:
    """RDB. A column is named by series, parameter and statistic; `_cd` qualifies it."""
    if not {"agency_cd", "site_no", "datetime"} <= set(table.names):
        return None
    table = table.take(
        each(lambda cell: not re.fullmatch(r"\d+[sdn]", cell), table["datetime"], bool)
    )
    if "tz_cd" in table.names:
        if unknown := set(table["tz_cd"]) - _USGS_ZONES.keys():
            raise InputError(
                f"{table.file}: the time zone {unknown.pop()!r} is unknown. Download it in UTC."
            )
        offsets = each(lambda zone: f"{_USGS_ZONES[zone]:+03}:00", table["tz_cd"])
        table = table.with_column("datetime", table["datetime"] + offsets)
    known, preliminary = {}, {}
    for name in table.names:
        match = re.fullmatch(r"\d+_(\d{5})(?:_(\d{5}))?", name)
        if match and match[1] in _USGS:
            variable = _USGS[match[1]][0]
            # 00001 is the day's maximum, 00003 its mean and 00006 its sum.
            best = {"discharge": "00003", "precipitation": "00006"}.get(variable, "00001")
            known[name] = (match[2] not in (best, None), match[2] != "00003", _USGS[match[1]])
            # Words such as Ice and Eqp say why there is no value.
            table = blanked(table, name, ~each(is_number, table[name], bool))
            if f"{name}_cd" in table.names:
                preliminary[name] = each(lambda code: "P" in code, table[f"{name}_cd"], bool)
    ranked = {name: known[name][2] for name in sorted(known, key=lambda name: known[name][:2])}
    meanings = meanings_of(table, ranked)
    for name in list(meanings):
        for other in (n for n in known if n != name and known[n] == known[name]):
            if not _disagree(table[name], table[other]):
                # One series takes over from another.
                gaps = (table[name] == "NA") & (table[other] != "NA")
                table = table.with_column(name, np.where(gaps, table[other], table[name]))
                if {name, other} <= preliminary.keys():
                    preliminary[name] = np.where(gaps, preliminary[other], preliminary[name])
            else:
                meanings[other] = meanings[name]
    stations = {
        m[1]: StationLabel(m[1], m[2].strip())
        for line in table.title
        if (m := re.match(r"#\s+USGS (\d+) (.+)", line))
    }
    return table.provided_by(
        "USGS RDB",
        "usgs",
        meanings=meanings,
        roles={"date": "datetime", "station": "site_no"},
        decimal=".",
        preliminary=preliminary,
        stations=stations,
    )


def _disagree(first: np.ndarray, second: np.ndarray) -> bool:
    """Unless they share some times and agree at all of them, two series may be of two places."""
    both = (first != "NA") & (second != "NA")
    return bool((second != "NA").any() and (not both.any() or (first != second)[both].any()))
