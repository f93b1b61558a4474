"""The grid and the gauges of `dryline merge`, as it reads and writes them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from dryline.core.progress import with_progress
from dryline.errors import InputError
from dryline.gaps.days import PART_MONTHS, READ
from dryline.gaps.readings import Readings
from dryline.merge.model import MergeModel
from dryline.merge.pairing import FEWEST_MONTHS, at_cells, cells_under
from dryline.readers import ReadOptions
from dryline.readers.unit_advice import require_millimetres
from dryline.sites import are_among
from dryline.variables import VARIABLES
from dryline.writers.results import site_blocks
from service.cli.files.run import Run
from service.cli.files.screening import screened

_RAIN = "precipitation"
_MOST_NAMED = 5


def read_grid(run: Run, variable: str | None, unit: str | None) -> xr.Dataset:
    """With its other variables, so that the merged file can stand in for it."""
    options = ReadOptions(
        columns={_RAIN: variable} if variable else {},
        units={_RAIN: unit} if unit else {},
        area=run.options.area,
        time_zone=run.options.time_zone,
    )
    run = replace(run, options=options)
    try:
        grid = _read_rain(run, None)
    except InputError as error:
        cure = str(error).replace("--unit precipitation=", "--grid-unit ")
        raise InputError(cure.replace("--column precipitation=", "--grid-variable ")) from None
    grid = run.with_own_axes(grid)
    if "cell_size" not in grid.attrs and not grid.encoding.get("axes"):
        raise InputError(f"{run.file} is no grid. Give the grid first, and gauges after --gauges.")
    return run.screened(grid)


def read_gauges(run: Run, files: Sequence[Path], grid: xr.DataArray) -> xr.DataArray:
    run = replace(run, files=files)
    gauges = _read_rain(run, [_RAIN], part_months=True)
    if "cell_size" in gauges.attrs:
        raise InputError(f"{run.file} is a grid. Give the grid first, and gauges after --gauges.")
    if READ in gauges:  # A month that lacks a few days counts, as it does in a monitor.
        nearly_whole = gauges[_RAIN].copy(data=Readings.of(gauges).roots ** 2)
        gauges = gauges.drop_vars(PART_MONTHS).assign({_RAIN: gauges[_RAIN].fillna(nearly_whole)})
    cells = cells_under(grid, gauges)
    under = at_cells(grid, np.maximum(cells, 0)).assign_coords(site=gauges["site"].variable)
    under = under.where(xr.Variable("site", cells >= 0))
    return screened(gauges, run.file, keep=run.keep_suspect, grid=under)[_RAIN]


def warn_of_unused(run: Run, model: MergeModel, grid: xr.DataArray, gauges: xr.DataArray) -> None:
    ids = gauges["site"].to_numpy()
    placed = (gauges["latitude"].notnull() & gauges["longitude"].notnull()).to_numpy()
    on_grid = cells_under(grid, gauges) >= 0
    reasons = {
        "for lack of a position": ~placed,
        "as outside the grid": placed & ~on_grid,
        f"with under {FEWEST_MONTHS} months in the grid's record": (
            on_grid & ~are_among(ids, model.gauges)
        ),
    }
    for reason, unused in reasons.items():
        if count := unused.sum():
            names = ", ".join(ids[unused][:_MOST_NAMED]) + ", ..." * int(count > _MOST_NAMED)
            run.warn(f"Left out {reason}: {count:,} of {len(ids):,} gauges ({names}).")


def merged_blocks(
    model: MergeModel, grid: xr.Dataset, departures: xr.DataArray
) -> Iterator[xr.Dataset]:
    others = [name for name in grid if name != _RAIN and grid[name].attrs["units"] != "unknown"]
    for sites in with_progress(site_blocks(grid), "Merging"):
        block = grid.isel(site=sites)
        merged = model.correct(block[_RAIN], departures)
        yield merged.assign({name: block[name].variable for name in others})


def _read_rain(
    run: Run, variables: Sequence[str] | None, *, part_months: bool = False
) -> xr.Dataset:
    data = run.read("monthly", variables, any_unit=tuple(VARIABLES), part_months=part_months)
    if _RAIN not in data:
        raise InputError(
            f"{run.file} has no precipitation. Name it with --column precipitation=NAME."
        )
    return require_millimetres(data, str(run.file))
