from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from dryline.errors import DrylineWarning, InputError, ShortRecordError
from dryline.flood import FloodModel, fit_flood
from dryline.flood.drivers import flood_pairs
from dryline.flood.verification import score_alerts
from dryline.stats.dependence.copula import FAMILIES
from dryline.stats.dependence.joint import LONGEST_PERIOD, refit_joint
from dryline.stats.skill import brier_skill
from tests.support.extremes import florida, stormy_coast


@pytest.fixture(scope="module")
def coast():
    table = stormy_coast(40, seed=1)
    return table["sea_level"], table["precipitation"]


@pytest.fixture(scope="module")
def model(coast):
    return fit_flood(*coast, resamples=40)


def quiet_days(**storms):
    """January 2000 at a calm sea; `d5=(sea, rain)` sets the 5th."""
    table = pd.DataFrame({"sea": 0.5, "rain": 0.0}, pd.date_range("2000-01-01", "2000-01-31"))
    for day, values in storms.items():
        table.iloc[int(day[1:]) - 1] = values
    return table["sea"], table["rain"]


@pytest.mark.parametrize(
    ("site", "years", "events", "levels", "period"),
    [("S22", 33.2, 36, (3.51, 6.24), 9.1), ("S20", 33.0, 39, (2.76, 6.30), 9.4)],
)
def test_south_florida(reference_data, site, years, events, levels, period):
    table = florida(reference_data, site)
    model = fit_flood(table["sea"], table["rain"], resamples=0)
    assert (round(model.years, 1), model.event_count) == (years, events)
    assert model.one_year_levels == pytest.approx(levels, abs=0.005)
    # `period` was computed with plain code, with one copula and tails as they come.
    lone = refit_joint(replace(flood_pairs(model.apply(**table)), steady=False), families=FAMILIES)
    assert lone.and_period(*model.one_year_levels) == pytest.approx(period, abs=0.05)
    assert period < model.return_period < 1.35 * period  # the average has independence in it


def test_days_under_three_apart_are_one_event(model):
    events = model.events(*quiet_days(d5=(1.5, 60), d7=(1.7, 40), d10=(1.5, 50)))
    assert events["start"].dt.day.tolist() == [5, 10]
    assert events.loc[0, ["sea", "rain"]].tolist() == [1.7, 60]
    assert not events["ongoing"].any()
    assert (events["return_period_years"] < events["and_period_years"]).all()


def test_rain_of_the_neighbouring_days_counts_but_a_rivers_flow_does_not(coast, model):
    storm = quiet_days(d4=(0.5, 40), d5=(1.6, 0), d6=(0.5, 30))
    assert model.events(*storm)["rain"].tolist() == [70]
    assert fit_flood(*coast, river=True, resamples=0).events(*storm).empty


def test_an_event_far_beyond_the_record_is_the_rarest_kind(model):
    events = model.events(*quiet_days(d5=(500, 5000)))
    assert events["return_period_years"].tolist() == [LONGEST_PERIOD]
    assert events["beyond_calibration"].item()


def test_the_alert_curve_has_its_period(model):
    sea, rain = model.joint.kendall_curve(25)
    np.testing.assert_allclose(model.joint.kendall_period(sea, rain), 25, rtol=1e-3)


def test_gaps_are_not_observed_time(coast):
    sea, rain = coast
    gappy = fit_flood(sea.where(sea.index.year > 1915), rain, resamples=0)
    cut = fit_flood(sea, rain, reference=(1916, 1940), resamples=0)
    assert gappy.years == pytest.approx(25, abs=0.01)
    assert gappy.return_period == cut.return_period


def test_the_headline_lies_in_its_interval(model):
    low, high = model.return_period_interval
    assert low < model.return_period < high
    assert 0.5 <= model.or_period < 0.8  # each level is passed on one day a year


def test_a_frozen_trend_keeps_a_rising_sea_from_raising_alerts(coast):
    sea, rain = coast
    rising = sea + 0.01 * np.arange(len(sea)) / 365.25
    plain, trend = (
        fit_flood(rising, rain, reference=(1901, 1920), sea_trend=on, resamples=0)
        for on in (False, True)
    )
    assert trend.baseline.rise_per_year == pytest.approx(0.01, abs=0.001)
    late = rising["1931":], rain["1931":]
    assert len(trend.events(*late)) / 10 == pytest.approx(trend.event_count / 20, rel=0.3)
    assert len(plain.events(*late)) / 10 > 1.8 * plain.event_count / 20
    assert plain.baseline.drift(late[0]).mean() == pytest.approx(0.25, abs=0.02)
    assert abs(trend.baseline.drift(late[0]).mean()) < 0.03


def test_monthly_odds_hold_in_other_years(model):
    later = stormy_coast(300, seed=2)
    days = model.apply(later["sea_level"], later["precipitation"])
    happened = days["return_period_years"].resample("MS").count() > 0
    stated = np.array(model.monthly_odds)[happened.index.month - 1]
    true_odds = happened.groupby(happened.index.month).transform("mean")
    ours, best = (brier_skill(odds, happened, happened.mean()) for odds in (stated, true_odds))
    assert stated.mean() == pytest.approx(happened.mean(), abs=0.04)  # two standard errors
    assert ours > 0.5 * best > 0.01


def test_alerts_are_scored_against_known_floods(coast, model):
    worst = model.events(*coast).nlargest(1, "return_period_years")["peak"].item().date()
    days = model.apply(*coast)
    calm = days["sea"].idxmin().date()
    known = [worst, calm, date(1800, 1, 1)]
    score = score_alerts(model, days, alert_years=[5], known_floods=known).iloc[0]
    assert (score["floods"], score["hit_rate"], round(score["expected"])) == (2, 0.5, 8)
    assert (score["hits"], score["false_alarms"]) == (1, score["alerts"] - 1)
    assert score["false_alarm_ratio"] == pytest.approx(1 - 1 / score["alerts"])


def test_a_saved_model_and_a_second_fit_are_the_same(coast, model, tmp_path):
    model.save(tmp_path / "model")
    loaded = FloodModel.load(tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.events(*coast), model.events(*coast))
    assert fit_flood(*coast, resamples=40).digest == model.digest


def test_bad_records_are_refused_with_their_cause(coast):
    sea, rain = coast
    with pytest.raises(ShortRecordError, match=r"0\.0 years of days in 2001-2010"):
        fit_flood(sea, rain, reference=(2001, 2010))
    with pytest.raises(ShortRecordError, match=r"only 0 events in 40\.0 years"):
        fit_flood(sea, rain * 0)
    with pytest.raises(InputError, match="-999 on 1901-01-01"):
        fit_flood(sea, rain.mask(rain.index == "1901-01-01", -999))
    with pytest.raises(InputError, match="several values on 1901-01-01"):
        fit_flood(pd.concat([sea, sea]), rain)
    with pytest.warns(DrylineWarning, match="return periods are rough"):
        fit_flood(sea, rain, reference=(1901, 1910), resamples=0)


def years_between_alerts(model, level, years, **climate):
    later = stormy_coast(years, **climate)
    periods = model.events(later["sea_level"], later["precipitation"])["return_period_years"]
    return years / (periods >= level).sum()


def test_a_two_year_alert_comes_about_every_two_years(model):
    assert 1.4 < years_between_alerts(model, 2, 150, seed=3) < 2.8


@pytest.mark.long
@pytest.mark.parametrize(("seed", "coupling"), [(1, 0.6), (2, 0.6), (3, 0.3), (4, 0.0)])
def test_a_ten_year_alert_comes_once_in_ten_years(seed, coupling):
    past = stormy_coast(500, seed=seed, coupling=coupling)
    model = fit_flood(past["sea_level"], past["precipitation"], resamples=0)
    between = years_between_alerts(model, 10, 2000, seed=100 + seed, coupling=coupling)
    print(f"once in {between:.1f} years")
    assert 8 <= between <= 12.5
