import json
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest
from pydantic import ValidationError

from dryline.monitor.products.soil.adapter import SoilProduct
from dryline.monitor.products.soil.config import SoilSite
from tests.support.water import daily_soil

NOW = datetime(2021, 1, 5, tzinfo=UTC)
JULY = date(2020, 7, 1)
PLACE = {"id": "m", "name": "<i>Meadow</i>", "latitude": 48, "longitude": 9, "source": "station"}


@pytest.fixture(scope="module")
def product():
    return SoilProduct(SoilSite(**PLACE, pet_from=["pet"], seasons=[[6, 7, 8]]))


@pytest.fixture(scope="module")
def series():
    return daily_soil()


@pytest.fixture(scope="module")
def model(product, series):
    return product.fit(series)


@pytest.fixture
def usual(model, series):
    """Median weather on every day, and a measured deficit."""
    recent, earlier, demand = model.soil.seasons[0].medians
    days = series["2020":].assign(precipitation=earlier / 63, pet=demand / 7, soil_moisture=0.1)
    days.loc["2020-06-25":, "precipitation"] = recent / 7
    return days


def july(product, model, days):
    found = product.month(model, product.apply(model, days, NOW), JULY)
    return found, {figure.key: figure.value for figure in found.figures}


@pytest.mark.parametrize(
    ("column", "span", "value", "cause", "words"),
    [
        (
            "precipitation",
            ("2020-04-01", "2020-06-24"),
            0,
            "earlier_rain",
            "a lack of earlier rain",
        ),
        ("precipitation", ("2020-06-25", "2020-07-07"), 0, "recent_rain", "a lack of recent rain"),
        ("pet", ("2020-06-25", "2020-07-31"), 9, "demand", "high evaporative demand"),
    ],
)
def test_the_cause_is_named(product, model, usual, column, span, value, cause, words):
    usual.loc[slice(*span), column] = value
    usual.loc["2020-07-04":, "soil_moisture"] = 0.35
    found, figures = july(product, model, usual)
    assert f"on 3 of 31 days. It is owed mainly to {words}" in found.headline
    assert figures[f"owed_to_{cause}"] > 80


def test_a_deficit_in_usual_weather_is_not_explained(product, model, usual):
    found, figures = july(product, model, usual)
    assert found.headline.endswith("do not explain it.")
    assert "owed_to_demand" not in figures


def test_a_model_without_skill_names_no_cause(product, model, usual):
    skills = (replace(model.soil.skills[0], brier_skill=0.02),)
    poor = replace(model, soil=replace(model.soil, skills=skills))
    assert "too little skill" in july(product, poor, usual.assign(precipitation=0))[0].headline


def test_the_weather_stands_in_for_a_dead_probe(product, model, usual):
    found, figures = july(product, model, usual.assign(soil_moisture=np.nan, precipitation=0))
    assert "modelled where it was not measured" in found.headline
    assert figures["deficit_days"] == 31


def test_missing_is_never_no_deficit(product, model, usual):
    assert "hide its cause" in july(product, model, usual.assign(pet=np.nan))[0].headline
    assert july(product, model, usual.assign(pet=np.nan, soil_moisture=np.nan))[0].unavailable
    assert july(product, model, usual[:"2020-05"])[0].unavailable


def test_a_month_says_the_same_whatever_follows(product, model, series):
    assert july(product, model, series)[0] == july(product, model, series[:"2020-07"])[0]


def test_layers_are_mixed_and_pet_is_made_from_temperatures(series):
    site = SoilSite(
        **PLACE,
        moisture={"soil_moisture_1": 7, "soil_moisture_2": 21},
        moisture_source="probe",
        seasons=[[7]],
    )
    assert {name: feed.source for name, feed in site.feeds().items()} == {
        **dict.fromkeys(["precipitation", "temperature_max", "temperature_min"], "station"),
        **dict.fromkeys(["soil_moisture_1", "soil_moisture_2"], "probe"),
    }
    days = series.assign(
        soil_moisture_1=series.soil_moisture + 0.03,
        soil_moisture_2=series.soil_moisture - 0.01,
        temperature_max=15 + 3 * series.pet,
        temperature_min=10.0,
    )[list(site.feeds())]
    product = SoilProduct(site)
    model = product.fit(days)
    np.testing.assert_allclose(
        product.apply(model, days, NOW).days.soil_moisture, series.soil_moisture
    )
    profile = json.loads(json.dumps(product.profile(model), allow_nan=False))
    assert (profile["pet"], profile["seasons"][0]["months"]) == ("Hargreaves PET", [7])


def test_the_report_has_the_validation_and_the_experiments(product, model, series):
    page = product.report(model, series).html()
    assert page.count("<img ") == 2
    for words in ("&lt;i&gt;Meadow", "earlier rain at its median", "PET over 70 days", "shuffled"):
        assert words in page


@pytest.mark.parametrize(
    "wrong", [{"seasons": [[6], [6]]}, {"pet_from": ["heat"]}, {"windows": [7, 0, 7]}]
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(ValidationError):
        SoilSite(**PLACE, **wrong)
