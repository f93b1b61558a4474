import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import ConfigError, InputError
from dryline.water import reference_pet
from dryline.water.balance import actual_evaporation
from dryline.water.weather import Weather
from tests.support.water import answer_table, monthly_weather

METHODS = ["penman_monteith", "hargreaves", "thornthwaite"]


def dewpoint(kilopascals):
    log = np.log(kilopascals / 0.6108)
    return 237.3 * log / (17.27 - log)


def test_fao56_example_17_bangkok_in_april():
    months = pd.DataFrame(
        {
            "temperature_max": [33.8, 34.8],
            "temperature_min": [24.6, 25.6],
            "dewpoint": dewpoint(2.85),
            "wind_speed": 2.0,
            "sunshine": 8.5 * 30,
        },
        pd.to_datetime(["2001-03-01", "2001-04-01"]),
    )
    pet = reference_pet(months, latitude=13.73, elevation=2, wind_height_m=2)
    assert pet.attrs["long_name"] == "FAO-56 Penman-Monteith PET"
    assert pet[1] / 30 == pytest.approx(5.72, abs=0.01)


@pytest.mark.parametrize(
    "radiation",
    [{"sunshine": 9.25}, {"solar_radiation": 22.07 / 0.0864}, {"net_radiation": 13.28 / 0.0864}],
)
@pytest.mark.parametrize(
    "humidity",
    [
        {"dewpoint": dewpoint(1.409)},
        {"vapour_pressure_deficit": 5.89},
        {"relative_humidity": 100 * 1.409 / 1.997},
    ],
)
def test_fao56_example_18_uccle_on_6_july(radiation, humidity):
    day = {"temperature_max": 21.5, "temperature_min": 12.3, "wind_speed": 10 / 3.6}
    days = pd.DataFrame(day | radiation | humidity, pd.date_range("2001-07-06", periods=2))
    assert reference_pet(days, latitude=50.8, elevation=100)[0] == pytest.approx(3.88, abs=0.01)


def test_fao56_example_20_lyon_with_temperatures_only():
    days = pd.DataFrame(
        {"temperature_max": 26.6, "temperature_min": 14.8}, pd.date_range("2001-07-15", periods=2)
    )
    pet = reference_pet(days, method="penman_monteith", latitude=45.72, elevation=200)
    assert pet[0] == pytest.approx(4.56, abs=0.01)


@pytest.mark.parametrize(
    ("method", "column"),
    [("thornthwaite", "thornthwaite_out"), ("hargreaves", "hargreaves_out_lat")],
)
def test_wichita_annual_totals_are_those_of_r(reference_data, method, column):
    table = answer_table(reference_data / "answers/wichita_r_spei.csv", "YEAR", "MONTH")
    names = {"TMED": "temperature", "TMAX": "temperature_max", "TMIN": "temperature_min"}
    pet = reference_pet(table.rename(columns=names), method=method, latitude=37.6475).to_series()
    np.testing.assert_allclose(pet.resample("YS").sum(), table[column].resample("YS").sum(), 0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [-45, -10, 0])
def test_pet_is_finite_and_modest_at_the_poles_and_in_frost(method, shift):
    data = monthly_weather((90, 80, 66.6, -70, -90), first=2001, last=2004)
    pet = reference_pet(data.drop_vars("precipitation") + shift, method=method)
    assert ((pet >= 0) & (pet < 400)).all()


def test_the_first_thaw_of_an_ice_desert_evaporates_little():
    temperature = np.full(360, -20.0)
    temperature[-6] = 0.3
    months = pd.DataFrame(
        {"temperature": temperature}, pd.date_range("1991", freq="MS", periods=360)
    )
    assert 0 < reference_pet(months, latitude=82).max() < 50


def test_each_site_gets_the_best_method_that_covers_its_record():
    data = monthly_weather()
    data["temperature_max"][:100, 1] = np.nan
    pet = reference_pet(data)
    assert pet.attrs["long_name"] == "Hargreaves PET or Thornthwaite PET"
    np.testing.assert_array_equal(pet[:, 0], reference_pet(data, method="hargreaves")[:, 0])
    np.testing.assert_array_equal(pet[:, 1], reference_pet(data, method="thornthwaite")[:, 1])


def test_a_models_potential_evaporation_is_not_taken_for_pet():
    data = monthly_weather()
    with_pev = data.assign(model_potential_evaporation=data["precipitation"])
    xr.testing.assert_identical(reference_pet(with_pev), reference_pet(data))


def test_a_leap_february_has_29_days():
    months = pd.DataFrame({"temperature": 15.0}, pd.date_range("2003", freq="MS", periods=24))
    pet = reference_pet(months, latitude=0)
    assert pet[13] / pet[1] == pytest.approx(29 / 28)


def test_latent_heat_of_28_watts_evaporates_a_millimetre_a_day():
    months = pd.DataFrame({"latent_heat": 2.45e6 / 86400}, pd.to_datetime(["2001-01", "2001-02"]))
    np.testing.assert_allclose(actual_evaporation(Weather.of(months))[:, 0], [31, 28], rtol=1e-3)


def test_bad_input_is_named():
    data = monthly_weather()
    with pytest.raises(InputError, match="no latitude"):
        reference_pet(data.drop_vars("latitude"))
    with pytest.raises(InputError, match="kelvin"):
        reference_pet(data + 273.15)
    with pytest.raises(InputError, match="highest and lowest temperature"):
        reference_pet(data[["temperature"]], method="hargreaves")
    with pytest.raises(InputError, match="one value a day"):
        reference_pet(data.assign_coords(time=pd.date_range("2001", periods=444, freq="h")))
    with pytest.raises(ConfigError, match="no PET method"):
        reference_pet(data, method="penman")
