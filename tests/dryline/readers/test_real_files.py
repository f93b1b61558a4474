"""Each real file against a value taken from it by other means."""

import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, period, read, read_columns, read_regions
from tests.support.files import series

FAULT = "ignore:.*about half the truth"
SAMPLED = "ignore:.*one reading a day"


def raw(path, member=None):
    content = zipfile.ZipFile(path).read(member) if member else path.read_bytes()
    return netCDF4.Dataset("raw", memory=content)


def at(data, name, time, file, row, column):
    north, east = float(file["latitude"][row]), (float(file["longitude"][column]) + 180) % 360 - 180
    site = int(np.argmin(np.hypot(data.latitude.values - north, data.longitude.values - east)))
    return float(data[name].sel(time=pd.Timestamp(time)).isel(site=site))


THEIRS = {"tp": "precipitation", "t2m": "temperature", "msl": "sea_level_pressure",
          "ssrd": "solar_radiation", "pev": "model_potential_evaporation",
          "swvl2": "soil_moisture_2", "snowc": "snow_cover"}  # fmt: skip


@pytest.mark.filterwarnings(FAULT, SAMPLED)
@pytest.mark.parametrize(
    ("where", "theirs", "index", "time", "factor"),
    [
        ("south-brazil/data_0.nc", "t2m", (13, 5, 7), "1941-02", 1),
        ("south-brazil/data_1.nc", "tp", (1, 5, 7), "1940-02", 29e3),
        ("sierra-leone-land-1990-2025.nc", "tp", (7, 9, 20), "1990-08", 31e3),
        ("new-york-zip-named.nc data_1.nc", "tp", (3, 1, 2), "1984-04", 30e3),
        ("new-york-zip-named.nc data_1.nc", "msl", (0, 0, 0), "1984-01", 0.01),
        ("vietnam/*avgad.nc", "tp", (8, 9, 3), "2005-09", 30e3),
        ("vietnam/*avgua.nc", "t2m", (8, 9, 3), "2005-09", 1),
        # The by-hour product mends January's rain, but its midnight temperature is no mean.
        ("kerala-land.zip data_stream-mnth.nc", "tp", (0, 5, 25), "2024-01", 31e3),
        ("kerala-land.zip data_stream-moda.nc", "t2m", (0, 5, 25), "2024-01", 1),
        ("nouragues-land-expver.nc", "tp", (0, 0, 1, 1), "2021-01", 31e3),
        ("nouragues-land-expver.nc", "ssrd", (23, 1, 1, 1), "2022-12", 1 / 86400),
        ("one-month-land.nc", "pev", (0, 4, 5), "2025-02", -28e3),
        ("sierra-leone-land-daily.nc", "t2m", (30, 9, 30), "2025-07-31", 1),
        # The total at 00:00 is that of the day before.
        ("sierra-leone-land-hourly.nc", "tp", (600, 25, 25), "2025-02-25", 1e3),
        ("land-split/data_0.nc", "swvl2", (0, 0, 5), "2025-10-17", 1),
        ("land-split/data_1.nc", "tp", (0, 0, 5), "2025-10-16", 1e3),
        ("land-split/data_2.nc", "snowc", (0, 0, 5), "2025-10-17", 1),
    ],
)
def test_era5(reference_data, where, theirs, index, time, factor):
    name, _, member = where.partition(" ")
    ours, offset = THEIRS[theirs], -273.15 * (theirs == "t2m")
    (path,) = reference_data.glob(f"era5/**/{name}")
    file = raw(path, member)
    value = at(read(path), ours, time, file, *index[-2:])
    assert value == pytest.approx(float(file[theirs][index]) * factor + offset, rel=1e-5)


def test_a_monthly_pair_joins_by_month_and_marks_era5t(reference_data):
    data = read(reference_data / "era5/south-brazil")
    assert dict(data.sizes) == {"time": 1023, "site": 46 * 37}
    assert data.attrs == {"step": "monthly", "origin": "era5", "cell_size": (0.25, 0.25)}
    assert list(data.time[data.preliminary].values) == [np.datetime64("2025-03-01")]
    assert data.precipitation.dtype == np.float32 and data.to_array().notnull().all()
    assert list(map(str, period(reference_data / "era5/south-brazil"))) == [
        "1940-01-01",
        "2025-03-31",
    ]


def test_era5_lands_faulty_months_are_named_unless_mended(reference_data, recwarn):
    read(reference_data / "era5/layouts/kerala-land.zip")
    assert not recwarn
    with pytest.warns(DrylineWarning, match="2022-09 to 2024-02"):
        read(reference_data / "era5/sierra-leone-land-1990-2025.nc")


@pytest.mark.filterwarnings(SAMPLED)
def test_a_split_request_with_mixed_longitudes_is_one_grid(reference_data):
    data = (
        read(reference_data / "era5/layouts/land-split")
        .isel(time=-1)
        .dropna("site", subset=["snow_cover"])
    )
    layers = 0.07 * data.soil_moisture_1 + 0.21 * data.soil_moisture_2 + 0.72 * data.soil_moisture_3
    assert data.temperature.notnull().all() and data.longitude.max() < 0
    np.testing.assert_allclose(data.soil_moisture, layers, rtol=1e-6)


def test_grib_rain_belongs_to_the_month_of_its_valid_time(reference_data):
    path = reference_data / "era5/layouts/illinois.grib"
    data = read(path)
    keys = {"indexpath": "", "filter_by_keys": {"shortName": "tp"}}
    with xr.open_dataset(path, engine="cfgrib", backend_kwargs=keys, decode_timedelta=True) as file:
        expected = float(file.tp[1, 3, 4]) * 29e3
        assert at(data, "precipitation", "2008-02", file, 3, 4) == pytest.approx(expected, rel=1e-5)


def test_running_totals_can_be_cut_into_local_days(reference_data):
    path = reference_data / "era5/layouts/sierra-leone-land-hourly.nc"
    file = raw(path)
    running = file["tp"][:].astype(float) * 1000
    data = read(path, options=ReadOptions(time_zone="+06:00", variables=["precipitation"]))
    expected = running[576] - running[570] + running[594]  # from 18:00 UTC to 18:00 UTC
    wettest = np.unravel_index(expected.argmax(), expected.shape)
    found = at(data, "precipitation", "2025-02-25", file, *wettest)
    assert found == pytest.approx(expected[wettest], rel=1e-4) and found > 0.01


def test_the_time_series_product_is_not_deaccumulated_twice(reference_data):
    folder = reference_data / "era5/layouts/land-timeseries"
    day = read(folder).sel(time="2016-01-02").isel(site=0)
    rain, heat, soil = (raw(next(folder.glob(f"*{x}*"))) for x in ("precip", "temperature", "soil"))
    assert day.precipitation == pytest.approx(rain["tp"][25:49].clip(0).sum() * 1000, rel=1e-5)
    assert day.temperature_max == pytest.approx(heat["t2m"][24:48].max() - 273.15, abs=1e-4)
    assert day.soil_moisture_1 == pytest.approx(soil["swvl1"][24:48].mean(), rel=1e-5)


@pytest.mark.parametrize("name", ["lamah_1145.nc", "camelsaus_102101A.nc"])
def test_caravan(reference_data, name):
    file = raw(reference_data / "catchments" / name)
    day = read(reference_data / "catchments" / name).sel(time="1981-01-12").isel(site=0)
    assert day.precipitation == pytest.approx(file["total_precipitation_sum"][10])
    assert day.surface_pressure == pytest.approx(10 * file["surface_pressure_mean"][10])
    assert "pet" not in day  # its potential evaporation is no reference value


def test_model_calendars_keep_their_own_monthly_totals(reference_data):
    path = reference_data / "models/CanESM2_1950-2100.nc"
    february = raw(path)["pr"][2 * 365 + 31 : 2 * 365 + 59, 0].sum() * 86400
    months = read(path, step="monthly").sel(site="Vancouver")
    assert months.precipitation.sel(time="1952-02-01") == pytest.approx(february, rel=1e-5)

    path = reference_data / "models/HadGEM2-CC_360day_2095.nc"
    february = raw(path)["pr"][30:60, 0, 0].sum() * 86400
    assert read(path, step="monthly").precipitation[1, 0] == pytest.approx(february, rel=1e-5)

    path = reference_data / "models/ahccd_1950-2013.nc"
    day = read(path).sel(site="Vancouver", time="1953-01-01")
    assert day.temperature_max == pytest.approx(raw(path)["tasmax"][0, 3 * 365])


# The values were looked up in the files' text.
@pytest.mark.parametrize(
    ("path", "site", "time", "expected"),
    [
        ("oxforddata.txt", "Oxford", "1853-02", {"precipitation": 29.3, "temperature": 0.7}),
        ("lowestoftdata.txt", "Lowestoft", "2015-03", {"precipitation": 24.2, "sunshine": 157.4}),
        (
            "monatswerte*",
            "3987",
            "1893-02",
            {"precipitation": 79.6, "temperature": 1.8, "latitude": 52.3813},
        ),
        (
            "etmgeg_260.txt",
            "260",
            "1980-01-01",
            {"precipitation": 5.8, "temperature_min": -0.8, "solar_radiation": 253e4 / 86400},
        ),
        (
            "USW00003870.dly",
            "USW00003870",
            "1962-10-15",
            {"temperature_max": 28.9, "temperature_min": 15.0},
        ),
        ("USC00411885.dly", "USC00411885", "1912-01-26", {"temperature_max": 22.2}),
        ("FLX*", "US-AR1", "2012-12-31", {"precipitation": 6.836, "surface_pressure": 942.5}),
        ("usgs*", "03335000", "1954-06-02", {"discharge": 1950 * 0.3048**3}),
        ("hoek*", "station", "1976-01-03", {"sea_level": 2.94, "sea_level_pressure": 1008.8}),
        (
            "thames*",
            "station",
            "1911-01-02",
            {"precipitation": 3.789, "discharge_thames_kingston": 140},
        ),
        (
            "noaa*",
            "station",
            "1895-01",
            {"precipitation": 4.4 * 25.4, "temperature": (27.7 - 32) / 1.8},
        ),
        ("oxford_jdi.csv", "station", "1853-03", {"precipitation": 25.9}),
    ],
)
def test_gauges(reference_data, path, site, time, expected):
    data = read(next(reference_data.glob(f"*/{path}"))).sel(site=site, time=pd.Timestamp(time))
    assert {name: float(data[name]) for name in expected} == pytest.approx(expected)


def test_met_office_marks_and_absent_rows(reference_data):
    data = read(reference_data / "stations/lowestoftdata.txt")
    assert data.sizes["time"] == 101 * 12 + 7 and np.isnan(series(data)["1914-03-01"])
    assert data.preliminary.values.tolist()[-8:] == [False] + [True] * 7
    # The Met Office gives 52.483 N, 1.727 E for the site.
    assert (data.latitude[0], data.longitude[0]) == pytest.approx((52.483, 1.727), abs=0.005)


@pytest.mark.parametrize(
    ("name", "day", "rain"), [("S20", "1958-12-02", 0.13), ("S22", "1948-01-02", 0.14)]
)
def test_columns_without_units_come_as_they_stand(reference_data, name, day, rain):
    frame = read_columns(reference_data / f"coast/{name}_raw_daily.csv", ["Rainfall"])
    assert frame.loc[day, "Rainfall"] == rain and frame.attrs["units"] == {}


def test_a_tide_file_needs_its_unit_and_loses_its_unfinished_day(reference_data):
    path = reference_data / "coast/CO-OPS__8729108__wl.csv"
    with pytest.raises(InputError, match="--unit sea_level="):
        read(path, options=ReadOptions(variables=["sea_level"]))
    highest = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].resample("D").max()
    data = read(path, options=ReadOptions(units={"sea_level": "ft"}))
    np.testing.assert_allclose(series(data, "sea_level"), highest[:3] * 0.3048)
    assert data.preliminary.all()


def test_states(reference_data):
    (state,) = read_regions(reference_data / "regions/br_pr.json")
    assert (state.id, state.name) == ("PR", "Paraná") and state.geometry.is_valid
