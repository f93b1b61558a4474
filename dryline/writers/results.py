"""Results of blocks of sites, written as one NetCDF or CSV file."""

import tempfile
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import dryline
from dryline.errors import ConfigError
from dryline.flags import Flag, flag_names
from dryline.writers.grid import Axis, Grid
from dryline.writers.spelling import CATEGORY_LABELS, flags_text
from dryline.writers.spreadsheet import write_csv

_VALUES_PER_BLOCK = 1_000_000
_MOST_CSV_ROWS = 5_000_000
_NO_CATEGORY = -127
_SAME_DEGREES = 5e-4


def site_blocks(data: xr.Dataset) -> list[np.ndarray]:
    """The positions of the sites, in runs of bounded size. A grid's are bands of latitude."""
    order = np.arange(data.sizes["site"])
    if "cell_size" in data.attrs:
        order = np.argsort(data["latitude"].to_numpy(), kind="stable")
    return np.array_split(
        order, min(len(order), -(-data["precipitation"].size // _VALUES_PER_BLOCK))
    )


def check_output(
    path: Path, inputs: Iterable[Path], suffixes: tuple[str, ...] = (".nc", ".csv")
) -> None:
    if path.suffix.lower() not in suffixes:
        raise ConfigError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise ConfigError(f"{path} is a folder. Name a file.")
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise ConfigError(f"{path} is an input. Write the result to another file.")


def write_results(blocks: Iterable[xr.Dataset], source: xr.Dataset, path: Path, title: str) -> None:
    """Write `(time, site)` results for some sites of `source`, whole or not at all.

    With the input's own latitudes and longitudes in `source.encoding["axes"]`, a NetCDF file
    lines up with the input cell for cell.
    """
    blocks = iter(blocks)
    first = next(blocks)
    as_csv = path.suffix.lower() == ".csv"
    if as_csv and (rows := first.sizes["time"] * source.sizes["site"]) > _MOST_CSV_ROWS:
        raise ConfigError(
            f"{path} would have {rows:,} rows. Write a .nc file, or take a part with --area."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as scratch:
        draft = Path(scratch) / "draft"
        if as_csv:
            _write_table(chain([first], blocks), source, draft)
        else:
            about = {
                "Conventions": "CF-1.11",
                "title": title,
                "history": f"Made by Dryline {dryline.__version__}",
            }
            _write_netcdf(chain([first], blocks), source, draft, first.indexes["time"], about)
        draft.replace(path)


def _write_table(blocks: Iterable[xr.Dataset], source: xr.Dataset, path: Path) -> None:
    table = pd.concat(map(_frame, blocks))
    if source.sizes["site"] > 1:
        known = [
            name
            for name in ("name", "latitude", "longitude")
            if name in source.coords and source[name].notnull().any()
        ]
        places = pd.DataFrame({name: source[name].astype(str).to_series() for name in known})
        table = (
            table.join(places.replace("nan", ""), on="site")[[*known, *table]] if known else table
        )
    else:
        table = table.droplevel("site")
    table["flags"] = table.pop("flags")
    write_csv(table, path, float_format="%.6g")


def _frame(block: xr.Dataset) -> pd.DataFrame:
    """A row per site and month, with categories as text and all flags in one column."""
    names = [str(name) for name in block if not str(name).endswith("_flag")]
    index = pd.MultiIndex.from_product(
        [block.indexes["site"], block.indexes["time"].strftime("%Y-%m-%d")], names=["site", "time"]
    )
    frame = pd.DataFrame(
        {name: block[name].to_numpy().T.ravel() for name in names}, index
    ).swaplevel()
    if "category" in frame:
        frame["category"] = frame["category"].map(CATEGORY_LABELS)
    flags = np.stack([block[f"{name}_flag"].to_numpy().T.ravel() for name in names], axis=1)
    patterns, rows = np.unique(flags.view(f"V{len(names)}"), return_inverse=True)
    texts = [
        flags_text(
            {
                name: flag_names(bits)
                for name, bits in zip(names, pattern.tobytes(), strict=True)
                if bits
            }
        )
        for pattern in patterns
    ]
    return frame.assign(flags=np.array(texts, object)[rows.ravel()])


def _write_netcdf(
    blocks: Iterable[xr.Dataset],
    source: xr.Dataset,
    path: Path,
    months: pd.Index,
    about: dict[str, str],
) -> None:
    grid = _grid(source)
    frame = _coordinates(source, grid, months).assign_attrs(about)
    frame.drop_encoding().reset_coords().to_netcdf(
        path, engine="netcdf4", encoding=_encoding(frame)
    )
    dims = ("time", *(dim for dim in ("latitude", "longitude", "site") if dim in frame.dims))
    placing = " ".join(str(name) for name in frame.coords if name not in dims)

    with netCDF4.Dataset(path, "a") as file:
        for block in blocks:
            file.setncatts(block.attrs)
            sites = source.indexes["site"].get_indexer(block.indexes["site"])
            for name, data in block.items():
                values = data.to_numpy()
                if data.attrs.get("kind") == "category":
                    values = np.nan_to_num(values, nan=_NO_CATEGORY).astype(np.int8)
                if name not in file.variables:
                    _create(
                        file,
                        str(name),
                        values.dtype,
                        dims,
                        data.attrs | ({"coordinates": placing} if placing else {}),
                    )
                variable = file[str(name)]
                if grid:
                    rows, columns = grid.latitude.positions[sites], grid.longitude.positions[sites]
                    band = slice(rows.min(), rows.max() + 1)
                    merged = variable[:, band]
                    merged[:, rows - band.start, columns] = values
                    variable[:, band] = merged
                else:
                    variable[(slice(None), sites)[: len(dims)]] = (
                        values if len(dims) > 1 else values[:, 0]
                    )


def _grid(source: xr.Dataset) -> Grid | None:
    places = source[["latitude", "longitude"]].to_dataframe()
    if axes := source.encoding.get("axes"):
        rows = _own_axis(axes[0], places["latitude"].to_numpy())
        columns = _own_axis(axes[1], places["longitude"].to_numpy())
        if rows and columns:
            return Grid(rows, columns)
    return Grid.of(places, source.attrs["cell_size"]) if "cell_size" in source.attrs else None


def _own_axis(own: np.ndarray, centres: np.ndarray) -> Axis | None:
    """The part of a file's axis that the cells lie on. None if other files added cells."""
    distinct, which = np.unique(centres, return_inverse=True)
    same = np.abs((distinct[:, None] - own + 180) % 360 - 180) < _SAME_DEGREES
    if not same.any(axis=1).all():
        return None
    used, positions = np.unique(same.argmax(axis=1), return_inverse=True)
    return Axis(own[used], np.nan, positions[which])


def _create(
    file: netCDF4.Dataset, name: str, dtype: np.dtype, dims: tuple[str, ...], attrs: dict
) -> None:
    is_flag = dtype == np.uint8
    fill = None if is_flag else _NO_CATEGORY if dtype == np.int8 else np.nan
    variable = file.createVariable(name, dtype, dims, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attrs)
    if is_flag:  # The reason for the sites that no block will cover.
        variable[:] = Flag.SHORT_RECORD.value


def _coordinates(source: xr.Dataset, grid: Grid | None, months: pd.Index) -> xr.Dataset:
    if grid:
        frame = xr.Dataset(
            coords={"latitude": grid.latitude.centres, "longitude": grid.longitude.centres}
        )
    else:
        frame = source.drop_dims("time").drop_vars("outline", errors="ignore").drop_attrs()
        frame = frame.drop_vars([name for name in frame.coords if frame[name].isnull().all()])
        frame["site"].attrs = {"long_name": "Site", "cf_role": "timeseries_id"}
        frame.attrs["featureType"] = "timeSeries"
        if "name" in frame.coords:
            frame["name"].attrs = {"long_name": "Name"}
        frame = frame.squeeze("site") if source.sizes["site"] == 1 else frame
    frame = frame.assign_coords(
        time=("time", months, {"standard_name": "time", "units_metadata": "leap_seconds: none"})
    )
    for name, units in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
        if name in frame.coords:
            frame[name].attrs = {"standard_name": name, "units": units}
    return frame


def _encoding(frame: xr.Dataset) -> dict[str, dict[str, object]]:
    axes: dict[str, dict[str, object]] = {
        name: {"_FillValue": None} for name in ("latitude", "longitude") if name in frame.dims
    }
    return axes | {
        "time": {"units": "days since 1900-01-01", "dtype": "int32", "calendar": "standard"}
    }
