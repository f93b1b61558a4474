import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import Geod

from dryline.regions import Region, area_km2, cell_shapes, overlap


def cells(north, east, size=1.0):
    north, east = (axis.ravel() for axis in np.meshgrid(north, east, indexing="ij"))
    sites = xr.Dataset({"latitude": ("site", north), "longitude": ("site", east)})
    return cell_shapes(sites.assign_attrs(cell_size=(size, size)))


def geodesic_km2(shape):
    dense = shapely.orient_polygons(shape.segmentize(0.005))
    return Geod(ellps="WGS84").geometry_area_perimeter(dense)[0] / 1e6 if shape.area else 0


def test_the_earths_area():
    assert area_km2(np.array([shapely.box(-180, -90, 180, 90)])) == pytest.approx(510_065_622)


def test_overlaps_agree_with_geodesic_areas():
    shapes = cells(np.arange(58, 66), np.arange(-4, 5))
    ring = shapely.Point(0.3, 63.2).buffer(3.4) - shapely.Point(0, 62).buffer(1.3)
    tiny = shapely.box(0.1, 60.1, 0.11, 60.11)
    regions = [Region(str(n), "", s) for n, s in enumerate([ring, tiny, shapely.box(9, 0, 10, 1)])]
    shared, whole = overlap(regions, shapes)
    expected = [[geodesic_km2(region.geometry & cell) for cell in shapes] for region in regions]
    np.testing.assert_allclose(shared.toarray(), expected, rtol=1e-4, atol=0.2)
    np.testing.assert_allclose(whole, [geodesic_km2(r.geometry) for r in regions], rtol=1e-5)
    assert shared.sum(axis=1)[0] < 0.95 * whole[0]  # the ring reaches off the grid
    assert shared[[1]].nnz == 1 and shared[[1]].sum() == pytest.approx(whole[1])


def test_a_cell_on_the_date_line_lies_on_both_sides():
    both = shapely.box(179, 0, 180, 1) | shapely.box(-180, 0, -179, 1)
    shared, whole = overlap([Region("a", "", both)], cells([0.5], [179, -180, -179, -178]))
    np.testing.assert_allclose(shared.toarray()[0] / whole, [0.25, 0.5, 0.25, 0])


def test_gauges_have_no_cells():
    assert cell_shapes(xr.Dataset({"latitude": ("site", [1]), "longitude": ("site", [2])})) is None
