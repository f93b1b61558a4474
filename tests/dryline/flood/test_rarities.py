"""A flood's rarity does not hang on round-off or on one event, and says how sure it is."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from dryline.flood import fit_flood, flood_report
from dryline.flood.drivers import flood_pairs
from dryline.flood.fit import independent_period
from dryline.flood.summary import drivers_of, event_table
from dryline.stats.dependence.rarity import fit_refits
from tests.support.extremes import florida, stormy_coast


def headlines(sea, rain):
    model = fit_flood(sea, rain, resamples=0)
    rarest = model.events(sea, rain)["return_period_years"].nlargest(3)
    return [model.event_count, model.return_period, model.or_period, *rarest]


def assert_the_same_in_any_unit(sea, rain):
    expected = headlines(sea, rain)
    backwards = pd.Series(rain.to_numpy()[::-1], rain.index)
    for other in (
        (sea * 0.3048 + 100, rain * 25.4),
        (sea.astype("float32"), (rain / 25.4).astype("float32")),
        (sea * 304.8, rain / 86_400_000),
        # Time runs backwards, so every three days are summed in the other order.
        (pd.Series(sea.to_numpy()[::-1], sea.index), backwards),
    ):
        assert headlines(*other) == pytest.approx(expected, rel=0.001)


def test_no_headline_depends_on_the_unit_or_the_order_of_a_sum():
    coast = stormy_coast(25, seed=7)
    assert_the_same_in_any_unit(coast["sea_level"].round(2), coast["precipitation"].round() / 10)


def thames(reference_data):
    path = reference_data / "coast/thames_daily_1911_1982.csv"
    return pd.read_csv(path, index_col=0, parse_dates=True).asfreq("D")


@pytest.mark.long
def test_nor_on_real_records(reference_data):
    for site in ("S20", "S22"):
        assert_the_same_in_any_unit(*(x for _, x in florida(reference_data, site).items()))
    table = thames(reference_data)
    assert_the_same_in_any_unit(table["southend_hw_max_m"], table["precip_beckton_mm"])


@pytest.mark.long
def test_no_single_event_moves_the_thames_headline_far(reference_data):
    table = thames(reference_data)
    sea, flow = table["southend_hw_max_m"], table["thames_kingston_q_m3s"]
    periods = []
    for event in fit_flood(sea, flow, river=True, resamples=0).events(sea, flow).itertuples():
        others = sea.mask((sea.index >= event.start) & (sea.index <= event.end))
        periods.append(fit_flood(others, flow, river=True, resamples=0).return_period)
    print(f"{min(periods):.0f} to {max(periods):.0f} years")
    assert np.log(max(periods) / min(periods)) <= np.log(179 / 39) / 2


def test_independent_drivers_still_share_their_season():
    days = pd.date_range("1801", "2000-12-31", unit="s")
    random = np.random.default_rng(1)
    season = days.month.isin([9, 10, 11])
    table = pd.DataFrame(random.random((len(days), 2)) * season[:, None], days, ["sea", "rain"])
    # Each passes its level on 1 in 91 days of the season, so both do once in 91 years. Days tried
    # ten days early or late fall outside so sharp a season 6% of the time.
    counted = independent_period(table, table.quantile(1 - 1 / 365.25).to_numpy())
    assert counted == pytest.approx(91 / 0.94, rel=0.05)


def test_each_event_has_an_interval_and_a_great_one_a_lower_bound():
    coast = stormy_coast(30, seed=2)
    sea, rain = coast["sea_level"].copy(), coast["precipitation"].copy()
    model = fit_flood(sea, rain, reference=(1901, 1929), resamples=40)
    sea["1930-06-01"], rain["1930-06-01"] = 3, 200
    events = model.events(sea, rain).set_index("start", drop=False)
    great, usual = events.loc[["1930-06-01"]], events.drop("1930-06-01")
    assert (usual["return_period_low"] < usual["return_period_years"]).all()
    assert (usual["return_period_years"] < usual["return_period_high"]).all()
    assert usual["beyond_calibration"].equals(usual["return_period_years"] > 290)
    told = event_table(model, great, drivers_of(model, ("m", "mm"))).rows[0][4].text
    assert told.startswith("beyond the calibration: at least")


@pytest.mark.long
def test_the_report_warns_of_a_rising_sea_and_gives_no_rate_on_a_few_floods():
    coast = stormy_coast(100, seed=3)
    sea, rain = coast["sea_level"], coast["precipitation"]
    model = fit_flood(sea, rain, reference=(1901, 1975), resamples=0)
    assert model.overruns(sea, rain) == []
    risen = sea + 0.3 * (sea.index.year > 1975)
    page = flood_report(model, risen, rain, known_floods=[date(1910, 7, 1)]).html()
    assert "The 2-year level was reached" in page
    assert "0 of 1" in page
    assert "So few say little" in page


@pytest.mark.long
def test_thirty_years_of_record_give_alerts_and_intervals_that_keep_their_word():
    later = stormy_coast(1500, seed=100)
    sea, rain = later["sea_level"], later["precipitation"]
    best = fit_flood(sea, rain, resamples=0)
    days = best.driver_days(sea, rain)
    truth = best.events_of_days(days)
    decadal = truth.iloc[(truth["return_period_years"] - 10).abs().argsort()[:5]]
    alerts, covered = [], []
    for seed in range(60):
        past = stormy_coast(30, seed=seed)
        model = fit_flood(past["sea_level"], past["precipitation"], resamples=0)
        alerts.append((model.events_of_days(days)["return_period_years"] >= 10).sum())
        if seed < 30:
            pairs = flood_pairs(model.driver_days(past["sea_level"], past["precipitation"]))
            refits = fit_refits(model.joint, pairs, resamples=79, seed=seed)
            low, high = refits.interval(decadal["sea"], decadal["rain"])
            covered.append((low <= 10) & (high >= 10))
    print(f"once in {1500 / np.mean(alerts):.1f} years; covered {np.mean(covered):.0%}")
    assert 8 <= 1500 / np.mean(alerts) <= 12.5
    assert np.mean(covered) >= 0.85
