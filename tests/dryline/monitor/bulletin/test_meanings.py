"""Words mean what they say."""

from datetime import date
from types import SimpleNamespace

import pandas as pd

from dryline.core.records import Figure
from dryline.core.sentences import facts_of, stated, texts
from dryline.documents.html import to_html
from dryline.monitor.bulletin import tables
from dryline.monitor.bulletin.compose import compose
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.config.agency import AgencyConfig
from dryline.monitor.delivery.messages import alert_message
from dryline.monitor.regional.history import RegionHistory
from dryline.monitor.regional.sums import SHARES
from tests.support.pages import alert, bulletin, station, visible_text


def last_month(dsci, not_covered=0):
    index = pd.date_range(end="2022-12", periods=len(dsci), freq="MS")
    frame = pd.DataFrame({"dsci": dsci, "share_not_covered": not_covered, "jdi": 0.0}, index)
    frame[SHARES] = [[value / 5] * 5 for value in dsci]
    columns = {name: column.to_numpy(float) for name, column in frame.items()}
    return RegionHistory("all", "All", index.date[0], columns, 25, True).month(
        date(2022, 12, 1), {}
    )


def page(issue):
    return visible_text(to_html(compose(issue, Material(), AgencyConfig())))[0]


def test_a_month_is_ranked_among_those_with_data_for_as_much_of_the_area():
    month = last_month([0] * 100 + [10] * 28 + [450, 400], [33.3] * 100 + [0] * 30)
    assert (month.rank, month.months_on_record) == (2, 30)
    assert "2nd worst of 30 months" in summarise(bulletin(month)).how_bad


def test_a_dsci_is_rounded_once():
    issue = bulletin(last_month([100.46, 138.54]))
    assert "from 100 to 139" in summarise(issue).change
    assert tables.standing(issue).rows[0][1].text == "139"


def test_a_mail_names_the_category_and_says_since_when_it_has_stood():
    config = SimpleNamespace(name="Basin", agency=AgencyConfig(), languages=["en"])
    worst = {"level": 4, "level_name": "D4", "severity": "extreme"}
    told = alert(start=date(2020, 10, 1), level_since=date(2022, 12, 1), **worst)
    text = alert_message(config, told, bytes).text
    assert "Level: D4 (exceptional drought)" in text and "From:" not in text
    assert "At this level since: December 2022\nOn alert since: October 2020" in text


def test_an_event_is_titled_by_its_own_return_period():
    sea, rain = ({"driver": name, "value": 1, "unit": ""} for name in ("surge", "discharge"))
    event, day = facts_of("flood.event", sea=sea, rain=rain, years=23), date(2022, 1, 1)
    known = {"event": event, "start": day, "peak": day, "ongoing": False}
    headline = texts(facts_of("flood.alert", place="Pier", level_years=5, **known))["headline"]
    assert headline == "Compound flood observed at Pier: return period 23 years"


def test_a_bulletin_of_sites_gives_their_reference_period_and_claims_no_measurement():
    text = page(bulletin(None, stations=[station(reference="1950-1979")], alerts=[alert()]))
    assert "Reference period at Pier 1950–1979" in text
    assert "1991" not in text and "measured" not in text


def test_a_chance_without_skill_is_not_stressed():
    figures = [
        Figure(
            key="p",
            value=0.2,
            unit="1",
            **stated("flood.odds", month=1, observed=True, skill=skill),
        )
        for skill in (None, 0.3)
    ]
    issue = bulletin(None, stations=[station(figures=figures)])
    section = compose(issue, Material(), AgencyConfig()).sections[0]
    cells = [(row[1].text, row[1].strong) for row in section.blocks[-1].rows]
    assert cells == [("(20%)", False), ("20%", True)]
