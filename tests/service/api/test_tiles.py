"""Tiles are read back by an independent decoder, and placed by pyproj."""

from datetime import date

import mapbox_vector_tile
import numpy as np
import pytest
import shapely
from pyproj import Transformer

from db.places import NewPlace
from service.api.tiles import maker
from service.api.tiles.drawing import draw_overview
from service.api.tiles.frame import Frame
from tests.support.serving import client_of
from tests.support.stores import CELLS, LATITUDES, LONGITUDES, NAMES, SITE_FIELDS, Store, field

MERCATOR = Transformer.from_crs(4326, 3857, always_xy=True)
HALF_WORLD = 20037508.342789244


def decode(tile):
    layers = mapbox_vector_tile.decode(tile, default_options={"y_coord_down": True})
    return {
        name: [(shapely.geometry.shape(f["geometry"]), f["properties"]) for f in layer["features"]]
        for name, layer in layers.items()
    }


def position(longitude, latitude, z, x, y, extent=4096):
    east, north = np.array(MERCATOR.transform(longitude, latitude)) / HALF_WORLD
    return shapely.Point(
        ((1 + east) / 2 * 2**z - x) * extent, ((1 - north) / 2 * 2**z - y) * extent
    )


def under(features, point):
    return [properties for shape, properties in features if shape.contains(point)]


def test_each_place_is_where_it_belongs_with_its_value(api):
    layers = decode(api.get("/v1/tiles/4/8/5.mvt").content)
    found = [
        under(layers["cells"], position(*centre, 4, 8, 5))
        for centre in zip(LONGITUDES, LATITUDES, strict=True)
    ]
    assert found[3] == [{"id": CELLS[3], "value": 2}]
    assert found[5] == [{"id": CELLS[5], "flags": "gap"}]
    assert [cell[0].get("value") for cell in found] == [-1, 0, 1, 2, 4, None]
    [(gauge, about)] = layers["gauges"]
    assert gauge.distance(position(14, 51, 4, 8, 5)) < 1
    assert (about["name"], about["value"]) == ("@SUM(A1)", 3)

    regions = layers["regions"]
    assert {about["name"] for _, about in regions} == {"Known basin", *NAMES.values()}
    assert all(shape.is_valid for shape, _ in regions)
    for point, dsci in [((11.1, 51), {120, 122}), ((11.5, 51), {120}), ((12.5, 51.5), {120, 123})]:
        assert {about["dsci"] for about in under(regions, position(*point, 4, 8, 5))} == dsci


def test_month_revision_and_change(api):
    def first_value(query):
        return decode(api.get(f"/v1/tiles/4/8/5.mvt?field=jdi&{query}").content)["cells"][0][1].get(
            "value"
        )

    assert first_value("month=2023-03") == -0.03
    assert first_value("revision=1") == -0.12
    assert first_value("change=2") == -1.02
    assert first_value("change=12") is None


def test_lost_coverage_is_not_shown_as_relief(tmp_path):
    store, months = Store(tmp_path), [date(2023, 1, 1), date(2023, 2, 1)]
    store.add_regions([NewPlace(name, name, shapely.box(0, 0, 9, 9)) for name in ("kept", "lost")])
    store.start(months[-1])
    fields = [field("dsci"), field("share_not_covered")]
    store.write("", "drought", fields, months, [[[300, 0], [300, 0]], [[250, 5], [250, 6]]])
    store.publish(months)
    tile = client_of(store.config()).get("/v1/tiles/0/0/0.mvt?field=dsci&change=1").content
    assert [about for _, about in decode(tile)["regions"]] == [
        {"id": "kept", "name": "kept", "value": -50, "dsci": -50},
        {"id": "lost", "name": "lost"},
    ]


def test_a_kept_tile_gives_way_to_a_new_revision(tmp_path):
    store, month = Store(tmp_path), date(2023, 1, 1)
    store.add_grid("grid", [0], [0], 5)
    client = client_of(store.config())
    for code in (1, 3):
        store.start(month)
        store.write("grid", "drought", SITE_FIELDS[1:2], [month], [[[code]]])
        store.publish([month])
        [(_, cell)] = decode(client.get("/v1/tiles/0/0/0.mvt").content)["cells"]
        assert cell["value"] == code


def test_both_databases_give_the_same_bytes(known_sqlite, known_postgis):
    clients = [client_of(store.config()) for store in (known_sqlite, known_postgis)]
    for tile in ("0/0/0", "6/33/21", "22/2213660/1404180"):
        first, second = (client.get(f"/v1/tiles/{tile}.mvt").content for client in clients)
        assert first == second != b""
    assert clients[0].get("/v1/tiles/4/0/0.mvt").content == b""


def test_many_cells_are_merged_by_rounded_value(api, monkeypatch):
    monkeypatch.setattr(maker, "MOST_CELLS", 5)
    cells = decode(api.get("/v1/tiles/4/8/5.mvt?field=jdi&month=2023-01").content)["cells"]
    centres = zip(LONGITUDES, LATITUDES, strict=True)
    found = [under(cells, position(*centre, 4, 8, 5, extent=256)) for centre in centres]
    assert found == [[{"value": value}] for value in (0, -0.5, -1, -1.5, -2)] + [[{}]]


def test_an_overview_shows_the_cell_under_each_squares_centre():
    size = 317  # about 100,000 cells, each smaller than a square
    rows, columns = np.divmod(np.arange(size**2), size)
    edges = np.column_stack([columns, rows, columns + 1, rows + 1]) / size
    values = np.round(2 * np.sin(rows / 40) * np.cos(columns / 25))
    values[rows + columns < 50] = np.nan
    tile = draw_overview("cells", Frame(0, 0, 0), edges, values)
    assert len(tile) < 40_000

    painted = np.full((256, 256), 99.0)
    for shape, about in decode(tile)["cells"]:
        for left, top, right, bottom in shapely.bounds(shapely.get_parts(shape)).astype(int):
            assert (painted[top:bottom, left:right] == 99).all()
            painted[top:bottom, left:right] = about.get("value", np.nan)
    centres = ((np.arange(256) + 0.5) / 256 * size).astype(int)
    np.testing.assert_array_equal(painted, values.reshape(size, size)[np.ix_(centres, centres)])


@pytest.mark.parametrize(("longitude", "x"), [(179.75, 3), (-179.75, 0)])
def test_a_cell_on_the_date_line_shows_and_is_found_on_both_sides(tmp_path, longitude, x):
    store, month = Store(tmp_path), date(2023, 1, 1)
    store.add_grid("grid", [-17.5] * 3, [179, -180, -179], 1)
    store.start(month)
    store.write("grid", "drought", SITE_FIELDS[:2], [month], [[[0, 1], [0, 2], [0, 3]]])
    store.publish([month])
    client = client_of(store.config())
    cells = decode(client.get(f"/v1/tiles/2/{x}/2.mvt").content)["cells"]
    assert [cell["value"] for cell in under(cells, position(longitude, -17.5, 2, x, 2))] == [2]
    point = client.get("/v1/point", params={"latitude": -17.5, "longitude": longitude})
    assert point.json()["values"]["category"] == "D2"
