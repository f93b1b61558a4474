import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Geod, Transformer

from dryline.errors import DrylineWarning, InputError
from dryline.readers import ReadOptions, read
from dryline.regions import area_km2, cell_shapes
from dryline.sites import to_grid
from tests.support.files import ERA5, LAND, grid, series, stored, write_grib

pytestmark = pytest.mark.filterwarnings("error::dryline.errors.DrylineWarning")

MONTHS = pd.date_range("2020-01", periods=3, freq="MS")
DAYS = pd.date_range("2020-01-01", periods=3)


def as_delivered(data, history="GRIB to CDM+CF via cfgrib"):
    return data.assign_coords(expver="0001").assign_attrs(history=history)


def counted(data, units, values, **attrs):
    return data.assign_coords(time=("time", values, {"units": units, **attrs}))


def under_other_names(data):
    data.pr.attrs["standard_name"] = "precipitation_amount"
    data.lat.attrs["units"], data.lon.attrs["units"] = "degrees_north", "degree_E"
    return data.rename(pr="x", lat="Y", lon="X")


def as_flux(data):
    flux = data.pr / data.time.dt.days_in_month / 86400
    return data.assign(pr=flux.assign_attrs(units="kg m-2 s-1"))


LAYOUTS = {
    "dimension order": lambda data: data.transpose("lon", "time", "lat"),
    "south first": lambda data: data.isel(lat=slice(None, None, -1)),
    "0 to 360": lambda data: data.assign_coords(lon=data.lon % 360).sortby("lon"),
    "single precision": lambda data: data.assign_coords(lon=(data.lon % 360).astype("f4")),
    "times backwards": lambda data: data.isel(time=[2, 0, 1]),
    "mid-month": lambda data: data.assign_coords(time=MONTHS + pd.Timedelta(days=14.5)),
    "month ends": lambda data: data.assign_coords(time=MONTHS + pd.offsets.MonthEnd()),
    "months since": lambda data: counted(data, "months since 2020-01-01", [0.5, 1.5, 2.5]),
    # NCEP's origin is in the Julian calendar, two days before that of Python's ordinals.
    "year 1": lambda data: counted(
        data, "hours since 1-1-1 00:00:0.0", [(m.toordinal() + 1) * 24.0 for m in MONTHS]
    ),
    "bounds": lambda data: counted(
        data, "days since 2020-01-01", [31, 60, 91], bounds="edges"
    ).assign(edges=(("time", "nv"), [[0, 31], [31, 60], [60, 91]])),
    "a height": lambda data: data.expand_dims(height=[2.0]),
    "other names": under_other_names,
    "a flux": as_flux,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    plain = grid(MONTHS, north=(10.1, 10), east=(-0.1, 0, 0.1))
    data = read(stored(tmp_path, LAYOUTS[layout](plain), "any.name"))
    assert data.cell_size == (0.1, 0.1) and list(data.time) == list(MONTHS)
    expected = plain.pr.sortby(["lat", "lon"])
    np.testing.assert_allclose(
        to_grid(data.precipitation).sortby(["latitude", "longitude"]), expected, rtol=1e-6
    )


@pytest.mark.parametrize("east", [(-1, 0, 1), (179, 180, 181)])
def test_both_longitude_conventions_give_the_same_sites(tmp_path, east):
    plain = grid(MONTHS, east=east)
    other = plain.assign_coords(
        lon=(plain.lon + 180) % 360 - 180 if east[0] > 0 else plain.lon % 360
    )
    xr.testing.assert_identical(
        read(stored(tmp_path, plain)), read(stored(tmp_path, other.sortby("lon"), "b.nc"))
    )


def test_an_area_may_lie_across_the_date_line(tmp_path):
    plain = grid(MONTHS, north=(20, 10, 0), east=np.arange(0, 361, 10))
    data = read(stored(tmp_path, plain), options=ReadOptions(area=(10, 170, 10, -170)))
    assert list(data.longitude) == [-180, -170, 170] and data.cell_size == (10, 10)
    np.testing.assert_allclose(data.precipitation, plain.pr.sel(lat=10, lon=[180, 190, 170]))
    assert read(tmp_path / "grid.nc").sizes["site"] == 3 * 36
    with pytest.raises(InputError, match="no data for the chosen area"):
        read(tmp_path / "grid.nc", options=ReadOptions(area=(60, 0, 50, 9)))


def test_files_of_other_areas_join_but_not_those_of_other_grids(tmp_path):
    first = stored(tmp_path, grid(MONTHS[:2], [1, 2]), "a.nc")
    data = read([first, stored(tmp_path, grid(MONTHS[1:], [3, 4], east=(22, 23)), "b.nc")])
    np.testing.assert_array_equal(
        data.precipitation[:, :4].T, [[1, 2, np.nan], [1, 2, np.nan], [1, 3, 4], [np.nan, 3, 4]]
    )
    for east in ((20.5, 21.5), (20, 20.5)):
        with pytest.raises(InputError, match=r"c.nc \(pr\) is not on the same grid"):
            read([first, stored(tmp_path, grid(MONTHS, east=east), "c.nc")])


def test_era5t_does_not_replace_final_data(tmp_path):
    final = grid(MONTHS[:2], [1, 1]).assign_coords(expver=("time", ["0001", "0005"]))
    early = grid(MONTHS, [2, 2, 2]).assign_coords(expver=("time", ["0005"] * 3))
    data = read([stored(tmp_path, final), stored(tmp_path, early, "b.nc")])
    assert list(series(data)) == [1, 2, 2] and list(data.preliminary) == [False, True, True]


@pytest.mark.parametrize("with_degrees", [True, False])
def test_a_rotated_grid_has_cells_of_true_size(tmp_path, with_degrees):
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 39.25,
            "grid_north_pole_longitude": -162.0}  # fmt: skip
    data = grid(MONTHS, north=(-0.11, 0, 0.11), east=(-0.11, 0, 0.11)).rename(
        lat="rlat", lon="rlon"
    )
    data["rotated_pole"] = (), 0, pole
    if with_degrees:
        to_degrees = Transformer.from_crs(CRS.from_cf(pole), "EPSG:4326", always_xy=True)
        east, north = to_degrees.transform(*np.meshgrid(data.rlon, data.rlat))
        data = data.assign_coords(lat=(("rlat", "rlon"), north), lon=(("rlat", "rlon"), east))
    cells = read(stored(tmp_path, data))
    # The rotated origin lies 90° from the pole.
    np.testing.assert_allclose(cells.precipitation.sel(site="50.750N-18.000E"), data.pr[:, 1, 1])
    side = Geod(ellps="WGS84").inv(18, 50.695, 18, 50.805)[2] / 1000
    np.testing.assert_allclose(area_km2(cell_shapes(cells)), side**2, rtol=0.005)


@pytest.mark.parametrize(
    ("calendar", "totals"), [("noleap", [31, 28, 31]), ("360_day", [30, 30, 30])]
)
def test_model_calendars(tmp_path, calendar, totals):
    times = xr.date_range("2020-01-01 12:00", periods=90, calendar=calendar, use_cftime=True)
    data = grid(times, np.ones(90), units="mm/day").merge(
        grid(times, times.day, name="tas", units="degC")
    )
    assert list(series(read(stored(tmp_path, data), step="monthly"))) == totals
    days = series(read(tmp_path / "grid.nc"), "temperature")
    assert len(days) == 91 and days.notna().all()
    assert (days["2020-02-28"], days["2020-03-01"], days["2020-03-30"]) == (28, 1, 30)


def test_hourly_totals_end_at_their_stamp_whether_they_run_up_or_not(tmp_path):
    times = pd.date_range("2020-01-01T01:00", periods=48, freq="h")
    metres = np.random.default_rng(1).uniform(0, 1e-3, (2, 24))
    for values, marks in (
        (metres, ERA5),
        (metres.cumsum(axis=1), LAND),
        (metres.cumsum(axis=1), ERA5),
    ):
        data = as_delivered(
            grid(times, values.ravel(), name="tp", units="m", GRIB_stepType="accum", **marks)
        )
        paths = [
            stored(tmp_path, data.isel(time=part), f"{part.start}.nc")
            for part in (slice(0, 23), slice(23, 48))
        ]
        np.testing.assert_allclose(series(read(paths)), metres.sum(axis=1) * 1000, rtol=1e-5)


@pytest.mark.parametrize("freq", ["6h", "D"])
def test_some_hours_of_era5_are_not_the_days_rain(tmp_path, freq):
    times = pd.date_range("2020-01-01", periods=12, freq=freq)
    data = grid(times, np.arange(12) % 3 / 1e3, name="tp", units="m", GRIB_stepType="accum", **ERA5)
    with pytest.raises(InputError, match="only some hours"):
        read(stored(tmp_path, as_delivered(data)))


@pytest.mark.parametrize(
    ("name", "unit", "value", "how", "ours", "expected"),
    [
        ("tp", "m", 0.002, "sum", "precipitation", 2),
        ("tp", "m", 0.002, "mean", "precipitation", 48),
        ("t2m", "K", 300, "max", "temperature_max", 26.85),
        ("e", "m of water equivalent", -0.003, "sum", "evaporation", 3),
    ],
)
def test_daily_statistics(tmp_path, name, unit, value, how, ours, expected):
    data = grid(DAYS, [value] * 3, name=name, units=unit, **ERA5)
    data.attrs["history"] = f"earthkit.transforms.aggregate.temporal.daily_reduce(x, how={how})"
    assert series(read(stored(tmp_path, data)), ours)["2020-01-01"] == pytest.approx(
        expected, rel=1e-5
    )


def test_monthly_means_by_hour_of_day(tmp_path):
    times = pd.DatetimeIndex([m + pd.Timedelta(hours=h) for m in MONTHS[:2] for h in range(24)])
    data = grid(times, [1e-4] * 48, name="tp", units="m", **ERA5).merge(
        grid(times, 273.15 + times.hour, name="t2m", units="K", **ERA5)
    )
    found = read(stored(tmp_path, data)).isel(site=0)
    np.testing.assert_allclose(
        [found.precipitation, found.temperature], [[74.4, 69.6], [11.5, 11.5]], rtol=1e-5
    )
    with pytest.raises(InputError, match="only some hours"):
        read(stored(tmp_path, data.isel(time=[0, 12, 24, 36]), "b.nc"))


def test_one_grib_file_with_both_monthly_products(tmp_path):
    keys = {"localDefinitionNumber": 1, "shortName": "tp", "step": 24, "dataDate": 20230101}
    keys |= {"latitudeOfLastGridPointInDegrees": 51.9, "longitudeOfLastGridPointInDegrees": 4.1}
    keys |= {"iDirectionIncrementInDegrees": 0.1, "jDirectionIncrementInDegrees": 0.1}
    mended, faulty = {"stream": "mnth", "value": 0.002}, {"stream": "moda", "value": 0.001}
    data = read(write_grib(tmp_path / "a", [keys | mended, keys | faulty]))
    assert series(data).to_dict() == {pd.Timestamp("2023-01"): pytest.approx(62, rel=1e-4)}


def test_era5_that_somebody_has_summed_is_not_taken_per_day(tmp_path):
    year = pd.date_range("2020-01", periods=12, freq="MS")
    path = stored(tmp_path, grid(year, [0.08] * 12, name="tp", units="m"))
    with pytest.raises(InputError, match="--unit precipitation=m/month"):
        read(path)
    assert series(read(path, options=ReadOptions(units={"precipitation": "m/month"}))).iloc[0] == 80
    with pytest.raises(InputError, match="mm/day or mm/month"):
        read(stored(tmp_path, grid(year, name="tp", units="mm", GRIB_units="m"), "b.nc"))


def test_monthly_totals_under_era5_s_attributes_bring_a_warning(tmp_path):
    year = pd.date_range("2020-01", periods=12, freq="MS")
    rain = grid(year, [0.08] * 12, name="tp", units="m", GRIB_stepType="avgad", **ERA5)
    with pytest.warns(DrylineWarning, match="29 m a year"):
        read(stored(tmp_path, rain))


def test_a_long_name_tells_the_air_s_temperature_but_not_the_ground_s(tmp_path):
    air = grid(MONTHS, [9] * 3, name="air", units="degC", long_name="Surface air temperature")
    skin = grid(MONTHS, [20] * 3, name="ts", units="degC", long_name="Surface Temperature")
    assert (read(stored(tmp_path, air.merge(skin)))["temperature"] == 9).all()


def test_era5_that_somebody_has_renamed_and_merged(tmp_path):
    marks = {"GRIB_shortName": "tp", "GRIB_stepType": "avgad", **ERA5}
    rain = grid(MONTHS + pd.Timedelta(hours=6), [1e-3] * 3, name="wet", units="m", **marks)
    heat = grid(MONTHS, [283.15] * 3, name="t2m", units="K", GRIB_stepType="avgua", **ERA5)
    data = read(stored(tmp_path, rain.merge(heat, join="outer"))).isel(site=0)
    np.testing.assert_allclose(data.to_array(), [[31, 29, 31], [10, 10, 10]], rtol=1e-5)
    with pytest.raises(InputError, match="m/day or m/month"):
        read(stored(tmp_path, grid(MONTHS, [1e-3] * 3, units="m"), "b.nc"))


def test_glofas_is_stamped_at_the_days_end(tmp_path):
    data = read(stored(tmp_path, grid(DAYS, [5, 6, 7], name="dis24", units="m**3 s**-1")))
    assert series(data, "discharge")["2019-12-31"] == 5


def test_gtsm_stations_by_area_or_id(tmp_path):
    data = xr.Dataset(
        {"surge": (("time", "stations"), np.arange(9).reshape(3, 3) / 10, {"units": "m"})},
        {
            "time": DAYS,
            "stations": [7, 8, 9],
            "station_x_coordinate": ("stations", [4.0, 120, 3]),
            "station_y_coordinate": ("stations", [52.0, 10, 51]),
        },
    )
    near = read(stored(tmp_path, data), options=ReadOptions(area=(53, 0, 50, 5)))
    assert list(near.site) == ["7", "9"] and near.surge[1].values.tolist() == [0.3, 0.5]
    assert read(tmp_path / "grid.nc", options=ReadOptions(sites=["8"])).longitude == 120


@pytest.mark.parametrize("fill", [-9999, -3, 999.9, 9.96921e36])
def test_an_undeclared_fill_value_is_missing_and_pointed_out(tmp_path, fill):
    data = grid(MONTHS).astype("f4")
    data.pr[1, 0, :2] = [fill, -1e-6]
    with pytest.warns(DrylineWarning, match="missing"):
        found = read(stored(tmp_path, data))
    np.testing.assert_array_equal(found.precipitation[1, :2], [np.nan, 0])
    assert read(tmp_path / "grid.nc", keep_impossible=True).precipitation[1, 0] == np.float32(fill)
    assert (
        read(tmp_path / "grid.nc", options=ReadOptions(missing=[fill])).precipitation[1, 0].isnull()
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (grid(MONTHS, units=""), "'pr' has no unit"),
        (grid(MONTHS, units="K"), "no unit of monthly precipitation"),
        (grid(MONTHS, units="kg m-2 s-1"), "impossible.*--unit"),
        (grid(MONTHS, name="foo"), "among foo.*--column"),
        (grid(MONTHS).expand_dims(number=[0, 1]), "2 values along 'number'"),
        (grid(pd.date_range("2000", periods=3, freq="YS")), "every 365 days"),
        (grid([0, 1, 2]), "times in 'time' cannot be read"),
        (grid(MONTHS, north=(4e5, 5e5)), "not in degrees"),
        (grid(MONTHS).assign(precip=lambda d: d.pr, rr=lambda d: d.pr), "could each be"),
    ],
)
def test_refusals(tmp_path, data, message):
    with pytest.raises(InputError, match=f"grid.nc.*{message}"):
        read(stored(tmp_path, data))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "zip", "grib"])
def test_a_download_that_broke_off_is_refused(tmp_path, form):
    data = grid(pd.date_range("2020", periods=300))
    path = stored(tmp_path, data, format=form if form.startswith("NET") else "NETCDF4")
    if form == "zip":
        with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
            archive.write(tmp_path / "grid.nc", "grid.nc")
    elif form == "grib":
        write_grib(
            path,
            [{"shortName": "2t", "dataDate": 20200101 + day, "value": 280} for day in range(9)],
        )
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path)


@pytest.mark.parametrize("year", [1850, 2000, 2100])
def test_a_julian_model_keeps_its_dates(tmp_path, year):
    time = xr.date_range(f"{year}-02-27", periods=40, calendar="julian", use_cftime=True)
    rain = xr.DataArray([float(t.day) for t in time], {"time": time}, attrs={"units": "mm/day"})
    rain.to_dataset(name="pr").to_netcdf(tmp_path / "a.nc")
    found = read(tmp_path / "a.nc")["precipitation"]
    np.testing.assert_allclose(found[:, 0], found["time"].dt.day)
