"""An edition keeps the cells and gauges that it had, whatever is calibrated later."""

import pytest

from tests.support.monitors import write_tiny
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore:.*30 are advised")
WESTERN = "latitude=39.4&longitude=-19.2"
PATHS = [
    "/v1/sites?month=2022-11",
    "/v1/sites?month=2022-11&level=D0&format=geojson",
    f"/v1/point?month=2022-11&{WESTERN}",
    "/v1/layers?month=2022-11",
    "/v1/tiles/7/57/48.mvt?month=2022-11",
    "/ogc/collections/cells/items?datetime=2022-11-15",
]


def november(folder, cell):
    with client_of(folder.config) as client:
        replies = [client.get(path) for path in [*PATHS, f"/v1/sites/{cell}?month=2022-11"]]
    assert {reply.status_code for reply in replies} == {200}
    sites, dry, point, layers, tile, items, one = replies
    assert cell.encode() in tile.content
    parts = layers.json()["sources"], items.json()["features"]
    return sites.json(), dry.json()["features"], point.json(), *parts, tile.content, one.json()


def test_an_old_edition_keeps_cells_that_were_dropped(tmp_path, database_url):
    folder = write_tiny(tmp_path / "monitor", database_url)
    folder.calibrate()
    folder.update("2022-11")
    with client_of(folder.config) as client:
        cell = client.get(f"/v1/point?{WESTERN}").json()["id"]
    before = november(folder, cell)

    folder.edit("[regions]", "read.area = [39.5, -18.95, 39, -18.5]\n[regions]")
    folder.calibrate(activate=True)
    folder.update("2022-12")
    with client_of(folder.config) as client:
        assert client.get("/v1/sites").json()["total"] == 4
        assert client.get(f"/v1/sites/{cell}").status_code == 404
    assert november(folder, cell) == before
