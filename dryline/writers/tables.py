"""Tables as CSV and as GeoPackage layers."""

import io
import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dryline.writers.extract import ExportTable
from dryline.writers.spreadsheet import csv_rows, write_csv


def write_table(table: ExportTable, path: Path, *, simulated: bool) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, frame in enumerate(table.frames):
            rows = frame.drop(columns="geometry", errors="ignore")
            if simulated:
                rows = rows.assign(simulated=True)
            text = "".join(csv_rows(rows))
            if number == 0:
                header = io.StringIO()
                write_csv(rows[:0], header)
                text = header.getvalue() + text
                if not text.isascii():
                    # Without this mark Excel reads "Rhône" in a legacy code page.
                    text = "\ufeff" + text
            file.write(text)


def write_geopackage(tables: Iterable[ExportTable], path: Path, about: Mapping[str, str]) -> None:
    from pyogrio.raw import write  # GDAL is slow to load, and CSV needs none

    counts: Counter[str] = Counter()
    for table in tables:
        for number, frame in enumerate(table.frames):
            rows = frame.drop(columns="geometry", errors="ignore")
            shapes = frame["geometry"].to_numpy(object) if "geometry" in frame else None
            kind = None if shapes is None else _geometry_type(shapes)
            write(
                str(path),
                shapes,
                [_plain(rows[name]) for name in rows],
                list(rows.columns),
                layer=table.name,
                driver="GPKG",
                geometry_type=kind,
                crs=kind and "EPSG:4326",
                promote_to_multi=kind == "MultiPolygon",
                append=number > 0,
                dataset_metadata=dict(about),
                # Older QGIS warns about version 1.4, which adds nothing that is used here.
                dataset_options={"VERSION": "1.2"},
            )
            counts[table.name] += len(rows)
            if kind:  # its spatial index is written last
                counts[f"rtree_{table.name}_geom"] += 0
    _check_written(path, counts)


def _check_written(path: Path, counts: Mapping[str, int]) -> None:
    """GDAL only logs a write that fails as the file is closed."""
    with closing(sqlite3.connect(path)) as file:
        for name, count in counts.items():
            quoted = name.replace('"', '""')
            if file.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()[0] < count:
                raise OSError("only a part of it reached the disk")


def _geometry_type(shapes: np.ndarray) -> str:
    kinds = set(shapely.get_type_id(shapely.from_wkb(shapes)).tolist())
    kinds.discard(shapely.GeometryType.MISSING)
    if kinds <= {shapely.GeometryType.POINT}:
        return "Point"
    areas = {shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON}
    return "MultiPolygon" if kinds <= areas else "Unknown"


def _plain(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "fib":
        return column.to_numpy()
    return column.astype(object).where(column.notna(), None).to_numpy(object)
