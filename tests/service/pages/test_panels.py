"""The map's layers and panels, as the service makes them from each product's hints."""

import base64
import re

import pytest

from tests.support.monitors import write_tiny
from tests.support.pages import visible_text
from tests.support.serving import client_of
from tests.support.supply import write_supply

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    folder = write_supply(tmp_path_factory.mktemp("water"))
    folder.calibrate()
    folder.update("2022-08")
    with client_of(folder.config) as client:
        yield client


@pytest.fixture(scope="module")
def rain(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("rain"), extra="[combined]\n")
    folder.edit('reference = "', 'languages = ["pt", "en"]\nreference = "')
    folder.calibrate()
    folder.update("2022-11")
    with client_of(folder.config) as client:
        yield client


def panel(client, **query):
    return client.get("/map/panel", params=query).raise_for_status().text


def words(page):
    return " ".join(visible_text(page)[0].split())


def test_a_reservoirs_panel_has_its_months_reading_and_year(water):
    page = panel(water, place="site:water:Upper/<b>", month="2022-07")
    assert "Reservoir · July 2022 Upper/<b>" in words(page) and "Upper/<b>" not in page
    assert "was 24 hm³, or 24% of capacity. That is low" in words(page)
    [chart] = re.findall(r"svg\+xml;base64,([^\"]+)", page)
    assert base64.b64decode(chart).count(b"<circle") == 12
    assert '"name": "storage_percent"' in page


def test_a_river_is_not_said_to_lack_a_reservoirs_figures(water):
    page = panel(water, place="site:water:Weir", layer="storage_percent")
    assert "River gauge" in words(page) and "Storage" not in words(page)
    assert '"name": "flow_index"' in page


def test_a_plans_stage_is_in_its_places_panel_the_overview_and_now(water):
    assert "No pools & cars." in words(panel(water, place="site:water:City"))
    assert "No pools" not in panel(water, place="site:water:Weir")
    for page in panel(water), water.get("/now").text:
        assert "“Ration <i>” is in force for City." in words(page)


def test_every_supply_site_is_marked_with_its_name_and_that_months_class(water):
    offer = water.get("/map/layers?month=2022-06").json()
    entries = water.get("/v1/supply?month=2022-06").json()["items"]
    [marked] = offer["marked"]
    placed = {entry["name"]: entry["rank"] for entry in entries if entry["latitude"] is not None}
    assert placed and {gauge["name"]: gauge["value"] for gauge in marked["gauges"]} == placed
    keys = [layer["key"] for layer in offer["layers"]]
    assert keys[:2] == ["supply_class", "stage"]
    assert "storage_percent" in keys and not {"storage", "flow"} & set(keys)


def test_a_cells_key_figures_are_the_apis_with_the_maps_own_field_first(rain):
    [cell] = rain.get("/v1/sites?limit=1").json()["items"]
    text = words(panel(rain, place=f"site:{cell['id']}", layer="spi_6", language="en"))
    key_figures = text.partition("Rain over the last")[0].replace("−", "-")
    names = "spi_6", "jdi", "agricultural_drought_skill", "combined"
    shown = [f"{cell['values'][name]:.2f}" for name in names]
    assert re.findall(r"-?\d\.\d\d\b(?!°| mm)", key_figures) == shown
    assert "Combined status: all figures" in text


def test_a_panel_is_in_the_monitors_language_unless_another_is_asked_for(rain):
    assert "Região · novembro de 2022" in words(panel(rain, place="region:east"))
    english = panel(rain, place="region:east", language="en")
    assert "Region · November 2022" in words(english) and "How bad" in english
    assert 'href="bulletins/2022-11?region=east&amp;language=en"' in english


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ({"place": "region:nowhere"}, 404),
        ({"place": "station:east"}, 404),
        ({"place": "east"}, 400),
        ({"place": "site:a\0"}, 400),
        ({"place": "region:east", "month": "1900-01"}, 404),
        ({"place": "region:all", "layer": "unknown"}, 200),
    ],
)
def test_what_is_not_there_is_said_so(rain, query, status):
    assert rain.get("/map/panel", params=query).status_code == status
