from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from dryline.core.records import Finding
from dryline.monitor.alerts.drought import DroughtCourse
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.alerts.monthly import MonthlyAlerts
from dryline.monitor.config.alerts import AlertRules
from dryline.monitor.regional.sums import SHARES

NOW = datetime(2024, 3, 10, tzinfo=UTC)
MARCH = date(2024, 3, 1)
ANNOUNCER = Announcer("weir", "station", "Weir", False, NOW)
NONE, MISSING = (0, 0, 0, 0), (np.nan,) * 4


def steps(*months, **options):
    return follow(*months, **options)[1]


def follow(*months, earlier=(), first=0, not_covered=None, **rules):
    """Each month is the percent in D1, D2, D3 and D4 or worse."""
    index = pd.date_range("2020-01", periods=len(months), freq="MS")
    history = pd.DataFrame([(month[0], *month) for month in months], index, SHARES)
    history["share_not_covered"] = not_covered or 100.0 * history["share_d1"].isna()
    course = DroughtCourse("Weir", history, AlertRules(**rules))
    alerts = MonthlyAlerts(course.finding, ANNOUNCER, list(earlier), course.gist)
    since, through = index.date[first], index.date[-1]
    due = alerts.reconcile(since, through, *([through, since] if earlier else [None]))
    return alerts, [message for message, _ in due]


def story(messages):
    return [f"{message.month[5:]} {message.action} {message.level_name}" for message in messages]


def test_a_drought_alert_is_raised_escalated_eased_and_ended():
    alerts, messages = follow(
        (24, 0, 0, 0), (25, 0, 0, 0), (90, 60, 30, 10), (90, 40, 0, 0), NONE, NONE, NONE
    )
    assert story(messages) == [
        "02 raised D1",
        "03 escalated D3",
        "04 eased D2",
        "05 eased D1",
        "06 ended D1",
    ]
    assert {message.id for message in messages} == {"drought.observed.weir.2020-02"}
    assert [message.active for message in messages] == [True] * 4 + [False]
    assert [len(list(alerts.in_month(date(2020, month, 1)))) for month in (1, 2, 6, 7)] == [
        0,
        1,
        1,
        0,
    ]


def test_a_share_that_hovers_does_not_make_the_alert_flap():
    hovering = [(26, 26, 0, 0), (21, 21, 0, 0)] * 3
    assert {message.action for message in steps(*hovering)[1:]} == {"updated"}
    assert (
        len({message.id for message in steps(*hovering, hysteresis_percent=0, months_to_end=1)})
        == 3
    )


def test_missing_data_neither_raises_nor_ends_an_alert():
    assert steps(NONE, MISSING, MISSING) == []
    assert story(steps((90, 90, 0, 0), MISSING, MISSING, MISSING))[-1] == "04 updated D2"


def test_an_alert_with_no_data_for_four_months_is_withdrawn_not_called_over():
    *_, waiting, last = steps((90, 90, 0, 0), *[MISSING] * 6)
    assert "no data" in waiting.description
    assert story([last]) == ["05 cancelled D2"]


def test_a_drought_is_not_called_over_because_most_of_its_area_lost_its_data():
    messages = steps((90, 0, 0, 0), *[NONE] * 6, not_covered=[0] + [90] * 6)
    assert messages[-1].action == "cancelled"


@pytest.mark.parametrize(
    ("issued", "revised", "expected"),
    [
        ([NONE, (30, 0, 0, 0)], (10, 0, 0, 0), ["02 cancelled D1"]),
        ([NONE, (30, 0, 0, 0)], (30.2, 0, 0, 0), []),
        ([NONE, (30, 0, 0, 0)], (40, 0, 0, 0), ["02 updated D1"]),
        ([(30, 0, 0, 0), MISSING], (30, 0, 0, 0), ["02 updated D1"]),
        ([NONE, (30, 0, 0, 0)], (40, 30, 0, 0), ["02 escalated D2"]),
        ([(30, 0, 0, 0), NONE, NONE], (30, 0, 0, 0), ["03 raised D1"]),
    ],
)
def test_a_revised_month_corrects_its_own_alert(issued, revised, expected):
    earlier = steps(*issued)
    messages = steps(*issued[:-1], revised, earlier=earlier, first=len(issued) - 1)
    assert story(messages) == expected
    assert all(message.id == earlier[0].id for message in messages)


def finding(day, basis="observed", **changes):
    start = date(2024, 3, day)
    fields = {
        "key": str(start),
        "hazard": "water_level",
        "basis": basis,
        "level": 1,
        "start": start,
    }
    words = {"level_name": "low", "severity": "minor", "headline": "", "description": ""}
    return Finding(**fields | words | changes)


def test_an_event_that_is_over_is_announced_once():
    past = finding(2, end=date(2024, 3, 3))
    (message,) = ANNOUNCER.reconcile([], [past], MARCH)
    assert (message.action, message.active) == ("raised", False)
    assert ANNOUNCER.reconcile([message], [past], MARCH) == []
    assert ANNOUNCER.reconcile([message], [], MARCH)[0].action == "cancelled"


def test_a_forecast_whose_day_moves_is_the_same_alert_until_it_expires():
    def forecast(day):
        return finding(day, "forecast", end=date(2024, 3, day), expires=NOW + timedelta(days=1))

    chain = ANNOUNCER.reconcile([], [forecast(12)], MARCH)
    chain += ANNOUNCER.reconcile(chain, [forecast(13)], MARCH)
    assert ANNOUNCER.reconcile(chain, [forecast(13)], MARCH) == []
    later = Announcer("weir", "station", "Weir", False, NOW + timedelta(days=2))
    chain += later.reconcile(chain, [forecast(13)], MARCH)
    assert [message.action for message in chain] == ["raised", "updated", "ended"]
    assert [message.message_id for message in chain] == [f"{chain[0].id}.{n}" for n in (1, 2, 3)]
    assert later.reconcile(chain, [forecast(13)], MARCH) == []
