"""Looking into a download: the CDS calls a reply successful even when part of it is missing."""

import shutil
import tempfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import SourceError
from dryline.sources.cds.datasets import CdsVariable, Dataset
from dryline.sources.options import Area

VALUES_PER_READ = 20_000_000
MARGIN_DEGREES = 0.5  # GTSM's points lie offshore, tens of kilometres apart


class ShortReplyError(SourceError):
    """A reply lacks months, variables or cells."""


@dataclass
class Delivery:
    """What came of one variable in one month."""

    days: set[int] = field(default_factory=set)
    cells: int = 0
    checksum: int = 0  # of the values: the bytes of a file differ with the hour it was made
    preliminary: bool = False


Contents = dict[str, dict[date, Delivery]]  # by the variable's key


def members(path: Path) -> Iterator[Path]:
    """The file itself, or each file in a zip in turn, unpacked beside it."""
    if path.suffix != ".zip":
        yield path
        return
    with zipfile.ZipFile(path) as bundle, tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        for name in bundle.namelist():
            member = Path(scratch) / Path(name).name
            if member.suffix in (".nc", ".csv"):
                with bundle.open(name) as packed, member.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                yield member
                member.unlink()


def inspect(
    path: Path, dataset: Dataset, fields: frozenset[CdsVariable], area: Area | None
) -> Contents:
    """What a NetCDF reply holds. `area` is the box that its grid should fill."""
    contents: Contents = defaultdict(lambda: defaultdict(Delivery))
    try:
        for member in members(path):
            with xr.open_dataset(member, engine="netcdf4", decode_timedelta=False) as data:
                if area and dataset.grid:
                    _check_extent(data, area, dataset.grid)
                for wanted in fields:
                    for name in set(wanted.in_file) & set(map(str, data.data_vars)):
                        _tally(data[name], dataset, contents[wanted.key])
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise ShortReplyError(f"is not NetCDF as Dryline knows it ({error!r:.100})") from error
    return contents


def merge(contents: Contents, more: Contents) -> None:
    """Add the contents of another part of a request that was split."""
    for name, months in more.items():
        for month, delivery in months.items():
            known = contents.setdefault(name, {}).setdefault(month, delivery)
            if known is not delivery:
                known.days |= delivery.days
                known.checksum ^= delivery.checksum


def check_station_table(path: Path) -> None:
    for member in members(path):
        with member.open(encoding="utf-8", errors="replace") as lines:
            header = next((line for line in lines if line.strip() and line[0] != "#"), "")
        if "observation_value" in header:
            return
    raise ShortReplyError("holds no table of observations")


def _check_extent(data: xr.Dataset, area: Area, grid: float) -> None:
    north, west, south, east = area
    height, width = north - south, (east - west) % 360 or abs(east - west)
    rows, columns = data["latitude"].to_numpy(), data["longitude"].to_numpy()
    reach = grid * 1.001
    rows = rows[(rows < north + reach) & (rows > south - reach)]
    columns = columns[(columns - west + reach) % 360 < width + 2 * reach]
    # Whatever the grid's offset, a box holds this many points of it.
    least = [max(round(extent / grid), 1) for extent in (height, width)]
    if rows.size < least[0] or columns.size < least[1]:
        raise ShortReplyError(
            f"lacks cells: it has {rows.size} by {columns.size}, not {least[0]} by {least[1]}"
        )


def _tally(values: xr.DataArray, dataset: Dataset, months: dict[date, Delivery]) -> None:
    stamp = "valid_time" if "valid_time" in values.coords else "time"
    if values[stamp].ndim == 0:
        values = values.expand_dims(stamp)
    values = values.transpose(values[stamp].dims[0], ...)
    days = (pd.DatetimeIndex(values[stamp].to_numpy()) - dataset.stamp_delay).to_numpy()
    month_of = days.astype("datetime64[M]")
    day_of = (days.astype("datetime64[D]") - month_of).astype(int) + 1
    versions = values["expver"].to_numpy().astype(int) if "expver" in values.coords else 1
    preliminary = np.broadcast_to(versions != 1, days.shape)
    size = max(VALUES_PER_READ * len(days) // max(values.size, 1), 1)
    for start in range(0, len(days), size):
        part = slice(start, start + size)
        block = values[part].to_numpy().reshape(len(days[part]), -1)
        cells = np.isfinite(block).sum(axis=1)
        for month in np.unique(month_of[part]):
            steps = month_of[part] == month
            delivery = months[month.item()]
            delivery.days.update(day_of[part][steps].tolist())
            delivery.cells = max(delivery.cells, int(cells[steps].max()))
            delivery.checksum = zlib.crc32(np.nan_to_num(block[steps]).tobytes(), delivery.checksum)
            delivery.preliminary |= bool(preliminary[part][steps].any())


def cut_to_area(path: Path, area: Area) -> Path:
    """GTSM comes as the whole world's coast. Make a like zip of the points near the area."""
    cut, scratch = path.with_name(f"cut-{path.stem}.zip"), path.with_name("cut.nc")
    with zipfile.ZipFile(cut, "w", zipfile.ZIP_DEFLATED) as bundle:
        for member in members(path):
            try:
                with xr.open_dataset(member, engine="netcdf4", decode_cf=False) as raw:
                    near = _is_near(xr.decode_cf(raw), area)
                    if not near.any():
                        raise SourceError(f"GTSM has no point near {list(area)}. Widen the area.")
                    raw.isel(stations=np.flatnonzero(near)).drop_encoding().to_netcdf(scratch)
            except (OSError, KeyError, ValueError) as error:
                raise ShortReplyError(f"is not laid out as GTSM was ({error!r:.100})") from error
            bundle.write(scratch, member.name)
    return cut


def _is_near(points: xr.Dataset, area: Area) -> np.ndarray:
    north, west, south, east = area
    northward = points["station_y_coordinate"].to_numpy() - (north + south) / 2
    eastward = points["station_x_coordinate"].to_numpy() - west + MARGIN_DEGREES
    in_height = abs(northward) <= (north - south) / 2 + MARGIN_DEGREES
    in_width = eastward % 360 <= (east - west) % 360 + 2 * MARGIN_DEGREES
    return in_height & in_width
