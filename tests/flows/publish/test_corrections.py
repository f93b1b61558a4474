"""A correction leaves one consistent account, and what was issued does not drift."""

import json
from xml.etree import ElementTree

import pytest
import shapely

from tests.support.lives import LAYOUTS, Life, editions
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
def life(december, tmp_path):
    return december.copy(tmp_path / "life")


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
        assert "east: drought fell from 100% to 0%." in page
        assert "east: the D3 drought alert is withdrawn." in page
        assert "on data that have since been corrected" in page and "Revision 1" in page
        west = client.get("/bulletins/2022-11?region=west").text
        assert "No share in drought and no alert has changed here." in west


def test_an_alerts_state_is_the_change_since_last_month_whatever_its_last_message(life):
    life.correct_rain("2022-12", times=0.5)
    actions = {alert.place_id: alert.action for alert in life.update().alerts}
    revised = life.folder.bulletin()
    assert (revised["revision"], actions["east"]) == (2, "updated")
    assert east(revised)["action"] == "escalated"
    assert "Continuing" not in revised["summary"]["raised"]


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
        assert "5-year compound flood alert is withdrawn" in client.get("/bulletins/2022-03").text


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
            client.get(f"/bulletins/{month}?region=east").text,
        )

    with client_of(life.folder.config) as client:
        before = seen(client, "2022-11")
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
