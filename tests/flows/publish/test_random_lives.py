"""Random months, corrections, retractions, dead feeds, regions and clocks, against a model.

The stated exceptions: ranks; the regions of editions from before these changed; what was
announced and withdrawn; and an event that ran over its month's end.
"""

import json
import os
import random
from collections import defaultdict
from datetime import timedelta

import pandas as pd
import pytest

from db.alerts import standing_alerts
from flows import jobs
from flows.clock import ClockError, reset_clock
from tests.support.lives import LAYOUTS, Life, WaterLife, editions
from tests.support.receivers import SECRET, WebServer, recipient

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def new_month(life, chance):
    if life.month < life.grid.indexes["time"][-1]:
        life.next_month()


def appended_month(life, chance):
    if life.month < life.grid.indexes["time"][-1]:
        life.append_month()


def dead_coast(life, chance):
    if life.month < life.grid.indexes["time"][-1]:
        life.next_month(coast=False)


def corrected_rain(life, chance):
    months = life.surviving()[0].indexes["time"]
    first = months[-1 - chance.choice([0, 0, 1, 2, 5, 13])]
    last = min(months[-1], first + pd.DateOffset(months=chance.randrange(3)))
    change = chance.choice([{"times": 0.93}, {"times": 0.35}, {"plus": 40}, {"plus": 70}])
    life.correct_rain(first, last, cells=chance.choice([slice(1), slice(1, 3), slice(3)]), **change)


def storm(life, chance):
    """Often on the last days, where it is still going on."""
    last = life.surviving()[1].index[-1]
    life.correct_days(last - timedelta(chance.choice([1, 1, 12, 31, 80])), 2)


def retraction(life, chance):
    if names := list(life.files)[2:]:
        name = chance.choice(names[-4:])
        with life.folder.open(life.now) as monitor:
            jobs.retract(monitor, life.folder.path / name)
        del life.files[name]


def other_regions(life, chance):
    life.set_regions(chance.choice([shapes for shapes in LAYOUTS if shapes is not life.regions]))


def silence(life, chance):
    life.now += timedelta(chance.choice([20, 130]))


def slow_clock(life, chance):
    with pytest.raises(ClockError):
        life.folder.update(now=life.now - timedelta(365))


def fast_clock(life, chance):
    before = in_force(life)
    life.folder.update(now=life.now + timedelta(365))
    assert not in_force(life)
    with life.folder.open(life.now) as monitor:
        reset_clock(monitor)
    life.update(timedelta(0))
    assert in_force(life) == before


STEPS = [
    *[new_month, appended_month, appended_month],
    *[corrected_rain] * 3,
    *[storm, retraction] * 2,
    *[dead_coast, other_regions, silence, slow_clock, fast_clock],
]


def in_force(life):
    with life.folder.open() as monitor, monitor.database.transaction() as connection:
        return {alert.last.id for alert in standing_alerts(connection)}


def parsed(document):
    return json.loads(document, parse_float=lambda text: float(f"{float(text):.8g}"))


def regional(bulletin, with_action):
    unranked = dict.fromkeys(["rank", "months_on_record", "months_left_out", "droughts_on_record"])
    regions = [
        region | unranked | {"drought": region["drought"] and region["drought"] | unranked}
        for region in (bulletin["area"], *bulletin["regions"])
    ]
    names = "place_id", "level", "start", "level_since", "values", "description"
    names += ("action",) if with_action else ()
    alerts = [a for a in bulletin["alerts"] if a["hazard"] == "drought" and a["active"]]
    return regions, sorted([alert[name] for name in names] for alert in alerts)


def floods(bulletin):
    """The alerts of events that lay within the month."""
    return [
        (alert["id"], alert["level"], alert["values"])
        for alert in bulletin["alerts"]
        if alert["hazard"] == "compound_flood" and alert["action"] != "cancelled"
        if (alert["end"] or "9") < f"{bulletin['month']}-25"
    ]


def assert_agrees_with_its_alerts(bulletin):
    alerts = [alert for alert in bulletin["alerts"] if alert["action"] != "cancelled"]
    for region in bulletin["regions"]:
        shares = region["cumulative"] or {}
        own = [a for a in alerts if a["place_id"] == region["id"] and a["active"]]
        worst = max((n for n in range(1, 5) if shares.get(f"D{n}", 0) >= 25), default=0)
        assert len(own) <= 1
        assert (own[0]["level"] if own else 0) >= worst
        for alert in own:
            assert alert["values"]["share_d1"] == pytest.approx(shares.get("D1"), abs=0.011)
            assert alert["level"] == worst or "alert stays" in alert["description"]
    starts = {event["start"] for event in bulletin["stations"][0]["events"]}
    assert {id_.rpartition(".")[2] for id_, _, _ in floods(bulletin)} <= starts


def assert_all_heard_the_end(life, web):
    heard = defaultdict(list)
    for event in web.events():
        if event["type"].startswith("alert"):
            heard[event["data"]["id"]].append(event["data"])
    standing = in_force(life)
    for id_, messages in heard.items():
        assert messages[-1]["active"] == (id_ in standing), id_
        reasons = " ".join(str(message["reason"]) for message in messages)
        assert "data no_data" not in reasons and "data too_little" not in reasons, id_
    return heard


def play(tmp_path, calibrations, database, seed, steps):
    chance = random.Random(seed)
    with WebServer() as web:
        hook = recipient("office", "bulletins = false", hook=f"{web.url}/hook")
        life = Life(tmp_path / "live", calibrations, "2021-01", database, hook)
        issued, layouts = {}, {}
        for step in [slow_clock, *steps(chance)]:
            print(step.__name__, life.month.date(), life.now)
            step(life, chance)
            life.update()
            stored = editions(life.folder)
            assert issued.items() <= stored.items()
            layouts |= dict.fromkeys(stored.keys() - issued.keys(), life.regions)
            issued = stored
            assert_all_heard_the_end(life, web)
            if step in (slow_clock, fast_clock):
                continue
            newest = {month: (month, revision) for month, revision in stored}
            for (month, _), text in editions(life.fresh(tmp_path / "fresh")).items():
                live, fresh = parsed(stored[newest[month]]), parsed(text)
                assert_agrees_with_its_alerts(live)
                assert live["stations"][0] | {"regions": 0} == fresh["stations"][0] | {
                    "regions": 0
                }, month
                assert floods(live) == floods(fresh), month
                if layouts[newest[month]] is life.regions:
                    # An action is the change since the standing bulletin of the month before.
                    before = newest.get(str(pd.Period(month) - 1), newest[month])
                    is_alike = layouts[before] is life.regions
                    assert regional(live, is_alike) == regional(fresh, is_alike), month
        life.update(timedelta(200))
        assert not in_force(life)
        assert assert_all_heard_the_end(life, web)


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)


def test_a_short_life(tmp_path, calibrations):
    play(tmp_path, calibrations, None, 1, lambda chance: [new_month, corrected_rain, retraction])


@pytest.mark.long
def test_a_random_life(tmp_path, calibrations, database_url):
    seed = int(os.environ.get("DRYLINE_SEED", 0)) or (2 if database_url.startswith("sqlite") else 3)
    play(
        tmp_path, calibrations, database_url, seed, lambda chance: chance.sample(STEPS, len(STEPS))
    )


def _near(value, chance):
    """A usual step away, and drawn back to where the plan's limits lie."""
    return round(value + chance.uniform(-4, 4) + (3 if value < 38 else -1), 1)


def reading(life, chance):
    life.append(_near(life.sound().dropna().iloc[-1], chance))


def falling(life, chance):
    life.append(round(max(life.sound().dropna().iloc[-1] - 5, 28), 1))


def rising(life, chance):
    life.append(round(life.sound().dropna().iloc[-1] + 6, 1))


def no_reading(life, chance):
    life.append(None)


def wrong_unit(life, chance):
    life.append(19_500, is_sound=False)


def corrected_storage(life, chance):
    sound = life.sound().dropna()
    back = chance.choice([1, 1, 2])
    life.correct(sound.index[-back], round(sound.iloc[-back] + chance.choice([-4, 4]), 1))


def retracted_fix(life, chance):
    if life.fixes:
        name = chance.choice(list(life.fixes))
        with life.folder.open(life.now) as monitor:
            jobs.retract(monitor, life.folder.path / "water" / name)
        del life.fixes[name]


def error_page(life, chance):
    (life.folder.path / "water/export.csv").write_text(f"<html>Error {chance.random()}</html>\n")


def edited_plan(life, chance):
    """It would end the rationing, but nobody has calibrated."""
    life.folder.edit("below = 34", "below = 3.4")


WATER_STEPS = [
    *[reading, falling, rising, corrected_storage] * 3,
    *[no_reading, wrong_unit, retracted_fix] * 2,
    *[error_page, edited_plan],
]


def stage_by_hand(storage):
    """The plan of `WATER`. A comparison with a missing month is false, so it changes nothing."""
    stage = 0
    for before, now in zip(storage.shift(), storage, strict=True):
        if stage == 2 and now > 38:
            stage = 1
        if stage == 1 and now > 46 and before > 46:
            stage = 0
        stage = max(stage, 2 if now < 34 else 1 if now < 42 else 0)
    return stage


def assert_only_sound_data_reassure(life, published):
    sound = life.sound()
    for alert in published.alerts:
        if alert.action in ("eased", "ended"):
            shown = sound[: alert.month].dropna()
            assert shown.index[-1] == pd.Timestamp(alert.month) or published_a_revision(published)
            level = alert.level if alert.active else 0
            if alert.hazard == "plan_stage":
                assert level >= stage_by_hand(sound[: alert.month]), alert
            else:
                assert shown.iloc[-1] >= 36, alert


def published_a_revision(published):
    """A correction of an earlier month may ease an alert while the newest month is missing."""
    return any(revision > 1 for _, revision in published.editions)


def play_water(tmp_path, database, seed, steps):
    chance, life, actions = random.Random(seed), WaterLife(tmp_path, database), set()
    for step in steps(chance):
        step(life, chance)
        print(step.__name__, life.sound().tail(4).to_dict())
        published = life.update()
        actions |= {alert.action for alert in published.alerts}
        assert_only_sound_data_reassure(life, published)
        sound, bulletin = life.sound(), life.folder.bulletin()
        known = sound[: bulletin["month"]]
        assert known.last_valid_index() == sound.last_valid_index()
        assert bulletin["plans"][0]["stage"] == stage_by_hand(known)
        for month, value in known.tail(3).items():
            [lake] = life.folder.bulletin(f"{month:%Y-%m}")["supply"]
            assert lake["value"] == (None if pd.isna(value) else pytest.approx(value)), month
    return actions


def test_a_short_life_of_a_reservoir(tmp_path):
    steps = [falling, edited_plan, corrected_storage, wrong_unit, error_page, rising, rising]
    assert "eased" in play_water(tmp_path, None, 1, lambda chance: steps)


@pytest.mark.long
def test_a_random_life_of_a_reservoir(tmp_path, database_url):
    seed = int(os.environ.get("DRYLINE_SEED", 0)) or (2 if database_url.startswith("sqlite") else 3)

    def steps(chance):
        return [falling, *chance.sample(WATER_STEPS, len(WATER_STEPS)), *[rising] * 5]

    assert {"eased", "ended"} <= play_water(tmp_path, database_url, seed, steps)
