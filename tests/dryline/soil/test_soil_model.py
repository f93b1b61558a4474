import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv

from dryline.errors import ConfigError, DrylineWarning, InputError, ShortRecordError
from dryline.flags import Flag
from dryline.readers import read
from dryline.soil import SoilModel, fit_soil, soil_experiments
from dryline.soil.experiments import trials
from dryline.soil.model import daily_history
from dryline.soil.predictors import predictors, window_sum
from dryline.soil.season import season_years
from dryline.soil.validation import score
from dryline.water import reference_pet
from tests.support.water import daily_soil

SUMMER = [[6, 7, 8]]
OWED = ["from_recent_rain", "from_earlier_rain", "from_demand"]


@pytest.fixture(scope="module")
def days():
    return daily_soil()


def fit(days, **options):
    options = {"seasons": SUMMER} | options
    return fit_soil(days.soil_moisture, days.precipitation, days.pet, **options)


@pytest.fixture(scope="module")
def model(days):
    return fit(days)


def test_the_windows_do_not_overlap():
    history = pd.DataFrame({"rain": [1.0, 2, 4, 8, 16, 32], "pet": [1.0, 1, 1, 1, 3, 5]})
    found = predictors(history, (2, 3, 2))
    assert found[-1].tolist() == [48, 14, 8]
    assert np.isnan(found[:, 1]).tolist() == [True] * 4 + [False] * 2


def test_a_winter_is_one_fold():
    dates = pd.to_datetime(["2000-02-01", "2000-12-31", "2001-01-01"])
    assert season_years(dates, (1, 2, 12)).tolist() == [1999, 2000, 2000]


@pytest.mark.parametrize("order", ["standard", pytest.param("best", marks=pytest.mark.long)])
def test_the_conditional_probability_agrees_with_brute_force(days, order):
    """Draw from pyvinecopulib's own vine, and keep the draws that fall near the predictors."""
    season = fit(days, order=order).seasons[0]
    trees = [
        [pair.copula for pair in season.vine.pairs if len(pair.given) == tree] for tree in range(3)
    ]
    vine = pv.Vinecop.from_structure(pv.DVineStructure([1, 2, 3, 4]), pair_copulas=trees)
    draws = vine.sample(150_000, seeds=[1])
    for centre in [(0.5, 0.5, 0.5), (0.8, 0.15, 0.2), (0.2, 0.1, 0.7), (0.85, 0.4, 0.1)]:
        near = draws[(abs(draws[:, :3] - centre) < 0.1).all(axis=1)]
        drivers = np.empty((len(near), 3))
        for column, cause in enumerate(season.path):
            drivers[:, cause] = season.margins[cause].quantile(near[:, column])
        stated = season.probability(drivers)
        error = np.sqrt((stated * (1 - stated)).sum()) / len(near)
        assert (near[:, 3] < season.base_rate).mean() == pytest.approx(stated.mean(), abs=4 * error)
        assert error < 0.02


def test_a_bucket_is_modelled_with_skill(model):
    skill = model.skills[0]
    assert (skill.years, skill.days) == (10, 920)
    assert skill.brier_skill > 0.25


def test_unrelated_soil_moisture_has_no_skill(days):
    unrelated = days.assign(soil_moisture=daily_soil(seed=5).soil_moisture)
    assert fit(unrelated, windows="auto").skills[0].brier_skill < 0.05


def test_a_year_left_out_has_no_say_in_its_own_vine(model, days):
    def vines(moisture):
        history = daily_history(moisture=moisture, rain=days.precipitation, pet=days.pet)
        return [fold.vine.digest for fold in trials(model, history)[0].folds()]

    altered = days.soil_moisture.where(days.index.year != 2013, 0.9 - days.soil_moisture)
    same = np.equal(vines(days.soil_moisture), vines(altered))
    assert np.flatnonzero(same).tolist() == [2]


def test_auto_finds_the_window_that_made_the_soil(days):
    made = days.assign(soil_moisture=window_sum(days.precipitation, 14) - window_sum(days.pet, 30))
    recent, _, demand = fit(made, windows="auto").seasons[0].windows
    assert (recent, demand) == (14, 30)


def test_contributions_add_up_and_spare_a_predictor_at_its_median(model):
    season = model.seasons[0]
    drivers = np.array([[0, 60, 28.0], [0, season.medians[1], season.medians[2]]])
    parts = season.contributions(drivers)
    rise = season.probability(drivers) - season.probability(np.array([season.medians]))
    np.testing.assert_allclose(parts.sum(axis=1), rise)
    assert (parts[0] > 0).all()
    np.testing.assert_allclose(parts[1, 1:], 0, atol=1e-12)


def test_a_day_depends_on_nothing_but_its_own_windows(model, days, tmp_path):
    whole = model.apply(days.precipitation, days.pet)
    model.save(tmp_path / "soil")
    part = days["2018-03-01":"2018-07-15"]
    found = SoilModel.load(tmp_path / "soil").apply(part.precipitation, part.pet)["2018-06":]
    pd.testing.assert_frame_equal(found, whole.loc[found.index], check_exact=True)


def test_a_gap_is_flagged_and_unheard_of_weather_is_finite(model, days):
    rain = days.precipitation["2019":].copy()
    rain["2019-06-10"] = np.nan
    rain["2020"] = 0
    found = model.apply(rain, 3 * days.pet["2019":])
    assert (found.p_deficit_flag == Flag.GAP.value).sum() == 70
    assert found.p_deficit["2019-06-10":"2019-08-18"].isna().all()
    assert found.p_deficit["2020-07-01"] > 0.99
    assert np.isfinite(found.loc["2020-07-01"]).all()


@pytest.mark.long
def test_the_experiments_find_what_matters(days):
    earlier = window_sum(days.precipitation, 63, skip=7)
    noise = np.random.default_rng(0).normal(0, 8, len(days))
    made = days.assign(soil_moisture=earlier + noise)
    model = fit(made)
    assert model.skills[0].coverage == pytest.approx(0.95, abs=0.04)
    tables = soil_experiments(model, made.soil_moisture, made.precipitation, made.pet)
    skill = tables["skill"].set_index("experiment").brier_skill
    assert skill["earlier rain at its median"] < 0 < 0.5 < skill["all predictors"]
    for other in ("recent rain at its median", "PET over 70 days"):
        assert skill[other] == pytest.approx(skill["all predictors"], abs=0.05)


@pytest.mark.long
def test_demand_that_follows_dry_months_deepens_droughts(days):
    earlier = np.nan_to_num(window_sum(days.precipitation, 63, skip=7), nan=120)
    pet = np.maximum(days.pet + 4 - earlier / 40, 0)
    noise = np.random.default_rng(0).normal(0, 15, len(days))
    moisture = pd.Series(earlier - 4 * window_sum(pet, 7) + noise, days.index)
    series = moisture, days.precipitation, pet
    rows = soil_experiments(fit_soil(*series, seasons=SUMMER), *series)["dependence"]
    assert (rows.shuffled_high < rows.as_observed).all()
    np.testing.assert_allclose(rows.as_observed, [0.05, 0.10, 0.15], atol=0.02)


def test_a_season_without_soil_moisture_is_flagged(days):
    frozen = days.assign(soil_moisture=days.soil_moisture.where(days.index.month > 2))["2017":]
    with pytest.warns(DrylineWarning, match="0 for January, 4 for July"):
        found = fit(frozen, seasons=[[1], [7]]).apply(days.precipitation, days.pet)
    assert (found.p_deficit_flag[days.index.month == 1] == Flag.SHORT_RECORD.value).all()
    assert found.p_deficit[days.index.month == 7].notna().all()


def test_a_rainless_season_and_a_coarse_probe_still_give_probabilities(days):
    coarse = days.assign(
        precipitation=days.precipitation.where(~days.index.month.isin([5, 6, 7, 8]), 0),
        soil_moisture=days.soil_moisture.clip(lower=0.22).round(2),
    )
    model = fit(coarse)
    assert model.seasons[0].base_rate > 0.2
    assert model.apply(coarse.precipitation, coarse.pet).p_deficit.loc["2015-07"].notna().all()


def test_bad_input_is_named(days):
    with pytest.raises(ShortRecordError, match=r"needs 3 years.* 2 for June-August"):
        fit(days, reference=(2019, 2020))
    with pytest.raises(ShortRecordError, match="varying"):
        fit(days.assign(soil_moisture=0.3))
    with pytest.raises(InputError, match="cannot be negative"):
        fit(days.assign(precipitation=-999.0))
    for wrong in [{"seasons": [6, 7]}, {"seasons": [[6], [6]]}, {"windows": (7, 0, 7)}]:
        with pytest.raises(ConfigError):
            fit(days, **wrong)


@pytest.mark.long
@pytest.mark.parametrize("name", ["lamah_1145", "camelsaus_102101A"])
def test_both_catchments_have_a_skill_of_040(reference_data, name):
    data = read(reference_data / f"catchments/{name}.nc").squeeze("site")
    moisture = 0.25 * data.soil_moisture_1 + 0.75 * data.soil_moisture_2
    pet = reference_pet(data, method="penman_monteith")
    model = fit_soil(moisture, data.precipitation, pet, seasons=SUMMER)
    assert model.skills[0].brier_skill >= 0.40


def test_a_forecast_that_knows_only_the_date_has_no_skill_beyond_it():
    dates = pd.date_range("1981", "2020-12-31")
    dates = dates[dates.month.isin([6, 7, 8])]
    chance = 0.6 * ((dates.day_of_year.to_numpy() - 152) / 92) ** 3
    moisture = np.random.default_rng(1).random(len(dates)) - chance
    columns = {"observed": moisture, "happened": moisture <= 0, "probability": chance}
    rest = {"threshold": 0, "base_rate": 0.15, "low": -1, "median": 0.5, "high": 1}
    skill = score(pd.DataFrame(columns | rest | {"fold": dates.year}, dates))
    assert skill.brier_skill > 0.2
    assert skill.brier_skill_beyond_date == pytest.approx(0, abs=0.02)
