import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

from dryline.core.categories import THRESHOLDS
from dryline.drought import fit_spi
from dryline.errors import (
    CalibrationError,
    ConfigError,
    DrylineWarning,
    InputError,
    ShortRecordError,
)
from dryline.flags import Flag
from dryline.water import WaterBalanceModel, fit_water_balance, spei
from dryline.water.snow import modelled_change
from tests.support.water import answer_table, monthly_weather

STANDARDISED = [
    *("spi_3", "spi_1_pearson3", "spi_e90", "spi_e70_gamma", "spi_s_6", "spei_1", "spei_12"),
    *("sppei_3_pearson3", "sphei_6_quantile", "sptei_s_e86", "splei_3", "palmer_6", "pdsi_s"),
]
EVERY_KIND = [*STANDARDISED, "pmdi", "palmer_z"]


@pytest.fixture(scope="module")
def data():
    weather = monthly_weather()
    return weather.assign(evaporation=2 * weather.temperature.clip(0))


@pytest.fixture(scope="module")
def model(data):
    return fit_water_balance(data, EVERY_KIND)


@pytest.fixture(scope="module")
def result(model, data):
    return model.apply(data)


@pytest.fixture(scope="module")
def wichita(reference_data):
    table = answer_table(reference_data / "answers/wichita_r_spei.csv", "YEAR", "MONTH")
    return table.rename(columns={"PRCP": "precipitation", "TMED": "temperature"})


@pytest.mark.parametrize("months", [1, 12])
def test_wichita_spei_is_that_of_r(wichita, months):
    name, answer = f"spei_{months}", wichita[f"spei_{months}mo_Out"]
    options = {"reference": (1980, 2011), "windows": [months]}
    on_their_pet = spei(wichita.assign(pet=wichita.thornthwaite_out), **options)
    np.testing.assert_allclose(on_their_pet[name], answer, atol=0.02)
    on_ours = spei(wichita, latitude=37.6475, **options)
    assert on_ours.attrs["pet_method"] == "Thornthwaite PET"
    # R's PET leaves out 29 February, and ours does not.
    same_days = wichita.index.days_in_month != 29
    np.testing.assert_allclose(on_ours[name][same_days], answer[same_days], atol=0.02)


def test_the_spi_preset_is_the_drought_products_spi(data, result):
    expected = fit_spi(data.precipitation).apply(data.precipitation)["spi_3"]
    np.testing.assert_allclose(result.spi_3, expected, atol=1e-5)


def test_exponential_memory_is_the_filter_ranked_by_gringorten():
    data = monthly_weather([40.0], first=1950)
    found = fit_water_balance(data, "spi_e90").apply(data).spi_e90[:, 0].to_series()
    memory = pd.Series(signal.lfilter([1], [1, -0.9], data.precipitation[:, 0]), found.index)
    inside = memory["1991":"2020"]
    expected = stats.norm.ppf((inside.groupby(inside.index.month).rank() - 0.44) / 30.12)
    np.testing.assert_allclose(found["1991":"2020"], expected, atol=1e-3)


@pytest.mark.parametrize("name", STANDARDISED)
def test_the_reference_period_is_standard_normal(result, name):
    inside = result[name].sel(time=slice("1991", "2020"))
    assert abs(inside.mean(skipna=False)) < 0.05
    assert inside.std() == pytest.approx(1, abs=0.06)


def test_a_record_drought_is_finite_and_exceptional(model, data):
    dry = data.copy(deep=True)
    dry["precipitation"][-24:] = 0
    for name in ("temperature", "temperature_max", "temperature_min", "evaporation"):
        dry[name][-24:] += 12
    last = model.apply(dry).isel(time=-4)
    for name in STANDARDISED:
        assert ((last[name] >= -6) & (last[name] <= THRESHOLDS[-1])).all(), name
    assert ((last.pmdi >= -20) & (last.pmdi <= -5)).all()


@pytest.mark.parametrize("month", [-12, -8])
def test_every_index_rises_with_the_months_rain(model, data, month):
    before = model.advance(data.isel(time=slice(month))).isel(time=-1)
    recent = data.isel(time=slice(month - 13, month + 1)).copy(deep=True)
    found = []
    for rain in [0, 0.05, *np.geomspace(0.2, 2000, 9)]:
        recent["precipitation"][-1] = rain
        found.append(model.advance(recent, previous=before)[EVERY_KIND].to_dataarray())
    assert (np.diff(found, axis=0) >= 0).all()
    assert (found[-1] > found[0]).all()


def test_month_by_month_equals_one_run_through_gaps(model, data):
    gappy = data.isel(time=slice(34)).copy(deep=True)
    gappy["precipitation"][:5, 0] = np.nan
    gappy["precipitation"][13:15, 1] = np.nan
    gappy["temperature"][10, 1:] = np.nan
    expected = model.advance(gappy)
    months = [model.advance(gappy.isel(time=[0]))]
    for month in range(1, 34):
        recent = gappy.isel(time=slice(max(month - 12, 0), month + 1))
        months.append(model.advance(recent, previous=months[-1].isel(time=-1)))
    xr.testing.assert_identical(xr.concat(months, "time"), expected)
    assert expected[EVERY_KIND].isel(time=-1).to_dataarray().notnull().all()
    assert {values.dtype.name for values in expected.values()} == {"float32", "uint8"}


def test_a_gap_blanks_its_windows_and_a_fading_memory_recovers(model, data, result):
    gappy = data.copy(deep=True)
    gappy["precipitation"][300, 2] = np.nan
    found = model.apply(gappy).isel(site=2, time=slice(290, None))
    for name, months in {"spei_1": 1, "spei_12": 12, "spi_e90": 7, "pmdi": 7}.items():
        assert np.flatnonzero(found[name].isnull()).tolist() == list(range(10, 10 + months))
        np.testing.assert_array_equal(found[name].isnull(), found[f"{name}_flag"] == Flag.GAP)
        assert found[name][-1].item() == pytest.approx(result[name][-1, 2].item(), abs=1e-3)


def test_a_site_does_not_depend_on_its_company(data, model, result):
    alone = data.isel(site=[1])
    expected = result.isel(site=[1])
    xr.testing.assert_equal(model.apply(alone), expected)
    xr.testing.assert_equal(fit_water_balance(alone, EVERY_KIND).apply(alone), expected)


def test_a_saved_model_gives_the_same_and_ignores_new_variables(model, data, result, tmp_path):
    model.save(tmp_path / "model")
    loaded = WaterBalanceModel.load(tmp_path / "model")
    richer = data.assign(pet=data.precipitation, dewpoint=data.temperature - 20)
    xr.testing.assert_identical(loaded.apply(richer), result)
    with pytest.raises(CalibrationError, match="temperature_max"):
        loaded.apply(data.drop_vars("temperature_max"))
    with pytest.raises(CalibrationError, match="no site"):
        loaded.apply(data.assign_coords(site=["a", "b", "c"]))


def test_a_grid_keeps_its_axes_and_flags_the_sea(data):
    grid = data.swap_dims(site="latitude").drop_vars(["site", "longitude"])
    grid = grid.expand_dims(longitude=[1.0, 2.0], axis=-1).copy(deep=True)
    grid = grid.where(grid.latitude != 48)
    expected = spei(grid, windows=[3])
    with pytest.raises(ShortRecordError):
        spei(grid.isel(latitude=[0]))
    assert expected.spei_3.dims == ("time", "latitude", "longitude")
    assert (expected.spei_3_flag[:, 0] & Flag.SHORT_RECORD).all()
    np.testing.assert_array_equal(expected.spei_3[:, 1:, 1], spei(data, windows=[3]).spei_3[:, 1:])


@pytest.mark.parametrize("method", ["fluxes", "snow_water"])
def test_snow_moves_water_from_the_month_it_falls_to_the_month_it_melts(data, method):
    month = data.time.dt.month
    fall = data.precipitation.where(month == 1, 0)
    melt = fall.shift(time=3, fill_value=0)
    snow = {
        "fluxes": {"snowfall": fall, "snowmelt": melt},
        "snow_water": {"snow_water": (fall - melt).astype(float).cumsum("time")},
    }[method]
    found = fit_water_balance(data.assign(snow), "spi_s_1").apply(data.assign(snow)).spi_s_1
    liquid = data.assign(precipitation=data.precipitation - fall + melt, pet=0 * fall)
    expected = fit_water_balance(liquid, "spei_1").apply(liquid).spei_1
    np.testing.assert_allclose(found[month != 1], expected[month != 1], atol=1e-3)


def test_a_modelled_pack_keeps_a_frosts_snow_until_the_thaw():
    temperature = np.array([20, -25, -25, 20.0])[:, None]
    rain, days = np.full((4, 1), 50.0), np.full((4, 1), 30.0)
    change, _ = modelled_change(rain, temperature, days, np.ones((4, 1), bool), {})
    np.testing.assert_allclose(change[:, 0], [np.nan, 50, 50, -100], atol=1e-3)
    gap = np.array([True, False, True, True])[:, None]
    change, _ = modelled_change(rain, temperature, days, gap, {})
    np.testing.assert_allclose(change[:, 0], [np.nan, np.nan, 50, np.nan], atol=1e-3)


def test_the_modelled_pack_is_the_mean_of_daily_degree_day_packs():
    means = np.array([-12, -14, -9, -3, 1.0])
    days = np.repeat(means, 30)[:, None] + np.random.default_rng(0).normal(0, 4, (150, 2000))
    pack = np.zeros(2000)
    for temperature in days:
        pack = np.maximum(pack + 5 * (temperature < 1) - 3 * np.maximum(temperature, 0), 0)
    rain, lengths = np.full((5, 1), 150.0), np.full((5, 1), 30.0)
    _, states = modelled_change(rain, means[:, None], lengths, np.ones((5, 1), bool), {})
    assert states["pack"][-1, 0] == pytest.approx(pack.mean(), rel=0.01)


def test_bad_input_is_named(data):
    with pytest.raises(ShortRecordError, match=r"13 years .* needs 20"):
        fit_water_balance(data, reference=(2010, 2030))
    with pytest.warns(DrylineWarning, match="only 25 years"):
        fit_water_balance(data, "spei_1", reference=(1991, 2015))
    with pytest.raises(InputError, match="PET needs"):
        spei(data[["precipitation"]])
    with pytest.raises(InputError, match="splei needs evaporation"):
        fit_water_balance(data.drop_vars("evaporation"), "splei_3")
    with pytest.raises(InputError, match="with snow needs"):
        fit_water_balance(data, "spi_s_3", snow="fluxes")
    with pytest.raises(InputError, match="needs precipitation"):
        spei(data[["temperature"]])
    with pytest.raises(InputError, match="cannot be negative"):
        spei(data.assign(precipitation=data.precipitation - 999))
    with pytest.raises(InputError, match="--unit precipitation="):
        spei(data.assign(precipitation=data.precipitation.assign_attrs(units="unknown")))
    with pytest.raises(InputError, match="more than one value"):
        spei(data.assign_coords(time=pd.date_range("2001", periods=444)))
    with pytest.raises(ConfigError, match="soil_capacity_mm is 6"):
        fit_water_balance(data, soil_capacity_mm=6)


@pytest.mark.parametrize("name", ["spei", "spei_0", "spei_49", "spei_e9", "spei_3_gamma", "x_3"])
def test_a_wrong_name_is_refused(data, name):
    with pytest.raises(ConfigError, match=name):
        fit_water_balance(data, name)
