"""Brazil's ANA, Mexico's CONAGUA and Canada's ECCC."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.gauges.common import in_capitals, is_any, meanings_of
from dryline.readers.names import Meaning, words
from dryline.readers.tables.dates import month_starts
from dryline.readers.tables.layout.preamble import stated
from dryline.readers.tables.layout.shapes import days_in_columns
from dryline.readers.tables.table import RawTable, StationLabel, each

_ANA = {
    "chuva": Meaning("precipitation", "mm"),
    "vazao": Meaning("discharge", "m3/s"),
    "cota": Meaning("water_level", "cm"),
}
_CONAGUA = {
    "PRECIP": ("precipitation", "mm"),
    "TMAX": ("temperature_max", "degC"),
    "TMIN": ("temperature_min", "degC"),
}
_ECCC = {
    "TOTAL_PRECIPITATION": ("precipitation", "mm"),
    "MEAN_TEMPERATURE": ("temperature", "degC"),
    "MAX_TEMPERATURE": ("temperature_max", "degC"),
    "MIN_TEMPERATURE": ("temperature_min", "degC"),
}


def ana(table: RawTable) -> list[RawTable] | None:
    """HidroWeb has a row for each month, once as it was read and once as it was checked."""
    if len(table.names) < 33:
        return None
    plain = replace(table, names=["".join(words(name)) for name in table.names])
    stem = next((s for s in _ANA if {f"{s}01", f"{s}31"} <= set(plain.names)), None)
    date = next((name for name in ("data", "datahora") if name in plain.names), None)
    if stem is None or date is None or "estacaocodigo" not in plain.names:
        return None
    months = month_starts(plain[date])
    if months is None:
        raise InputError(f"{table.file}: each date under 'Data' must be the first of a month.")
    plain = plain.with_column(date, months)
    plain = plain.take(_best_rows(plain, date))
    columns = {"": [f"{stem}{day:02}" for day in range(1, 32)]}
    if all(f"{name}status" in plain.names for name in columns[""]):
        columns["flag"] = [f"{name}status" for name in columns[""]]
    name = stem.capitalize()
    days = days_in_columns(
        plain,
        date,
        {f"{name} {key}".strip(): found for key, found in columns.items()},
        ["estacaocodigo"],
    )
    if "flag" in columns:
        days = _with_status(days, name)
    return days.provided_by(
        "ANA HidroWeb",
        "ana",
        meanings={name: _ANA[stem]},
        roles={"date": date, "station": "estacaocodigo"},
    )


def _best_rows(table: RawTable, date: str) -> np.ndarray:
    """Daily means go before readings at one hour, and then the checked row before the raw one."""
    ranks = {
        key: is_any(table[key], best)
        for key, best in (("mediadiaria", "1"), ("nivelconsistencia", "2"))
        if key in table.names
    }
    rows = pd.DataFrame({"station": table["estacaocodigo"], "month": table[date]} | ranks)
    rows = rows.sort_values(list(ranks), kind="stable")
    return np.sort(rows.drop_duplicates(["station", "month"], keep="last").index.to_numpy())


def _with_status(days: RawTable, name: str) -> RawTable:
    """Status 3 is doubtful. With rain, 4 marks the days that were measured together."""
    status, cells = days[f"{name} flag"], days[name]
    flags = np.full(len(cells), "", object)
    if name == "Chuva":
        dry = each(lambda cell: not re.search("[1-9]", cell), cells, bool)
        waiting = is_any(status, "4") & dry
        follows = np.append(False, waiting[:-1]) & ~dry
        flags[waiting], flags[follows | (is_any(status, "4") & ~dry)] = "C", "accumulated"
    days = days.with_column(name, np.where(is_any(status, "3"), "NA", cells))
    return days.with_column(f"{name} flag", flags)


def conagua(table: RawTable) -> list[RawTable] | None:
    """EVAP is from a pan, and so neither the land's evaporation nor reference PET."""
    stems = [re.sub(r" ?\(.*", "", name).upper() for name in table.names]
    if stems != ["FECHA", "PRECIP", "EVAP", "TMAX", "TMIN"]:
        return None
    table = replace(table, names=stems)
    station = replace(
        table.stations.get("", StationLabel()),
        id=stated(table.title, r"ESTACI\S{1,2}N"),
        name=stated(table.title, "NOMBRE"),
    )
    return table.provided_by(
        "CONAGUA",
        "conagua",
        meanings=meanings_of(table, _CONAGUA),
        roles={"date": "FECHA"},
        stations={"": station},
    )


def eccc(table: RawTable) -> list[RawTable] | None:
    """The web service's tables state no units. The website's downloads need no help."""
    table = in_capitals(table)
    if not {"CLIMATE_IDENTIFIER", "LOCAL_DATE", "TOTAL_PRECIPITATION"} <= set(table.names):
        return None
    roles = {
        "date": "LOCAL_DATE",
        "station": "CLIMATE_IDENTIFIER",
        "name": "STATION_NAME",
        "latitude": "Y",
        "longitude": "X",
    }
    roles = {key: name for key, name in roles.items() if name in table.names}
    return table.provided_by("ECCC", "eccc", meanings=meanings_of(table, _ECCC), roles=roles)
