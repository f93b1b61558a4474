import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import shapely
from PIL import Image

from dryline.core.categories import LABELS
from dryline.core.wording import percent
from dryline.monitor.bulletin.pictures.scales import CATEGORY, INDEX
from service.api.keys import add_key
from tests.support import monitors
from tests.support.pages import pdf_pages, publish_everything
from tests.support.serving import client_of, served

PHONE = (360, 720)


def signed(value):
    return f"{value:.2f}".replace("-", "−")


def colour_beside_middle(seen):
    """Off the middle, where a cell's label and the ring around a chosen one are."""
    picture = Image.open(io.BytesIO(seen.page.locator("#map").screenshot())).convert("RGB")
    pixel = picture.getpixel((picture.width // 2 - 20, picture.height // 2 - 20))
    return f"#{bytes(pixel).hex().upper()}"


def test_the_map_works_by_keyboard_with_keys_on_and_names_stay_text(small_sqlite, tmp_path, visit):
    folder = small_sqlite.copy(tmp_path / "locked")
    folder.edit("[drought]", "[api]\nrequire_key = true\n[drought]")
    with client_of(small_sqlite.config) as client:
        cell = client.get("/v1/point?latitude=38.875&longitude=-19.875&month=2022-11").json()[
            "values"
        ]
    login = {"username": "reader", "password": add_key(folder.path, "reader")}
    with served(folder.path) as address:
        seen = visit(address, http_credentials=login).open("/#month=2022-11&view=9/38.875/-19.875")
        assert "Simulated data" in seen.text(".simulated")
        assert colour_beside_middle(seen) == CATEGORY.colour(LABELS.index(cell["category"]))

        seen.page.locator("#map canvas").press("Enter")
        seen.settled("38.875° N, 19.875° W")
        assert f"Joint Deficit Index {signed(cell['jdi'])}" in seen.text()
        seen.page.locator(".chart").press("ArrowLeft")
        assert seen.text(".readout").startswith("October 2022")

        assert set(monitors.ODD_NAMES.values()) < set(
            seen.page.locator("#place option").all_inner_texts()
        )
        seen.choose("Go to", monitors.ODD_NAMES["west"])
        assert seen.text("#panel h2") == monitors.ODD_NAMES["west"]
        seen.choose("Go to", "Sluice & <weir>")
        assert seen.page.locator("#panel .curve").count() == 3
        assert seen.page.locator("#panel .event").count() > 20

        seen.page.go_back()
        seen.settled(monitors.ODD_NAMES["west"])
        assert (seen.errors, seen.outside) == ([], [])


def test_regions_that_reach_a_pole_and_the_date_line_are_not_drawn_pale(tmp_path, visit):
    folder = monitors.write_tiny(tmp_path)
    shapes = {"north": shapely.box(-180, 39, 180, 90), "south": shapely.box(0, -90, 180, -60)}
    monitors.write_regions(tmp_path / "regions.geojson", shapes)
    folder.calibrate()
    folder.update()
    with served(folder.path) as address:
        seen = visit(address).open("/#view=9/39.125/-18.875")
        cell = seen.page.request.get(f"{address}/v1/point?latitude=39.125&longitude=-18.875").json()
        seen.choose("Layer", cell["fields"]["spi_1"]["long_name"])
        assert colour_beside_middle(seen) == INDEX.colour(cell["values"]["spi_1"])
        outside = shapely.from_geojson(seen.page.request.get(f"{address}/map/outside").text())
    assert outside.is_valid
    assert shapely.contains_xy(outside, [0, 0, 90, -90], [0, 60, -70, -70]).tolist() == [1, 0, 0, 1]


@pytest.mark.long
def test_brazil_by_mouse(brazil, visit):
    with client_of(brazil.config) as client:
        cell = client.get("/v1/point?latitude=-29.05&longitude=-53.7&month=2022-01").json()
    state = {r["id"]: r for r in brazil.bulletin("2022-01")["regions"]}["RS"]
    with served(brazil.path) as address:
        seen = visit(address).open(f"/#view=8/{cell['latitude']}/{cell['longitude']}")
        seen.choose("Year", "2022").choose("Month", "January")
        assert brazil.bulletin("2022-01")["summary"]["headline"] in seen.text()

        seen.choose("Layer", cell["fields"]["spi_1"]["long_name"])
        assert colour_beside_middle(seen) == INDEX.colour(cell["values"]["spi_1"])
        seen.click_middle()
        seen.settled("° S")
        assert seen.text(".chip-table").startswith(cell["values"]["category"])
        assert f"1 month {signed(cell['values']['spi_1'])}" in seen.text()
        assert seen.text(".readout") == f"January 2022: {signed(cell['values']['spi_1'])}"

        seen.choose("Layer", "Drought category").choose("Show", "Regions").click_middle()
        seen.settled("Rio Grande do Sul")
        seen.page.hover("#map canvas")
        assert seen.text(".tip") == f"Rio Grande do Sul: {state['dsci']:.0f}"
        assert state["cumulative"]["D2"] > 80
        assert f"{percent(state['cumulative']['D2'])} in severe drought or worse" in seen.text()
        assert f"Coverage Index {state['dsci']:.0f}" in seen.text()

        again = visit(address, PHONE).open(seen.page.url.removeprefix(address))
        assert again.text() == seen.text()
        assert again.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
        assert (seen.errors + again.errors, seen.outside + again.outside) == ([], [])


@pytest.mark.long
def test_every_product_shows_on_the_map_and_in_the_bulletin(tmp_path, visit):
    folder = publish_everything(tmp_path / "everything")
    titles = ["Uncertainty", "Outlook", "Water balance"]
    daily = {
        "Town Quay": "Water level",
        "Sluice & <weir>": "Compound flood",
        "Home Farm": "Dry and hot spells",
    }
    with served(folder.path) as address:
        seen = visit(address).open()
        for title in titles:
            layer = seen.page.locator(
                f"#layer optgroup[label^='{title}'] option"
            ).first.inner_text()
            assert seen.choose("Layer", layer).text("#legend h2") == layer
        for place, title in daily.items():
            assert title in seen.choose("Go to", place).text()
        assert "Soil moisture" in seen.text()
        assert "has run out" in seen.choose("Go to", "Town Quay").text(".now")

        phone = visit(address, PHONE)
        phone.page.goto(f"{address}/bulletins/latest")
        assert phone.page.evaluate("document.documentElement.scrollWidth") == PHONE[0]
        assert phone.page.evaluate("[...document.images].every((image) => image.naturalWidth)")
        printed = " ".join(
            pdf_pages(phone.page.request.get(f"{address}/bulletins/latest.pdf").body())
        )
        for words in (
            *titles,
            *daily.values(),
            "Soil moisture",
            "Issued 6 January 2023, 00:00 UTC",
        ):
            assert words in phone.text("main") and words in printed
        assert (seen.errors + phone.errors, seen.outside + phone.outside) == ([], [])


@pytest.mark.long
def test_a_base_map_is_drawn_from_the_host_that_the_agency_names(small_sqlite, tmp_path, visit):
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            Image.new("RGB", (256, 256), "#008080").save(self.wfile, "PNG")

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        folder = small_sqlite.copy(tmp_path / "based")
        tiles = f"http://127.0.0.1:{host.server_port}/{{z}}/{{x}}/{{y}}.png"
        folder.edit(
            "[drought]",
            f'[agency.base_map]\ntiles = "{tiles}"\nattribution = "© <Survey>"\n[drought]',
        )
        try:
            with served(folder.path) as address:
                seen = visit(address).open("/#view=6/10/10&month=1066-10")
                assert colour_beside_middle(seen) == "#008080"
                assert "© <Survey>" in seen.text("#map")
                assert "no bulletin for 1066-10" in seen.text("#trouble")
                [asking_for_that_month] = seen.errors
                assert "404" in asking_for_that_month
        finally:
            host.shutdown()
