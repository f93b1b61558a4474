from datetime import date

import pytest

from dryline.errors import InputError
from dryline.monitor.bulletin.model import GaugeMonth
from dryline.monitor.bulletin.summary import for_region, summarise
from tests.support.pages import alert, bulletin, forecast_alert, region, station

DRY = (90, 80, 60, 30, 2)


def say(*arguments, **more):
    return summarise(bulletin(*arguments, **more))


def outlook(*skills):
    values = {f"p_d1_in_{lead}": lead / 10 for lead in range(1, len(skills) + 1)}
    values |= {f"drought_skill_in_{lead}": skill for lead, skill in enumerate(skills, start=1)}
    return {"outlook": values}


@pytest.mark.parametrize(
    ("shares", "not_covered", "headline"),
    [
        (DRY, 0, "Drought covers 80% of the area, with 30% in extreme drought or worse"),
        ((62, 62, 62, 0, 0), 0, "Drought covers 62% of the area, all of it severe"),
        ((100,) * 5, 0, "Drought covers 100% of the area, all of it exceptional"),
        ((99.8, 99.7, 0, 0, 0), 0, "Drought covers over 99% of the area"),
        ((5, 0.2, 0, 0, 0), 0, "Drought covers under 1% of the area"),
        ((0,) * 5, 0.2, "No drought in the area"),
        ((40, 0, 0, 0, 0), 0, "No drought in the area, but 40% is abnormally dry"),
        ((0,) * 5, 70, "No drought where there is data; 70% of the area has no data"),
        ((20, 20, 0, 0, 0), 70, "Drought covers 20% of the area; 70% has no data"),
        (None, 100, "No drought data for the area"),
    ],
)
def test_headline(shares, not_covered, headline):
    assert say(region("all", shares, not_covered=not_covered)).headline == headline


def test_how_bad_gives_shares_and_a_notable_rank():
    assert say(region("all", DRY, rank=2)).how_bad == (
        "80% of the area is in drought (D1–D4), with 60% in severe drought or worse (D2–D4) and "
        "30% in extreme drought or worse (D3–D4). It is the 2nd worst of 400 months on record."
    )
    assert "worst" not in say(region("all", DRY, rank=1, months_on_record=3)).how_bad
    assert "worst" not in say(region("all", rank=1)).how_bad


def test_no_data_is_never_no_drought():
    summary = say(region("all", None), [region("north", None), region("south", None)])
    assert "unknown" in summary.how_bad
    assert summary.where == "No region has data."
    assert summary.change == "Without data there is no comparison with November 2022."

    partly = say(region("all", not_covered=50), [region("north"), region("south", None)])
    assert partly.how_bad == (
        "No part with data is in drought or abnormally dry. There is no data for 50%."
    )
    assert partly.where == "No region shows drought where it has data. There is no data for South."


def test_where_names_the_worst_three_of_fifty_regions():
    regions = [region(f"r{n}", (n, n, 0, 0, 0)) for n in range(50)]
    assert say(region("all", DRY), regions).where == (
        "Drought reaches 49 of 50 regions. Worst hit are R49 (49% in drought), "
        "R48 (48% in drought) and R47 (47% in drought)."
    )


def test_the_worst_hit_have_one_figure_that_falls_in_their_order():
    a, b = region("a", (100, 100, 100, 15, 12)), region("b", (100, 90, 80, 40, 0))
    assert say(region("all", DRY), [b, a]).where.endswith(
        "A (100% in severe drought or worse) and B (80% in severe drought or worse)."
    )
    a, b = region("a", (100, 40, 0, 0, 0)), region("b", (50, 50, 20, 0, 0))
    assert say(region("all", DRY), [b, a]).where.endswith(
        "A (severity 140 of 500) and B (severity 120 of 500)."
    )


def test_where_with_one_region_or_only_gauges():
    assert say(region("all", DRY), [region("north", DRY)]).where == "In North, 80% is in drought."
    place = {"latitude": None, "longitude": None, "regions": [], "values": {}, "flags": []}
    gauges = [
        GaugeMonth(id=name, name=name, category=category, **place)
        for name, category in {"A": "D1", "B": None, "C": "D3", "D": "D0"}.items()
    ]
    summary = say(region("all", DRY, counts_gauges=True), gauges=gauges)
    assert summary.where == "Drought shows at 2 of 3 gauges with data: C (D3) and A (D1)."
    assert summary.headline.startswith("Drought covers 80% of the gauge network")


@pytest.mark.parametrize(
    ("more", "opening"),
    [
        ({"dsci_change_1": 100}, "Much worse than in November 2022"),
        ({"dsci_change_1": -20}, "Better than in November 2022"),
        ({"dsci_change_1": 3}, "Little change since November 2022"),
        ({"months_on_record": 1}, "This is the first month on record"),
        ({}, "There is no comparison with November 2022"),
    ],
)
def test_change(more, opening):
    assert say(region("all", DRY, **more)).change.startswith(opening)


def test_change_names_a_region_that_goes_against_the_whole():
    regions = [region("north", DRY, dsci_change_1=60), region("south", DRY, dsci_change_1=-90)]
    change = say(region("all", DRY, dsci_change_1=-20), regions).change
    assert change.endswith("fell from 282 to 262. It worsened in North.")


@pytest.mark.parametrize(
    ("means", "words"),
    [
        ({}, "There is no drought outlook"),
        ({"outlook": {"p_d1_in_1": None}}, "There is no drought outlook"),
        (outlook(0.01, -0.2), "has no skill here"),
        (outlook(None), "could not be tested"),
        (outlook(0.5, 0.4, 0.25, 0.1), "in March 2023 is 30% on average over the area"),
        (outlook(0.1, 0.0, 0.0), "in January 2023 is 10%"),
    ],
)
def test_the_outlook_is_quoted_only_where_it_has_skill(means, words):
    sentence = say(region("all", DRY, means=means)).next
    assert words in sentence
    assert ("%" in sentence) == ("%" in words)


def test_alerts_are_told_by_what_happened_and_forecasts_are_called_forecasts():
    passed = forecast_alert(
        basis="observed", start=date(2022, 12, 3), active=False, level_name="Path"
    )
    alerts = [
        alert(3),
        alert(2, action="escalated", place_name="East"),
        alert(2, action="escalated", place_name="West", month="2022-11"),
        alert(4, action="ended", active=False, place_name="South"),
        passed,
        forecast_alert(month="2023-01"),
    ]
    summary = say(region("all", DRY), alerts=alerts)
    assert summary.raised == (
        "4 alerts are in force. New: forecast high water at Pier (Wall). "
        "Escalated: drought in East (D2). Raised and over: observed high water at Pier (Path). "
        "Continuing: drought in North (D2) and drought in West (D2). Ended: drought in South (D2)."
    )
    assert summary.next.endswith("Forecast, not observed: high water at Pier (Wall).")


def test_a_monitor_without_a_drought_source():
    quiet, silent = station(), station("dam", unavailable="No sea level was recorded.")
    assert say(None, stations=[quiet]).headline == "No alert at the monitored sites"
    assert say(None, stations=[silent]).headline == "No data from the monitored sites"
    both = say(None, stations=[quiet, silent])
    assert both.headline == "No alert at the sites with data"
    assert both.where == "This bulletin covers Pier and Dam. Data is lacking for Dam."
    warned = say(None, stations=[quiet], alerts=[forecast_alert()])
    assert warned.headline == "Forecast high water at Pier (Wall)"


def test_a_region_gets_its_own_places_alerts_and_sentences():
    whole = bulletin(
        region("all", (50, 45, 30, 15, 1)),
        [region("north", (20, 10, 0, 0, 0)), region("south", DRY)],
        stations=[station(regions=["north"]), station("south", regions=["south"])],
        alerts=[alert(), forecast_alert(), forecast_alert(place_id="south")],
    )
    north = for_region(whole, "north")
    assert [place.id for place in (*north.regions, *north.stations)] == ["north", "pier"]
    assert [entry.place_id for entry in north.alerts] == ["north", "pier"]
    assert north.summary.headline == "Drought covers 10% of North"
    assert north.summary.where == "Of the 2 regions with data, 1 is worse off than North."
    assert for_region(whole, "all") is whole
    with pytest.raises(InputError, match=r"no region 'east'\. Its regions: north and south"):
        for_region(whole, "east")


def test_a_single_gauge_is_not_called_a_network():
    place = {"latitude": None, "longitude": None, "regions": [], "values": {}, "flags": []}
    gauge = GaugeMonth(id="a", name="Hill", category="D2", **place)
    summary = say(region("all", (100, 100, 100, 0, 0), counts_gauges=True), gauges=[gauge])
    assert summary.headline == "At the rain gauge: severe drought (D2)"
    assert summary.where == "The only gauge is Hill."
