"""Delta change, sea-level rise and shifted tides against plain counting, and model evaluation."""

import numpy as np
import pandas as pd
import pytest

from dryline.flood import fit_flood
from dryline.planning import (
    Floods,
    Spells,
    evaluate_model,
    project_return_period,
    sea_level_exposure,
    shifted_tides,
)
from tests.support.extremes import known_spells, stormy_coast


def counted_period(sea, rain, levels=None):
    """Years between events above both levels, by default the record's own one-year levels."""
    sea, rain = np.asarray(sea), np.convolve(rain, np.ones(3), "same")
    levels = levels or [np.quantile(values, 1 - 1 / 365.25) for values in (sea, rain)]
    days = np.flatnonzero((sea > levels[0]) & (rain > levels[1]))
    return len(sea) / 365.25 / (1 + (np.diff(days) >= 3).sum()), levels


@pytest.fixture(scope="module")
def truth():
    return stormy_coast(3000, seed=0, coupling=0.8)


@pytest.mark.long
def test_delta_change_of_a_biased_model_gives_the_true_future(truth):
    def warmer(table):
        return table.assign(
            sea_level=table.sea_level + 0.1, precipitation=1.2 * table.precipitation
        )

    _, levels = counted_period(truth["sea_level"], truth["precipitation"])
    expected, _ = counted_period(
        *warmer(truth)[["sea_level", "precipitation"]].T.to_numpy(), levels
    )
    run = stormy_coast(500, seed=1, first=1701, coupling=0.8)
    run = pd.concat([run[:"1950"], warmer(run["1951":])]) * [1.3, 0.6, 1, 1] - [0.4, 0, 0, 0]
    observed = stormy_coast(250, seed=2, first=1701, coupling=0.8)
    result = project_return_period(
        run, observed, hazard=Floods(), reference=(1701, 1950), future=(1951, 2200), resamples=0
    )
    assert result["projected_period"] == pytest.approx(expected, rel=0.2)
    assert result["observed_period"] > 1.6 * expected


def test_sea_level_rise_gives_what_counting_gives(truth):
    record = stormy_coast(250, seed=3, coupling=0.8)
    result = sea_level_exposure(record["sea_level"], record["precipitation"], rises=[0.1, 0.5])
    _, levels = counted_period(truth["sea_level"], truth["precipitation"])
    assert result["days_per_year"].sel(rise=0) == pytest.approx(1, abs=0.01)
    for rise, name in ((0.1, "return_period"), (0.5, "counted_period")):
        risen, at = truth["sea_level"] + rise, result.sel(rise=rise)
        assert at["share_of_days"] == pytest.approx((risen > levels[0]).mean(), rel=0.1)
        period, _ = counted_period(risen, truth["precipitation"], levels)
        assert at[name] == pytest.approx(period, rel=0.15)
    assert np.isnan(result["return_period"].sel(rise=0.5))  # no longer an extreme sea


def test_each_shift_is_a_plain_fit_of_the_shifted_hourly_tide():
    weather = stormy_coast(20, seed=4, coupling=0.8)
    hours = pd.date_range("1901", "1920-12-31 23:00", freq="h")
    step = 2 * np.pi * np.arange(len(hours))
    tide = pd.Series(0.5 * np.cos(step / 12.42) + 0.1 * np.cos(step / 12), hours)
    surge = weather["surge"].reindex(hours).interpolate()
    result = shifted_tides(tide, surge, weather["precipitation"], shifts=3)
    periods = [
        fit_flood(
            (np.roll(tide, offset) + surge).resample("D").max(),
            weather["precipitation"],
            resamples=0,
        ).return_period
        for offset in (0, *result["offset"].to_numpy().astype(int))
    ]
    assert result["actual_period"] == pytest.approx(periods[0])
    assert result["median_period"] == pytest.approx(np.median(periods[1:]))
    assert len(set(periods)) == 4


@pytest.mark.long
def test_shifting_undoes_an_unlucky_timing_of_the_tide(truth):
    record = stormy_coast(120, seed=5, coupling=0.8)
    # The same tides, but the lowest always come with the most rain.
    wetness = np.convolve(record["precipitation"], np.ones(3), "same")
    tide = 2.5 * np.sort(record["tide"])[np.argsort(np.argsort(-wetness))]
    result = shifted_tides(
        pd.Series(tide, record.index), record["surge"], record["precipitation"], shifts=9
    )
    expected, _ = counted_period(2.5 * truth["tide"] + truth["surge"], truth["precipitation"])
    assert result["median_period"] == pytest.approx(expected, rel=0.2)
    assert result["actual_period"] > 1.5 * expected


def evaluate(modelled, observed, **options):
    hazard = Spells(season=(6, 7, 8))
    return evaluate_model(
        modelled, observed, hazard=hazard, reference=(1901, 2000), resamples=0, **options
    )


def test_evaluation_tells_short_spells_from_weak_dependence():
    observed = known_spells(100, seed=1)
    warm = evaluate(observed + np.array([0, 5]), observed)
    assert abs(warm["period_bias"]) < 0.1
    assert (warm["level_bias"] == 0).all()
    short = evaluate(known_spells(100, seed=2, mean_days=2), observed)
    # By the geometric law, the two-year levels are 14.1 and 7.7 days.
    levels = short[["observed_level", "modelled_level"]].sel(years=2).to_array()
    np.testing.assert_allclose(levels, [14.1, 7.7], rtol=0.1)
    assert evaluate(known_spells(100, seed=2, rho=0.1), observed)["period_bias"] > 100


def test_matching_dry_days_undoes_drizzle():
    observed = known_spells(100, seed=1)
    drizzle = np.random.default_rng(0).uniform(0, 1.5, len(observed))
    modelled = observed.assign(precipitation=observed["precipitation"] + drizzle)
    assert (evaluate(modelled, observed)["level_bias"] < -5).all()
    matched = evaluate(modelled, observed, match_dry_days=True)
    assert 1.49 < matched["modelled_dry_below"] <= 5
    np.testing.assert_allclose(matched["level_bias"], 0, atol=0.5)
