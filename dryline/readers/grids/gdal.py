"""Opening a raster so that GDAL sees its own files and no others."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from dryline.core.raster_formats import needed_header, split_ending
from dryline.errors import InputError
from dryline.readers.files import File, raster_drivers

_CURE = "Convert it with `gdal_translate FILE out.tif`, or export a GeoTIFF from your GIS."
_RAW = ("EHdr", "ENVI", "GenBin", "SAGA", "RST", "RRASTER")


@contextmanager
def open_raster(file: File) -> Iterator[DatasetReader]:
    """In a folder of its own, by the drivers for its format alone."""
    drivers = raster_drivers(file)
    header = needed_header(file.label)
    if not drivers and header and header not in dict(file.sidecars):
        raise InputError(
            f"{file.label} lacks its {header} file. Keep the two together: for a monitor, in a zip."
        )
    if not drivers:
        raise _points_elsewhere(file)
    with tempfile.TemporaryDirectory(prefix="dryline-") as folder:
        path = Path(folder, "raster" + split_ending(file.label)[1])
        _link(file.path, path)
        for ending, sidecar in file.sidecars:
            if ending != ".aux.xml":
                _link(sidecar, path.with_suffix(ending))
            elif b"overview_file" not in sidecar.read_bytes().lower():
                _link(sidecar, Path(f"{path}{ending}"))
        named = path.with_suffix(".grd") if drivers == ("RRASTER",) else path
        try:
            with rasterio.Env():
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", NotGeoreferencedWarning)
                    raster = DatasetReader(named, driver=list(drivers))
                with raster:
                    _check(file, raster, path)
                    yield raster
        except RasterioError:
            what = "GeoTIFF" if drivers == ("GTiff",) else "raster"
            raise InputError(
                f"{file.label}: the {what} is damaged or cut short. Fetch it again."
            ) from None


def _check(file: File, raster: DatasetReader, path: Path) -> None:
    if not raster.count:
        raise InputError(f"{file.label} holds several rasters, or none. {_CURE}")
    # An Erdas file may keep its values in another.
    if raster.driver == "HFA" and any(Path(name).parent != path.parent for name in raster.files):
        raise _points_elsewhere(file)
    if raster.driver in _RAW:  # GDAL would read what is lacking as zeros
        cell_bytes = sum(np.dtype(kind).itemsize for kind in raster.dtypes)
        if path.stat().st_size < raster.width * raster.height * cell_bytes:
            raise RasterioError


def _points_elsewhere(file: File) -> InputError:
    return InputError(
        f"{file.label} points at other files or addresses, which are not followed. {_CURE}"
    )


def _link(source: Path, target: Path) -> None:
    if os.name == "nt":  # where links need special rights
        shutil.copyfile(source, target)
    else:
        target.symlink_to(source.resolve())
