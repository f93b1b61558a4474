"""A correction leaves one consistent account, and what was issued does not drift."""

import json
from xml.etree import ElementTree

import pytest
import shapely

from dryline.core.language import speaking
from dryline.core.sentences import facts_of, texts
from dryline.monitor.delivery.messages import alert_message
from flows import jobs
from tests.support.lives import LAYOUTS, Life, editions
from tests.support.monitors import write_tiny
from tests.support.pages import pdf_pages
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def december(tmp_path_factory, calibrations):
    """The east went from D2 in October 2022 to D3 and D4, and each month was announced."""
    life = Life(tmp_path_factory.mktemp("december"), calibrations, "2022-09")
    for _ in range(3):
        life.next_month()
    life.update()
    return life


@pytest.fixture
def life(december, tmp_path, monkeypatch):
    life = december.copy(tmp_path / "life")
    # By the real clock, the service would show every alert as lapsed.
    monkeypatch.setattr("db.queries.alerts._now", lambda: life.now)
    return life


def east(bulletin):
    [alert] = [alert for alert in bulletin["alerts"] if alert["place_id"] == "east"]
    return alert


def cap(client, alert):
    root = ElementTree.fromstring(client.get(f"/alerts/{alert.message_id}.xml").content)
    return {element.tag.rpartition("}")[2]: element.text for element in root.iter()}


def test_a_drought_that_is_corrected_away_is_withdrawn_and_not_called_over(life):
    issued = editions(life.folder)
    life.correct_rain("2022-10", "2022-12", plus=70, cells=slice(1, 3))
    [message] = life.update().alerts
    assert (message.place_id, message.action, message.reason) == ("east", "cancelled", "corrected")
    november = life.folder.bulletin("2022-11")
    assert (east(november)["active"], east(november)["announced"]) == (False, "D3")
    assert "Withdrawn: drought in east (D3)" in november["summary"]["raised"]
    assert issued.items() < editions(life.folder).items()

    with client_of(life.folder.config) as client:
        assert cap(client, message)["msgType"] == "Cancel"
        page = client.get("/bulletins/2022-11?region=east").text
        assert page.index("What changed") < page.index("How bad")
        assert "east: drought covers 0%, not 100% as stated before." in page
        assert "east: the alert for drought (D3) is withdrawn." in page
        assert "on data that have since been corrected" in page and "Revision 1" in page
        west = client.get("/bulletins/2022-11?region=west").text
        assert "No share in drought and no alert has changed here." in west


def test_an_alerts_state_is_the_change_since_last_month_whatever_its_last_message(life):
    life.correct_rain("2022-12", times=0.5)
    actions = {alert.place_id: alert.action for alert in life.update().alerts}
    revised = life.folder.bulletin()
    assert (revised["revision"], actions["east"]) == (2, "escalated")
    assert east(revised)["action"] == "escalated"
    assert "Continuing" not in revised["summary"]["raised"]


def test_bulletin_feed_cap_mail_and_page_agree_on_a_level_that_was_corrected_down(life):
    life.correct_rain("2022-10", "2022-12", plus=15, cells=slice(1, 3))
    [message] = [alert for alert in life.update().alerts if alert.place_id == "east"]
    entry = east(life.folder.bulletin())
    assert (message.announced, entry["announced"]) == ("D4", "D4")
    assert (message.action, message.level_name) == (entry["action"], entry["level_name"])
    assert (message.level_name, message.action) == ("D1", "updated")
    mail = alert_message(life.folder.config, message, bytes)
    with client_of(life.folder.config) as client:
        told, feed = cap(client, message), client.get("/alerts.atom").text
        page = client.get(f"/alerts/{message.message_id}").text
    assert told["msgType"] == "Update" and '<category term="correction"' in feed
    for text in (mail.subject, told["headline"]):
        assert text.startswith("Correction")
    for text in (mail.text, told["description"], feed, page):
        assert "the level “D4” was announced on data that have since been corrected" in text


def test_the_page_of_a_superseded_message_says_first_what_stands(life):
    first_issue = east(life.folder.bulletin("2022-11"))
    life.correct_rain("2022-10", "2022-12", plus=15, cells=slice(1, 3))
    life.update()
    revised, newest = east(life.folder.bulletin("2022-11")), east(life.folder.bulletin())
    assert revised["level"] < first_issue["level"]
    with client_of(life.folder.config) as client:
        link = f"alerts/{revised['message_id']}?month=2022-11"
        assert link in client.get("/bulletins/2022-11").text
        for address in (link, f"alerts/{first_issue['message_id']}"):
            page = client.get(f"/{address}").text.partition("<main")[2]
            parts = ["As it stands now: In force", newest["headline"], "have been corrected"]
            parts += [f"<h2>{revised['headline']}", "before the correction"]
            places = [page.index(part) for part in parts]
            assert places == sorted(places)


def test_correcting_only_the_last_month_ends_an_alert_that_was_true_until_then(life):
    life.folder.edit("[compute]", "[alerts]\nmonths_to_end = 1\n[compute]")
    life.correct_rain("2022-12", plus=400, cells=slice(1, 3))
    [message] = [alert for alert in life.update().alerts if alert.place_id == "east"]
    entry = east(life.folder.bulletin())
    assert (message.action, str(message.end), message.corrected) == ("ended", "2022-11-30", True)
    assert (entry["action"], entry["level_name"]) == ("ended", message.level_name)
    assert east(life.folder.bulletin("2022-11"))["active"]
    difference = "east: the alert for drought (D4) had already ended."
    assert difference in [one["text"] for one in life.folder.bulletin()["changes"]["differences"]]
    with client_of(life.folder.config) as client:
        assert cap(client, message)["msgType"] == "Update"


def test_a_retraction_is_called_one(life):
    name = life.correct_rain("2022-12", times=0.5)
    life.update()
    with life.folder.open(life.now) as monitor:
        jobs.retract(monitor, life.folder.path / name)
    life.update()
    reasons = life.folder.bulletin()["changes"]["reasons"]
    assert reasons == ["Data from grid for December 2022 were taken back."]


def test_an_alert_whose_data_are_taken_back_gets_no_all_clear(tmp_path, calibrations):
    life = Life(tmp_path, calibrations, "2022-09")
    life.next_month()
    life.update()
    with life.folder.open(life.now) as monitor:
        jobs.retract(monitor, life.folder.path / "grid/003.nc")
    [message] = [alert for alert in life.update().alerts if alert.place_id == "east"]
    with client_of(life.folder.config) as client:
        told = cap(client, message)
    assert (told["msgType"], told["responseType"]) == ("Cancel", "Monitor")
    assert "not an all-clear" in told["description"]


def test_under_other_rules_a_month_follows_from_the_bulletin_before_it(tmp_path, calibrations):
    life = Life(tmp_path, calibrations, "2022-11", extra='[alerts]\nlowest_category = "D4"\n')
    assert not [a for a in life.folder.bulletin()["alerts"] if a["place_id"] == "east"]
    life.folder.edit('"D4"', '"D1"')
    life.next_month()
    message = [alert for alert in life.update().alerts if alert.place_id == "east"][-1]
    assert (message.action, east(life.folder.bulletin())["action"]) == ("raised", "raised")


def test_the_next_bulletin_says_that_the_reference_has_changed(tmp_path):
    folder = write_tiny(tmp_path)
    folder.calibrate()
    folder.update("2022-09")
    folder.edit("2001-2020", "2002-2021")
    folder.calibrate(activate=True)
    folder.update("2022-11")
    [note] = [note for note in folder.bulletin("2022-10")["notes"] if note["kind"] == "method"]
    assert "The reference period is 2002–2021, not 2001–2020." in note["text"]
    assert "method" not in [note["kind"] for note in folder.bulletin("2022-11")["notes"]]
    with client_of(folder.config) as client:
        page = client.get("/bulletins/2022-10").text
    assert page.index("A new calibration is in force") < page.index("How bad")


@pytest.mark.parametrize(
    ("language", "hazard", "level", "unwanted"),
    [("en", "low_flow", "low", "(low)"), ("es", "compound_flood", "5-year", "year")],
)
def test_a_level_is_named_once_and_in_the_readers_language(life, language, hazard, level, unwanted):
    life.folder.edit("reference =", 'languages = ["en", "es"]\nreference =')
    facts = facts_of("change.alert", place="Weir", hazard=hazard, before=level, after=None)
    with speaking(life.folder.config.reader(language)):
        text = texts(facts)["text"]
    assert unwanted not in text and "low low" not in text


def test_a_value_that_rounds_the_same_is_not_set_against_itself():
    facts = facts_of("change.supply", place="Lake", unit="hm3", before=20.61, after=20.62)
    assert texts(facts)["text"].count("20.6 hm³") == 1


def test_a_revision_reaches_a_change_over_twelve_months(life, tmp_path):
    life.correct_rain("2021-03", plus=40)
    life.update()
    revised, fresh = (
        life.folder.bulletin("2022-03"),
        life.fresh(tmp_path / "fresh").bulletin("2022-03"),
    )
    before = life.folder.bulletin("2022-03", 1)["area"]["dsci_change_12"]
    assert revised["area"]["dsci_change_12"] == fresh["area"]["dsci_change_12"] != before
    assert "change in DSCI over 12 months" in revised["changes"]["differences"][0]["text"]
    # December 2022 is among the ten worst months, so its new rank is worth a revision.
    assert {d["facts"]["name"] for d in life.folder.bulletin()["changes"]["differences"]} == {
        "rank"
    }


def test_a_withdrawn_flood_is_marked_in_its_own_month_only_and_is_in_the_feed(life):
    life.correct_days("2022-03-14", 7, values=(1.0, 0.0))
    [message] = life.update().alerts
    [alert] = life.folder.bulletin("2022-03")["alerts"]
    assert (alert["id"], alert["action"]) == (message.id, "cancelled")
    life.correct_rain("2022-12", times=0.5)
    life.update()
    assert message.id not in {alert["id"] for alert in life.folder.bulletin()["alerts"]}
    with client_of(life.folder.config) as client:
        assert f"{message.message_id}.xml" in client.get("/alerts.atom").text
        assert "compound flood (5-year) is withdrawn" in client.get("/bulletins/2022-03").text


def test_the_pdf_of_a_replaced_revision_says_so(life):
    def first_page(client):
        pdf = client.get("/bulletins/2022-12.pdf?revision=1").content
        return pdf_pages(pdf)[0]

    with client_of(life.folder.config) as client:
        stored = client.get("/v1/bulletins/2022-12/revisions/1").content
        assert "replaced" not in first_page(client)
        life.correct_rain("2022-12", times=0.5)
        life.update()
        assert "Revision 2 has replaced this one." in first_page(client)
        assert client.get("/v1/bulletins/2022-12/revisions/1").content == stored


def test_an_edition_keeps_its_outlines(life):
    def seen(client, month):
        features = client.get(f"/v1/regions?month={month}&format=geojson").json()["features"]
        return (
            {
                f["properties"]["id"]: shapely.from_geojson(json.dumps(f["geometry"]))
                for f in features
            },
            client.get(f"/v1/tiles/6/28/24.mvt?month={month}").content,
            client.get(f"/v1/regions/east?month={month}").status_code,
            client.get(f"/v1/regions?month={month}&bbox=-18.7,39.1,-18.6,39.2").json()["total"],
            # Its links to other months follow the regions that those have.
            client.get(f"/bulletins/{month}?region=east").text.rpartition("</nav>")[2],
        )

    with client_of(life.folder.config) as client:
        before = seen(client, "2022-11")
    assert "How bad" in before[4]
    assert b"east" in before[1] and before[2:4] == (200, 2)
    life.set_regions(LAYOUTS[2])
    life.update()
    life.set_regions({"west": LAYOUTS[0]["west"], "new": LAYOUTS[2]["east"]})
    [closed] = [alert for alert in life.update().alerts if alert.place_id == "east"]
    life.correct_rain("2022-12", times=0.5)
    life.update()
    with client_of(life.folder.config) as client:
        assert seen(client, "2022-11") == before
        outlines, tile, status, *_ = seen(client, "2022-12")
        assert (set(outlines), b"east" in tile, status) == ({"all", "west", "new"}, False, 404)
        told = cap(client, closed)
    assert told["responseType"] != "AllClear" and "no longer monitored" in told["description"]
