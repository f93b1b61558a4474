import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.drought import fit_drought
from dryline.errors import DrylineWarning, InputError
from dryline.planning import Floods, Spells, compound_change, drought_change, planning_report
from dryline.planning.attribution import p_value
from tests.support.extremes import known_spells, stormy_coast, true_spell_period

SPELLS = Spells(season=(6, 7, 8))


def change(before, after, hazard, **options):
    periods = [(table.index[0].year, table.index[-1].year) for table in (before, after)]
    options = {"resamples": 0} | options
    data = pd.concat([before, after])
    return compound_change(data, hazard=hazard, reference=periods[0], future=periods[1], **options)


def check_owed_to(result, cause, margins):
    """In logarithms: the cause has the whole change to within a quarter, and no other a quarter."""
    whole = np.log1p(float(result["change"]) / 100)
    assert abs(whole) > np.log(1.8)
    for name in (*margins, "dependence"):
        share = np.log1p(float(result[f"change_from_{name}"]) / 100) / whole
        assert share == pytest.approx(int(name == cause), abs=0.25), name


@pytest.mark.parametrize("cause", ["sea", "rain", "dependence"])
def test_a_change_in_floods_is_put_where_it_was_made(cause):
    before = stormy_coast(120, seed=1, first=1801)
    after = stormy_coast(120, seed=2, first=1921, coupling=0.9 if cause == "dependence" else 0.6)
    after["sea_level"] += 0.2 * (cause == "sea")
    after["precipitation"] *= 1.8 if cause == "rain" else 1
    check_owed_to(change(before, after, Floods()), cause, ("sea", "rain"))


@pytest.mark.parametrize(
    ("cause", "later"),
    [("duration", {"mean_days": 2.2}), ("heat", {"warming": 4}), ("dependence", {"rho": 0.95})],
)
def test_a_change_in_spells_is_put_where_it_was_made(cause, later):
    before = known_spells(300, seed=1, first=1701)
    after = known_spells(300, seed=2, first=2001, **later)
    check_owed_to(change(before, after, SPELLS), cause, ("duration", "heat"))


@pytest.mark.long
def test_the_change_is_the_counted_one_and_is_significant():
    before = known_spells(200, seed=3, first=1801, rho=0.3)
    result = change(before, known_spells(200, seed=4, first=2001, rho=0.9), SPELLS, resamples=59)
    periods = [true_spell_period(rho=rho, draws=300_000) for rho in (0.3, 0.9)]
    assert result["change_low"] < 100 * (periods[1] / periods[0] - 1) < result["change_high"] < 0
    assert result["p_value"] < 0.05


@pytest.mark.parametrize(("hazard", "make"), [(SPELLS, known_spells), (Floods(), stormy_coast)])
def test_a_period_does_not_differ_from_itself(hazard, make):
    years = (1901, 1940)
    result = compound_change(
        make(40, seed=5), hazard=hazard, reference=years, future=years, resamples=40
    )
    for name in ("change", *(f"change_from_{cause}" for cause in (*hazard.margins, "dependence"))):
        assert result[name] == 0
    assert result["p_value"] > 0.4


def test_trends_are_a_decades_rise():
    table = known_spells(100, seed=6)
    table["temperature_max"] += 0.08 * (table.index.year - 1901)
    result = change(table[:"1950"], table["1951":], SPELLS)
    assert result["trend_heat"] == pytest.approx(0.8, abs=0.15)
    assert result["trend_heat_p_value"] < 0.001 < 0.05 < result["trend_duration_p_value"]


def test_on_a_grid_too_few_events_give_a_reason_and_no_number():
    fine = known_spells(60, seed=7).rename_axis("time").to_xarray()
    cooled = fine.assign(temperature_max=fine["temperature_max"] - 20 * (fine["time.year"] > 1930))
    grid = xr.concat([fine, cooled, fine * np.nan], "x").expand_dims(y=[5])
    result = compound_change(
        grid, hazard=SPELLS, reference=(1901, 1930), future=(1931, 1960), resamples=0
    )
    assert result["change"].notnull().to_numpy().tolist() == [[True, False, False]]
    reasons = result["reason"].to_numpy()[0].tolist()
    assert reasons[::2] == ["", "no data"]
    assert reasons[1].startswith("only 0 events in 30.0 years")
    assert result["trend_heat"][0, 1] < 0


def test_the_report_names_the_season_that_it_compares():
    table = known_spells(60, seed=8)
    result = change(table[:"1930"], table["1931":], Spells(season=(11, 12, 1)))
    assert "Season: November to January." in planning_report(result).html()


def test_periods_outside_the_data_are_named():
    options = {"hazard": SPELLS, "reference": (1901, 1930), "resamples": 0}
    with pytest.raises(InputError, match="no data in 2071-2100: they run from 1901 to 1960"):
        compound_change(known_spells(60, seed=8), future=(2071, 2100), **options)
    with pytest.warns(DrylineWarning, match="Only 30 of the 40 years 1931-1970"):
        compound_change(known_spells(60, seed=8), future=(1931, 1970), **options)


@pytest.mark.long
@pytest.mark.parametrize(
    ("hazard", "make", "runs"), [(SPELLS, known_spells, 200), (Floods(), stormy_coast, 150)]
)
def test_one_climate_is_called_changed_in_about_5_percent_of_runs(hazard, make, runs):
    p_values = []
    for seed in range(runs):
        table = make(60, seed=seed)
        series = [table[name] for name in hazard.variables]
        samples = hazard.samples(*series, [(1901, 1930), (1931, 1960)], seed)
        p_values.append(p_value(*samples, resamples=79, seed=seed))
    share = np.mean(np.array(p_values) <= 0.05)
    print(f"{share:.1%} of {runs} runs")
    assert abs(share - 0.05) < 2 * np.sqrt(0.05 * 0.95 / runs)


@pytest.fixture(scope="module")
def rain():
    """Three sites over 80 years: steady, drier by a quarter in the second half, and sea."""
    months = pd.date_range("1951", periods=960, freq="MS")
    values = np.random.default_rng(1).gamma(4, 20, (960, 1)) * [1, 1, np.nan]
    values[480:, 1] *= 0.75
    return xr.DataArray(values, {"time": months, "site": list("abc")})


def test_drought_frequencies_are_those_of_the_frozen_index(rain):
    result = drought_change(rain, reference=(1951, 1990), future=(1991, 2030))
    index = fit_drought(rain, reference=(1951, 1990)).apply(rain).sel(time=slice("1991", None))
    counted = 100 * (index["category"] == 4).mean("time")
    np.testing.assert_allclose(result["frequency_future"].sel(category="D4")[:2], counted[:2])
    assert result["jdi_shift"][1] < -0.8 < -0.3 < result["jdi_shift"][0]
    assert result["change"].sel(site="b", category="D4") > 300
    np.testing.assert_allclose(result["density_future"][:2].sum("jdi") * 0.25, 1)
    assert result["change"].sel(site="c").isnull().all()
    assert "missing" in result["reason"].sel(site="c").item()


def test_a_models_own_calibration_period_shows_no_change_of_drought(rain):
    result = drought_change(
        rain.sel(site="b").to_series(), reference=(1951, 1990), future=(1951, 1990)
    )
    assert (result["change"] == 0).all()
    np.testing.assert_allclose(result["or_worse_future"], [30, 20, 10, 5, 2], atol=3)
