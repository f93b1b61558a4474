import json
import shutil

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer

from dryline.errors import InputError
from dryline.readers import read_regions
from dryline.regions import area_km2
from tests.support.files import save

RING = shapely.box(-2, 51, -1, 52).difference(shapely.box(-1.7, 51.3, -1.3, 51.6))
ON_THE_GRID = shapely.transform(
    RING.segmentize(0.01),
    Transformer.from_crs("EPSG:4326", "EPSG:27700", always_xy=True).transform,
    interleaved=False,
)


def write(path, shape=ON_THE_GRID, crs="EPSG:27700", **options):
    values = [np.array([7]), np.array(["Rhône"], object)]
    packed = np.array([shape.wkb], object)
    raw.write(
        path, packed, values, ["BASIN_ID", "BasinName"], geometry_type="Polygon", crs=crs, **options
    )
    return path


def geojson(folder, *features, encoding="utf-8"):
    listed = [
        {
            "type": "Feature",
            "properties": fields,
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for fields, ring in features
    ]
    return save(
        folder, json.dumps({"type": "FeatureCollection", "features": listed}), "a.txt", encoding
    )


def square(west):
    return [[west, 0], [west + 1, 0], [west + 1, 1], [west, 1], [west, 0]]


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "zip"])
def test_formats_in_a_projected_system(tmp_path, name):
    if name == "zip":
        (tmp_path / "in/deep").mkdir(parents=True)
        write(tmp_path / "in/deep/a.shp")
        path = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")
    else:
        path = write(tmp_path / name)
    (region,) = read_regions(path)
    assert (region.id, region.name) == ("7", "Rhône")
    assert region.geometry.symmetric_difference(RING).area < 1e-5


def test_a_shapefile_without_its_system(tmp_path):
    path = write(tmp_path / "a.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"regions\.crs"):
        read_regions(path)
    assert read_regions(path, crs="EPSG:27700")[0].geometry.area == pytest.approx(RING.area, 1e-5)


def test_layers(tmp_path):
    path = write(tmp_path / "a.gpkg", layer="basins")
    write(path, shapely.box(0, 0, 1, 1), "EPSG:4326", layer="districts", append=True)
    with pytest.raises(InputError, match=r"basins, districts. Set regions\.layer"):
        read_regions(path)
    assert read_regions(path, layer="districts")[0].geometry.area == 1


def test_rings_are_repaired_and_parts_joined(tmp_path):
    bow_tie, unclosed = [[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]], square(5)[:-1]
    path = geojson(
        tmp_path,
        ({"name": "a"}, bow_tie),
        ({"name": "b"}, unclosed),
        ({"name": "b"}, square(9)),
        encoding="utf-16",
    )
    assert [(r.id, r.geometry.area, r.geometry.is_valid) for r in read_regions(path)] == [
        ("a", 2, True),
        ("b", 2, True),
    ]


@pytest.mark.parametrize("east", [-179.5, 180.5])
def test_a_region_across_the_date_line(tmp_path, east):
    ring = [[179.5, 0], [east, 0], [east, 1], [179.5, 1], [179.5, 0]]
    (region,) = read_regions(geojson(tmp_path, ({}, ring)))
    assert region.geometry.bounds == (-180, 0, 180, 1)
    assert np.ptp(area_km2(np.array([region.geometry, shapely.box(0, 0, 1, 1)]))) < 1e-6


def test_fields_by_choice(tmp_path):
    path = geojson(
        tmp_path, *[({"code": n, "basin": "Lee", "title": "x"}, square(n)) for n in (1, 2)]
    )
    assert [region.id for region in read_regions(path)] == ["1", "2"]
    (joined,) = read_regions(path, id_field="BASIN", name_field="basin")
    assert (joined.name, joined.geometry.area) == ("Lee", 2)
    with pytest.raises(InputError, match=r"no field 'nome'.*code, basin, title"):
        read_regions(path, name_field="nome")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygons"),
        ('{"type": "FeatureCollection", "features": []}', "no polygons"),
        ('{"type": "Feature', "not sound JSON"),
        ('{"a": 1}', "not a sound GeoJSON"),
        ("<OGRVRTDataSource/>", "is not GeoJSON"),
        (
            '{"type": "Polygon", "coordinates": [[[1, 120], [2, 120], [2, 121], [1, 120]]]}',
            "swapped",
        ),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_regions(save(tmp_path, text))
