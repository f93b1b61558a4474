import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from dryline.core.conditions import Indicator
from dryline.errors import InputError
from dryline.monitor.products.plans.sentences import condition_text
from dryline.stages import DroughtPlan, replay_plan
from dryline.supply import monthly_values
from tests.support.supply import sabesp

NAN = np.nan


def ladder(*limits, months=1, indicator="storage"):
    """Each stage is entered under its limit, and left after `months` ten points above it."""
    stages = [
        {
            "name": f"Under {limit}",
            "enter": {"indicator": indicator, "below": limit},
            "leave": {"indicator": indicator, "above": limit + 10, "months": months},
        }
        for limit in limits
    ]
    return DroughtPlan(stages=stages)


def single(enter, **more):
    return DroughtPlan(stages=[{"name": "Only", "enter": enter, **more}])


def played(plan, **columns):
    count = len(next(iter(columns.values())))
    return replay_plan(
        plan, pd.DataFrame(columns, pd.date_range("2020-01", periods=count, freq="MS"))
    )


def test_stages_are_entered_at_once_and_left_by_their_own_rule():
    replay = played(ladder(60, 40, 20, months=2), storage=[70, 15, 25, 35, 35, 19, 55, 55, 75, 75])
    assert replay.stages.tolist() == [0, 3, 3, 3, 2, 3, 3, 1, 1, 0]
    assert replay.months["months"].tolist() == [1, 1, 2, 3, 1, 1, 2, 1, 2, 1]
    assert replay.periods()[["stage", "months"]].to_numpy().tolist() == [
        [3, 3],
        [2, 1],
        [3, 2],
        [1, 2],
    ]
    assert replay.summary().loc[3].tolist() == ["Under 20", 5, 2, 50, 3]
    assert replay.summary().loc[1].tolist() == ["Under 60", 2, 1, 80, 8]


def test_missing_data_hold_a_stage_and_are_never_shown_as_none():
    replay = played(ladder(40, months=2), storage=[NAN, 30, NAN, 60, NAN, 60, 60, NAN])
    np.testing.assert_array_equal(replay.months["stage"], [NAN, 1, 1, 1, 1, 1, 0, NAN])
    assert replay.months["missing"].sum() == 4


def test_a_stage_is_not_left_while_what_set_it_is_unknown():
    either = {"any": [{"indicator": "a", "below": 0}, {"indicator": "b", "below": 0}]}
    plan = single(either, leave={"indicator": "a", "above": 0})
    assert played(plan, a=[1, 1, 1], b=[-1, NAN, 1]).stages.tolist() == [1, 1, 0]


def test_limits_by_calendar_month_and_time_in_a_category():
    curve = single({"indicator": "storage", "below": [50, 60, *[0] * 10]})
    assert played(curve, storage=[55, 55, 55]).stages.tolist() == [0, 1, 0]
    aid = single({"indicator": "category", "at_least": "D2", "months": 2, "within": 3})
    categories = ["D2", "none", "D3", "D1", "D0", "D4"]
    assert played(aid, category=categories).stages.tolist() == [0, 0, 1, 0, 0, 0]


def test_against_a_plain_loop_and_month_by_month():
    rng = np.random.default_rng(0)
    for _ in range(20):
        storage = np.where(rng.random(40) < 0.1, NAN, 40 + 9 * rng.normal(size=40).cumsum())
        stage, expected = 0, []
        for at, value in enumerate(storage):
            stage = max(stage, sum(value < limit for limit in (60, 40, 20)))
            while stage and at and (storage[at - 1 : at + 1] > 90 - 20 * stage).all():
                stage -= 1
            expected.append(stage)
        plan, cut = ladder(60, 40, 20, months=2), rng.integers(1, 40)
        assert played(plan, storage=storage).stages.tolist() == expected
        assert played(plan, storage=storage[:cut]).stages.tolist() == expected[:cut]


def test_a_condition_says_how_near_it_is():
    low = {"indicator": "storage", "below": 40, "months": 2}
    plan = single({"all": [low, {"indicator": "spi_6", "at_most": -1}]})
    about = {
        "storage": Indicator(name="storage", long_name="Storage", units="%"),
        "spi_6": Indicator(name="spi_6", long_name="SPI-6", units="1", kind="index"),
    }
    condition = played(plan, storage=[45, 38], spi_6=[0, -0.4]).condition_in(
        plan.stages[0].enter, 1, about
    )
    assert condition_text(condition, ahead=True) == (
        "[“Storage” under 40% (now 38%), for 2 months in a row (1 so far)] and "
        "“SPI-6” at most −1 (now −0.4, 0.6 away)"
    )


@pytest.mark.parametrize(
    ("enter", "message"),
    [
        ({"indicator": "a"}, "one of below"),
        ({"indicator": "a", "below": 1, "above": 0}, "one of below"),
        ({"indicator": "a", "below": "1 + 1"}, "give a number"),
        ({"indicator": "a", "below": [1, 2]}, "or twelve"),
        ({"indicator": "a", "below": NAN}, "finite"),
        ({"months": 2}, "one of indicator, all and any"),
        ({"indicator": "a", "below": 1, "months": 3, "within": 2}, "within"),
    ],
)
def test_a_wrong_condition_is_refused(enter, message):
    with pytest.raises(ValidationError, match=message):
        single(enter)


def test_a_lacking_indicator_is_named():
    with pytest.raises(InputError, match=r"needs the indicator 'storage'\. There are: value"):
        played(ladder(40), value=[1])


def test_cantareira_reaches_the_last_stage_in_2014_and_holds_it_through_2015(reference_data):
    storage = monthly_values(sabesp(reference_data)["Cantareira"], "storage").to_series()
    stages = replay_plan(ladder(60, 40, 30, 20, months=2), storage.to_frame("storage")).months[
        "stage"
    ]
    assert stages["2013":].eq(4).idxmax() == pd.Timestamp("2014-02")
    assert (stages["2014-02":"2015"] == 4).all()
    assert stages["2013":"2015"].is_monotonic_increasing
