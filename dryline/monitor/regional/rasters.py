"""People or hectares by region and site, from a raster of the amount in each of its cells."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
import shapely
from pyproj import Transformer
from rasterio.features import rasterize
from rasterio.io import DatasetReader
from rasterio.windows import Window
from scipy import sparse

from dryline.errors import DrylineWarning, InputError
from dryline.readers.files import identify, unpack
from dryline.readers.grids.gdal import open_raster

# Under a small region, pixels are divided until it has about this many parts across.
_PARTS_ACROSS = 300
_PARTS_AT_ONCE = 4_000_000
_USUAL_CODES = (9999, 32767, 65535, 99999, 999999, 9999999, 2**31 - 1, 2**31, 2**32 - 1, 2**32)
_MOST_IN_A_PIXEL = 1e15


def raster_amounts(
    path: Path, regions: Sequence[shapely.Geometry], sites: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """The amount that each region has in each site's shape, and in all.

    A pixel's amount is spread evenly over it. The raster is read in strips, so it may be large.
    """
    with ExitStack() as stack:
        files = [f for f in unpack(identify(path, str(path)), stack) if f.kind == "raster"]
        if len(files) != 1:
            raise InputError(f"{path} must be one raster, such as a GeoTIFF, loose or in a zip.")
        raster = stack.enter_context(open_raster(files[0]))
        if raster.crs is None or raster.count != 1:
            raise InputError(f"{path} must have one band and state its coordinate system.")
        found = sparse.csr_array((len(regions), len(sites) + 1))
        codes: set[float] = set()
        for turn in _turns(raster):
            tree = shapely.STRtree(_in_pixels(raster, sites, turn))
            outlines = _in_pixels(raster, np.array(regions, dtype=object), turn)
            rows = [sparse.csr_array(_sums(raster, shape, tree, codes)[None]) for shape in outlines]
            found += sparse.vstack(rows, format="csr")
    for code in codes:
        message = f"{path}: {code:g} is an undeclared no-data value, and is not counted."
        warnings.warn(message, DrylineWarning, stacklevel=2)
    if not found.nnz:
        raise InputError(f"{path} holds nothing above zero in the monitor's area.")
    return found[:, 1:], found.sum(axis=1)


def _turns(raster: DatasetReader) -> list[int]:
    """The degrees by which to move shapes east, to meet what a raster has beyond 180°."""
    if not raster.crs.is_geographic:
        return [0]
    west, east = sorted((raster.bounds.left, raster.bounds.right))
    return [turn for turn in (0, -360, 360) if west < turn + 180 and east > turn - 180]


def _in_pixels(raster: DatasetReader, shapes: np.ndarray, turn: int) -> np.ndarray:
    project = Transformer.from_crs("EPSG:4326", raster.crs, always_xy=True).transform
    if raster.crs.is_projected:
        shapes = shapely.segmentize(shapes, 0.05)

    def move(east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (x, y), back = project(east, north), ~raster.transform
        x = x + turn
        return back.a * x + back.b * y + back.c, back.d * x + back.e * y + back.f

    return shapely.transform(shapes, move, interleaved=False)


def _sums(
    raster: DatasetReader, region: shapely.Geometry, sites: shapely.STRtree, codes: set[float]
) -> np.ndarray:
    """First what lies in no site's shape, then each site's part. `codes` are added to."""
    sums = np.zeros(len(sites.geometries) + 1)
    for window, split in _strips(raster, region):
        values = raster.read(1, window=window, masked=True).astype(float).filled(0)
        values = np.where(np.isfinite(values) & (values > 0), values, 0)
        if _is_no_data(values, np.dtype(raster.dtypes[0])):
            codes.add(values.max())
        values = np.where(np.isin(values, list(codes)), 0, values * raster.scales[0])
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


def _is_no_data(values: np.ndarray, kind: np.dtype) -> bool:
    """Whether the highest value is the type's own limit, or a usual code far above the rest."""
    highest = values.max()
    if highest > _MOST_IN_A_PIXEL or (kind.kind in "iu" and highest == np.iinfo(kind).max):
        return True
    return highest in _USUAL_CODES and values[values < highest].max(initial=0) < highest / 2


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
