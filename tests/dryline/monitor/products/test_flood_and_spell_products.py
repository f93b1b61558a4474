import json
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from dryline.errors import CalibrationError
from dryline.flood import fit_flood
from dryline.monitor.products.flood.adapter import FloodProduct
from dryline.monitor.products.flood.config import FloodSite
from dryline.monitor.products.spells.adapter import SpellProduct
from dryline.monitor.products.spells.config import SpellSite
from dryline.spells import fit_spells
from dryline.stats.dependence.rarity import Refits
from tests.support.extremes import florida, known_spells, stormy_coast

NOW = datetime(2030, 1, 1)
DAY = pd.Timedelta(days=1)
PLACE = {"id": "here", "name": "Weir <b> $x$", "latitude": 0, "longitude": 0}


def feeds(**variables):
    return {feed: {"source": "gauge", "variable": name} for feed, name in variables.items()}


FLOOD = FloodProduct(FloodSite(**PLACE, **feeds(sea="sea_level", rain="precipitation")))
SPELLS = SpellProduct(
    SpellSite(**PLACE, **feeds(precipitation="precipitation", temperature_max="temperature_max"))
)


@pytest.fixture(scope="module")
def flood_model():
    coast = stormy_coast(40, seed=1)
    return fit_flood(coast["sea_level"], coast["precipitation"], resamples=0)


@pytest.fixture(scope="module")
def spell_model():
    table = known_spells(60, seed=1)
    return fit_spells(
        table["precipitation"], table["temperature_max"], season=(6, 7, 8), resamples=0
    )


def coast_with(storms):
    table = pd.DataFrame({"sea": 0.5, "rain": 0.0}, pd.date_range("2000-01-01", "2000-03-31"))
    for day, values in storms.items():
        table.loc[day] = values
    return table


def summer_with(*dry_spans, heat=33.0):
    days = pd.date_range("2000-05-01", "2000-10-31")
    table = pd.DataFrame({"precipitation": 5.0, "temperature_max": heat}, days)
    for first, last in dry_spans:
        table.loc[f"2000-{first}" : f"2000-{last}", "precipitation"] = 0
    return table


def figures(month):
    return {figure.key: figure.value for figure in month.figures}


def test_a_site_takes_up_the_intervals_of_its_unchanged_events_only(monkeypatch):
    coast = stormy_coast(25, seed=1).rename(columns={"sea_level": "sea", "precipitation": "rain"})
    model = fit_flood(coast["sea"], coast["rain"], resamples=40)
    before = FLOOD.apply(model, coast[:"1922"], NOW).events
    resumed = FLOOD.resumed(json.loads(json.dumps([event.values for event in before])))
    coast.loc[str(before[-3].peak), "sea"] += 0.2
    expected, asked, interval = FLOOD.apply(model, coast, NOW), [], Refits.interval

    def counting(refits, x, y):
        asked.append(len(x) if refits.joints else 0)
        return interval(refits, x, y)

    monkeypatch.setattr(Refits, "interval", counting)
    found = resumed.apply(model, coast, NOW)
    assert (found.events, found.findings) == (expected.events, expected.findings)
    assert sum(asked) == len(found.events) - len(before) + 3


def compound(output):
    return [finding for finding in output.findings if finding.hazard == "compound_flood"]


def test_the_storms_of_2017_at_s22(reference_data):
    series = florida(reference_data)
    model = fit_flood(series["sea"], series["rain"], reference=(1900, 2016), resamples=0)
    output = FLOOD.apply(model, series, NOW)
    found = {f.key: f for f in compound(output) if f.start.year > 2016}
    assert {key: finding.level for key, finding in found.items()} == {
        "2017-09-09": 3,
        "2017-10-03": 2,
    }
    assert found["2017-09-09"].end == date(2017, 9, 11)
    assert output.events[-1].start == date(2018, 9, 3)


def test_a_flood_keeps_its_key_and_only_grows_as_days_arrive(flood_model):
    series = coast_with({"2000-01-30": (1.6, 60), "2000-02-01": (2.2, 120)})
    seen = [
        compound(FLOOD.apply(flood_model, series[:day], NOW))
        for day in pd.date_range("2000-01-30", "2000-02-04")
    ]
    assert "may prove worse" in seen[0][0].description  # it does not wait for the next day's rain
    assert "may prove worse" not in seen[-1][0].description
    assert [finding.key for (finding,) in seen] == ["2000-01-30"] * 6
    levels = [finding.level for (finding,) in seen]
    assert levels == sorted(levels)
    assert levels[0] < levels[-1] == 3
    assert [finding.end for (finding,) in seen[1:]] == [None] * 4 + [date(2000, 2, 1)]


@pytest.mark.parametrize(("first", "counts"), [(29, [1, 0, 0]), (30, [1, 0, 0]), (31, [0, 1, 0])])
def test_a_flood_at_the_months_end_is_counted_once(flood_model, first, counts):
    series = coast_with(
        {f"2000-01-{first}": (1.6, 60), "2000-01-31": (1.7, 70), "2000-02-02": (2, 90)}
    )
    whole = FLOOD.apply(flood_model, series, NOW)
    for month, count in zip((1, 2, 3), counts, strict=True):
        then = FLOOD.apply(flood_model, series[: f"2000-{month}"], NOW)
        entry = FLOOD.month(flood_model, then, date(2000, month, 1))
        assert entry == FLOOD.month(flood_model, whole, date(2000, month, 1))
        assert figures(entry)["events"] == count


def test_a_record_sea_is_reported_without_rain_and_missing_is_not_calm(flood_model):
    series = coast_with({"2000-02-10": (9.0, 0)})
    for rain, unavailable in ((0.0, False), (np.nan, True)):
        output = FLOOD.apply(flood_model, series.assign(rain=rain), NOW)
        entry = FLOOD.month(flood_model, output, date(2000, 2, 1))
        assert "On 2000-02-10, sea level 9.00 m was above the highest" in entry.headline
        assert figures(entry)["sea_return_period_years"] > 100
        assert bool(entry.unavailable) == unavailable
        assert figures(entry)["events"] == (None if unavailable else 0)
    assert FLOOD.month(flood_model, output, date(2001, 2, 1)).unavailable


def test_the_odds_are_those_of_the_coming_months(flood_model):
    entry = FLOOD.month(
        flood_model, FLOOD.apply(flood_model, coast_with({}), NOW), date(2000, 11, 1)
    )
    odds = [figures(entry)[f"p_event_in_{lead}"] for lead in (1, 2, 3)]
    assert odds == [flood_model.monthly_odds[month] for month in (11, 0, 1)]


def test_a_model_of_rain_refuses_a_river(flood_model):
    river = FloodProduct(FloodSite(**PLACE, **feeds(sea="sea_level", rain="discharge_lee")))
    with pytest.raises(CalibrationError, match="calibrated on rain"):
        river.apply(flood_model, coast_with({}), NOW)


def test_profiles_are_json_with_a_curve_for_each_level(flood_model, spell_model):
    for product, model in ((FLOOD, flood_model), (SPELLS, spell_model)):
        profile = json.loads(json.dumps(product.profile(model), allow_nan=False))
        # A level under the years between events has no curve: every event reaches it.
        levels = [years for years in (2, 5, 25) if years > model.joint.years_per_event]
        assert [curve["years"] for curve in profile["curves"]] == levels != []


def test_a_spell_raises_its_alert_on_the_day_that_it_reaches_a_level(spell_model):
    within = summer_with(("07-02", "07-29"))
    periods = SPELLS.apply(spell_model, within, NOW).days["return_period_years"]
    first, rarer = (periods[periods >= years].index[0] for years in (5, 25))
    assert not (periods[: first - DAY] >= 2).any()
    for day, levels in ((first - DAY, []), (first, [2]), (rarer - DAY, [2]), (rarer, [3])):
        found = SPELLS.apply(spell_model, within[:day], NOW).findings
        assert [(finding.level, finding.end) for finding in found] == [(n, None) for n in levels]
    series = summer_with(("07-10", "08-12"))
    (running,) = SPELLS.apply(spell_model, series[:"2000-07"], NOW).findings
    (over,) = SPELLS.apply(spell_model, series, NOW).findings
    assert (running.key, running.end, running.values["days"]) == ("2000-07-10", None, 22)
    assert (over.key, over.end, over.values["days"]) == ("2000-07-10", date(2000, 8, 12), 34)


def test_findings_outlive_the_merging_of_spells(spell_model):
    model = replace(spell_model, rule=replace(spell_model.rule, merge_above=33.0))
    series = summer_with(("05-28", "07-01"), ("07-04", "09-05"))
    whole = SPELLS.apply(model, series, NOW)
    keys = []
    for month in range(6, 11):
        then = SPELLS.apply(model, series[: f"2000-{month}"], NOW)
        keys.append([(finding.key, finding.end) for finding in then.findings])
        first = date(2000, month, 1)
        assert SPELLS.month(model, then, first) == SPELLS.month(model, whole, first)
    ended = ("2000-05-28", date(2000, 7, 1))
    assert keys[:3] == [[("2000-05-28", None)], *[[ended, ("2000-07-04", None)]] * 2]
    assert keys[-1] == [ended, ("2000-07-04", date(2000, 9, 5))]
    assert [event.values["days"] for event in whole.events] == [92]


def test_a_month_without_data_is_not_a_month_without_spells(spell_model):
    output = SPELLS.apply(spell_model, summer_with()[:"2000-06"], NOW)
    assert SPELLS.month(spell_model, output, date(2000, 6, 1)).unavailable is None
    assert SPELLS.month(spell_model, output, date(2000, 7, 1)).unavailable
