import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from dryline.errors import CalibrationError, FewYearsWarning, InputError, ShortRecordError
from dryline.flags import Flag
from dryline.supply import (
    SupplyModel,
    fit_supply,
    low_flow_spells,
    monthly_values,
    supply_drift,
    system_storage,
)
from dryline.supply.outlook import fair_crps
from tests.support.supply import reservoir, river

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.FewYearsWarning")
OUTLOOKS = r"^(median|low|high|p_below_\d)_in_\d$"


def table(results):
    return results.reset_coords(drop=True).to_dataframe()


@pytest.fixture(scope="module")
def model():
    return fit_supply(reservoir(), "storage", capacity=120, levels=[50])


def test_index_class_and_shares_against_plain_ranks(model):
    storage = reservoir()
    found = table(model.apply(storage))[:"2020"]
    by_month = storage[:"2020"].groupby(lambda day: day.month)
    expected = stats.norm.ppf((by_month.rank() - 0.44) / 30.12)
    np.testing.assert_allclose(found["index"], expected, atol=1e-5)
    cuts = [by_month.transform(np.quantile, q, method="weibull") for q in (0.1, 0.25, 0.75, 0.9)]
    assert found["class"].tolist() == (1 + sum(storage[:"2020"] > cut for cut in cuts)).tolist()
    normal = by_month.transform("mean")
    np.testing.assert_allclose(found["percent_of_normal"], 100 * storage[:"2020"] / normal, 1e-5)
    np.testing.assert_allclose(found["percent_of_capacity"], storage[:"2020"] / 1.2, 1e-5)


@pytest.mark.parametrize("kind", ["storage", "flow", "groundwater"])
def test_no_outlook_uses_data_after_its_issue_month(kind):
    """Fitted and applied on all that was known by a month's end, or on much more: the same."""
    readings = river(last=2023) if kind == "flow" else reservoir(last=2023)
    readings["2021-06"] = np.nan  # a well's gap is filled from the month after it
    later = readings.copy()

    def outlooks(known):
        model = fit_supply(known, kind, reference=(2006, 2020), levels=[45])
        return table(model.apply(known, months=pd.date_range("2020-12", periods=8, freq="MS")))

    for month in "2020-12", "2021-06":
        later[later.index.to_period("M") > month] = readings * 0.5
        then, now = (outlooks(x)[:month].filter(regex=OUTLOOKS) for x in (readings[:month], later))
        pd.testing.assert_frame_equal(then, now)
        assert then.iloc[0].notna().all()
        later = readings.copy()


def test_an_outlook_within_the_reference_has_not_seen_its_outcome():
    storage, altered = reservoir(), reservoir()
    altered["2005-12":"2006-05"] -= 15
    one, other = (
        table(fit_supply(x, "storage", capacity=200).apply(x, months=["2005-11-01"]))
        for x in (storage, altered)
    )
    pd.testing.assert_frame_equal(one.filter(regex=OUTLOOKS), other.filter(regex=OUTLOOKS))


def test_outlooks_of_a_known_process_are_calibrated_and_as_good_as_theory():
    """An AR(1) with memory r has the CRPS skill 1 - sqrt(1 - r^(2n))."""
    storages = pd.DataFrame({f"r{seed}": reservoir(1961, 2060, seed=seed) for seed in range(6)})
    model = fit_supply(storages, "storage", reference=(1961, 2020), capacity=200, levels=[55])
    skill = model.skill().mean("site")
    np.testing.assert_allclose(skill["skill"], 1 - np.sqrt(1 - 0.81 ** skill["lead"]), atol=0.05)
    found = model.apply(storages, months=storages["2021":].index)
    outcome = found["value"].shift(time=-3).dropna("time")
    inside = (found["low_in_3"] <= outcome) & (outcome <= found["high_in_3"])
    assert float(inside.mean()) == pytest.approx(0.8, abs=0.04)
    stated, happened = xr.align(found["p_below_1_in_3"], outcome < 55)
    for low, high in (0, 0.2), (0.2, 0.6), (0.6, 1):
        chosen = (stated >= low) & (stated <= high)
        assert float((happened - stated).where(chosen).mean()) == pytest.approx(0, abs=0.06)


def test_fair_crps_equals_its_definition():
    members = np.random.default_rng(0).normal(size=9)
    pairs = abs(members[:, None] - members).sum() / (2 * 9 * 8)
    assert fair_crps(members, np.array(0.3)) == pytest.approx(abs(members - 0.3).mean() - pairs)


def test_a_reservoir_is_not_forecast_to_overfill():
    storage = (reservoir() + 35).clip(upper=100)
    found = table(fit_supply(storage, "storage", capacity=100).apply(storage))
    assert found.filter(regex=r"^high_in_\d$").max(axis=None) == 100


def test_a_dry_river_ranks_below_every_flow_and_is_never_forecast_below_zero():
    flow = (reservoir(memory=0.3) - 54).clip(lower=0)
    flow["2021-09":"2022-09"] = [0, *[5] * 11, 1e-4]
    found = table(fit_supply(flow, "flow").apply(flow))
    dry = int((flow[:"2020"][lambda x: x.index.month == 9] == 0).sum())
    zero, trickle = found.loc["2021-09-01"], found.loc["2022-09-01"]
    assert zero["percentile"] == pytest.approx(100 * (dry + 1) / (2 * 31), abs=1)
    assert trickle["percentile"] >= 100 * dry / 31 - 1e-3
    assert int(zero["index_flag"]) & Flag.ARID
    assert found.filter(regex=r"^low_in_\d$").min(axis=None) == 0


def test_only_a_wells_single_missing_month_is_filled_and_it_gets_no_outlook():
    level = reservoir().drop(pd.to_datetime(["2021-03", "2021-07", "2021-08"]))
    found = table(fit_supply(level, "groundwater").apply(level))["2021":"2021"]
    assert found.index[found["index"].isna()].month.tolist() == [7, 8]
    assert found.index[found["index_flag"] == Flag.INTERPOLATED.value].month.tolist() == [3]
    assert found.index[found["median_in_1"].isna()].month.tolist() == [3, 7, 8]
    assert "percent_of_normal" not in found
    assert table(fit_supply(level, "storage").apply(level))["value"].isna().sum() == 3


def test_results_do_not_depend_on_the_other_months_or_sites(tmp_path):
    flows = pd.DataFrame({"a": river(), "young": river(2018, seed=1)})
    fit_supply(flows, "flow", levels=[[8, np.nan]]).save(tmp_path / "model")
    model = SupplyModel.load(tmp_path / "model")
    whole, months = model.apply(flows), pd.to_datetime(["1999-12-01", "2022-02-01"])
    part = model.apply(flows[["a"]], months=months)
    xr.testing.assert_identical(part, whole.sel(site=["a"], time=months))
    young = whole.sel(site="young", time="2022-02-01")
    assert young["value"] > 0
    assert young["class"].isnull()
    assert young["class_flag"] == young["median_in_1_flag"] == Flag.SHORT_RECORD
    for name in (name for name in whole if not name.endswith("_flag")):
        assert (whole[name].notnull() | (whole[f"{name}_flag"] > 0)).all(), name
    with pytest.raises(CalibrationError, match="no site b"):
        model.apply(flows.rename(columns={"a": "b"}))


def test_short_records_warn_or_are_refused_with_a_cure():
    with pytest.warns(FewYearsWarning, match="only 15 years of storage"):
        fit_supply(reservoir(2006), "storage")
    with pytest.raises(ShortRecordError, match=r"8 years of storage.*like 2013-2024"):
        fit_supply(reservoir(2013, 2024), "storage")
    with pytest.raises(ShortRecordError, match="The whole record, 2018-2022, has 5"):
        fit_supply(reservoir(2018), "storage")
    with pytest.raises(InputError, match="a date each"):
        monthly_values(pd.Series([1.0, 2.0]), "flow")


def test_a_system_is_missing_where_any_reservoir_is():
    one, other = reservoir(2020), reservoir(2021, seed=1)
    total = system_storage([one, other]).to_series()
    np.testing.assert_allclose(total, one + other)
    assert total.isna().sum() == 12


def test_low_flow_spells_pool_short_breaks_and_end_at_gaps():
    flow = pd.Series(10.0, pd.date_range("2020-01-01", "2020-03-31"))
    flow["2020-01-10":"2020-01-19"], flow["2020-01-13":"2020-01-14"] = 3, 6
    flow["2020-02-01":"2020-02-03"] = 1
    flow["2020-03-10":], flow["2020-03-20"] = 4, np.nan
    spells = low_flow_spells(flow, threshold=5)
    assert spells[["days", "deficit", "ongoing"]].to_numpy().tolist() == [
        [10, 16, False],
        [10, 10, False],
        [11, 11, True],
    ]
    default = low_flow_spells(river())["threshold"].iloc[0]
    assert (river()[:"2020"] > default).mean() == pytest.approx(0.95, abs=0.001)


def test_drift_shows_pumping_and_seldom_a_long_memory():
    def clear(level):
        drift = supply_drift((level - level.mean()) / 10)
        return drift["high"] < 0 or drift["low"] > 0

    steady = [reservoir(seed=seed, memory=0.95) for seed in range(60)]
    assert np.mean(list(map(clear, steady))) < 0.15
    assert clear(steady[0] - 0.25 * np.arange(len(steady[0])))
