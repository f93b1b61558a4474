"""Time the readers on a large grid and a large table, and the overlap of cells and regions."""

import resource
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import shapely

from dryline.readers import read, read_in_parts
from dryline.regions import Region, cell_shapes, overlap

VARIABLES = {"tp": ("m", 0.005), "t2m": ("degC", 30), "swvl1": ("m3 m-3", 0.4)}


def write_grid(path: Path) -> None:
    months = pd.date_range("1980", periods=540, freq="MS").as_unit("s").asi8
    axes = {"time": months, "latitude": np.arange(250) / 10, "longitude": np.arange(400) / 10}
    year = np.random.default_rng(0).random((12, 250, 400), np.float32)
    with netCDF4.Dataset(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].units = "seconds since 1970-01-01"
        for name, (unit, size) in VARIABLES.items():
            variable = file.createVariable(name, "f4", tuple(axes))
            variable.units = unit
            for start in range(0, len(months), 12):
                variable[start : start + 12] = year * size


def write_table(path: Path) -> None:
    days = pd.date_range("1991", "2020-12-31").strftime("%Y-%m-%d")
    rows = pd.MultiIndex.from_product([range(100), days], names=["station", "date"])
    rain = np.random.default_rng(0).gamma(0.5, 6, len(rows)).round(1)
    pd.DataFrame({"rain_mm": rain}, rows).to_csv(path)


def report(what: str, start: float) -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"{what}: {time.process_time() - start:.1f} s; peak memory so far {peak:.0f} MB")


def main(folder: Path) -> None:
    write_grid(folder / "grid.nc")
    start = time.process_time()
    for part in read_in_parts(folder / "grid.nc"):
        sites = part.isel(time=0, drop=True).copy(deep=True)
    report("100,000 cells, 45 years, 3 variables, in parts", start)

    centres = shapely.points([(x, y) for x in range(2, 40, 4) for y in range(2, 22, 4)])
    discs = shapely.buffer(centres, 2.2, quad_segs=500)
    start = time.process_time()
    overlap([Region(str(n), "", disc) for n, disc in enumerate(discs)], cell_shapes(sites))
    report("those cells and 50 regions of 2,000 vertices", start)

    write_table(folder / "table.csv")
    start = time.process_time()
    read(folder / "table.csv", step="monthly")
    report("100 stations, 30 years, daily, as CSV", start)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
