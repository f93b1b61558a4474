import numpy as np
import pandas as pd
import pytest

from dryline.errors import CalibrationError, InputError, ShortRecordError
from dryline.flags import Flag
from dryline.impact import ImpactModel, fit_impact
from dryline.impact.daily import fit_daily_level
from dryline.impact.record import Season, unbroken_days
from dryline.impact.response.distribution import exceedance, quantile
from dryline.impact.return_levels import fit_extremes
from dryline.impact.validation import HeldOut, cross_validate
from dryline.stats.skill import reliability
from tests.support.impact import WINTER, estuary, estuary_model, known_days, known_winters, thames

DRIVERS = ["sea", "river_a", "river_b"]


def assert_reliable(stated, happened, tolerance):
    bins = reliability(stated, happened)
    assert len(bins) == 5
    assert bins["observed"].to_numpy() == pytest.approx(bins["stated"].to_numpy(), abs=tolerance)


def test_probabilities_from_predictors_are_reliable_on_the_known_vine():
    data = unbroken_days(known_winters(12, seed=1))
    model = fit_daily_level(data, DRIVERS, Season(tuple(WINTER)), partly_known=False)
    fresh = known_winters(100, seed=2)
    result = model.distributions(unbroken_days(fresh), use_drivers=False)
    quantiles = result.quantiles[result.days.isin(fresh.index)]
    high = fresh["level"].quantile(0.9)
    assert_reliable(exceedance(quantiles, high), fresh["level"] > high, 0.06)
    inside = fresh["level"].between(quantile(quantiles, 0.025), quantile(quantiles, 0.975))
    assert inside.mean() == pytest.approx(0.95, abs=0.015)
    assert set(result.flags[~result.days.isin(fresh.index)]) == {Flag.UNRESOLVED}


def test_each_driver_that_is_known_narrows_the_interval():
    data = estuary("2021-01-01", "2023-12-31", seed=1)
    widths = []
    for unknown in ([], ["sea"], ["river_ouse"], ["sea", "river_ouse"]):
        days = estuary_model().apply(data.drop(columns=unknown)).iloc[30:]
        assert set(days["drivers_known"]) == {2 - len(unknown)}
        inside = data["level"].iloc[30:].between(days["level_low"], days["level_high"])
        assert 0.92 < inside.mean() < 0.98
        widths.append((days["level_high"] - days["level_low"]).mean())
    assert widths[0] < min(widths[1:3]) <= max(widths[1:3]) < widths[3]


def test_a_days_numbers_do_not_depend_on_the_other_days_in_the_call():
    data = estuary()
    data.iloc[::2, 1] = data.iloc[::3, 2] = np.nan
    whole = estuary_model().apply(data, thresholds=[3.4])
    part = estuary_model().apply(data["2018-01-01":"2019-02-03"], thresholds=[3.4])["2018-08-01":]
    pd.testing.assert_frame_equal(part, whole.loc[part.index], check_exact=True)


def test_a_day_with_neither_drivers_nor_weather_is_missing_with_a_reason():
    data = estuary()
    data.loc["2019-05-05", ["sea", "pressure"]] = np.nan
    day = estuary_model().apply(data, thresholds=[3.4]).loc["2019-05-05"]
    assert day.drop("level_median_flag").isna().all() and day["level_median_flag"] == Flag.GAP


def test_weather_beyond_the_record_keeps_raising_the_level_and_is_flagged():
    data = estuary().drop(columns="sea")
    medians = []
    for drop in (100, 150):
        storm = data.copy()
        storm.loc["2019-05-05", storm.columns.str.startswith("pressure")] -= drop
        day = estuary_model().apply(storm).loc["2019-05-05"]
        assert day["level_median_flag"] == Flag.AT_BOUND
        medians.append(day["level_median"])
    assert medians[1] - medians[0] == pytest.approx(50 / 9 * 0.1 * 0.9, rel=0.4)


def test_return_levels_and_monthly_odds_match_a_long_run_of_the_estuary():
    level = estuary("1700-01-01", "2199-12-31", seed=5)["level"]
    truth = level.groupby(level.index.year).max().quantile([0.5, 0.95])
    levels = estuary_model().return_levels([2, 20])
    assert levels["level"].to_numpy() == pytest.approx(truth.to_numpy(), abs=0.12)
    assert (levels["independent_level"] < levels["level"]).all()
    passed = (level.resample("MS").max() > 3.6).mean()
    assert np.mean(list(estuary_model().monthly_odds(3.6).values())) == pytest.approx(
        passed, abs=0.07
    )


def test_a_hindcast_covers_years_that_no_gauge_saw():
    past = estuary("1960-01-01", "1999-12-31", seed=3)
    found = estuary_model().hindcast(past.drop(columns=["level", "sea", "river_ouse"])).seasons
    truth = estuary_model().daily.season.maxima(past["level"]).reindex(found.index)
    assert len(found) >= 39 and found["observed"].isna().all()
    assert truth.between(found["low"], found["high"]).mean() > 0.8
    assert truth.corr(found["median"]) > 0.4


def test_a_forecast_bridges_late_rain_but_not_a_long_silence():
    data = estuary()
    coming = data.loc["2020-12-20":"2020-12-22", ["sea", "precipitation"]]
    model = estuary_model()
    on_time = model.forecast([coming], observed=data[:"2020-12-19"])
    expected = model.apply(data.drop(columns="river_ouse")).loc[coming.index]
    assert on_time["level_high"].to_numpy() == pytest.approx(expected["level_high"], abs=1e-6)
    assert model.forecast([coming], observed=data[:"2020-12-14"])["level_median"].notna().all()


def test_a_saved_model_gives_the_same_numbers(tmp_path):
    estuary_model().save(tmp_path / "model")
    loaded = ImpactModel.load(tmp_path / "model")
    data = estuary().drop(columns="sea")
    assert loaded.digest == estuary_model().digest
    pd.testing.assert_frame_equal(loaded.apply(data), estuary_model().apply(data))
    assert loaded.skill() == estuary_model().skill()


def test_a_block_of_seasons_has_no_say_in_its_own_prediction():
    data = unbroken_days(known_winters(3, seed=1)[["level", *DRIVERS]])
    spoilt = data.assign(level=data["level"] + 5 * (data.index > "1803-07"))
    honest, after = (
        cross_validate(table, DRIVERS, Season(tuple(WINTER)))["drivers"] for table in (data, spoilt)
    )
    last = honest.days > np.datetime64("1803-07")
    assert np.array_equal(honest.quantiles[last], after.quantiles[last])
    assert np.array_equal(honest.high[last], after.high[last])
    assert not np.allclose(honest.quantiles[~last], after.quantiles[~last])


def test_the_alert_rules_record_can_be_counted_by_hand():
    quantiles = np.array([5, 5, 5, 1, 1])[:, None] + np.linspace(-0.1, 0.1, 33)
    test = HeldOut(np.arange(5), np.array([5, 1, 1, 5, 1]), quantiles, np.empty(5), np.empty(5))
    record = test.rule(3, 0.5)
    assert (record["hit_rate"], record["false_alarm_ratio"]) == (1 / 2, 2 / 3)
    assert test.rule(9, 0.5)["hit_rate"] is None


@pytest.mark.parametrize(
    "spoil, error, message",
    [
        (lambda data: data[:200], ShortRecordError, "200 days"),
        (lambda data: data.drop(columns="river_ouse"), InputError, "needs the columns"),
        (lambda data: data.assign(sea=np.nan), InputError, "sea is empty"),
        (lambda data: pd.concat([data, data[:1]]), InputError, "2015-01-01 has more than one"),
        (lambda data: data.assign(sea="high"), InputError, "numbers only"),
        (lambda data: data.reset_index(drop=True), InputError, "dates as its index"),
    ],
)
def test_unusable_data_is_refused(spoil, error, message):
    with pytest.raises(error, match=message):
        fit_impact(spoil(estuary()))


def test_a_model_refuses_another_sites_rivers():
    with pytest.raises(CalibrationError, match="river_trent"):
        estuary_model().apply(estuary().rename(columns={"river_ouse": "river_trent"}))


@pytest.mark.long
def test_the_known_vine_is_recovered_with_any_drivers_missing():
    model = fit_impact(known_winters(30, seed=1), resamples=100)
    # So many days that the rarer bins measure the model, and not their own sampling noise.
    fresh = [known_winters(300, seed) for seed in range(3, 11)]
    level = pd.concat(fresh)["level"]
    high = level.quantile(0.95)
    for unknown in ([], ["sea"], ["river_a"], ["sea", "river_b"], DRIVERS[1:], DRIVERS):
        days = pd.concat(
            model.apply(part.drop(columns=unknown), thresholds=[high]).loc[part.index]
            for part in fresh
        )
        assert set(days["drivers_known"]) == {3 - len(unknown)}
        assert_reliable(days.filter(like="p_above").iloc[:, 0], level > high, 0.07)

    # Days are independent, so 151 of them stay under the 20-year level with probability 0.95.
    truth = known_days(1_000_000, seed=3)["level"].quantile(0.95 ** (1 / 151))
    estimate = model.return_levels([20]).iloc[0]
    assert estimate["low"] < truth < estimate["high"] < estimate["low"] + 0.7
    assert model.return_periods([estimate["level"]])["independent_years"].item() > 40


@pytest.mark.long
def test_results_are_the_same_on_every_run_and_on_any_number_of_cores(monkeypatch):
    model = estuary_model()
    assert fit_impact(estuary(), resamples=8).digest == model.digest
    arguments = unbroken_days(estuary()), model.daily.function, model.daily.season
    monkeypatch.setattr("dryline.stats.parallel.WORTH_WORKERS_SECONDS", 0)
    spread = fit_extremes(*arguments, resamples=30)
    monkeypatch.setattr("dryline.stats.parallel.WORTH_WORKERS_SECONDS", np.inf)
    assert fit_extremes(*arguments, resamples=30).digest == spread.digest


@pytest.mark.long
def test_richmond_on_the_thames(reference_data):
    data = thames(reference_data)
    model = fit_impact(data, resamples=0)
    skill = model.skill()
    assert model.r2 >= 0.87 and skill["drivers"]["brier_skill"] >= 0.55
    assert skill["predictors"]["brier_skill"] >= 0.25
    assert 0.92 <= skill["predictors"]["coverage"] <= 0.97
    modelled = model.apply(data).query("drivers_known == 3")["level_median"]
    assert pd.Timestamp("1928-01-06") in modelled.nlargest(10).index
    maxima = model.daily.season.maxima(data["level"])
    assert model.return_levels([10])["level"].item() == pytest.approx(maxima.quantile(0.9), abs=0.1)
