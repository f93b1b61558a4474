"""Small tables and grids for the tests of the readers."""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.readers import ReadOptions, read

ERA5 = {"GRIB_paramId": 228, "GRIB_iDirectionIncrementInDegrees": 0.25}
LAND = {"GRIB_paramId": 228, "GRIB_iDirectionIncrementInDegrees": 0.1}


def save(folder, text, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def read_text(folder, text, *, step=None, any_unit=(), **options):
    return read(save(folder, text), step=step, any_unit=any_unit, options=ReadOptions(**options))


def series(data, name="precipitation", site=0):
    return data[name].isel(site=site).to_series()


def rain_rows(first, last, freq="D", seed=0):
    dates = pd.date_range(first, last, freq=freq)
    rain = np.random.default_rng(seed).gamma(0.8, 6 if freq == "D" else 70, len(dates)).round(1)
    return pd.DataFrame({"date": dates, "precipitation_mm": rain})


def grid(times, values=None, *, name="pr", units="mm", north=(11, 10), east=(20, 21, 22), **attrs):
    """A variable on (time, lat, lon). One value for each time is given to every cell."""
    shape = len(times), len(north), len(east)
    if values is None:
        values = np.random.default_rng(0).uniform(1, 90, shape)
    values = np.asarray(values, float)
    values = np.broadcast_to(values if values.ndim == 3 else values.reshape(-1, 1, 1), shape)
    return xr.Dataset(
        {name: (("time", "lat", "lon"), values.copy(), {"units": units, **attrs})},
        {"time": times, "lat": np.array(north, float), "lon": np.array(east, float)},
    )


def stored(folder, data, name="grid.nc", **options):
    data.to_netcdf(folder / name, **options)
    return folder / name


def write_grib(path, messages):
    """Each message is a dict of GRIB keys, with one `value` for all four cells."""
    import eccodes

    area = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    for name, first, last in (("latitude", 52, 51), ("longitude", 4, 5)):
        area |= {f"{name}OfFirstGridPointInDegrees": first, f"{name}OfLastGridPointInDegrees": last}
    with path.open("wb") as stream:
        for message in messages:
            handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
            keys = area | {"dataTime": 0} | message
            value = keys.pop("value")
            for key, setting in keys.items():
                eccodes.codes_set(handle, key, setting)
            eccodes.codes_set_values(handle, np.full(4, float(value)))
            eccodes.codes_write(handle, stream)
            eccodes.codes_release(handle)
    return path
