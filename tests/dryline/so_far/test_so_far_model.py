"""This month so far, against whole months that are finished by brute force."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

from dryline.drought import fit_drought
from dryline.drought.fields import categorise
from dryline.errors import ConfigError, InputError
from dryline.readers import read
from dryline.so_far import OpenMonth, SoFarModel, fit_so_far, month_chart
from dryline.so_far.chances import CHANCES
from dryline.so_far.regions import region_results, region_sums
from dryline.so_far.remainder import RainLaw
from dryline.so_far.skill import early_notice
from dryline.stats.layout import take_sites

REFERENCE = (1971, 2000)


def simulated_days(sites=3, seed=0, shared=0.0):
    """Sums of these days have exactly the gamma laws that the model assumes."""
    random, time = np.random.default_rng(seed), pd.date_range("1968", "2011-12-31")
    rain = (1 - shared) * random.gamma(0.15, 16, (len(time), sites))
    rain += shared * random.gamma(0.15, 16, (len(time), 1))
    days = xr.DataArray(rain, {"time": time, "site": [f"s{n}" for n in range(sites)]})
    days.loc["2010-12":"2011-05"] *= 0.65
    return days.rename("precipitation")


def months_of(days):
    return days.resample(time="MS").sum(skipna=False)


DAYS = simulated_days()
MONTHS = months_of(DAYS)


@pytest.fixture(scope="module", params=["jdi", "spi_3", "combined"])
def any_model(request):
    few_days = DAYS.sel(time="2011")
    return fit_so_far(few_days, reference=REFERENCE, categories_from=request.param, monthly=MONTHS)


@pytest.fixture(scope="module")
def model():
    return fit_so_far(DAYS, reference=REFERENCE)


def categories(model, months):
    if model.combined:
        return categorise(model.combined.apply(months)["combined"].to_numpy())
    return model.drought.apply(months)["category"].to_numpy()


def finished(model, totals):
    """May 2011's category at the first site with each of these totals, by the model's own apply."""
    months = MONTHS.sel(time=slice("1968" if model.combined else "2010", "2011-05"))
    copies = months.isel(site=[0] * len(totals)).drop_vars("site").copy()
    copies[-1] = totals
    layout = type(model.drought.spi.sites).of(copies)
    return categories(take_sites(replace(model, skill=None), [0] * len(totals), layout), copies)[-1]


def test_the_chances_are_those_of_months_finished_by_brute_force(any_model):
    days = DAYS.sel(time=slice("2011-05-01", "2011-05-12"))
    stated = any_model.apply(days, monthly=MONTHS[:-8]).isel(time=-1, site=0)
    law = any_model.drought.spi.laws[0]
    shape, mean = law.shape[4, 0], law.mean[4, 0]
    rest = np.random.default_rng(1).gamma(shape / 31, mean / shape, (19, 1500)).sum(axis=0)
    ended = finished(any_model, days[:, 0].sum().item() + rest)
    chances = [stated[name].item() for name in CHANCES]
    assert any(0.2 < chance < 0.8 for chance in chances)
    np.testing.assert_allclose(chances, [(ended >= k).mean() for k in range(5)], atol=0.04)
    last = categories(any_model, MONTHS[:-8])[-1, 0]
    assert stated["last_category"] == last
    assert stated["p_worse"] == pytest.approx((ended > last).mean(), abs=0.04)
    assert stated["p_easing"] == pytest.approx((ended < last).mean(), abs=0.04)
    just_enough = (stated["rain_so_far"] + stated["rain_needed"]).item()
    assert finished(any_model, just_enough + np.array([-0.02, 0.02])).tolist() == [0, -1]


def test_the_last_day_gives_the_months_category(any_model):
    results = any_model.apply(DAYS, since="2006-01-01")
    ends = results.isel(time=results.indexes["time"].is_month_end)
    expected = categories(any_model, MONTHS)[-72:]
    assert len(np.unique(expected)) > 3
    np.testing.assert_array_equal(ends["likeliest_category"], expected)
    np.testing.assert_array_equal(ends["p_d2"], expected >= 2)
    opened = any_model.open_month("2011-04", MONTHS[:-9])
    np.testing.assert_array_equal(opened.apply(DAYS)["likeliest_category"], expected[-9])


def test_a_missing_day_is_like_one_still_to_come(model):
    days = DAYS.sel(time=slice("2011-05-12")).copy()
    gappy, late = days.copy(), days.copy()
    gappy.loc["2011-05-03"], late.loc["2011-05-03"] = np.nan, days.loc["2011-05-12"]
    with_gap = model.apply(gappy, since="2011-05-12").isel(time=0, drop=True)
    shorter = model.apply(late[:-1], since="2011-05-11").isel(time=0, drop=True)
    xr.testing.assert_allclose(with_gap, shorter)
    assert (with_gap["days_known"] == 11).all()
    dry = model.apply(gappy.fillna(0), since="2011-05-12")
    assert (with_gap["p_d2"] <= dry["p_d2"]).all() and (with_gap["p_d2"] < dry["p_d2"]).any()


def test_no_day_knows_of_later_ones(model):
    whole = model.apply(DAYS, since="2011-04-20")
    early = model.apply(DAYS.sel(time=slice("2011-05-09")), since="2011-04-20")
    xr.testing.assert_allclose(early, whole.sel(time=early["time"]), atol=1e-4)


def test_days_bridge_a_month_that_has_ended(any_model, tmp_path):
    days = DAYS.sel(time=slice("2011-04", "2011-05-12"))
    published = any_model.open_month("2011-05", MONTHS[:-8]).apply(days)
    any_model.open_month("2011-05", MONTHS[:-9], days).save(tmp_path / "month")
    xr.testing.assert_allclose(OpenMonth.load(tmp_path / "month").apply(days), published)
    assert any_model.open_month("2011-05", MONTHS[:-9]).apply(days)["p_d0"].isnull().all()


def test_the_missing_days_of_an_ended_month_are_unknown_too(model):
    days = DAYS.sel(time=slice("2011-04", "2011-05-31")).copy()
    days.loc["2011-04-16":"2011-04-30"] = np.nan
    stated = model.open_month("2011-05", MONTHS[:-9], days).apply(days).isel(site=0)
    law = RainLaw.of(model.drought.spi.laws[0], 3)
    rest = np.random.default_rng(2).gamma(law.shape[0] / 2, law.scale[0], 1000)
    copies = (
        MONTHS.sel(time=slice("2010", "2011-05")).isel(site=[0] * 1000).drop_vars("site").copy()
    )
    copies[-2] = days.sel(time="2011-04")[:, 0].sum().item() + rest
    many = take_sites(model.drought, [0] * 1000, type(model.drought.spi.sites).of(copies))
    ended = many.apply(copies)["category"][-1]
    chances = [stated[name].item() for name in CHANCES]
    assert any(0 < chance < 1 for chance in chances)
    # Five cases resolve a chance to a tenth.
    np.testing.assert_allclose(chances, [(ended >= k).mean() for k in range(5)], atol=0.13)


def test_a_dry_seasons_days_add_up_to_its_month():
    law = RainLaw(np.array(0.4), np.array(1.5), np.array(10.0))
    levels = (np.arange(20_000) + 0.5) / 20_000
    for share in (0.1, 0.5, 1):
        amounts = law.quantile(levels, np.array(share))
        assert amounts.mean() == pytest.approx(share * law.normal, rel=0.01)
        assert law.at_most(np.array(3.0), np.array(share)) == pytest.approx(
            (amounts <= 3).mean(), abs=1e-3
        )


def test_an_arid_site_has_rain_and_no_category():
    days = DAYS.copy()
    days[:, 0] = 0
    results = fit_so_far(days, reference=REFERENCE).apply(days, since="2011-05-12").isel(time=0)
    assert results["p_d0"].isnull().to_numpy().tolist() == [True, False, False]
    assert results["rain_so_far"][0] == 0


def test_it_works_on_any_frozen_calibration_and_is_saved(model, tmp_path):
    empirical = SoFarModel(fit_drought(MONTHS, reference=REFERENCE, jdi_model="empirical"))
    ended = empirical.open_month("2011-04", MONTHS[:-9]).apply(DAYS)["likeliest_category"]
    np.testing.assert_array_equal(ended, categories(empirical, MONTHS)[-9])
    model.save(tmp_path / "model")
    loaded = SoFarModel.load(tmp_path / "model")
    pd.testing.assert_series_equal(loaded.skill.by_day, model.skill.by_day)
    one = DAYS.sel(site=["s2"])
    alone = loaded.apply(one, since="2011-05-01")
    xr.testing.assert_allclose(alone, model.apply(DAYS, since="2011-05-01").sel(site=["s2"]))


def test_bad_input_is_refused(model):
    with pytest.raises(InputError, match="one value a month"):
        fit_so_far(MONTHS, reference=REFERENCE)
    with pytest.raises(InputError, match="must be in mm"):
        model.apply(DAYS.assign_attrs(units="in"))
    with pytest.raises(InputError, match="several values on 1968-01-01"):
        model.apply(DAYS.isel(time=[0, 0, 1]))
    with pytest.raises(ConfigError, match="spi_6"):
        fit_so_far(DAYS, reference=REFERENCE, categories_from="pdsi")


def test_a_notice_is_for_a_likely_worsening_to_d2_or_beyond():
    chances = [[1, 1, 0.71, 0.2, 0], [1, 1, 0.7, 0, 0], [1, 1, 1, 0.5, 0], [1, 1, 1, 0.8, 0.1]]
    results = dict(zip(CHANCES, np.array(chances).T, strict=True))
    category, chance = early_notice(results | {"last_category": [1, 0, 2, 2]})
    np.testing.assert_array_equal(category, [2, np.nan, np.nan, 3])
    np.testing.assert_array_equal(chance, [0.71, np.nan, np.nan, 0.8])


@pytest.mark.parametrize("shared", [0.0, 0.7])
def test_a_regions_chance_is_that_of_its_share_of_area(shared):
    """Where cells vary apart, a quarter of them gets there far more surely than any one."""
    days = simulated_days(40, shared=shared)
    months, may = months_of(days), days.sel(time=slice("2011-05-01", "2011-05-10"))
    drought = fit_drought(months, reference=REFERENCE)
    opened = SoFarModel(drought).open_month("2011-05", months[:-8])
    sites = opened.apply(may)
    sums = region_sums(opened, sites, sparse.csc_array(np.ones((1, 40))))
    region = region_results(sums, np.array([40.0]), 25)

    random = np.random.default_rng(3)
    rest = (1 - shared) * random.gamma(0.15 * 21, 16, (2000, 40))
    rest += shared * random.gamma(0.15 * 21, 16, (2000, 1))
    totals = may.sum("time").to_numpy() + rest
    happened = [((totals <= limit).mean(axis=1) >= 0.25).mean() for limit in opened.limits[:, 0]]
    stated = [region[name][0] for name in CHANCES]
    np.testing.assert_allclose(stated, happened, atol=0.15)
    means = [sites[name].mean().item() for name in CHANCES]
    assert np.abs(np.subtract(means, happened)).max() > 0.15

    in_drought = may.sum("time").to_numpy() + [[0.97], [1]] * region["rain_needed"]
    assert ((in_drought <= opened.limits[0, 0]).mean(axis=1) >= 0.25).tolist() == [True, False]


def test_the_chart_marks_missing_days():
    rain = np.array([1, np.nan, 4, *[np.nan] * 28])
    picture = month_chart(pd.Timestamp("2011-05").date(), rain, np.full(31, 2.0), 80)
    assert picture.svg.count('fill="url(#hatch)"') == 1 and "unknown" in picture.note
    assert all(words in picture.svg for words in ("So far: 5 mm", "month: 62 mm", ": 80 mm"))


@pytest.mark.parametrize(
    ("file", "reference"),
    [("stations/etmgeg_260.txt", (1981, 2010)), ("catchments/camelsaus_102101A.nc", (1991, 2020))],
)
def test_skill_and_reliability_on_real_records(reference_data, file, reference):
    days = read(reference_data / file, step="daily")["precipitation"]
    model = fit_so_far(days, reference=reference)
    table = model.apply(days).isel(site=0).to_dataframe()
    ended = fit_drought(months_of(days), reference=reference).apply(months_of(days))["category"]
    ended = ended.isel(site=0).to_series()
    table["ended"] = ended.reindex(table.index, method="ffill")
    table["before"] = ended.shift().reindex(table.index, method="ffill")
    table = table.dropna(subset=["ended", "before"])
    stated = table[CHANCES].to_numpy()
    happened, before = (table[[name]].to_numpy() >= np.arange(5) for name in ("ended", "before"))
    for day, least in ((7, 0.36), (14, 0.48), (21, 0.62)):
        rows = table.index.day == day
        skill = 1 - ((stated - happened)[rows] ** 2).sum() / (before != happened)[rows].sum()
        assert skill >= least
        assert model.skill.by_day[day] == pytest.approx(skill, abs=0.005)
    rows = table.index.day.isin([7, 14, 21])
    bins = np.minimum(stated[rows] // 0.2, 4)
    for number in range(5):
        assert abs((happened - stated)[rows][bins == number].mean()) <= 0.07
