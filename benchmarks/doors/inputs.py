"""The small inputs are the manual's samples and the demo. The large ones are these, enlarged."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from dryline.core.periods import add_months
from dryline.monitor.demo import basin, write_demo
from dryline.samples import write_samples
from tests.support.monitors import write_regions

_FINER = 6
_REGIONS = 500
_LONGER = 3
_COPIES = {"gauges.csv": 100, "gauge_days.csv": 100, "network.csv": 30, "water.csv": 50}
_RECORDS = ("station", "gauge", "coast", "estuary", "tide", "reservoir", "river", "lake")
_PLAN = """\
[plans.lake]
sites = ["water:Plain Lake"]
[[plans.lake.stages]]
name = "Watch"
enter = { indicator = "storage", below = 60 }
"""


def write_files(folder: Path, *, large: bool) -> Path:
    write_samples(folder)
    (folder / "plan.toml").write_text(_PLAN)
    (folder / "bad.csv").write_text("2005\n2012\n2017\n")
    if large:
        _enlarge_places(folder)
        for name in _RECORDS:
            _lengthen(folder / f"{name}.csv")
        for run in folder.glob("runs/*.nc"):
            _spread(run)
    lake = pd.read_csv(folder / "reservoir.csv")
    indicators = {"time": lake["date"].str[:7], "storage": lake["storage_hm3"]}
    pd.DataFrame(indicators).to_csv(folder / "storage.csv", index=False)
    return folder


def write_monitor(folder: Path, *, large: bool) -> Path:
    write_demo(folder, last_month=add_months(date.today(), -1))
    if large:
        _enlarge_places(folder / "inputs")
    return folder


def _enlarge_places(folder: Path) -> None:
    for grid in folder.glob("grid*.nc"):
        _refine(grid)
    for name, copies in _COPIES.items():
        if (folder / name).exists():
            _copy_stations(folder / name, copies)
    _divide(folder / "regions.geojson")


def _refine(path: Path) -> None:
    """Each cell becomes many, with a climate of their own."""
    grid = xr.load_dataset(path)
    offsets = ((np.arange(_FINER) + 0.5) / _FINER - 0.5) * 0.25
    axes = {
        name: np.sort((grid[name].to_numpy()[:, None] + offsets).ravel())
        for name in ("latitude", "longitude")
    }
    fine = grid.reindex(axes, method="nearest")
    wetter = np.random.default_rng(0).uniform(0.9, 1.1, fine["precipitation"].shape[1:])
    fine["precipitation"].data *= wetter.astype("f4")
    fine.to_netcdf(path)


def _copy_stations(path: Path, copies: int) -> None:
    """The copies lie near their station, and get up to a tenth more or less."""
    table, random = pd.read_csv(path), np.random.default_rng(1)
    measured = [name for name in table if name.endswith(("_mm", "_hm3", "_m3s"))]
    tables = [table]
    for number in range(1, copies):
        copy = table.assign(station=table["station"] + f" {number}")
        copy[["latitude", "longitude"]] += random.uniform(-0.3, 0.3, 2).round(3)
        copy[measured] = (copy[measured] * random.uniform(0.9, 1.1)).round(2)
        tables.append(copy)
    pd.concat(tables).to_csv(path, index=False)


def _divide(path: Path) -> None:
    """The first regions keep their ids and names, which plans and ratings refer to."""
    island = basin.island()
    west, south, east, north = island.bounds
    points = shapely.points(
        np.random.default_rng(2).uniform((west, south), (east, north), (999, 2))
    )
    seeds = shapely.multipoints(points[island.contains(points)][:_REGIONS])
    parts = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=island)) & island
    known = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    names = {region["id"]: region["name"] for region in known}
    ids = [*names, *(f"district-{number}" for number in range(len(names), _REGIONS))]
    write_regions(path, dict(zip(ids, parts, strict=True)), names)


def _lengthen(path: Path) -> None:
    """Earlier years repeat the record, each a little higher or lower."""
    table, random = pd.read_csv(path), np.random.default_rng(3)
    clock = "time" if "time" in table else "date"
    times = pd.to_datetime(table[clock])
    years = times.dt.year.nunique()
    measured = [name for name in table if "_" in name and not name.startswith("tide")]
    tables = [table.assign(**{clock: times})]
    for step in range(1, _LONGER):
        earlier = table.assign(**{clock: times - pd.DateOffset(years=step * years)})
        factors = random.uniform(0.97, 1, years)[times.dt.year - times.dt.year.min()]
        earlier[measured] = earlier[measured].mul(factors, axis=0).round(3)
        tables.insert(0, earlier.drop_duplicates(clock))
    pd.concat(tables).to_csv(path, index=False)


def _spread(path: Path) -> None:
    """A run of one cell becomes one of sixteen."""
    run = xr.load_dataset(path)
    axes = {name: run[name].item() + np.arange(4) * 0.5 for name in ("lat", "lon")}
    wide = run.reindex(axes, method="nearest")
    wide["pr"].data *= np.random.default_rng(4).gamma(30, 1 / 30, wide["pr"].shape).astype("f4")
    wide.to_netcdf(path)
