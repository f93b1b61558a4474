from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest
import shapely
from lxml import etree
from shapely.affinity import translate

from dryline.cap.area import MOST_POINTS
from dryline.cap.feed import atom_feed
from dryline.cap.message import cap_message
from dryline.monitor.config.agency import AgencyConfig
from dryline.readers import read_regions
from tests.support.cap import checked
from tests.support.pages import NOW, alert, forecast_alert

AGENCY = AgencyConfig(name="A & B", public_url="https://water.example.org/dry/")
BASIN = shapely.box(-54, -31, -50, -28)
NAMES = ["<script>", "=1+1", "Rhône & Saône", ']]> "quoted"']


def write(message, earlier=(), shape=BASIN, agency=AGENCY):
    return cap_message(message, earlier, shape, agency=agency, monitor="Río, <Sur>")


def life(*steps):
    """The checked messages of one alert, a month apart."""
    chain, sent = [], []
    for number, step in enumerate(steps, start=1):
        message = alert(number, sent=NOW + timedelta(days=30 * number), **step)
        sent.append(checked(write(message, chain), sent))
        chain.append(message)
    return sent


def test_an_alert_is_updated_and_ended_with_references_to_what_receivers_still_hold():
    sent = life({}, {"action": "escalated"}, {}, {}, {"action": "ended", "active": False})
    assert [message["msgType"] for message in sent] == ["Alert"] + ["Update"] * 4
    assert sent[1].references == [sent[0].reference]
    assert sent[4].references == [sent[2].reference, sent[3].reference]
    assert (sent[3]["responseType"], sent[4]["responseType"]) == ("Monitor", "AllClear")
    assert sent[4]["urgency"] == "Past"


def test_a_withdrawn_alert_is_cancelled_and_starts_afresh_if_raised_again():
    first, cancel, again = life({}, {"action": "cancelled", "active": False}, {"action": "raised"})
    assert (cancel["msgType"], cancel.references) == ("Cancel", [first.reference])
    assert again["msgType"] == "Alert"


def test_an_update_refers_to_the_last_message_even_if_that_has_expired():
    first = alert(sent=NOW - timedelta(days=400), start=date(2020, 1, 1))
    earlier = checked(write(first))
    assert checked(write(alert(2), [first]), [earlier]).references == [earlier.reference]


def test_simulated_data_is_an_exercise():
    real, made_up = (checked(write(alert(simulated=flag))) for flag in (False, True))
    assert (real["status"], made_up["status"]) == ("Actual", "Exercise")
    assert made_up["headline"].startswith("Exercise")
    assert made_up["description"].startswith("Simulated data")


@pytest.mark.parametrize(("chance", "certainty"), [(0.51, "Likely"), (0.5, "Possible")])
def test_a_forecast_is_never_observed(chance, certainty):
    message = checked(write(forecast_alert(probability=chance), shape=shapely.Point(4.1, 52)))
    assert (message["certainty"], message["urgency"]) == (certainty, "Future")
    assert message["headline"] == "Forecast: High water at Pier"
    assert message["expires"] == "2023-01-08T00:00:00-00:00"
    assert message["circle"] == "52.0000,4.1000 1"
    assert checked(write(alert()))["certainty"] == "Observed"


def test_a_forecast_that_expires_before_its_first_day_still_names_that_day():
    message = write(forecast_alert(start=date(2023, 1, 12)))
    assert checked(message)["onset"] is None
    assert b"<value>2023-01-12</value>" in message


def test_times_are_written_in_utc_without_fractions():
    sent = datetime.fromisoformat("2023-01-06T01:30:00.25+02:00")
    assert checked(write(alert(sent=sent)))["sent"] == "2023-01-05T23:30:00-00:00"


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(name):
    odd = alert(place_name=name, headline=f"Drought in {name}", id=f"drought {name},x")
    message = checked(write(odd, agency=AgencyConfig()))
    assert message["areaDesc"] == name
    assert message["senderName"] == "Río, <Sur>"
    feed = atom_feed([odd], agency=AGENCY, monitor=name, simulated=False, address="", checked=NOW)
    titles = [title.text for title in etree.fromstring(feed).iter("{*}title")]
    assert titles == [f"{name}: alerts", f"Observed: Drought in {name}"]


def test_control_characters_and_long_names_leave_a_message_valid():
    message = checked(write(alert(place_name="a\x00b\x1b", headline="long " * 100)))
    assert message["areaDesc"] == "a\ufffdb\ufffd"


def test_a_polygon_has_latitude_first():
    pairs = checked(write(alert()))["polygon"].split()
    assert set(pairs) == {f"{y}.0000,{x}.0000" for y in (-31, -28) for x in (-54, -50)}


def ragged(seed):
    angles = np.linspace(0, 2 * np.pi, 800, endpoint=False)
    radius = 2 + np.random.default_rng(seed).normal(0, 0.05, angles.size) + 0.6 * np.sin(5 * angles)
    return shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * radius[:, None])


@pytest.mark.parametrize(
    "shape",
    [
        ragged(0),
        BASIN.difference(shapely.box(-53, -30, -52, -29)),
        shapely.MultiPoint(np.random.default_rng(0).random((80, 2)) * 5).buffer(0.02),
        shapely.union(shapely.box(177, -19, 180, -16), shapely.Point(-179.5, -17).buffer(0.5, 64)),
        shapely.Point(10, 88).buffer(2, 100),
        shapely.box(5, 5, 5.00002, 5.00002),
    ],
    ids=["ragged", "hole", "islands", "date line", "pole", "tiny"],
)
def test_polygons_are_short_and_leave_nobody_out(shape):
    message = checked(write(alert(), shape=shape))
    assert sum(map(len, message.rings)) <= MOST_POINTS
    assert message.area.covers(shape)
    near = shapely.union_all([translate(shape.buffer(1), turn) for turn in (-360, 0, 360)])
    assert near.covers(message.area)


def test_a_cell_beyond_the_date_line_is_brought_back():
    area = checked(write(alert(), shape=shapely.box(179, 0, 181, 1))).area
    assert area.equals(shapely.union(shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1)))


def test_a_real_state_grows_by_little(reference_data):
    [state] = read_regions(
        reference_data / "regions/br_pr.json", id_field="SIGLA", name_field="Estado"
    )
    area = checked(write(alert(), shape=state.geometry)).area
    assert area.covers(state.geometry)
    assert area.area < 1.1 * state.geometry.area


def test_the_feed_has_what_atom_requires_and_ids_that_outlive_a_move():
    def feed(address, messages):
        options = {"monitor": "Basin", "simulated": True, "checked": NOW - timedelta(days=1)}
        return etree.fromstring(atom_feed(messages, agency=AGENCY, address=address, **options))

    here, moved = (feed(address, [alert(2), alert(1)]) for address in ("http://a", "https://b"))
    ids = [[node.text for node in root.iter("{*}id")] for root in (here, moved)]
    assert ids[0] == ids[1] and len(set(ids[0])) == 3
    assert here.tag == "{http://www.w3.org/2005/Atom}feed"
    assert here.findtext("{*}author/{*}name") == "A & B"
    assert here.findtext("{*}updated") == "2023-01-06T09:30:00Z"
    assert "exercise" in here.findtext("{*}title")
    assert dict(here.find("{*}entry/{*}link").attrib) == {
        "rel": "alternate",
        "type": "application/cap+xml",
        "href": "http://a/alerts/drought.observed.north.2022-10.2.xml",
    }
    assert feed("http://a", []).findtext("{*}updated") == "2023-01-05T09:30:00Z"


def test_the_onset_is_the_sites_own_midnight():
    message = alert(start=NOW.date() - timedelta(days=1))
    zone = timezone(timedelta(hours=-5))
    sent = checked(cap_message(message, (), BASIN, agency=AGENCY, monitor="Sur", zone=zone))
    assert sent["onset"] == f"{message.start}T05:00:00-00:00"
