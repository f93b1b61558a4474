from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from dryline.core.records import Finding
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.alerts.monthly import MonthlyAlerts
from dryline.monitor.config.alerts import AlertRules
from dryline.monitor.products.drought.alerts import DroughtCourse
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
    columns = {name: column.to_numpy(float) for name, column in history.items()}
    course = DroughtCourse("Weir", index.date[0], columns, AlertRules(**rules))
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
        ([NONE, (30, 0, 0, 0)], (40, 0, 0, 0), ["02 raised D1"]),
        ([(30, 0, 0, 0), MISSING], (30, 0, 0, 0), ["02 updated D1"]),
        ([NONE, (30, 0, 0, 0)], (40, 30, 0, 0), ["02 raised D2"]),
        ([(30, 0, 0, 0), NONE, NONE], (30, 0, 0, 0), ["03 updated D1"]),
    ],
)
def test_a_revised_month_corrects_its_own_alert(issued, revised, expected):
    earlier = steps(*issued)
    messages = steps(*issued[:-1], revised, earlier=earlier, first=len(issued) - 1)
    assert story(messages) == expected
    assert all(message.corrected or message.reason == "corrected" for message in messages)
    assert all(message.id == earlier[0].id for message in messages)


def corrected(issued, revised, first):
    alerts, messages = follow(*revised, earlier=steps(*issued), first=first)
    return messages, [list(alerts.in_month(date(2020, n + 1, 1))) for n in range(len(revised))]


def test_an_episode_that_never_was_is_withdrawn_in_its_own_months():
    dry = (60, 40, 0, 0)
    [gone], months = corrected([dry, NONE, NONE, NONE], [NONE] * 4, 0)
    assert (gone.action, gone.reason) == ("cancelled", "corrected")
    assert "over" not in gone.headline
    assert [[alert.announced for alert in month] for month in months] == [["D2"], ["D1"], [], []]


def test_an_alert_keeps_its_id_when_a_correction_splits_its_episode():
    dry = (60, 0, 0, 0)
    messages, months = corrected([dry] * 5, [dry, NONE, NONE, NONE, dry], 1)
    assert (messages[-1].id, messages[-1].action) == ("drought.observed.weir.2020-01", "raised")
    assert messages[-1].start == date(2020, 5, 1)
    assert [month[0].action for month in months] == [
        "raised",
        "updated",
        "ended",
        "cancelled",
        "raised",
    ]
    assert months[0][0].id == "drought.observed.weir.2020-01-2"


def test_random_corrections_leave_every_month_with_the_alert_of_a_fresh_start():
    chance = np.random.default_rng(4)
    kinds = [NONE, NONE, NONE, (22, 0, 0, 0), (60, 0, 0, 0), (90, 60, 30, 0), MISSING]

    def in_force(alerts, count):
        found = [
            [a for a in alerts.in_month(date(2020, n + 1, 1)) if a.active] for n in range(count)
        ]
        return [[(a.level, a.start, a.action, a.description) for a in month] for month in found]

    for _ in range(40):
        months = [kinds[n] for n in chance.integers(len(kinds), size=12)]
        log = steps(*months)
        for _ in range(4):
            first = int(chance.integers(12))
            for at in range(first, min(first + chance.integers(1, 5), 12)):
                months[at] = kinds[chance.integers(len(kinds))]
            alerts, _ = follow(*months, earlier=log)
            log, fresh = alerts.messages, in_force(follow(*months)[0], 12)
            assert in_force(alerts, 12) == fresh
            assert len({message.message_id for message in log}) == len(log)
            standing = [m for m in {m.id: m for m in log}.values() if m.active]
            told = [(m.level, m.start, m.action) for m in standing]
            if not any(m.lapsed for m in log):  # an alert that comes back is raised again
                assert told == [now[:3] for now in fresh[-1]]
            assert [now[:2] for now in told] == [now[:2] for now in fresh[-1]]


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
