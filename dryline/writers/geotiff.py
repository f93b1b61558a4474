"""GeoTIFF: one band for each month and field of a regular grid."""

import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio

from dryline.errors import InputError
from dryline.writers.extract import Extract
from dryline.writers.grid import Grid
from dryline.writers.spelling import CATEGORY_LABELS

_MOST_BANDS = 65_535
_ABSENT = -1e30


def write_geotiff(extract: Extract, path: Path, about: Mapping[str, str]) -> None:
    if extract.cell_size is None:
        raise InputError(
            f"A GeoTIFF needs a regular grid, which {extract.name} is not. Export to .gpkg or .nc."
        )
    bands = [(month, column) for month in extract.months for column in extract.columns]
    if len(bands) > _MOST_BANDS:
        raise InputError(f"A GeoTIFF holds {_MOST_BANDS:,} bands. Ask for fewer months or fields.")
    grid = Grid.of(extract.places, extract.cell_size)
    north, east = grid.latitude, grid.longitude
    west_edge, north_edge = east.centres[0] - east.step / 2, north.centres[-1] + north.step / 2
    written = 0
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=grid.shape[0],
        width=grid.shape[1],
        count=len(bands),
        dtype="float32",
        nodata=np.nan,
        crs="EPSG:4326",
        transform=rasterio.Affine(east.step, 0, west_edge, 0, -north.step, north_edge),
        compress="deflate",
        interleave="band",
        bigtiff="if_safer",
    ) as file:
        file.update_tags(**about)
        file.descriptions = [f"{column.name} {month:%Y-%m}" for month, column in bands]
        file.units = [column.units for _, column in bands]
        for part in extract.parts():
            layers = part.values.transpose(0, 2, 1).reshape(-1, len(extract.places))
            for band, values in enumerate(layers, start=part.at.start * len(extract.columns)):
                layer = np.ascontiguousarray(grid.spread(values, np.nan)[::-1], np.float32)
                file.write(layer, band + 1)
                written = zlib.crc32(np.nan_to_num(layer, nan=_ABSENT).tobytes(), written)
                month, column = bands[band]
                tags = {"field": column.name, "month": f"{month:%Y-%m}", "title": column.long_name}
                if column.kind == "category":
                    tags["codes"] = " ".join(f"{k}={text}" for k, text in CATEGORY_LABELS.items())
                if extract.preliminary[band // len(extract.columns)]:
                    tags["preliminary"] = "true"
                file.update_tags(band + 1, **tags)
    _check_written(path, written, len(bands))


def _check_written(path: Path, checksum: int, bands: int) -> None:
    """GDAL only logs a write that fails as the file is closed, and reads lost parts as empty."""
    found = 0
    with rasterio.open(path) as file:
        for band in file.indexes:
            found = zlib.crc32(np.nan_to_num(file.read(band), nan=_ABSENT).tobytes(), found)
        if (found, file.count) != (checksum, bands) or "month" not in file.tags(bands):
            raise OSError("only a part of it reached the disk")
