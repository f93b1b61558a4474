"""Results of blocks of sites, written as one NetCDF or CSV file."""

import math
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import dryline
from dryline.errors import ConfigError
from dryline.flags import Flag, flag_names
from dryline.writers.grid import Axis, Grid
from dryline.writers.netcdf import MonthlyFile, monthly_file
from dryline.writers.spelling import CATEGORY_LABELS, flags_text
from dryline.writers.spreadsheet import write_csv
from dryline.writers.whole import whole_or_not_at_all

_VALUES_PER_BLOCK = 1_000_000
_MOST_CSV_ROWS = 5_000_000
_SAME_DEGREES = 5e-4


def site_blocks(data: xr.Dataset) -> list[np.ndarray]:
    """The positions of the sites, in runs of bounded size. A grid's are bands of latitude."""
    order = np.arange(data.sizes["site"])
    if "cell_size" in data.attrs:
        order = np.argsort(data["latitude"].to_numpy(), kind="stable")
    count = math.ceil(data["precipitation"].size / _VALUES_PER_BLOCK)
    return np.array_split(order, min(len(order), count))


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
    months, blocks = first.indexes["time"], chain(iter([first]), blocks)
    del first  # A block is large, and nothing holds one while the next is computed.
    with whole_or_not_at_all(path) as draft:
        if as_csv:
            _write_table(blocks, source, draft)
        else:
            _write_netcdf(blocks, source, draft, months, title)


def _write_table(blocks: Iterable[xr.Dataset], source: xr.Dataset, path: Path) -> None:
    table = pd.concat(map(_frame, blocks))
    if source.sizes["site"] > 1:
        known = [
            name
            for name in ("name", "latitude", "longitude")
            if name in source.coords and source[name].notnull().any()
        ]
        places = pd.DataFrame({name: source[name].astype(str).to_series() for name in known})
        if known:
            table = table.join(places.replace("nan", ""), on="site")[[*known, *table]]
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
    for name in names:
        about = block[name].attrs
        if about.get("kind") == "class" and "flag_meanings" in about:
            words = zip(about["flag_values"], about["flag_meanings"].split(), strict=True)
            frame[name] = frame[name].map(dict(words))
    flags = np.stack([block[f"{name}_flag"].to_numpy().T.ravel() for name in names], axis=1)
    patterns, rows = np.unique(flags.view(f"V{len(names)}"), return_inverse=True)
    texts = []
    for pattern in patterns:
        by_name = zip(names, pattern.tobytes(), strict=True)
        texts.append(flags_text({name: flag_names(bits) for name, bits in by_name if bits}))
    return frame.assign(flags=np.array(texts, object)[rows.ravel()])


def _write_netcdf(
    blocks: Iterable[xr.Dataset], source: xr.Dataset, path: Path, months: pd.Index, title: str
) -> None:
    about = {"title": title, "history": f"Made by Dryline {dryline.__version__}"}
    # Without bounds, as the input's own axes may be unevenly spaced.
    with monthly_file(path, [month.date() for month in months], about, bounds=False) as file:
        if grid := _grid(source):
            file.on_grid(grid)
        else:
            _name_sites(file, source)
        for block in blocks:
            file.file.setncatts(block.attrs)
            sites = source.indexes["site"].get_indexer(block.indexes["site"])
            for name, data in block.items():
                if name not in file.file.variables:
                    is_category = data.attrs.get("kind") == "category"
                    dtype = np.dtype(np.int8) if is_category else data.dtype
                    file.add_field(str(name), dtype, data.attrs)
                    if dtype == np.uint8:  # The reason for the sites that no block will cover.
                        file.file[name][:] = Flag.SHORT_RECORD.value
                file.write_places(str(name), sites, data.to_numpy())
            del block


def _name_sites(file: MonthlyFile, source: xr.Dataset) -> None:
    labels = {
        str(name): values.to_numpy()
        for name, values in source["site"].coords.items()
        if name != "outline" and values.dims and values.notnull().any()
    }
    names = {"site": {"long_name": "Site"}, "name": {"long_name": "Name"}}
    dimensions = ("time", "site") if source.sizes["site"] > 1 else ("time",)
    file.at_places({"site": labels["site"]} | labels, dimensions, names)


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
