import csv
import io
from urllib.parse import quote

import pytest
import shapely

from tests.support.serving import client_of
from tests.support.stores import CATEGORIES, CELLS, NAMES, ODD_GAUGE, jdi, recalibrate, write_known


def ids(page):
    return [item["id"] for item in page["items"]]


def test_a_history_has_the_published_months_and_their_newest_values(get):
    history = get(f"/v1/sites/{CELLS[3]}/history")
    assert [item["month"] for item in history["items"]] == [f"2023-{n:02}" for n in range(1, 13)]
    expected = [jdi(month, 3) for month in range(1, 12)] + [-2.62]
    assert [item["values"]["jdi"] for item in history["items"]] == expected
    assert [item["preliminary"] for item in history["items"]] == [False] * 11 + [True]


def test_fields_are_flat_over_products_and_absent_where_not_computed(get):
    november, december = get(f"/v1/sites/{CELLS[0]}/history", **{"from": "2023-11"})["items"]
    assert november["values"] == {"jdi": -0.11, "category": "none"}
    assert december["values"] == {
        "jdi": -1.12,
        "category": "none",
        "p_d2_in_1": 0.25,
        "outlook_jdi": 0.25,
    }


def test_missing_is_null_with_a_reason_and_never_no_drought(get):
    cells = get("/v1/sites", kind="cell", fields="category")["items"]
    assert [cell["values"]["category"] for cell in cells] == CATEGORIES
    assert [cell["flags"] for cell in cells] == [{}] * 5 + [{"category": ["gap"]}]


def test_an_earlier_revision_stays_as_issued(get):
    assert get(f"/v1/sites/{CELLS[0]}", month="2023-12", revision=1)["values"]["jdi"] == -0.12
    assert get(f"/v1/sites/{CELLS[0]}")["values"]["jdi"] == -1.12


def test_a_recalibration_changes_histories_but_not_issued_months(tmp_path):
    store = write_known(tmp_path)
    recalibrate(store)
    client = client_of(store.config())
    history = client.get(f"/v1/sites/{CELLS[0]}/history?limit=1").json()
    assert (history["calibration"], history["items"][0]["values"]["jdi"]) == ("second", 0.99)
    issued = client.get(f"/v1/sites/{CELLS[0]}?month=2023-01").json()
    assert (issued["calibration"], issued["values"]["jdi"]) == ("first", -0.01)


def test_any_gauge_id_works_in_a_path_and_in_the_next_link(get):
    first = get(f"/v1/sites/{quote(ODD_GAUGE, safe='')}/history", limit=4, order="desc")
    second = get(first["next"])
    assert first["place"]["id"] == second["place"]["id"] == ODD_GAUGE
    assert [item["month"] for item in second["items"]] == ["2023-08", "2023-07"]
    assert (second["total"], second["next"]) == (6, None)
    assert second["items"][0]["flags"] == {"jdi": ["arid", "at_bound"]}


@pytest.mark.parametrize(
    ("point", "expected"),
    [
        ({"latitude": 51.99, "longitude": 11.01}, CELLS[4]),
        ({"latitude": 51, "longitude": 14.7}, ODD_GAUGE),  # 49.0 km from it
        ({"latitude": 51, "longitude": 14.73}, None),  # 51.1 km
        ({"latitude": 51, "longitude": 14, "source": "grid"}, None),
    ],
)
def test_a_point_finds_its_cell_or_a_near_gauge(api, point, expected):
    assert api.get("/v1/point", params=point).json().get("id") == expected
    assert api.get("/v1/point/history", params=point).json().get("place", {}).get("id") == expected


def test_sites_are_filtered_by_box_and_level_and_paged(get):
    assert ids(get("/v1/sites", bbox="11.2,51.2,12.2,51.3")) == CELLS[4:]
    assert ids(get("/v1/sites", bbox="13.5,-90,-170,90")) == [ODD_GAUGE]  # over the date line
    severe = get("/v1/sites", level="D2", limit=3)
    assert (ids(severe), severe["total"]) == ([*CELLS[3:5], ODD_GAUGE], 4)
    assert ids(get(severe["next"])) == ["gauges:nowhere"]
    assert get("/v1/sites", offset=100) | {"fields": 0} == get("/v1/sites") | {
        "fields": 0,
        "items": [],
    }


def test_a_box_meets_a_region_by_its_outline(get):
    assert ids(get("/v1/regions", bbox="10.8,51.5,10.9,51.9")) == ["all"]  # off the triangle
    assert ids(get("/v1/regions", bbox="11.5,51,11.5,51")) == ["all"]  # in the hole
    assert ids(get("/v1/regions", bbox="10.1,50.1,11.1,50.1")) == ["all", "west", "middle"]


def test_a_regions_statistics_and_droughts_over_time(get):
    spring = get(
        "/v1/regions/middle/history", fields="dsci", to="2023-04", **{"from": "2023-03-15"}
    )
    assert [item["values"] for item in spring["items"]] == [{"dsci": 32}, {"dsci": 42}]
    lasting = get("/v1/regions/middle/events", to="2023-08", **{"from": "2023-04"})
    assert [event["start"] for event in lasting["items"]] == ["2023-02-01"]
    assert get("/v1/regions/middle/events", **{"from": "2023-05"})["total"] == 1
    assert get("/v1/regions/west/events")["items"] == []


def test_names_stay_text_in_every_format(api, get):
    expected = ["Known basin", *NAMES.values()]
    assert [item["name"] for item in get("/v1/regions")["items"]] == expected
    features = get("/v1/regions", format="geojson")["features"]
    assert [feature["properties"]["name"] for feature in features] == expected
    assert all(shapely.geometry.shape(f["geometry"]).exterior.is_ccw for f in features[:3])
    reply = api.get("/v1/regions?format=csv")
    rows = list(csv.DictReader(io.StringIO(reply.text)))
    assert [row["name"] for row in rows] == ["Known basin", "<script>", "'=1+1", "Rhône & Saône"]
    assert (rows[0]["jdi"], rows[0]["simulated"]) == ("-1.2", "true")
    assert reply.headers["x-content-type-options"] == "nosniff"


@pytest.mark.parametrize(
    "path",
    ["sites", "alerts", "alerts/eased/messages", "regions/middle/history", "regions/middle/events"],
)
def test_no_csv_cell_starts_a_formula(api, path):
    cells = [
        cell
        for row in csv.reader(io.StringIO(api.get(f"/v1/{path}?format=csv").text))
        for cell in row
    ]
    guarded = [cell for cell in cells if cell.startswith("'")]
    assert guarded
    for cell in cells:
        if cell.startswith(tuple("=+-@")):
            float(cell)


def test_a_csv_page_says_that_there_is_more(api):
    reply = api.get("/v1/sites?format=csv&limit=6&fields=jdi")
    assert reply.text.splitlines()[-1].endswith(",2023-12,,jdi:gap,true")
    assert reply.headers["x-total-count"] == "8"
    assert len(api.get(reply.links["next"]["url"]).text.splitlines()) == 3


@pytest.mark.parametrize("kind", ["text/csv", "application/geo+json"])
def test_the_accept_header_chooses_unless_format_does(api, kind):
    def served(path):
        return api.get(path, headers={"Accept": f"{kind}, */*"}).headers["content-type"]

    assert served("/v1/stations").startswith(kind)
    assert served("/v1/stations?format=json") == "application/json"


def test_layers_name_the_months_and_who_has_each_field(get):
    offer = get("/v1/layers")
    assert (offer["months"][0], offer["months"][-1], offer["revision"]) == ("2023-01", "2023-12", 2)
    assert [tuple(source.values()) for source in offer["sources"]] == [
        ("grid", "cell", 6),
        ("gauges", "gauge", 2),
    ]
    assert {layer["name"]: (layer["sources"], layer["regions"]) for layer in offer["layers"]} == {
        "jdi": (["grid", "gauges"], True),
        "category": (["grid", "gauges"], False),
        "p_d2_in_1": (["grid"], False),
        "outlook_jdi": (["grid"], False),
        "dsci": ([], True),
    }
