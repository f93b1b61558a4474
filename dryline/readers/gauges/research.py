"""The research archives: FLUXNET, Caravan, GRDC and GESLA."""

import re

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.files import file_stem
from dryline.readers.gauges.common import blanked, in_capitals, is_any, meanings_of
from dryline.readers.names import Meaning
from dryline.readers.tables.layout.cells import grid
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import RawTable, StationLabel, each
from dryline.readers.vocabulary import CARAVAN

_FLUXNET = {
    "P_F": ("precipitation", "mm"),
    "TA_F": ("temperature", "degC"),
    "VPD_F": ("vapour_pressure_deficit", "hPa"),
    "RH": ("relative_humidity", "%"),
    "PA_F": ("surface_pressure", "kPa"),
    "WS_F": ("wind_speed", "m/s"),
    "SW_IN_F": ("solar_radiation", "W/m2"),
    "NETRAD": ("net_radiation", "W/m2"),
    "LE_F_MDS": ("latent_heat", "W/m2"),
    "SWC_F_MDS_1": ("soil_moisture", "%"),
}


def fluxnet(table: RawTable) -> list[RawTable] | None:
    table = in_capitals(table)
    date = next((name for name in ("TIMESTAMP", "TIMESTAMP_START") if name in table.names), None)
    if date is None or not {"P_F", "TA_F"} & set(table.names):
        return None
    meanings = meanings_of(table, _FLUXNET)
    if len(table[date][0]) == 6 and "P_F" in meanings:
        meanings["P_F"] = Meaning("precipitation", "mm/day")
    # Only the file's name tells the tower.
    tower = re.search(r"(?:FLX|AMF)_([A-Z]{2}-\w{3})_", table.file.rpartition("/")[2])
    return table.provided_by(
        "FLUXNET",
        "fluxnet",
        meanings=meanings,
        roles={"date": date},
        stations={"": StationLabel(tower and tower[1])},
    )


def caravan(table: RawTable) -> list[RawTable] | None:
    if not {"total_precipitation_sum", "temperature_2m_mean", "streamflow"} <= set(table.names):
        return None
    meanings, stations = meanings_of(table, CARAVAN), {"": StationLabel(file_stem(table.file))}
    return table.provided_by("Caravan", "caravan", meanings=meanings, stations=stations)


def _stated(lines: list[str], key: str) -> str | None:
    """The value in a header line such as "# Latitude (DD):  51.84"."""
    pattern = re.compile(rf"(?i)#\s*{key}(?: *\(.*?\))?[:\s]+(.*?)[\s;,]*")
    return next((m[1] for line in lines if (m := pattern.fullmatch(line))), None)


def _position(lines: list[str]) -> tuple[float, float]:
    north, east = (parse_degrees(_stated(lines, key) or "") for key in ("latitude", "longitude"))
    return north, east - 360 if east > 180 else east


def grdc(table: RawTable) -> list[RawTable] | None:
    if [name.lower() for name in table.names[:2]] != ["yyyy-mm-dd", "hh:mm"]:
        return None
    name = next((name for name in ("Value", "Original") if name in table.names), None)
    if name is None:
        return None
    if {"Calculated", "Flag"} <= set(table.names):
        # Daily files have GRDC's corrections there, and 99 for "not recommended". Monthly ones
        # have its own means, and the share of days behind them.
        daily = not any("from daily data" in line for line in table.title)
        first, second = ("Calculated", name) if daily else (name, "Calculated")
        lacking = each(lambda cell: cell.startswith("-999"), table[first], bool)
        table = table.with_column(name, np.where(lacking, table[second], table[first]))
        table = blanked(table, name, is_any(table["Flag"], "99") & daily)
    date, title = table.names[0], table.title
    table = table.with_column(date, each(lambda cell: cell.removesuffix("-00"), table[date]))
    return table.provided_by(
        "GRDC",
        "grdc",
        meanings={name: Meaning("discharge", "m3/s")},
        roles={"date": date},
        decimal=".",
        stations={
            "": StationLabel(
                _stated(title, r"GRDC-No\."), _stated(title, "Station"), *_position(title)
            )
        },
    )


def gesla(label: str, text: str) -> list[RawTable] | None:
    """Date, time, level in metres, the contributor's flag, and whether GESLA advises its use."""
    if (
        not re.search(r"(?im)^# *(FORMAT VERSION|.*GESLA)", text[:3000])
        or "SITE NAME" not in text[:3000]
    ):
        return None
    lines = text.split("\n")
    title = [line for line in lines[:200] if line.startswith("#")]
    numbers = [n for n, line in enumerate(lines) if line.strip() and not line.startswith("#")]
    cells = grid(label, [lines[number].split() for number in numbers])
    if cells.shape[1] < 5 or (cells[:, 4] == "").any():
        line = numbers[int(np.argmax(cells[:, -1] == ""))] + 1 if numbers else len(lines)
        raise InputError(f"{label}, line {line}: five values are expected. Fetch the file again.")
    minutes = round(60 * np.nan_to_num(parse_degrees(_stated(title, "TIME ZONE HOURS") or "0")))
    name = _stated(title, "SITE NAME")
    table = RawTable(
        file=label,
        names=["date", "time", "sea level"],
        columns=list(cells.T[:3]),
        lines=np.array(numbers) + 1,
        format="GESLA",
        origin="gesla",
        meanings={"sea level": Meaning("sea_level", "m")},
        roles={"date": "date", "time": "time"},
        decimal=".",
        zone=f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}",
        stations={"": StationLabel(_stated(title, "SITE CODE") or name, name, *_position(title))},
    )
    # Flags 3 to 5 are doubtful, wrong and missing.
    unfit = is_any(cells[:, 3], "3", "4", "5") | is_any(cells[:, -1], "0")
    # Some records have two readings for one time. Neither can be trusted over the other.
    readings = pd.DataFrame(cells[:, :3]).where(pd.Series(~unfit), axis=0)
    unfit |= (readings.duplicated([0, 1], keep=False) & ~readings.duplicated(keep=False)).to_numpy()
    null = _stated(title, "NULL VALUE") or "-99.9999"
    return [blanked(table, "sea level", unfit | (cells[:, 2] == null))]
