"""Rasters of any format, rasters of people, and outlines at the ends of the Earth."""

import json
import shutil

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import shapely

from dryline.errors import DrylineWarning, InputError
from dryline.monitor.regional.rasters import raster_amounts
from dryline.readers import read, read_regions
from dryline.readers.outlines.formats import holds_regions

RAIN = np.array([[0, 1, 2, 3], [4, 5, -9999, 7], [8, 9, 10, 11]], np.float32)
NAME = "chirps-v3.0.2020.01.05"
FORMATS = {
    "EHdr": "bil",
    "ENVI": "dat",
    "AAIGrid": "asc",
    "HFA": "img",
    "SAGA": "sdat",
    "RST": "rst",
    "RRASTER": "grd",
    "GSAG": "grd",
    "GSBG": "grd",
    "GS7BG": "grd",
    "GPKG": "gpkg",
    "PCRaster": "map",
}


def geotiff(path, values, west=10.0, nodata=None):
    height, width = values.shape
    place = rasterio.Affine(0.5, 0, west, 0, -0.5, 1.5)
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, "EPSG:4326", place, values.dtype, nodata
    ) as raster:
        raster.write(values, 1)
    return path


def converted(tmp_path, driver):
    (folder := tmp_path / "rain").mkdir()
    path = folder / f"{NAME}.{FORMATS[driver]}"
    rasterio.shutil.copy(geotiff(tmp_path / "a.tif", RAIN, nodata=-9999), path, driver=driver)
    return path


@pytest.mark.parametrize("driver", FORMATS)
def test_a_raster_reads_as_its_geotiff_does_loose_or_zipped(tmp_path, driver):
    path = converted(tmp_path, driver)
    expected = read(geotiff(tmp_path / f"{NAME}.tif", RAIN, nodata=-9999))["precipitation"]
    assert expected.sum() == 60 and not holds_regions(path)
    for given in path, path.parent, shutil.make_archive(tmp_path / "all", "zip", path.parent):
        assert read(given)["precipitation"].equals(expected)


def test_bare_numbers_need_their_header_and_all_their_rows(tmp_path):
    path = converted(tmp_path, "EHdr")
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        read(path)
    path.with_suffix(".hdr").unlink()
    with pytest.raises(InputError, match=r"lacks its \.hdr file"):
        read(path)


@pytest.mark.parametrize("ending", ["vrt", "tif"])
def test_a_raster_that_points_at_another_is_not_followed(tmp_path, ending):
    path = tmp_path / f"{NAME}.{ending}"
    rasterio.shutil.copy(geotiff(tmp_path / "a.tif", RAIN), path, driver="VRT")
    for reader in read, lambda path: people(path, shapely.box(10, 0, 12, 2)):
        with pytest.raises(InputError, match="not followed"):
            reader(path)


def test_a_header_beside_it_does_not_get_a_pointer_followed(tmp_path):
    path = converted(tmp_path, "EHdr")
    rasterio.shutil.copy(tmp_path / "a.tif", tmp_path / "a.vrt", driver="VRT")
    path.write_text((tmp_path / "a.vrt").read_text())
    with pytest.raises(InputError, match="not followed"):
        read(path)


def people(path, shape):
    return raster_amounts(path, [shape], np.array([shape]))[1][0]


def outline(tmp_path, *rings):
    geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": geometry}))
    return read_regions(path)[0].geometry


@pytest.mark.parametrize("west", [179, -181])
def test_people_count_on_both_sides_of_the_date_line(tmp_path, west):
    island = outline(tmp_path, [[179, 0], [-179, 0], [-179, 1.5], [179, 1.5]])
    path = geotiff(tmp_path / "a.tif", np.full((3, 4), 10, np.float32), west)
    assert people(path, island) == pytest.approx(120)


@pytest.mark.parametrize(
    ("kind", "code"), [("uint16", 65535), ("uint8", 255), ("int32", 99999), ("float32", 3.4e38)]
)
def test_an_undeclared_no_data_value_is_not_people(tmp_path, kind, code):
    path = geotiff(tmp_path / "a.tif", np.array([[10, code], [10, 10]], kind))
    with pytest.warns(DrylineWarning, match="undeclared no-data"):
        assert people(path, shapely.box(10, 0, 12, 2)) == pytest.approx(30)


def test_a_crowded_pixel_among_others_is_people(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.array([[9999, 8001]], np.int32))
    assert people(path, shapely.box(10, 0, 12, 2)) == pytest.approx(18000)


@pytest.mark.parametrize("easts", [range(-175, 180, 10), range(180, -181, -10), range(0, 360, 30)])
@pytest.mark.parametrize("north", [-80, 70])
def test_a_ring_round_the_earth_is_a_polar_cap(tmp_path, easts, north):
    cap = outline(tmp_path, [[east, north] for east in easts])
    assert cap.equals(shapely.box(-180, north, 180, np.copysign(90, north)))


def test_a_band_round_the_earth_is_no_cap(tmp_path):
    band = shapely.box(-180, 60, 180, 70)
    top = [[east, 70] for east in range(-180, 181, 10)]
    assert outline(tmp_path, [*top, [180, 60], [-180, 60]]).equals(band)
    rings = ([[east, north] for east in range(-175, 180, 10)] for north in (60, 70))
    assert outline(tmp_path, *rings).equals(band)
