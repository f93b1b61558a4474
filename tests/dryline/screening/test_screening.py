import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.screening import screen

MONTHS = pd.date_range("1995-01", "2024-12", freq="MS")
DAYS = pd.date_range("2014-01-01", "2020-12-31")


def record(times, *, sites=1, attrs=None, **variables):
    """`variables` are functions of a random generator and a shape."""
    random, shape = np.random.default_rng(3), (len(times), sites)
    data = {name: (("time", "site"), make(random, shape)) for name, make in variables.items()}
    coords = {"time": times, "site": [f"G{n}" for n in range(sites)]}
    step = "monthly" if times is MONTHS else "daily"
    return xr.Dataset(data, coords, {"step": step, "origin": "table"} | (attrs or {}))


def monthly(**options):
    return record(
        MONTHS,
        precipitation=lambda random, shape: random.gamma(4, 18, shape).round(1),
        temperature=lambda random, shape: random.normal(12, 2, shape).round(1),
        **options,
    )


def daily():
    return record(
        DAYS,
        precipitation=lambda random, shape: np.maximum(random.gamma(0.4, 8, shape) - 1, 0).round(1),
        sea_level=lambda random, shape: random.normal(1, 0.12, shape).round(2),
    )


def grid(origin="era5", size=0.25):
    data = monthly(sites=12, attrs={"origin": origin, "cell_size": (size, size)})
    return data.assign_coords(
        latitude=("site", 50 + size * (np.arange(12) // 4)),
        longitude=("site", 5 + size * (np.arange(12) % 4)),
    )


def held(data, since=None, **options):
    """{reason: (first, last, count)} when the data from `since` on are new."""
    past = data.isel(time=data["time"] < np.datetime64(since)) if since else None
    found = {}
    for suspicion in screen(data.sel(time=slice(since, None)), past, **options):
        times = suspicion.mask["time"][suspicion.mask.any("site")].dt.strftime("%Y-%m-%d").values
        found[suspicion.reason] = times[0], times[-1], int(suspicion.mask.sum())
        assert suspicion.variable in suspicion.message
    return found


@pytest.mark.parametrize("data", [monthly(sites=5), daily(), grid(), grid("era5-land", 0.1)])
def test_sound_data_pass(data):
    assert held(data) == held(data, "2020-06") == {}


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("precipitation", -9999, "fill_value"),
        ("precipitation", 999.9, "fill_value"),
        ("precipitation", 9.97e36, "fill_value"),
        ("precipitation", np.inf, "fill_value"),
        ("precipitation", -3, "negative_rain"),
        ("precipitation", 12_345, "impossible_value"),
        ("temperature", -99.9, "fill_value"),
        ("temperature", 70, "impossible_value"),
    ],
)
@pytest.mark.parametrize("since", [None, "2024-11"])
def test_one_bad_value_is_held_alone(name, value, reason, since):
    data = monthly(sites=2)
    data[name][-2, 1] = value
    assert held(data, since) == {reason: ("2024-11-01", "2024-11-01", 1)}


def test_readings_that_look_like_codes_pass():
    data = monthly()
    data["precipitation"][-3:, 0] = [99.9, 99, 9.99]
    data["temperature"][-1] = 9.99
    assert held(data, "2024-10") == {}


@pytest.mark.parametrize("factor", [1e-3, 1 / 25.4, 1 / 30, 10, 25.4, 1000])
@pytest.mark.parametrize("make", [monthly, grid])
@pytest.mark.parametrize("since", [None, "2024-07"])
def test_rain_that_changes_its_unit_is_held(factor, make, since):
    data = make()
    data["precipitation"][-6:] *= factor
    assert held(data, since) == {"wrong_unit": ("2024-07-01", "2024-12-01", 6 * data.sizes["site"])}


@pytest.mark.parametrize(
    ("name", "convert"),
    [
        ("precipitation", lambda mm: mm / 1000),
        ("precipitation", lambda mm: mm / 25.4),
        ("precipitation", lambda mm: mm * 25.4),
        ("temperature", lambda celsius: celsius + 273.15),
        ("temperature", lambda celsius: celsius * 1.8 + 32),
    ],
)
def test_a_first_file_in_the_wrong_unit_is_held_whole(name, convert):
    data = monthly()
    data[name] = convert(data[name])
    assert held(data) == {"wrong_unit": ("1995-01-01", "2024-12-01", 360)}


def test_a_cold_month_in_fahrenheit_is_held():
    data = monthly()
    data["temperature"] -= 10
    data["temperature"][-1] = 36
    assert held(data, "2024-12") == {"wrong_unit": ("2024-12-01", "2024-12-01", 1)}


@pytest.mark.parametrize("make", [monthly, grid])
@pytest.mark.parametrize("factor", [0.1, 0.3, 3])
def test_a_year_far_beyond_the_record_passes(make, factor):
    data = make()
    data["precipitation"][-12:] *= factor
    assert held(data) == held(data, "2024-01") == held(data, "2024-12") == {}


def test_a_desert_with_a_storm_passes():
    def desert(random, shape):
        return (random.gamma(0.5, 12, shape) * (random.random(shape) < 0.3)).round(1)

    data = record(MONTHS, precipitation=desert)
    data["precipitation"][-30:] = 0
    data["precipitation"][-1] = 250
    assert held(data) == held(data, "2024-01") == {}


def test_a_stuck_gauge_is_held_from_its_first_new_day():
    data = daily()
    data["precipitation"][-10:] = 2.4
    assert held(data) == {"stuck_gauge": ("2020-12-22", "2020-12-31", 10)}
    assert held(data, "2020-12-31") == {"stuck_gauge": ("2020-12-31", "2020-12-31", 1)}


def test_a_dry_month_passes_and_a_blocked_funnel_does_not():
    data = daily()
    data["precipitation"][-45:] = 0
    assert held(data, "2020-09") == {}
    data["precipitation"][-122:] = 0
    assert held(data, "2020-09") == {"stuck_gauge": ("2020-09-01", "2020-12-31", 122)}


def test_a_coarse_thermometer_in_the_tropics_is_not_stuck():
    data = record(DAYS, temperature=lambda random, shape: random.normal(27, 0.45, shape).round())
    assert held(data) == {}


def test_a_grid_that_repeats_a_month_or_is_all_zero_is_held():
    data = grid()
    data["temperature"][-1] = data["temperature"][-2]
    data["precipitation"][-1] = 0
    assert held(data, "2024-12").keys() == {"repeated_field", "wrong_unit"}


@pytest.mark.parametrize("shift", [0.5, -0.5])
@pytest.mark.parametrize("since", [None, "2020-12-01"])
def test_a_tide_feed_off_its_datum_is_held(shift, since):
    data = daily()
    data["sea_level"][-31:] += shift
    assert held(data, since) == {"datum_shift": ("2020-12-01", "2020-12-31", 31)}


def test_a_shift_is_held_only_until_it_is_mended():
    data = daily()
    data["sea_level"].loc["2020-03":"2020-05"] += 0.5
    assert held(data, "2020-01") == {"datum_shift": ("2020-03-01", "2020-05-31", 92)}


def test_a_record_surge_passes():
    data = daily()
    data["sea_level"][-4:, 0] += [0.6, 4, 2, 0.7]
    assert held(data, "2020-12-29") == held(data) == {}


def halved(data, first="2022-09", last="2024-02"):
    data["precipitation"].loc[first:last] /= 2
    return data


@pytest.mark.parametrize("origin", ["era5-land", "netcdf", "table"])
def test_the_era5_land_fault_is_named_whether_or_not_the_file_says_what_it_is(origin):
    data = halved(grid(origin, 0.1)).assign(runoff=lambda data: data["precipitation"] / 3)
    if origin == "table":
        del data.attrs["cell_size"]
    found = screen(data)
    assert [suspicion.variable for suspicion in found] == ["precipitation", "runoff"]
    assert "known fault in ERA5-Land" in found[0].message
    assert held(data) == {"era5_land_fault": ("2022-09-01", "2024-02-01", 18 * 12)}


def test_a_drought_in_the_faults_months_passes_where_it_cannot_be_the_fault():
    assert held(halved(grid("era5"))) == {}
    assert held(halved(grid("era5-land", 0.1)), from_cds=True) == {}
    assert held(halved(monthly(attrs={"origin": "ghcn"}))) == {}
    assert held(halved(grid("netcdf"), first="2022-01")) == {}
    assert held(halved(grid("netcdf"), first="2023-03")) == {}
    sunny = halved(grid("era5-land", 0.1))
    assert held(sunny.assign(solar_radiation=150 + sunny["temperature"])) == {}


def test_odd_inputs_raise_nothing():
    data = monthly(sites=3)
    assert screen(data.isel(time=slice(0)), data) == screen(data * np.nan, data) == []
    assert screen(grid() * np.nan) == screen(data.assign(note=data["temperature"] * 1e9)) == []
    strangers = data.assign_coords(site=["X", "Y", "Z"])
    assert screen(data.isel(time=[-1]).transpose(), strangers.isel(time=slice(-1))) == []


def test_a_mild_month_of_the_fault_is_held_after_those_before_it():
    data = grid("era5-land", 0.1).sel(time=slice("2022-12"))
    data["precipitation"][-1] = 0.75 * 72
    assert held(data, "2022-12") == {}
    data["precipitation"].loc["2022-09":"2022-11"] = np.nan
    assert held(data, "2022-12") == {"era5_land_fault": ("2022-12-01", "2022-12-01", 12)}
