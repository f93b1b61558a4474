import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from dryline.combined import CombinedModel, fit_combined
from dryline.combined.model import run, weather_of
from dryline.core.categories import PROBABILITIES
from dryline.drought.fields import categorise
from dryline.errors import ConfigError, ShortRecordError
from dryline.flags import Flag
from dryline.readers import read
from tests.support.experts import against_experts, monitor_de_secas, us_drought_monitor

TIME = pd.date_range("1985-01", "2024-12", freq="MS")


@pytest.fixture(scope="module")
def weather():
    """A humid site, an arid one, and a monsoon with rainless months."""
    rng = np.random.default_rng(3)
    summer = -np.cos(2 * np.pi * TIME.month.to_numpy() / 12)[:, None]
    usual = np.hstack([120 + 0 * summer, 25 + 0 * summer, 300 * np.maximum(summer, 0)])
    rain = usual * rng.gamma(4, 1 / 4, usual.shape)
    warmth = 16 + 8 * summer + rng.normal(0, 1.2, usual.shape)
    return xr.Dataset(
        {"precipitation": (("time", "site"), rain), "temperature": (("time", "site"), warmth)},
        {"time": TIME, "site": ["humid", "arid", "monsoon"], "latitude": ("site", [45, 35, 12.0])},
    )


@pytest.fixture(scope="module")
def model(weather):
    return fit_combined(weather)


def changed(weather, name, months, change):
    data = weather.copy(deep=True)
    data[name].loc[months] = change(data[name].loc[months])
    return data


def test_each_category_has_its_frequency_in_the_reference_period(model, weather):
    classes = categorise(model.apply(weather)["combined"].loc["1991":"2020"].to_numpy())
    for code, nominal in enumerate(PROBABILITIES):
        assert (classes >= code).mean(axis=0) == pytest.approx(nominal, abs=0.005)


def test_less_rain_and_more_heat_both_make_it_drier(model, weather):
    usual, summer = model.apply(weather).loc[{"time": "2022-08-01"}], slice("2022-05", "2022-08")
    for name, change in (("precipitation", lambda x: x / 2), ("temperature", lambda x: x + 4)):
        found = model.apply(changed(weather, name, summer, change)).loc[{"time": "2022-08-01"}]
        for index in ("combined", "combined_short", "combined_long"):
            assert (found[index] < usual[index]).all()


def test_the_kind_tells_a_dry_season_from_dry_years(model, weather):
    normal = (
        weather.groupby("time.month").mean().sel(month=weather["time.month"]).drop_vars("month")
    )
    wet_years = changed(normal, "precipitation", slice("2019-01", "2022-05"), lambda x: 1.2 * x)
    season = changed(wet_years, "precipitation", slice("2022-06", "2022-08"), lambda x: 0 * x)
    years = changed(normal, "precipitation", slice("2019-01", "2022-05"), lambda x: 0.6 * x)
    both = changed(years, "precipitation", slice("2022-06", "2022-08"), lambda x: 0.3 * x)
    kinds = [
        model.apply(data)["combined_kind"].loc["2022-08-01", "humid"].item()
        for data in (wet_years, season, years, both)
    ]
    assert kinds == [0, 1, 2, 3]


def test_an_arid_site_remembers_a_dry_year_for_longer(model, weather):
    dry = changed(weather, "precipitation", slice("2021-01", "2021-12"), lambda x: 0.6 * x)
    lost = model.apply(weather)["combined"] - model.apply(dry)["combined"]
    left = lost.loc["2023"].mean("time") / lost.loc["2021-09":"2021-12"].mean("time")
    assert left.loc["arid"] > 2 * left.loc["humid"]


def test_without_temperature_it_rests_on_rain_and_says_so(model, weather):
    alone = fit_combined(weather["precipitation"]).apply(weather["precipitation"])
    assert alone.attrs["combined_method"] == "rain alone"
    assert xr.corr(alone["combined"], model.apply(weather)["combined"], "time").min() > 0.85
    assert model.method == "rain less Thornthwaite PET"

    cut = model.apply(changed(weather, "temperature", slice("2024-07", None), lambda x: x * np.nan))
    assert cut["combined"].loc["2024"].notnull().all()
    flagged = (cut["combined_flag"] & Flag.RAIN_ALONE).any("site").to_series()
    assert list(flagged[flagged].index) == list(TIME[-6:])


def test_a_site_does_not_depend_on_the_others(weather):
    mixed = weather.copy(deep=True)
    mixed["temperature"].loc[:, "arid"] = np.nan
    together = fit_combined(mixed).apply(mixed)["combined"]
    for data in (weather.sel(site=["humid"]), weather[["precipitation"]].sel(site=["arid"])):
        own = fit_combined(data).apply(data)["combined"]
        np.testing.assert_array_equal(own, together.sel(site=own["site"]))


def test_a_gap_in_the_rain_is_missing_with_a_reason_until_it_has_faded(model, weather):
    found = model.apply(changed(weather, "precipitation", "2022-03", lambda x: x * np.nan))
    for name in ("combined", "combined_short", "combined_long", "combined_kind"):
        assert found[name].loc["2022-03"].isnull().all()
        assert found[name].loc["2022-11":].notnull().all()
        assert (found[f"{name}_flag"].to_numpy()[found[name].isnull()] & Flag.GAP).all()


def test_month_by_month_equals_one_run_and_a_saved_model_agrees(model, weather, tmp_path):
    data = changed(weather, "precipitation", "2024-02", lambda x: x * np.nan)
    model.save(tmp_path / "model")
    model = CombinedModel.load(tmp_path / "model")
    whole = run(model, weather_of(data))
    previous = run(model, weather_of(data.sel(time=slice("2023-12")))).isel(time=-1)
    for month in TIME[-12:]:
        recent = weather_of(data.sel(time=slice(month - pd.DateOffset(months=1), month)))
        previous = run(model, recent, month.year * 12 + month.month - 1, previous).isel(time=-1)
        xr.testing.assert_equal(previous, whole.sel(time=month))


def test_wrong_weights_and_a_short_record_are_named(weather):
    for weights in ({"soil": 1}, {"short": -1}, {"short": 0}):
        with pytest.raises(ConfigError, match="short, climate, long, palmer"):
            fit_combined(weather, weights=weights)
    with pytest.raises(ShortRecordError, match="11 years"):
        fit_combined(weather.sel(time=slice("2010", None)))


def test_it_follows_the_us_drought_monitor(reference_data):
    data = read(reference_data / "experts/us_states_weather.csv", step="monthly")
    status = fit_combined(data).apply(data)["combined"]
    correlation, jumps, missed = against_experts(status, us_drought_monitor(reference_data))
    print(correlation, jumps, missed)
    assert correlation >= 0.81
    assert jumps <= 0.05
    assert missed <= 0.04


def test_it_follows_the_monitor_de_secas(reference_data):
    data = read(reference_data / "era5/south-brazil", step="monthly")
    feature = json.loads((reference_data / "regions/br_rs.json").read_bytes())["features"][0]
    outline = shapely.geometry.shape(feature["geometry"])
    data = data.isel(site=shapely.contains_xy(outline, data.longitude.values, data.latitude.values))
    status = fit_combined(data).apply(data)["combined"]
    dsci = 100 * (status.copy(data=categorise(status.to_numpy())) + 1)
    dsci = dsci.weighted(np.cos(np.radians(data["latitude"]))).mean("site").to_series()
    experts = monitor_de_secas(reference_data)
    dsci = dsci.reindex(experts.index).dropna()
    print(
        dsci.corr(experts),
        dsci.corr(experts, method="spearman"),
        dsci.diff().abs().mean(),
        (dsci - experts).mean(),
    )
    assert min(dsci.corr(experts), dsci.corr(experts, method="spearman")) >= 0.86
    assert dsci.diff().abs().mean() <= 45
