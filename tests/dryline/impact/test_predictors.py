from datetime import date

import numpy as np
import pandas as pd
import pytest

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError, ShortRecordError
from dryline.impact import DatumShift, fit_sea_predictor, fit_tide, sea_predictor_errors
from dryline.impact.datum import fit_datums, suspected_shift
from dryline.impact.predictors.river import fit_river_predictor, window_sum
from dryline.impact.record import find_season
from tests.support.impact import estuary


def two_tides(times):
    hours = (times - pd.Timestamp("2000")) / pd.Timedelta(hours=1)
    return pd.Series(
        1.5 * np.cos(2 * np.pi * hours / 12.4206012) + 0.5 * np.cos(2 * np.pi * hours / 12), times
    )


def daily_highs(first, last):
    return two_tides(pd.date_range(first, last, freq="10min", inclusive="left")).resample("D").max()


def test_daily_maxima_predict_springs_and_neaps_years_ahead():
    truth = daily_highs("2020-01-01", "2020-03-01")
    predicted = fit_tide(daily_highs("2010", "2012")).daily_high(truth.index)
    assert (predicted - truth).abs().mean() < 0.03 < truth.std() / 10


def test_timed_readings_give_a_tide_that_can_be_saved(tmp_path):
    readings = two_tides(pd.date_range("2019-01-01", "2019-03-01", freq="h"))
    fit_tide(readings, latitude=52).save(tmp_path / "tide")
    truth = daily_highs("2019-04-01", "2019-04-16")
    predicted = Frozen.load(tmp_path / "tide").daily_high(truth.index)
    assert predicted.to_numpy() == pytest.approx(truth.to_numpy(), abs=0.02)
    with pytest.raises(ConfigError, match="latitude"):
        fit_tide(readings)
    with pytest.raises(ShortRecordError, match="5 days"):
        fit_tide(readings[:120], latitude=52)


def test_the_regression_map_finds_the_pressure_gradient_that_lifts_the_sea():
    data = estuary()
    predictor = fit_sea_predictor(data)
    south, middle, north = predictor.regression_map[::2]
    assert south < -20 < middle < 20 < north
    assert (predictor.apply(data) - data["sea"]).std() == pytest.approx(0.04, abs=0.005)


def test_hoek_van_holland_weather_beats_tide_and_annual_cycle(reference_data):
    path = reference_data / "coast/hoek_van_holland_daily.csv"
    table = pd.read_csv(path, index_col=0, parse_dates=True)
    speed, origin = table["wind_speed_ms"], np.radians(table["wind_dir_deg"])
    data = {"sea": table["sea_level_max_m"], "pressure": table["slp_mean_hpa"]}
    data |= {"wind_u": -speed * np.sin(origin), "wind_v": -speed * np.cos(origin)}
    errors = sea_predictor_errors(pd.DataFrame(data))
    assert errors["predictor"] < 0.7 * errors["tide"] < 0.7 * table["sea_level_max_m"].std()


def test_the_river_predictor_finds_its_windows_and_counts_snow_when_it_melts():
    random = np.random.default_rng(0)
    names = ["precipitation", "evaporation", "snowmelt", "snowfall"]
    data = pd.DataFrame(random.gamma(0.3, 8, (3000, 4)), pd.date_range("2000", periods=3000), names)
    water = data @ np.array([1, -1, 1, -1])
    target = (2 * water.rolling(2).sum() + water.rolling(11).sum()).to_numpy()
    predictor = fit_river_predictor(data, target)
    assert predictor.short_days <= 4 and 5 <= predictor.long_days <= 11
    assert pd.Series(predictor.apply(data)).corr(pd.Series(target)) > 0.9
    assert fit_river_predictor(data.drop(columns="precipitation"), target) is None


def test_a_window_bears_a_tenth_missing_but_not_its_own_day():
    series = np.ones(40)
    series[[15, 30, 32]] = np.nan
    total = window_sum(series, 10)
    assert total[[14, 16, 31]].tolist() == [10, 9, 9]
    assert np.isnan(total[[0, 15, 33]]).all()


@pytest.mark.parametrize(
    "series, step, tolerance", [("level", 0.3, 0.01), ("sea", -0.2, 0.02), ("river_ouse", 40, 3)]
)
def test_a_datum_shift_is_measured_and_undone(series, step, tolerance):
    truth = estuary()
    moved = truth.assign(**{series: truth[series] - step * (truth.index < "2017-06-01")})
    datums = fit_datums(moved, [DatumShift(series=series, on=date(2017, 6, 1))])
    assert (datums.apply(moved)[series] - truth[series]).abs().max() < tolerance


def test_a_shift_without_readings_on_one_side_must_be_stated():
    with pytest.raises(ConfigError, match="State its size"):
        fit_datums(estuary(), [DatumShift(series="level", on=date(2021, 1, 1))])
    stated = fit_datums(estuary(), [DatumShift(series="level", on=date(2021, 1, 1), by=1)])
    assert stated.apply(estuary())["level"].to_numpy() == pytest.approx(estuary()["level"] + 1)


def test_an_undeclared_shift_is_noticed():
    errors = pd.Series(
        np.random.default_rng(0).normal(0, 0.05, 1500), pd.date_range("2000", periods=1500)
    )
    assert suspected_shift(errors) is None
    day, step = suspected_shift(errors + 0.3 * (errors.index >= "2002-03-01"))
    assert (day, round(step, 1)) == (date(2002, 3, 1), 0.3)


def test_a_winter_is_one_season_across_new_year():
    days = pd.date_range("2019-11-01", "2021-03-31")
    level = pd.Series(1.0, days).where(days.month.isin([11, 12, 1, 2, 3]))
    season = find_season(level, None)
    assert season.months == (11, 12, 1, 2, 3)
    assert season.maxima(level).index.tolist() == [2019, 2020]
