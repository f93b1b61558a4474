import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.core.categories import PROBABILITIES
from dryline.drought import OutlookModel, fit_drought, fit_outlook
from dryline.errors import CalibrationError, InputError, ShortRecordError
from dryline.flags import Flag
from dryline.readers import read
from tests.support.drought import seasonal_runs, weather

ISSUE = pd.Timestamp("2023-06")


@pytest.fixture(scope="module")
def data():
    data = weather(6)
    data["precipitation"].loc["2023-02":"2023-06"] *= np.linspace(0.2, 1, 6, dtype="f4")
    return data


@pytest.fixture(scope="module")
def drought(data):
    return fit_drought(data)


@pytest.fixture(scope="module")
def model(data, drought):
    return fit_outlook(data, drought, skill_members=4)


@pytest.fixture(scope="module")
def outlook(data, drought, model):
    return model.apply(data, drought, months=[ISSUE])


def category_after(rain, drought, coming):
    """Put `coming` after the issue month, and compute the last month as any other."""
    months = pd.date_range(ISSUE, periods=len(coming) + 1, freq="MS")[1:]
    rain = rain.copy()
    rain.loc[months] = coming
    return drought.apply(rain, months=months[-1:])["category"][0].to_numpy()


def test_no_outlook_uses_data_from_after_its_issue_month(data, outlook):
    known = data.sel(time=slice(ISSUE))
    other = xr.concat([known, weather(6, "2023-07", seed=9)], "time")
    for record in (known, other):
        drought = fit_drought(record)
        model = fit_outlook(record, drought, skill_members=4)
        xr.testing.assert_identical(model.apply(record, drought, months=[ISSUE]), outlook)


def test_there_is_none_for_months_whose_future_the_calibration_has_seen(data, drought, model):
    found = model.apply(data, drought, months=["2020-11", "2020-12"]).isel(site=0)
    for name in (name for name in found if not name.endswith("_flag")):
        assert found[name].isnull().values.tolist() == [True, False]
        assert found[f"{name}_flag"].values.tolist() == [Flag.UNRESOLVED, 0]


@pytest.mark.parametrize("lead", [1, 3, 6])
def test_the_rain_needed_ends_the_drought_and_five_percent_less_does_not(
    data, drought, outlook, lead
):
    rain = data["precipitation"]
    normals = rain.sel(time=slice("1991", "2020")).groupby("time.month").mean()[6 : 6 + lead]
    coming = (normals / normals.sum("month") * outlook[f"rain_needed_in_{lead}"][0]).to_numpy()
    assert (category_after(rain, drought, coming) == -1).all()
    assert (category_after(rain, drought, 0.95 * coming) >= 0).all()


def test_probabilities_are_the_shares_of_the_reference_years(data, drought, outlook):
    rain = data["precipitation"]
    years = np.stack([rain.sel(time=slice(f"{y}-07", f"{y}-08")) for y in range(1991, 2021)])
    categories = np.array([category_after(rain, drought, year) for year in years])
    for code in range(5):
        shares = (categories >= code).mean(axis=0)
        assert outlook[f"p_d{code}_in_2"][0].to_numpy() == pytest.approx(shares)
    enough = years.sum(axis=1) >= outlook["rain_needed_in_2"].to_numpy()
    assert outlook["p_recovery_in_2"][0].to_numpy() == pytest.approx(enough.mean(axis=0))


@pytest.mark.long
def test_the_stored_skill_holds_on_decades_that_it_never_saw():
    data = weather(40, last="2060-12", seed=4)[["precipitation"]]
    drought = fit_drought(data)
    model = fit_outlook(data, drought, leads=1, skill_members=3)
    issues = pd.date_range("2021-01", "2060-11", freq="7MS")
    stated = model.apply(data, drought, months=issues)
    came = drought.apply(data, months=issues.shift(1, "MS"))["category"].to_numpy()
    ours = sum(np.mean((stated[f"p_d{c}_in_1"].to_numpy() - (came >= c)) ** 2) for c in range(5))
    nominal = sum(np.mean((p - (came >= c)) ** 2) for c, p in enumerate(PROBABILITIES))
    assert 0.1 < model.skill.mean() == pytest.approx(1 - ours / nominal, abs=0.06)


def test_sites_and_months_can_be_split_and_the_model_saved(data, drought, model, outlook, tmp_path):
    alone = data.isel(site=[2])
    own = fit_drought(alone)
    found = fit_outlook(alone, own, skill_members=4).apply(alone, own, months=["2023-05", ISSUE])
    xr.testing.assert_identical(found.isel(time=[1]), outlook.isel(site=[2]))
    model.save(tmp_path / "model")
    loaded = OutlookModel.load(tmp_path / "model")
    xr.testing.assert_identical(
        loaded.apply(alone, drought, months=[ISSUE]), outlook.isel(site=[2])
    )
    with pytest.raises(CalibrationError, match="another drought calibration"):
        model.apply(alone, own)


def test_every_missing_value_has_its_reason():
    data = weather(4)
    rain = data["precipitation"]
    rain[-10, 0], rain[:-30, 1], rain[:, 2] = np.nan, np.nan, 0
    drought = fit_drought(data)
    found = fit_outlook(data, drought, leads=3, skill_members=2).apply(data, drought).isel(time=0)
    assert found["p_d1_in_1_flag"].values.tolist() == [Flag.GAP, Flag.SHORT_RECORD, Flag.ARID, 0]
    assert found["p_d1_in_3"].notnull().values.tolist() == [True, False, False, True]
    for name in (name for name in found if not name.endswith("_flag")):
        assert found[f"{name}_flag"].where(found[name].isnull(), 1).all(), name


def test_the_empirical_jdi_is_refused(data):
    with pytest.raises(InputError, match="empirical"):
        fit_outlook(data, fit_drought(data, jdi_model="empirical"))


def test_an_ensemble_is_corrected_tested_and_used_where_it_reaches(data, drought, outlook):
    rain = data["precipitation"]
    hindcasts = seasonal_runs(rain, [f"{year}-07" for year in range(1993, 2017)], noise=0.1)
    model = fit_outlook(data, drought, leads=4, hindcasts=hindcasts, skill_members=4)
    assert model.ensemble_skill[:3].mean() > 0.6 > model.skill[:3].mean()

    def with_forecast(runs):
        return model.apply(data, drought, months=[ISSUE], forecasts=runs).isel(time=0)

    # A past year's own hindcast is too wet by half, and must come out as that year's rain.
    autumns = rain.sel(time=slice("1993", "2016")).where(
        rain["time.month"].isin([7, 8, 9]), drop=True
    )
    run = seasonal_runs(rain, ["2023-07"], noise=0)[0]
    needed = outlook["rain_needed_in_3"][0] / autumns.sum("time") * 24
    for factor, chance in ((0.7, 0), (1.6, 1)):
        typical = autumns.groupby("time.month").mean().to_numpy() * needed.to_numpy() * factor
        found = with_forecast(run.copy(data=np.broadcast_to(1.5 * typical, run.shape)))
        assert found["p_recovery_in_3"].median() == chance
    assert (found["forecast_months"] == 3).all()
    assert (found["drought_skill_in_1"] == model.ensemble_skill[0]).all()
    xr.testing.assert_equal(found["p_d1_in_4"], outlook["p_d1_in_4"][0])

    later = with_forecast(seasonal_runs(rain, ["2023-08"], noise=0))
    assert (later["forecast_months"] == 0).all()
    xr.testing.assert_equal(later["p_d1_in_2"], outlook["p_d1_in_2"][0])


def test_an_ensemble_without_hindcasts_or_from_elsewhere_is_refused(data, drought, model):
    runs = seasonal_runs(
        data["precipitation"], [f"{year}-07" for year in range(2001, 2013)], noise=0.1
    )
    with pytest.raises(CalibrationError, match="hindcasts"):
        model.apply(data, drought, forecasts=runs)
    options = {"leads": 1, "skill_members": 2}
    with pytest.raises(ShortRecordError, match=r"3 years .* needs 10"):
        fit_outlook(data, drought, hindcasts=runs[:3], **options)
    far = [
        run.assign_coords(site=list("abcdef"), latitude=run["latitude"].variable - 9)
        for run in runs
    ]
    with pytest.raises(InputError, match="covers none"):
        fit_outlook(data, drought, hindcasts=far, **options)


@pytest.mark.parametrize(("name", "expected"), [("lamah_1145", 0.29), ("camelsaus_102101A", 0.43)])
def test_agricultural_skill_a_month_ahead_on_real_catchments(reference_data, name, expected):
    data = read(reference_data / f"catchments/{name}.nc", step="monthly")
    model = fit_outlook(data, fit_drought(data, reference=(1981, 2020)), leads=1)
    assert model.soil[0].skill.item() > expected - 0.03
