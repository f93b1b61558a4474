"""A change of drought is set against what an unchanged climate gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal, stats

from dryline.planning import drought_change, planning_report

PERIODS = {"reference": (1951, 1980), "future": (1981, 2010)}


def rain(sites, *, later=1.0, persistence=0.0, seed=1):
    months = pd.date_range("1950", "2010-12", freq="MS")
    noise = np.random.default_rng(seed).normal(size=(len(months), sites))
    scores = signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=0)
    season = 20 + 8 * np.cos(2 * np.pi * months.month.to_numpy() / 12)
    values = stats.gamma(4).ppf(stats.norm.cdf(scores)) * season[:, None]
    values[months.year > 1980] *= later
    place = {"latitude": ("site", np.arange(sites) / 10), "longitude": ("site", np.zeros(sites))}
    return xr.DataArray(values, {"time": months, "site": np.arange(sites)}).assign_coords(place)


def test_drying_is_told_from_chance_at_each_site_and_over_the_area():
    data = rain(8, later=np.array([0.6] * 4 + [1] * 3 + [np.nan]))
    result = drought_change(data, **PERIODS, resamples=59)
    worst = result.sel(category="D4")
    assert (worst["p_value"][:4] < 0.05).all()
    assert (worst["change"] > worst["no_change_high"])[:4].all()
    assert worst["p_value"][4:7].median() > 0.05
    assert worst[["p_value", "no_change_low"]].isel(site=7).to_array().isnull().all()
    assert worst["area_p_value"] < 0.05
    assert worst["area_no_change_high"] < worst["no_change_high"].median()
    assert "Percent of sites with a p-value under 0.05" in planning_report(result).html()


@pytest.mark.parametrize(
    "options", [PERIODS | {"resamples": 0}, PERIODS | {"future": (1971, 2000)}]
)
def test_an_untested_change_says_so(options):
    result = drought_change(rain(1).squeeze().to_series(), **options)
    assert result["p_value"].isnull().all()
    assert "were not tested" in planning_report(result).html()


@pytest.mark.long
@pytest.mark.parametrize("persistence", [0, 0.3])
def test_unchanged_rain_is_seldom_called_changed(persistence):
    worst = drought_change(rain(250, persistence=persistence), **PERIODS).sel(category="D4")
    called, changes = float((worst["p_value"] < 0.05).mean()), worst.median("site")
    print(f"{called:.1%} of sites; change {changes['change']:.0f}%,", end=" ")
    print(f"of which the deals expect {changes['no_change_median']:.0f}%")
    assert called <= 0.08
    assert changes["no_change_median"] == pytest.approx(changes["change"], abs=30)


@pytest.mark.long
def test_a_quarter_less_rain_is_found_at_most_sites():
    worst = drought_change(rain(60, later=0.75), **PERIODS).sel(category="D4")
    found = float((worst["p_value"] < 0.05).mean())
    print(f"{found:.0%} of sites")
    assert found > 0.5
