"""Filling a network's gaps, against the intact record."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.drought import fit_drought
from dryline.errors import CalibrationError, ConfigError
from dryline.flags import Flag
from dryline.gaps import GapModel, fit_gaps, limit_estimates
from dryline.readers import ReadOptions, read
from tests.support.networks import daily_network, with_gaps, write_network

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def monthly(rain, spots):
    totals = rain.resample("MS").sum(min_count=1)
    coords = {"time": totals.index.to_numpy(), "site": list(totals)}
    coords |= {name: ("site", spots[name].to_numpy()) for name in spots}
    return xr.Dataset({"precipitation": (("time", "site"), totals.to_numpy().copy())}, coords)


def ratings(gauges, grid=None, **options):
    filled = fit_gaps(gauges, grid).apply(gauges, grid)
    return limit_estimates(fit_drought(filled, **options).apply(filled), filled, **options)


def without(gauges, site, first, last):
    gauges = gauges.copy(deep=True)
    gauges["precipitation"].loc[first:last, site] = np.nan
    return gauges


@pytest.fixture(scope="module")
def days():
    return daily_network()


@pytest.fixture(scope="module")
def intact(days):
    return monthly(*days)


@pytest.fixture(scope="module")
def truth(intact):
    return fit_drought(intact).apply(intact)


@pytest.mark.parametrize("placed", [True, pytest.param(False, marks=pytest.mark.long)])
def test_a_dozen_daily_gauges_with_gaps_keep_their_categories(days, truth, tmp_path, placed):
    rain, spots = days
    file = write_network(tmp_path / "gauges.csv", with_gaps(rain), spots if placed else None)
    found = ratings(read(file, step="monthly", part_months=True))["category"].to_numpy()
    true, is_rated = truth["category"].to_numpy(), np.isfinite(found)
    assert is_rated.mean() >= 0.9
    assert (found == true)[is_rated].mean() >= 0.85
    assert (found[is_rated] >= 2).mean() == pytest.approx((true[11:] >= 2).mean(), abs=0.02)


def test_estimates_are_as_often_dry_as_readings():
    sparse = monthly(*daily_network(1, width_km=400))
    hidden = np.random.default_rng(0).random(sparse["precipitation"].shape) < 0.25
    gappy = sparse.where(xr.DataArray(~hidden, dims=("time", "site")))
    filled = fit_gaps(gappy).apply(gappy)
    spi = fit_drought(sparse).apply
    dry, truly = ((spi(one)["spi_1"].to_numpy()[hidden] < -1.28).mean() for one in (filled, sparse))
    assert dry == pytest.approx(truly, abs=0.02)


def test_a_network_without_gaps_keeps_its_numbers(intact, truth):
    xr.testing.assert_equal(ratings(intact), truth)


@pytest.mark.parametrize("allowed", [0, 3])
def test_a_month_keeps_its_days_and_gets_the_storm_that_it_missed(days, tmp_path, allowed):
    rain, spots = days[0]["2000":].iloc[:, :5].copy(), days[1]
    rain["2020-06":"2020-06"] = 1.0
    rain.loc["2020-06-10"] = [np.nan, 90, 90, 90, 90]
    file = write_network(tmp_path / "gauges.csv", rain, spots)
    options = ReadOptions(max_missing_days=allowed)
    gauges = read(file, step="monthly", options=options, part_months=True)
    june = fit_gaps(gauges).apply(gauges).sel(time="2020-06-01", site="g00")
    assert 29 + 45 < june["precipitation"] < 29 + 135
    assert june["estimated_share"] == pytest.approx(1 / 30)


def test_a_closed_gauge_is_flagged_and_then_unrated(intact):
    results = ratings(without(intact, "g00", "2019-01", None)).sel(site="g00")
    flags = results["category_flag"].to_series()
    assert flags["2018-12-01"] == 0
    assert (flags["2019-01":"2019-09"] == Flag.INTERPOLATED.value).all()
    assert (flags["2019-10":] == Flag.GAP.value).all()
    assert results["category"].sel(time=slice("2019-10", None)).isnull().all()


def test_nothing_is_rated_in_a_month_of_which_nothing_is_known(intact):
    results = ratings(without(intact, slice(None), "2020-12", None))
    assert results["category"].sel(time="2020-12").isnull().all()


def test_gauges_that_do_not_correlate_rate_no_month_for_each_other(intact):
    shuffled = intact.copy(deep=True)
    years = shuffled["precipitation"].to_numpy().reshape(-1, 12, 12)
    for gauge in range(12):
        years[..., gauge] = np.random.default_rng(gauge).permutation(years[..., gauge])
    gappy = without(shuffled, "g00", "2020-12", None)
    assert ratings(gappy)["category"].sel(site="g00")[-1].isnull()
    assert fit_gaps(gappy).reach_km == 50


@pytest.mark.parametrize("through", ["neighbours", "grid"])
def test_a_short_record_in_a_drought_is_not_taken_for_normal(days, through):
    rain = days[0].copy()
    rain["2018":] *= 0.6
    whole = monthly(rain, days[1])
    true = fit_drought(whole).apply(whole)["spi_12"].sel(site="g00", time=slice("2019", None))
    short, grid = without(whole, "g00", None, "2017-12"), None
    if through == "grid":
        grid = 1.5 * whole["precipitation"].mean("site").expand_dims(site=["g00"]).T
        short = short.sel(site=["g00"])
    found = ratings(short, grid).sel(site="g00", time=true["time"])
    assert true.mean() < -1
    assert float(found["spi_12"].mean()) == pytest.approx(float(true.mean()), abs=0.6)
    assert (found["spi_12_flag"] & Flag.SHORT_RECORD).all()


def test_under_two_years_get_no_normal(intact):
    assert ratings(without(intact, "g00", None, "2019-01"))["jdi"].sel(site="g00").isnull().all()


def test_a_saved_model_fills_any_month_alike_and_refuses_other_gauges(intact, tmp_path):
    gappy = without(intact, "g03", "2010-01", "2010-12")
    model = fit_gaps(gappy)
    model.save(tmp_path / "model")
    month = {"time": pd.DatetimeIndex(["2010-05"])}
    again = GapModel.load(tmp_path / "model").apply(
        gappy.sel(month).isel(site=slice(None, None, -1))
    )
    xr.testing.assert_equal(again.sortby("site"), model.apply(gappy).sel(month))
    with pytest.raises(CalibrationError, match="no site x00"):
        model.apply(gappy.assign_coords(site=[f"x{at:02}" for at in range(12)]))


def test_an_spi_window_sets_the_categories(intact):
    results = ratings(intact, categories_from="spi_3")
    assert ((results["category"] >= 2) == (results["spi_3"] <= -1.2816)).mean() > 0.999
    assert results["category"][2].notnull().all()
    with pytest.raises(ConfigError, match="not from 'spi_24'"):
        fit_drought(intact, categories_from="spi_24")
