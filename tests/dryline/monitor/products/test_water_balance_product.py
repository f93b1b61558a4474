import numpy as np
import pytest
import xarray as xr
from pydantic import ValidationError

from dryline.errors import DrylineWarning, InputError
from dryline.monitor.products.base import Block
from dryline.monitor.products.water_balance.adapter import WaterBalanceProduct
from dryline.reports.page import Report
from dryline.water.options import WaterBalanceConfig
from tests.support.water import monthly_weather


def product_of(*indices, **settings):
    return WaterBalanceProduct(WaterBalanceConfig(indices=indices, **settings), (1991, 2020))


@pytest.fixture(scope="module")
def data():
    weather = monthly_weather()
    noise = weather.temperature_max - weather.temperature_min
    return weather.assign(
        dewpoint=weather.temperature - 4,
        solar_radiation=15 * noise,
        snow_water=-10 * weather.temperature.clip(max=0),
    )


@pytest.mark.parametrize("indices", [("spei_1",), ("spei_6", "pmdi"), ("spei_s_3", "pdsi_s")])
def test_the_months_it_asks_for_are_enough(data, indices):
    product = product_of(*indices)
    model, months = product.fit(Block(data)), data.indexes["time"]
    whole = product.apply(model, Block(data), months)
    previous = whole.isel(time=-3, drop=True) if product.recursive else None
    recent = data.isel(time=slice(-2 - product.months_back, None))
    found = product.apply(model, Block(recent, previous=previous), months[-2:])
    xr.testing.assert_identical(found, whole.isel(time=slice(-2, None)))
    assert found[list(indices)].to_dataarray().notnull().all()
    assert product.recursive == any(field.attrs.get("kind") == "state" for field in found.values())


def test_only_what_the_settings_need_is_fetched():
    assert set(product_of("sphei_3").variables) == {
        "precipitation",
        "temperature_max",
        "temperature_min",
    }
    assert product_of("spei_s_3", pet="given", snow="snow_water").variables == (
        "precipitation",
        "pet",
        "snow_water",
    )


def test_a_late_variable_gives_gaps_not_estimates(data):
    product = product_of("spei_1")
    late = Block(data.drop_vars("dewpoint"))
    found = product.apply(product.fit(Block(data)), late, data.indexes["time"][-1:])
    assert found.spei_1.isnull().all()


def test_one_impossible_index_leaves_the_others(data):
    with pytest.warns(DrylineWarning, match="splei needs evaporation"):
        model = product_of("splei_3", "spei_3").fit(Block(data))
    found = model.apply(data).isel(time=-1)
    assert np.isnan(found.splei_3).all() and np.isfinite(found.spei_3).all()
    with pytest.raises(InputError, match="splei needs evaporation"):
        product_of("splei_3").fit(Block(data))


@pytest.mark.long
def test_the_calibration_report_gets_the_laws_fit_and_the_advice(data):
    block = Block(data[["precipitation", "temperature"]].isel(site=[2]))
    product, report = product_of("spei_3", "pmdi"), Report("Calibration")
    product.add_to_report(report, product.fit(block), block)
    for words in ("Kolmogorov-Smirnov", "rain less Thornthwaite PET", "Where PET misleads"):
        assert words in report.html()


@pytest.mark.parametrize(("name", "cure"), [("pdsi", "Use pmdi"), ("spi_3", "drought")])
def test_a_monitor_refuses_what_it_cannot_publish(name, cure):
    with pytest.raises(ValidationError, match=cure):
        WaterBalanceConfig(indices=[name])
