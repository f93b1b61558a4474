from datetime import date

import pyogrio
import pytest
import shapely

from db.places import NewPlace, set_places
from service.cli.exporting import Order, export
from tests.support.serving import client_of
from tests.support.stores import Store


def test_a_station_has_its_models_and_alert_level(get):
    station = get("/v1/stations/quay")
    assert (station["name"], station["alert_level"]) == ("Quay & <weir>", 1)
    assert station["models"]["flood"]["profile"] == {"events": 36}
    assert station["models"]["flood"]["fields"]["sea"]["units"] == "m"
    [feature] = get("/v1/stations", format="geojson")["features"]
    assert feature["geometry"]["coordinates"] == [12.5, 52.5]


def test_days_are_filtered_ordered_and_paged(api, get):
    page = get("/v1/stations/quay/flood/days", to="2023-12-10", order="desc", limit=2, fields="sea")
    assert page["total"] == 10
    assert page["items"] == [
        {"day": "2023-12-10", "values": {"sea": 1.0}},
        {"day": "2023-12-09", "values": {"sea": 0.9}},
    ]
    table = api.get("/v1/stations/quay/flood/days?format=csv&limit=1").text
    assert table.splitlines() == ["day,sea,rain,simulated", "2023-12-01,0.1,,true"]


@pytest.mark.parametrize(
    ("issued", "seas"),
    [
        ("latest", [5.1, 5.2]),
        ("all", [4.1, 4.2, 5.1, 5.2]),
        ("2024-01-04T13:00:00+01:00", [4.1, 4.2]),
    ],
)
def test_forecasts_by_time_of_issue(get, issued, seas):
    items = get("/v1/stations/quay/flood/forecasts", issued=issued)["items"]
    assert [item["values"]["sea"] for item in items] == seas


def test_an_events_values_do_not_overwrite_its_dates_in_a_table(api):
    assert api.get("/v1/stations/quay/flood/events?format=csv").text.splitlines() == [
        "start,peak,end,ongoing,summary,value_peak,simulated",
        "2023-12-29,2023-12-29,2023-12-31,false,'-2 at worst,2.5,true",
    ]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, ["surge", "eased", "over"]),
        ({"active": False}, ["over"]),
        ({"hazard": "drought", "active": True}, ["eased"]),
        ({"place": "quay"}, ["surge"]),
        ({"level": 2}, ["eased", "over"]),
        ({"level": 3}, ["over"]),  # "eased" was at 4, but is in force at 2
        ({"from": "2023-04-30", "to": "2023-08"}, ["over"]),
        ({"from": "2023-05", "to": "2023-12-28"}, ["eased"]),
        ({"from": "2030-01"}, ["surge", "eased"]),
        ({"bbox": "10,50,10.2,50.2"}, ["over"]),
        ({"limit": 1, "offset": 1}, ["eased"]),
    ],
)
def test_alert_filters(get, query, expected):
    assert [alert["id"] for alert in get("/v1/alerts", **query)["items"]] == expected


def test_an_alert_is_its_newest_message(get):
    messages = get("/v1/alerts/over/messages")["items"]
    assert [message["level"] for message in messages] == [1, 3, 1]
    assert get("/v1/alerts/over") == messages[-1]


def test_a_monitor_with_no_drought_source_answers_every_route(tmp_path):
    store, month = Store(tmp_path), date(2023, 1, 1)
    with store.database.transaction() as connection:
        set_places(connection, "station", [NewPlace("quay", "Quay", shapely.Point(1, 2))])
    store.start(month)
    store.publish([month])
    client = client_of(store.config())
    assert client.get("/v1").json()["bbox"] == [1, 2, 1, 2]
    assert client.get("/v1/layers").json()["layers"] == []
    for path in ("sites", "sites?level=D1", "regions?format=csv", "tiles/0/0/0.mvt", "tiles.json"):
        assert client.get(f"/v1/{path}").status_code == 200, path
    assert client.get("/v1/point?latitude=2&longitude=1").status_code == 404
    assert client.get("/ogc/collections/stations/position?coords=POINT(1 2)").status_code == 404
    collections = client.get("/ogc/collections").json()["collections"]
    assert [collection["id"] for collection in collections] == ["stations", "alerts"]
    assert client.get("/ogc/collections/cells/items").json()["features"] == []
    [package] = export(store.config(), None, Order())
    assert pyogrio.read_info(package, layer="stations")["features"] == 1
