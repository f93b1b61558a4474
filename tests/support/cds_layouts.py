"""Data as the CDS keeps it, and replies in the layouts that it sends."""

import io
import itertools
import zipfile

import numpy as np
import pandas as pd

from dryline.sites import to_grid
from tests.support.cds_forms import FORMS, listed

# Dryline's name: (ERA5's, its unit, factor, offset). Totals are kept per day.
ERA5_UNITS = {
    "precipitation": ("tp", "m", 1e-3, 0),
    "runoff": ("ro", "m", 1e-3, 0),
    "snowfall": ("sf", "m of water equivalent", 1e-3, 0),
    "snowmelt": ("smlt", "m of water equivalent", 1e-3, 0),
    "evaporation": ("e", "m of water equivalent", -1e-3, 0),
    "model_potential_evaporation": ("pev", "m", -1e-3, 0),
    "snow_water": ("sd", "m of water equivalent", 1e-3, 0),
    "temperature": ("t2m", "K", 1, 273.15),
    "temperature_max": ("mx2t", "K", 1, 273.15),
    "temperature_min": ("mn2t", "K", 1, 273.15),
    "dewpoint": ("d2m", "K", 1, 273.15),
    "wind_u": ("u10", "m s**-1", 1, 0),
    "wind_v": ("v10", "m s**-1", 1, 0),
    "surface_pressure": ("sp", "Pa", 100, 0),
    "sea_level_pressure": ("msl", "Pa", 100, 0),
    "solar_radiation": ("ssrd", "J m**-2", 86400, 0),
    "net_solar_radiation": ("ssr", "J m**-2", 86400, 0),
    "net_thermal_radiation": ("str", "J m**-2", 86400, 0),
    **{f"soil_moisture_{n}": (f"swvl{n}", "m**3 m**-3", 1, 0) for n in (1, 2, 3, 4)},
}
WATER = {"tp", "ro", "sf", "smlt", "e", "pev"}
ACCUMULATED = WATER | {"ssrd", "ssr", "str"}
GRIDS = {"era5": 0.25, "era5-land": 0.1, "era5-daily": 0.25, "glofas": 0.05}
ECMWF = {
    "GRIB_centre": "ecmf",
    "Conventions": "CF-1.7",
    "institution": "European Centre for Medium-Range Weather Forecasts",
}
_made = itertools.count()


def as_kept(name, data):
    """Bring a test's data, in the CDS's or in Dryline's names and units, along `time`."""
    data = data.drop_vars(["expver", "preliminary"], errors="ignore").drop_encoding()
    for stamp in ("valid_time", "forecast_reference_time"):
        if stamp in data.dims:
            data = data.rename({stamp: "time"})
    if name in GRIDS and "site" in data.dims:
        data = to_grid(data)
    if name.startswith("era5"):
        data = _in_era5_units(
            data.drop_vars("number", errors="ignore"), name in ("era5", "era5-land")
        )
    return data.load().copy(deep=True)


def _in_era5_units(data, monthly):
    if "soil_moisture" in data and "soil_moisture_1" not in data:
        data = data.assign({f"soil_moisture_{n}": data["soil_moisture"] for n in (1, 2, 3)})
    for ours, (theirs, unit, factor, offset) in ERA5_UNITS.items():
        if ours in data:
            days = data["time"].dt.days_in_month if monthly and theirs in WATER else 1
            data[theirs] = (data[ours] * factor / days + offset).astype("float32")
            data[theirs].attrs = {"units": unit, "GRIB_shortName": theirs}
    return data


def reply(name, data, inputs, *, preliminary, spoil):
    """The bytes that answer a request, from the data of its days. `spoil` may shorten them."""
    variables = [FORMS[name].variables[variable] for variable in listed(inputs["variable"])]
    extreme = {"daily_maximum": "mx2t", "daily_minimum": "mn2t"}.get(inputs.get("daily_statistic"))
    if extreme in data:
        data = data.assign(t2m=data[extreme].assign_attrs(GRIB_shortName="2t"))
    if name == "stations":
        return _stations(_within(data, inputs.get("area")), variables, inputs)
    data = data[[variable for variable in variables if variable in data]]
    if name in GRIDS:
        data = _on_grid(data, inputs.get("area"), GRIDS[name])
    files = LAYOUTS[name](spoil(data), inputs, preliminary)
    packed = {member: _netcdf(content) for member, content in files.items()}
    always_zip = name in ("gtsm", "cmip6", "cordex") or inputs.get("download_format") == "zip"
    return _zip(packed) if always_zip or len(packed) > 1 else next(iter(packed.values()))


def _on_grid(data, area, grid):
    """The grid's points in the area, north first. Those the test did not give are empty."""
    if area is None:
        return data
    north, west, south, east = area
    for axis, low, high in (("latitude", south, north), ("longitude", west, east)):
        origin = float(data[axis][0])
        steps = np.arange(np.ceil((low - origin) / grid - 1e-4), (high - origin) / grid + 1e-4)
        points = np.round(origin + steps * grid, 6)
        given = np.abs(np.diff(data[axis])).min() if data[axis].size > 1 else grid
        # Data on a coarser grid is spread over the points that it covers.
        data = data.sortby(axis).reindex({axis: points}, method="nearest", tolerance=given / 2)
    return data.sortby("latitude", ascending=False).transpose("time", "latitude", "longitude")


def _within(data, area):
    if area is None:
        return data
    north, west, south, east = area
    inside = (data.latitude <= north) & (data.latitude >= south)
    return data.isel(site=(inside & (data.longitude >= west) & (data.longitude <= east)).values)


def _stamped(data, hours=0, preliminary=None, note=""):
    times = data.indexes["time"]
    data = data.rename(time="valid_time").assign_coords(
        valid_time=(times + pd.Timedelta(hours=hours)).to_numpy(), number=0
    )
    if preliminary is not None:
        versions = np.where(times.strftime("%Y-%m").isin(preliminary), "0005", "0001")
        data = data.assign_coords(expver=("valid_time", versions))
    data["valid_time"].encoding = {"units": "seconds since 1970-01-01", "dtype": "int64"}
    data["latitude"].attrs = {"units": "degrees_north", "standard_name": "latitude"}
    data["longitude"].attrs = {"units": "degrees_east", "standard_name": "longitude"}
    data.attrs = ECMWF | {"history": f"GRIB to CDM+CF via cfgrib, file {next(_made)} {note}"}
    return data


def _era5(data, inputs, preliminary):
    sums = [name for name in data if name in ACCUMULATED]
    parts = {"avgua": (data.drop_vars(sums), 0), "avgad": (data[sums], 6)}
    return {
        f"data_stream-moda_stepType-{kind}.nc": _stamped(
            part.map(lambda values, kind=kind: values.assign_attrs(GRIB_stepType=kind)),
            hours,
            preliminary,
        )
        for kind, (part, hours) in parts.items()
        if part.data_vars
    }


def _land(data, inputs, preliminary):
    files = {}
    for product in listed(inputs["product_type"]):
        part = data.copy(deep=True)
        if product.endswith("by_hour_of_day"):
            files["data_stream-mnth.nc"] = _stamped(part, 24, preliminary, '{"stream": ["mnth"]}')
            for name in {"t2m", "d2m"} & set(part):
                files["data_stream-mnth.nc"][name] -= 4  # midnight is not the day's mean
            continue
        for name in ACCUMULATED & set(part):
            part[name].loc[{"time": slice("2022-09", "2024-02")}] *= 0.5
        files["data_stream-moda.nc"] = _stamped(part, 0, preliminary, '{"stream": ["moda"]}')
    return files


def _daily(data, inputs, preliminary):
    statistic = inputs["daily_statistic"]
    return {
        f"{name}_0_{statistic.replace('_', '-')}.nc": _stamped(
            data[[name]] / 24 if name in ACCUMULATED and statistic != "daily_sum" else data[[name]],
            note=f"daily_reduce({name}_0, how={statistic.removeprefix('daily_')[:4].rstrip('i')})",
        )
        for name in data
        if name in ACCUMULATED or statistic != "daily_sum"
    }


def _series(data, inputs, preliminary):
    """Hours made from the test's days. A total is stamped at the end of its hour."""
    place = inputs["location"]
    if "site" in data.dims:
        distance = abs(data.latitude - place["latitude"]) + abs(data.longitude - place["longitude"])
        data = data.isel(site=int(np.argmin(distance.values)))
    elif "latitude" in data.dims:
        data = data.sel(place, method="nearest")
    data = data.reset_coords(drop=True).assign_coords(place)
    days = data.indexes["time"]
    hours = pd.date_range(days[0], days[-1] + pd.Timedelta(hours=23), freq="h", name="time")
    hourly = data.reindex(time=hours, method="ffill")
    for name in ACCUMULATED & set(data):
        shifted = hourly[name].shift(time=1, fill_value=0) / 24
        hourly[name] = shifted.assign_attrs(data[name].attrs)
    return {"timeseries-sfc.nc": _stamped(hourly)}


def _glofas(data, inputs, preliminary):
    data = data.rename(discharge="dis24")
    data["dis24"].attrs = {
        "units": "m**3 s**-1",
        "long_name": "Mean discharge in the last 24 hours",
    }
    return {"data_0.nc": _stamped(data, 24)}


def _gtsm(data, inputs, preliminary):
    coast = data.reset_coords(drop=True).drop_vars("site", errors="ignore").rename(site="stations")
    coast = coast.assign_coords(
        stations=np.arange(data.sizes["site"], dtype="uint16"),
        station_x_coordinate=("stations", data.longitude.values, {"units": "degrees_east"}),
        station_y_coordinate=("stations", data.latitude.values, {"units": "degrees_north"}),
    ).transpose("time", "stations")
    coast = coast.rename({"sea_level": "waterlevel"} if "sea_level" in coast else {})
    coast.attrs = {"title": "GTSM reanalysis", "source": "GTSMv3 forced with ERA5"}
    for values in coast.data_vars.values():
        values.attrs["units"] = "m"
    months = coast.indexes["time"].strftime("%Y_%m")
    return {
        f"reanalysis_{name}_dailymax_{month}_v3.nc": coast[[name]].isel(time=months == month)
        for name in coast.data_vars
        for month in months.unique()
    }


def _seasonal(data, inputs, preliminary):
    leads = [int(lead) for lead in listed(inputs["leadtime_month"])]
    data = data.sel(forecastMonth=leads).rename(time="forecast_reference_time")
    data["tprate"].attrs["units"] = "m s**-1"
    order = ("number", "forecast_reference_time", "forecastMonth", "latitude", "longitude")
    return {"data.nc": data.transpose(*order).assign_attrs(ECMWF)}


def _projection(data, inputs, preliminary):
    model = inputs.get("model") or inputs["rcm_model"]
    years = f"{data.time.dt.year.min().item()}-{data.time.dt.year.max().item()}"
    return {f"{name}_{model}_{inputs['experiment']}_{years}.nc": data[[name]] for name in data}


def _stations(data, variables, inputs):
    """One row per value. A `<name>_failed` variable marks values that failed quality control."""
    kinds = {
        "precipitation": ("accumulated_precipitation", "mm", 0, 13),
        "temperature": ("air_temperature", "K", 273.15, 2),
        "temperature_max": ("air_temperature", "K", 273.15, 0),
        "temperature_min": ("air_temperature", "K", 273.15, 1),
    }
    tables = []
    for name, (observed, unit, offset, significance) in kinds.items():
        if name not in data or name.split("_")[0] not in variables:
            continue
        rows = data.to_dataframe().dropna(subset=name).reset_index()
        report = rows["site"].astype(str) + rows["time"].dt.strftime("-%Y-%m-%d")
        columns = {
            "station_name": rows.get("name", rows["site"]),
            "primary_station_id": rows["site"],
            "report_id": report,
            "observation_id": report + f"-{significance}",
            "longitude": rows["longitude"],
            "latitude": rows["latitude"],
            "height_of_station_above_sea_level": 50.0,
            "report_timestamp": rows["time"].dt.strftime("%Y-%m-%d 00:00:00+00:00"),
            "report_duration": 13 if inputs["time_aggregation"] == "daily" else 14,
            "observed_variable": observed,
            "units": unit,
            "observation_value": rows[name] + offset,
            "quality_flag": rows.get(f"{name}_failed", 0) * 1,
            "source_id": 245,
            "data_policy_licence": 0,
            "report_type": 3 if inputs["time_aggregation"] == "daily" else 2,
            "value_significance": significance,
        }
        tables += [pd.DataFrame(columns)] if len(rows) else []
    if not tables:
        return None
    header = "# This file contains data retrieved from the CDS\n# Licence: see the data policy\n#\n"
    table = header + pd.concat(tables).to_csv(index=False)
    return _zip({f"insitu-observations-surface-land_{next(_made)}.csv": table.encode()})


def _netcdf(data):
    return bytes(data.to_netcdf(engine="netcdf4"))


def _zip(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as bundle:
        for name, content in members.items():
            bundle.writestr(name, content)
    return packed.getvalue()


LAYOUTS = {
    "era5": _era5,
    "era5-land": _land,
    "era5-daily": _daily,
    "era5-timeseries": _series,
    "era5-land-timeseries": _series,
    "gtsm": _gtsm,
    "glofas": _glofas,
    "seasonal": _seasonal,
    "cmip6": _projection,
    "cordex": _projection,
}
