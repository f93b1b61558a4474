"""The map and the annex of a monitor with two layers of regions."""

import pytest
import shapely

from tests.support.monitors import write_regions, write_tiny
from tests.support.serving import served

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
TOWNS = '[[regions.layers]]\nid = "towns"\nfile = "towns.geojson"\n'


@pytest.mark.long
def test_the_map_shows_one_layer_at_a_time_and_the_annex_is_searched(visit, tmp_path):
    folder = write_tiny(tmp_path, extra=TOWNS + '[people]\ntable = "people.csv"\nfield = "n"\n')
    shapes = {"a": shapely.box(-19.25, 39, -19, 39.5), "b": shapely.box(-19, 39, -18.55, 39.5)}
    write_regions(tmp_path / "towns.geojson", shapes, {"a": "Lagoa", "b": "São João"})
    (tmp_path / "people.csv").write_text("id,n\na,100\nb,5000\n")
    folder.calibrate()
    folder.update()
    with served(tmp_path) as address:
        visitor = visit(address).open("/#by=regions")
        assert "people live in severe drought" in visitor.text()
        for layer, name in ("Regions", "west"), ("Towns", "Lagoa"):
            visitor.page.select_option("#regions", label=layer)
            visitor.settled().click_middle()
            visitor.page.locator("#panel .back").wait_for()
            assert name in visitor.settled().text("#panel h2")
            visitor.page.screenshot(path=tmp_path / f"{layer}.png")
            visitor.page.click("#panel .back")
        visitor.page.goto(f"{address}/bulletins/latest/annex")
        visitor.page.screenshot(path=tmp_path / "annex.png")
        visitor.page.fill("#find", "joao")
        assert visitor.page.locator("tbody a:visible").all_inner_texts() == ["São João"]
    assert visitor.errors == []
