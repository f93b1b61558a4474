"""The SPI, above all on the faults that users of other tools report."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.drought import fit_drought, fit_spi
from dryline.errors import (
    CalibrationError,
    ConfigError,
    DrylineWarning,
    InputError,
    ShortRecordError,
)
from dryline.flags import Flag
from tests.support.drought import rain_series, weather


def last_july(amount, dry_years=0, fit=fit_spi):
    rain = rain_series()
    rain[[f"{year}-07-01" for year in range(1991, 1991 + dry_years)]] = 0
    model = fit(rain)
    rain["2024-07-01"] = amount
    return model.apply(rain, months=["2024-07"]).squeeze()


def test_no_rain_in_a_mostly_dry_month_is_near_normal_and_no_drought():
    july = last_july(0, dry_years=21, fit=fit_drought)
    assert july["spi_1"] == pytest.approx(-0.37, abs=0.005)
    assert july["spi_1_flag"] == Flag.ARID
    assert july["jdi_flag"] == 0


def test_a_month_that_is_always_dry():
    dry, wet = last_july(0, dry_years=30), last_july(20, dry_years=30)
    assert dry["spi_1"] == 0
    assert 1.8 < wet["spi_1"] < 2.5
    assert dry["spi_1_flag"] == wet["spi_1_flag"] == Flag.ARID


def test_a_desert_has_a_jdi_but_no_category():
    rain = rain_series() * 0
    rain["2005-03-01"] = 12
    last = fit_drought(rain).apply(rain).isel(time=-1)
    assert np.isfinite(last["jdi"])
    assert np.isnan(last["category"])
    assert last["category_flag"] & Flag.ARID


def test_the_first_zero_ever_ranks_below_a_trace():
    assert last_july(0)["spi_1"] <= last_july(0.1)["spi_1"] < -3


def test_tiny_negatives_are_zero_and_codes_are_missing():
    xr.testing.assert_identical(last_july(-1e-6), last_july(0))
    for code in (-9999, -99.9, np.inf):
        july = last_july(code)
        assert np.isnan(july["spi_1"])
        assert july["spi_1_flag"] == Flag.GAP


def test_a_gap_makes_exactly_its_windows_missing():
    rain = rain_series()
    spi = fit_spi(rain).apply(rain.drop(pd.Timestamp("2022-03")))["spi_3"].to_series()["2022"]
    assert spi.index[spi.isna()].month.tolist() == [3, 4, 5]


def test_start_month_order_stamp_and_calendar_do_not_matter():
    rain = rain_series()
    expected = fit_spi(rain).apply(rain).sel(time=slice("1991", None))
    days_360 = xr.date_range("1989-01-01", periods=len(rain), freq="MS", calendar="360_day")
    for other in (
        rain["1989-07":],
        rain.sample(frac=1, random_state=0),
        rain.set_axis(rain.index + pd.offsets.MonthEnd()),
        rain.to_period(),
        xr.DataArray(rain.to_numpy(), {"time": days_360}),
    ):
        xr.testing.assert_equal(fit_spi(other).apply(other).sel(time=slice("1991", None)), expected)


def test_short_records_are_refused_or_warned_of_with_both_counts():
    rain = rain_series()
    with pytest.raises(ShortRecordError, match=r"3 years .* needs 20"):
        fit_spi(rain["2018":])
    with pytest.raises(ShortRecordError, match=r"0 years .* 1931-1960"):
        fit_spi(rain, reference=(1931, 1960))
    with pytest.warns(DrylineWarning, match="only 1989-2020 has precipitation"):
        fit_spi(rain, reference=(1961, 2020))
    with pytest.warns(DrylineWarning, match=r"only 20 years .* 30 are advised"):
        model = fit_drought(rain["2001":])
    assert model.apply(rain)["jdi"][12:].notnull().all()


def test_one_bad_site_is_flagged_and_spoils_no_other():
    data = weather()
    for values in data.values():
        values[:-60, 1] = np.nan
    last = fit_drought(data).apply(data).isel(time=-1)
    for name in (name for name in last if not name.endswith("_flag")):
        assert last[name].notnull().values.tolist() == [True, False, True], name
        assert last[f"{name}_flag"][1] & Flag.SHORT_RECORD, name


def test_a_calibration_refuses_another_grid_variable_source_or_step():
    data = weather().assign_attrs(origin="era5")
    model = fit_drought(data)
    for other, cause in (
        (data.assign_coords(site=["s0", "s1", "x"]), "no site x"),
        (data.isel(site=0), "lies along"),
        (data["temperature"], "is for precipitation"),
        (data.assign_attrs(origin="era5-land"), "is for era5,"),
    ):
        with pytest.raises(CalibrationError, match=cause):
            model.apply(other)
    with pytest.raises(InputError, match="more than one value in 2020-01"):
        model.apply(data.isel(time=slice(40)).assign_coords(time=pd.date_range("2020", periods=40)))
    with pytest.raises(InputError, match="is in kg m-2 s-1"):
        model.apply(data["precipitation"].assign_attrs(units="kg m-2 s-1"))


@pytest.mark.parametrize(
    "setting",
    [
        {"jdi_fit": "annual"},
        {"jdi_model": "t"},
        {"long_windows": [0]},
        {"zero_below_mm": 0},
        {"reference": (2020, 1991)},
    ],
)
def test_wrong_settings_are_refused(setting):
    with pytest.raises(ConfigError):
        fit_drought(rain_series(), **setting)


def test_dimensions_are_found_by_name_and_sites_by_label():
    rain = weather(6)["precipitation"]
    coords = {"time": rain["time"], "latitude": [50.1, 50.2], "longitude": [1.0, 2.0, 3.0]}
    grid = xr.DataArray(rain.to_numpy().reshape(-1, 2, 3), coords)
    model = fit_spi(grid, windows=[3, 24])
    turned = grid.transpose("longitude", "latitude", "time").isel(latitude=[1, 0], longitude=[2, 0])
    found = model.apply(turned)["spi_24"]
    xr.testing.assert_equal(
        found, model.apply(grid)["spi_24"].reindex_like(found).transpose(*found.dims)
    )


def test_northern_virginia_agrees_with_noaa(reference_data):
    noaa = pd.read_csv(
        reference_data / "answers/noaa_northern_virginia.csv", na_values=[-99.99, -9.99]
    )
    noaa.index = pd.to_datetime(noaa[["year", "month"]].assign(day=1))
    rain = noaa["PCP"] * 25.4
    with warnings.catch_warnings(action="error"):
        spi = fit_spi(rain, reference=(1895, 2017)).apply(rain).to_dataframe()
    for window in (1, 3, 12):
        assert (spi[f"spi_{window}"] - noaa[f"SP{window:02}"]).abs().mean() < 0.06
