"""Plans whose stages save water, against a loop that replays the plan anew each month."""

import numpy as np
import pandas as pd
import pytest

from dryline.run_out import fit_run_out
from dryline.stages import DroughtPlan, plan_outlook, replay_plan, with_savings
from tests.support.reservoirs import inflows, operated

SHARE = {"indicator": "storage_percent"}
PLAN = DroughtPlan(
    stages=[
        {
            "name": "Watch",
            "enter": SHARE | {"below": [50] * 6 + [40] * 6, "months": 2, "within": 3},
            "leave": SHARE | {"above": 60, "months": 2},
            "saving": "10%",
        },
        {
            "name": "Ration",
            "enter": {"any": [SHARE | {"below": 20}, SHARE | {"below": 30, "during": [6, 7]}]},
            "saving": 30,
        },
    ]
)
RECORD = operated(inflows(1991), 400, 9.5)


def replayed(storage):
    return replay_plan(PLAN, pd.DataFrame({"storage_percent": storage / 4}))


def acted_on(storage, gains, acts=True):
    """The storage carried on through these months' gains, in hm³, with the plan in force."""
    storage = storage.copy()
    for gain in gains:
        month = storage.index[-1] + pd.DateOffset(months=1)
        saving = [0, 0.1, 0.3][replayed(storage).stages[-1]] * acts
        drawn = 9.5 * (1 - saving) * month.days_in_month * 0.0864
        storage[month] = min(max(storage.iloc[-1] + gain - drawn, 0), 400)
    return storage


def test_a_record_replayed_with_savings_is_the_reservoir_run_by_the_plan():
    inflow = inflows(2011) * np.repeat([0.6, 1.1, 0.8, 1.1, 1.6] * 2, 12)
    record = operated(inflow, 400, 9.5)["storage"]
    # A record does not tell what a failed month lacked.
    record = record[(record == 0).cumsum() == 0]
    found = with_savings(replayed(record), record, capacity=400, demand=9.5)
    gains = (inflow * inflow.index.days_in_month * 0.0864)[record.index]
    expected = acted_on(record[:1], gains[1:])
    assert found.months["saved"].sum() > 10
    np.testing.assert_allclose(found.months["storage"], expected, atol=1e-8)
    assert found.stages.tolist() == replayed(expected).stages.tolist()


@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_each_trace_runs_through_the_plan():
    stages = replayed(RECORD["storage"]).stages
    issued = RECORD["storage"][(stages == 0) & (RECORD.index.year > 2002)].idxmin()
    past = RECORD["storage"][:issued]
    model = fit_run_out(RECORD, capacity=400, demand=9.5, reference=(1991, 2002))
    traces = model.traces(RECORD, issued=issued)
    found = plan_outlook(replayed(RECORD["storage"]), traces)
    gains = [one for one in traces.gains[:12, :, 0].T if np.isfinite(one[0])]
    for acts, ending in (False, ""), (True, "_if_acting"):
        courses = [acted_on(past[-36:], one, acts) for one in gains]
        ahead = np.array([replayed(course).stages[-12:] for course in courses])
        for one in found.stages:
            reached = (ahead >= one.stage).any(axis=1)
            assert getattr(one, f"chance{ending}") == pytest.approx(reached.mean(), abs=1e-4)
        ended = np.mean([course[-12:].min() == 0 for course in courses])
        assert getattr(found, f"p_empty{ending}") == pytest.approx(ended, abs=1e-4)
    assert 0 < found.stages[1].chance_if_acting <= found.stages[1].chance < 1


def test_a_stage_that_states_no_saving_keeps_the_one_before():
    first, second = (stage.model_dump(exclude_none=True) for stage in PLAN.stages)
    del second["saving"]
    assert DroughtPlan(stages=[first, second]).savings == (0, 10, 10)
