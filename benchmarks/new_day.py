"""What a new day of rain costs, against a monthly update. In CPU time, without the imports."""

import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.comparison import Comparison, at_most
from benchmarks.monitors import Simulated
from dryline.core.garbage import collect_rarely
from flows import jobs
from flows.monitor import open_monitor


def run(rows: int = 40, columns: int = 50, regions: int = 25) -> list[Comparison]:
    collect_rarely()
    with tempfile.TemporaryDirectory() as scratch:
        monitor = Simulated(Path(scratch), rows, columns)
        monitor.create(f"sqlite:///{scratch}/dryline.sqlite", 2003, "2004-2023", regions)
        with open_monitor(monitor.folder, now=datetime(2025, 1, 2, tzinfo=UTC)) as opened:
            jobs.calibrate(opened)
        _update(monitor, 1, 2)
        months = []
        for number in 1, 2, 3:
            monitor.add(f"2025-0{number}", f"2025-0{number}")
            months.append(_update(monitor, number + 1, 2))
        for day in range(1, 18):
            _add_day(monitor, day)
        first, days = _update(monitor, 4, 18), []
        for day in 18, 19, 20:
            _add_day(monitor, day)
            days.append(_update(monitor, 4, day + 1))
    print(f"The month's first days took {first:.2f} s.", file=sys.stderr)
    work = f"A new day at {rows * columns:,} cells and {regions} regions, CPU time"
    return [at_most(1 / 3, work, "a monthly update", min(days), min(months), "s")]


def _add_day(monitor: Simulated, day: int) -> None:
    grid = xr.load_dataset(monitor.folder / "grid/2025-01.nc")[["precipitation"]]
    rain = np.random.default_rng(day).gamma(0.4, 5, grid["precipitation"].shape).astype("f4")
    grid = grid.copy(data={"precipitation": rain}).assign_coords(time=[pd.Timestamp(2025, 4, day)])
    grid.to_netcdf(monitor.folder / f"grid/2025-04-{day:02}.nc")


def _update(monitor: Simulated, month: int, day: int) -> float:
    started = time.process_time()
    with open_monitor(monitor.folder, now=datetime(2025, month, day, tzinfo=UTC)) as opened:
        assert not jobs.update(opened).problems
    return time.process_time() - started
