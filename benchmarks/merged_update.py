"""What gauges add to a monthly update, at a fifth of 100,000 cells and 2,000 gauges."""

import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.comparison import Comparison, at_most
from benchmarks.monitors import Cost, Simulated

_MERGE = """\
merge.gauges = ["gauges"]
[sources.gauges]
kind = "files"
paths = ["gauges"]
settle_seconds = 0
[regions]"""
_CELLS_PER_GAUGE = 50
_NEW_MONTHS = ("2025-01", "2025-02", "2025-03")


def run(rows: int = 100, columns: int = 200) -> list[Comparison]:
    with tempfile.TemporaryDirectory() as scratch:
        plain, merged = (
            _monthly_update(Simulated(Path(scratch, str(merges)), rows, columns), merges)
            for merges in (False, True)
        )
    cells = rows * columns
    work = f"Monthly update of {cells:,} cells with {cells // _CELLS_PER_GAUGE:,} gauges"
    return [
        at_most(1.25, f"{work}, CPU time", "no gauges", merged.seconds, plain.seconds, "s"),
        at_most(1, f"{work}, peak memory", "the aim", merged.peak_mb, 1000, "MB"),
    ]


def _monthly_update(monitor: Simulated, merges: bool) -> Cost:
    """The least of three, with the start of Python counted."""
    monitor.create(f"sqlite:///{monitor.folder}/dryline.sqlite", 2003, "2004-2023")
    if merges:
        config = monitor.folder / "dryline.toml"
        # As `dryline init` does, so each gauge is rated too.
        text = config.read_text().replace('sources = ["grid"]', 'sources = ["grid", "gauges"]')
        config.write_text(text.replace("[regions]", _MERGE))
        (monitor.folder / "gauges").mkdir()
        for file in monitor.folder.glob("grid/*.nc"):
            _add_gauges(file)
    monitor.job("calibrate")
    monitor.job("update")
    costs = []
    for month in _NEW_MONTHS:
        monitor.add(month, month)
        if merges:
            _add_gauges(monitor.folder / f"grid/{month}.nc")
        before = _cpu_seconds()
        peak_mb = monitor.job("update").peak_mb
        costs.append(Cost(_cpu_seconds() - before, peak_mb))
    return min(costs, key=lambda cost: cost.seconds)


def _add_gauges(file: Path) -> None:
    """The months of a grid's file, as gauges in some of its cells saw them. A tenth are missing."""
    rain = xr.load_dataset(file)["precipitation"].stack(cell=["latitude", "longitude"])
    count = rain.sizes["cell"] // _CELLS_PER_GAUGE
    rain = rain.isel(cell=np.random.default_rng(0).permutation(rain.sizes["cell"])[:count])
    months = rain.indexes["time"]
    rng = np.random.default_rng([months[0].year, months[0].month])
    wave = np.sin(rain["longitude"].to_numpy() + rng.uniform(0, 7, (len(months), 1)))
    table = pd.DataFrame(
        {
            "station": np.tile([f"g{number}" for number in range(count)], len(months)),
            "latitude": np.tile(rain["latitude"], len(months)),
            "longitude": np.tile(rain["longitude"], len(months)),
            "date": months.repeat(count),
            "precipitation_mm": (rain.to_numpy() * (1 + 0.3 * wave)).ravel().round(1),
        }
    )
    table = table[rng.random(len(table)) > 0.1]
    table.to_csv(file.parent.with_name("gauges") / f"{file.stem}.csv", index=False)


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
