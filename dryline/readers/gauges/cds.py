"""The Climate Data Store's tables: land stations, and ERA5's time series at a point."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.readers.gauges.common import is_any, meanings_of
from dryline.readers.names import Meaning, words
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import RawTable, StationLabel, each
from dryline.readers.vocabulary import SHORT_NAMES
from dryline.sites import cell_id

_NEEDED = ("primary_station_id", "report_timestamp", "observed_variable", "observation_value")
_OPTIONAL = ("station_name", "latitude", "longitude", "units", "quality_flag", "report_duration",
             "value_significance")  # fmt: skip
# By name, and by the code of the common data model.
_VARIABLES = {
    "precipitation": ("accumulated_precipitation", "44"),
    "temperature": ("air_temperature", "85"),
    "dewpoint": ("dew_point_temperature", "36"),
    "surface_pressure": ("air_pressure", "57"),
    "sea_level_pressure": ("air_pressure_at_sea_level", "58"),
    "wind_speed": ("wind_speed", "107"),
}
_UNIT_CODES = {"710": "mm", "5": "K", "005": "K", "32": "Pa", "731": "m/s", "60": "degC"}


_ERA5_UNITS = {"tp": "m", "t2m": "K", "d2m": "K", "sp": "Pa", "msl": "Pa", "u10": "m/s",
               "v10": "m/s", "ssrd": "J/m2"}  # fmt: skip
_ERA5_UNITS |= {f"swvl{layer}": "m3/m3" for layer in range(1, 5)}


def time_series(table: RawTable) -> list[RawTable] | None:
    """Hourly rows under ECMWF's short names, with no word of their units."""
    known = {name: (SHORT_NAMES[name], unit) for name, unit in _ERA5_UNITS.items()}
    meanings = meanings_of(table, known)
    if not meanings or not {"valid_time", "latitude", "longitude"} <= set(table.names):
        return None
    north, east = (set(table[name]) for name in ("latitude", "longitude"))
    hours = {cell[11:13] for cell in table["valid_time"][:48]}
    if len(north) > 1 or len(east) > 1 or len(hours) < min(24, len(table.lines)):
        return None
    position = parse_degrees(north.pop()), parse_degrees(east.pop())
    stations = {"": StationLabel(cell_id(*position))}
    return table.provided_by(
        "ERA5 time series", "era5", meanings=meanings, stations=stations, zone="UTC", stamp="end"
    )


def land_stations(table: RawTable) -> list[RawTable] | None:
    if not set(_NEEDED) <= set(table.names):
        return None

    def column(name: str) -> np.ndarray:
        cells = table[name] if name in table.names else np.full(len(table.lines), "", object)
        return each(lambda cell: "_".join(words(cell.removesuffix(".0"))), cells)

    by_code = {code: name for name, codes in _VARIABLES.items() for code in codes}
    variables = each(lambda cell: by_code.get(cell, ""), column("observed_variable"))
    for extreme, code in (("max", "0"), ("min", "1")):
        marked = is_any(column("value_significance"), code, extreme, f"{extreme}imum")
        variables[marked] = np.where(
            variables[marked] == "temperature", f"temperature_{extreme}", ""
        )
    # 1 is a failed check; 0 passed, and 2 had none.
    failed = is_any(column("quality_flag"), "1", "failed")
    values = np.where(failed, "NA", table["observation_value"])
    duration = column("report_duration")
    monthly = each(lambda cell: cell == "14" or "month" in cell, duration, bool)
    daily = each(lambda cell: cell == "13" or "day" in cell or "daily" in cell, duration, bool)
    dates = table["report_timestamp"].copy()
    dates[daily] = each(lambda cell: cell[:10] if cell[4:5] == "-" else cell, dates[daily])
    table = table.with_column("report_timestamp", dates)
    units = table["units"] if "units" in table.names else column("units")
    roles = {"date": "report_timestamp", "station": "primary_station_id", "name": "station_name"}
    roles |= {"latitude": "latitude", "longitude": "longitude"}
    roles = {key: name for key, name in roles.items() if name in table.names}
    keys = pd.DataFrame({"variable": variables, "unit": units, "monthly": monthly, "daily": daily})
    tables = [
        replace(
            table.with_column(name, values).take(rows),
            format="CDS land stations",
            origin="cds-stations",
            meanings={name: Meaning(name, _UNIT_CODES.get(unit, unit) or None)},
            roles=roles,
            decimal=".",
            zone="UTC",
            monthly=bool(is_monthly),
        )
        for (name, unit, is_monthly, _), rows in keys.groupby(list(keys)).indices.items()
        if name
    ]
    if not tables:
        raise InputError(
            f"{table.file} has none of {', '.join(v[0] for v in _VARIABLES.values())}."
        )
    return tables


def land_stations_netcdf(label: str, dataset: xr.Dataset) -> list[RawTable]:
    if absent := [name for name in _NEEDED if name not in dataset.variables]:
        raise InputError(f"{label} has no variable {absent[0]!r}. Download it again as CSV.")
    names = [name for name in (*_NEEDED, *_OPTIONAL) if name in dataset.variables]
    decoded = xr.decode_cf(dataset[names], decode_timedelta=False)
    columns = [_as_text(decoded[name]) for name in names]
    rows = np.arange(len(columns[0])) + 1
    return land_stations(RawTable(label, names, columns, rows)) or [] if len(rows) else []


def _as_text(column: xr.DataArray) -> np.ndarray:
    values = column.to_numpy()
    if values.ndim == 2:  # a letter in each cell
        values = np.ascontiguousarray(values).view(f"S{values.shape[1]}")[:, 0]
    if values.dtype.kind == "M":
        values = values.astype("M8[s]")
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "replace")
    texts = each(str.strip, values.astype(str).astype(object))
    # Some files store names as numbers, and list both in attributes.
    codes, labels = (np.atleast_1d(column.attrs.get(key, [])) for key in ("codes", "labels"))
    if len(codes) and len(codes) == len(labels):
        named = dict(zip(map(str, codes), labels, strict=True))
        return each(lambda cell: str(named.get(cell, cell)), texts)
    return texts
