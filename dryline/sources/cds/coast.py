"""GTSM comes as the whole world's coast. Only the monitor's stretch of it is archived."""

import zipfile
from pathlib import Path

import numpy as np
import xarray as xr

from dryline.errors import SourceError
from dryline.sources.cds.replies import ShortReplyError, members
from dryline.sources.options import Area

MARGIN_DEGREES = 0.5  # its points lie offshore, tens of kilometres apart


def cut_to_area(path: Path, area: Area) -> Path:
    """A zip like the one given, with the points in and near the area."""
    north, west, south, east = area
    cut, scratch = path.with_name(f"cut-{path.stem}.zip"), path.with_name("cut.nc")
    with zipfile.ZipFile(cut, "w", zipfile.ZIP_DEFLATED) as bundle:
        for member in members(path):
            try:
                with xr.open_dataset(member, engine="netcdf4", decode_cf=False) as raw:
                    data = xr.decode_cf(raw)
                    latitude = data["station_y_coordinate"].to_numpy()
                    eastward = data["station_x_coordinate"].to_numpy() - west + MARGIN_DEGREES
                    near = (
                        abs(latitude - (north + south) / 2) <= (north - south) / 2 + MARGIN_DEGREES
                    )
                    near &= eastward % 360 <= (east - west) % 360 + 2 * MARGIN_DEGREES
                    if not near.any():
                        raise SourceError(f"GTSM has no point near {list(area)}. Widen the area.")
                    raw.isel(stations=np.flatnonzero(near)).drop_encoding().to_netcdf(scratch)
            except (OSError, KeyError, ValueError) as error:
                raise ShortReplyError(f"is not laid out as GTSM was ({error!r:.100})") from error
            bundle.write(scratch, member.name)
    return cut
