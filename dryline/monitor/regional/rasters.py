"""People or hectares by region and site, from a raster of the amount in each of its cells."""

import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import Transformer
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.features import rasterize
from rasterio.io import DatasetReader
from rasterio.windows import Window
from scipy import sparse

from dryline.errors import InputError

# Under a small region, pixels are divided until it has about this many parts across.
_PARTS_ACROSS = 300
_PARTS_AT_ONCE = 4_000_000


def raster_amounts(
    path: Path, regions: Sequence[shapely.Geometry], sites: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """The amount that each region has in each site's shape, and in all.

    A pixel's amount is spread evenly over it. The raster is read in strips, so it may be large.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(path)
        with raster:
            if raster.crs is None or raster.count != 1:
                raise InputError(f"{path} must have one band and state its coordinate system.")
            placed = _in_pixels(raster, sites)
            tree = shapely.STRtree(placed)
            outlines = _in_pixels(raster, np.array(regions, dtype=object))
            rows = [sparse.csr_array(_sums(raster, shape, tree)[None]) for shape in outlines]
    except RasterioError:
        raise InputError(f"{path} is missing, or is no sound GeoTIFF.") from None
    found = sparse.vstack(rows, format="csr")
    if not found.nnz:
        raise InputError(f"{path} holds nothing above zero in the monitor's area.")
    return found[:, 1:], found.sum(axis=1)


def _in_pixels(raster: DatasetReader, shapes: np.ndarray) -> np.ndarray:
    project = Transformer.from_crs("EPSG:4326", raster.crs, always_xy=True).transform
    if raster.crs.is_projected:
        shapes = shapely.segmentize(shapes, 0.05)

    def move(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (x, y), back = project(east, north), ~raster.transform
        return back.a * x + back.b * y + back.c, back.d * x + back.e * y + back.f

    return shapely.transform(shapes, move, interleaved=False)


def _sums(raster: DatasetReader, region: shapely.Geometry, sites: shapely.STRtree) -> np.ndarray:
    """First what lies in no site's shape, then each site's part."""
    sums = np.zeros(len(sites.geometries) + 1)
    for window, split in _strips(raster, region):
        values = raster.read(1, window=window, masked=True).astype(float).filled(0)
        values = np.where(np.isfinite(values) & (values > 0), values * raster.scales[0], 0)
        values = values.repeat(split, axis=0).repeat(split, axis=1) / split**2
        left, top = window.col_off, window.row_off
        grid = rasterio.Affine(1 / split, 0, left, 0, 1 / split, top)
        inside = rasterize([region], values.shape, transform=grid, dtype="uint8") > 0
        near = sites.query(shapely.box(left, top, left + window.width, top + window.height))
        numbers = np.zeros(values.shape, np.int32)
        if len(near):
            shapes = zip(sites.geometries[near], (near + 1).tolist(), strict=True)
            rasterize(shapes, out=numbers, transform=grid)
        sums += np.bincount(numbers[inside], values[inside], len(sums))
    return sums


def _strips(raster: DatasetReader, region: shapely.Geometry) -> Iterator[tuple[Window, int]]:
    """The windows that cover the region, and into how many parts across to divide a pixel."""
    size = raster.width, raster.height
    bounds = np.nan_to_num(np.reshape(region.bounds, (2, 2))).clip(0, size)
    left, top = np.floor(bounds[0]).astype(int)
    right, bottom = np.ceil(bounds[1]).astype(int)
    if right > left and bottom > top:
        split = math.ceil(_PARTS_ACROSS / max(right - left, bottom - top))
        step = max(1, _PARTS_AT_ONCE // ((right - left) * split**2))
        for row in range(top, bottom, step):
            yield Window(left, row, right - left, min(step, bottom - row)), split
