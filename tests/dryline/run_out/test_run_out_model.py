"""The water balance, against reservoirs that a plain loop operates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import ConfigError, InputError, ShortRecordError
from dryline.run_out import RunOutModel, fit_run_out, water_balance
from tests.support.reservoirs import inflows, operated

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
RECORD = operated(inflows(), 400, 9.5)


def fitted(record=RECORD, **options):
    return fit_run_out(record, **{"capacity": 400, "demand": 9.5} | options)


def test_the_true_inflows_give_the_true_storage():
    assert (RECORD["storage"].min(), RECORD["storage"].max()) == (0, 400)
    found = water_balance(400, RECORD["inflow"], capacity=400, demand=9.5)
    np.testing.assert_allclose(found["storage"], RECORD["storage"], atol=1e-9)
    assert ((found["shortfall"] > 0) == (found["storage"] == 0)).all()


@pytest.mark.parametrize("columns", [["storage", "inflow"], ["storage"]])
def test_a_saving_adds_exactly_itself(columns):
    record = operated(inflows(), 1e5, 9.5, start=5e4)[columns]
    model = fitted(record, capacity=1e5)
    plain, cut = (model.apply(record, issued="2019-06", months=24, saving=s) for s in (0, 20))
    saved = np.cumsum(0.2 * 9.5 * 0.0864 * plain.indexes["time"].days_in_month)
    for name in "low", "median", "high", "last_year_again", "worst_year":
        np.testing.assert_allclose(cut[name] - plain[name], saved, atol=1e-8)


def test_the_named_cases_are_the_years_that_they_name():
    model = fitted(reference=(1961, 1990))
    found, [answer] = model.apply(RECORD, issued="2012-12"), model.answers(RECORD, issued="2012-12")
    driest = RECORD["inflow"]["1962":"1990"].resample("YS").mean().idxmin().year
    assert answer.worst_year_from == f"{driest}-01"
    for name, year in ("last_year_again", 2012), ("worst_year", driest):
        again = RECORD["inflow"][str(year)].set_axis(found.indexes["time"])
        expected = operated(again, 400, 9.5, start=RECORD["storage"]["2012-12-01"])
        np.testing.assert_allclose(found[name], expected["storage"], atol=1e-9)


def test_the_smallest_cut_is_enough_and_one_less_is_not():
    model, issued = fitted(demand=16), "2015-06"
    [answer] = model.answers(RECORD, issued=issued)
    assert answer.saving_needed > 1
    enough, less = (
        model.apply(RECORD, issued=issued, saving=answer.saving_needed - short)["p_empty"][-1]
        for short in (0, 1)
    )
    assert enough < 0.1 <= less


def coverage(record, capacity, demand, reference, first):
    """Of the 80% interval at 3, 6 and 12 months: from all starts, and from the driest quarter."""
    model = fit_run_out(record, capacity=capacity, demand=demand, reference=reference)
    storage, inflow = record["storage"].to_numpy(), record["inflow"].to_numpy()
    logs = np.log(record["inflow"]).groupby(record.index.month)
    dryness = logs.transform(lambda own: (own - own.mean()) / own.std()).rolling(2).mean()
    rows, inside = range(record.index.get_loc(first), len(record) - 12), []
    for row in rows:
        number = 12 * record.index[row].year + record.index[row].month - 1
        found = model.outlook(number, storage[[row]], inflow[row - 11 : row + 1, None]).columns
        low, high = (found[end][[2, 5, 11], 0] for end in ("low", "high"))
        truth = storage[[row + 3, row + 6, row + 12]]
        inside.append((low <= truth) & (truth <= high))
    is_dry = (dryness < dryness.quantile(0.25)).to_numpy()[rows]
    return np.array([np.mean(inside, axis=0), np.mean(np.array(inside)[is_dry], axis=0)])


def test_the_interval_holds_four_later_outcomes_in_five():
    # One river's few droughts leave an error of several points, so eight rivers are pooled.
    records = [operated(inflows(seed=seed), 1e5, 9.5, start=5e4) for seed in range(8)]
    held = np.mean([coverage(one, 1e5, 9.5, (1961, 1990), "1991-01-01") for one in records], axis=0)
    assert held.min() >= 0.72
    assert held.max() <= 0.88


def test_the_interval_holds_on_the_dee_with_each_year_left_out(reference_data):
    days = pd.read_csv(reference_data / "supply/12001.csv", parse_dates=[0], dayfirst=True)
    flow = days.set_index("date")["daily_flow"].resample("MS").mean()
    capacity, demand = 63 * flow.mean(), 0.95 * flow.mean()
    record = operated(flow, capacity, demand, start=capacity / 2)
    held = coverage(record, capacity, demand, (1992, 2022), "1992-02-01")
    assert held.min() >= 0.72
    assert held.max() <= 0.88


@pytest.mark.parametrize(
    "terms",
    [
        {"release": 11.5},
        {"release": 2.0},
        {"release": 1.5, "withdrawal": 9.5, "lake_evaporation": 0.5},
    ],
)
def test_what_leaves_beside_the_demand_counts_once(terms):
    record = operated(inflows() + 2, 400, 11.5).assign(**terms)
    np.testing.assert_allclose(fitted(record).losses, 2)


def test_a_demand_that_is_not_given_is_the_records():
    np.testing.assert_allclose(fitted(demand=None).demand, 9.5)
    np.testing.assert_allclose(fitted(RECORD.assign(withdrawal=7.0), demand=None).demand, 7)


def test_a_site_does_not_depend_on_the_others_and_the_model_can_be_saved(tmp_path):
    other = operated(inflows(seed=1), 300, 9).assign(inflow=np.nan)
    both = xr.concat([one.rename_axis("time").to_xarray() for one in (RECORD, other)], "site")
    both = both.assign_coords(site=["a", "b"])
    fitted(both, capacity=[400, 300]).save(tmp_path / "model")
    found = RunOutModel.load(tmp_path / "model").apply(both.sel(site=["b"])).squeeze(drop=True)
    xr.testing.assert_allclose(found, fitted(other, capacity=300).apply(other))


def test_missing_months_are_bridged_until_too_many_are():
    record = RECORD.copy()
    record.loc["2020-11":"2020-12", "inflow"] = np.nan
    assert len(fitted().answers(record)[0].last_year_again) == 12
    record.loc["2020-05":, "inflow"] = np.nan
    [answer] = fitted().answers(record)
    assert (answer.last_year_again, answer.ends, len(answer.median)) == ([], None, 12)


def test_what_cannot_be_answered_is_refused():
    with pytest.raises(ShortRecordError, match="needs 10"):
        fitted(RECORD["2015":])
    with pytest.raises(InputError, match="no storage for the end of 2021-01"):
        fitted().apply(RECORD, issued="2021-01")
    with pytest.raises(ConfigError, match="above the floor"):
        fitted(floor=400)
    with pytest.raises(ConfigError, match="give the demand"):
        fitted(RECORD["storage"], demand=None).apply(RECORD["storage"], saving=10)
