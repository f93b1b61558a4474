"""Simulated monitors of any size, and the cost of running a job on one in a process of its own."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psycopg
import shapely
import xarray as xr

from benchmarks.commands import DRYLINE
from tests.support.databases import Cluster, postgres_programs, private_cluster
from tests.support.monitors import write_regions

_CONFIG = """\
database = "{database}"
reference = "{reference}"
[sources.grid]
kind = "files"
paths = ["grid"]
settle_seconds = 0
[regions]
file = "regions.geojson"
[drought]
sources = ["grid"]
"""
_JOB = """
import sys, time
from flows import jobs
from flows.monitor import open_monitor
import dryline.monitor.products.drought.adapter
from dryline.core.garbage import collect_rarely
collect_rarely()
started = time.perf_counter()
with open_monitor(sys.argv[1]) as monitor:
    assert not getattr(jobs, sys.argv[2])(monitor).problems
print(time.perf_counter() - started)
"""


@contextmanager
def postgis() -> Iterator[Cluster]:
    """A private cluster that syncs to disk, sized as the operator's guide advises."""
    programs = postgres_programs()
    if programs is None:
        sys.exit("This benchmark needs PostGIS installed.")
    with private_cluster(programs, "-c shared_buffers=512MB -c max_wal_size=4GB") as cluster:
        yield cluster


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.peak_mb, other.peak_mb))


@dataclass(frozen=True)
class Simulated:
    """Rain, temperature and soil moisture on a 0.1° grid, under regions of random shapes."""

    folder: Path
    rows: int
    columns: int

    def create(
        self, database: str, first_year: int, reference: str = "1991-2020", regions: int = 25
    ) -> "Simulated":
        """The record runs to the end of 2024."""
        (self.folder / "grid").mkdir(parents=True)
        config = _CONFIG.format(database=database, reference=reference)
        (self.folder / "dryline.toml").write_text(config)
        self.divide(regions)
        for year in range(first_year, 2025, 5):
            self.add(f"{year}-01", f"{min(year + 4, 2024)}-12")
        return self

    def divide(self, regions: int) -> None:
        size = np.array([self.columns, self.rows]) / 10
        seeds = shapely.multipoints(np.random.default_rng(0).random((regions, 2)) * size + (0, 35))
        frame = shapely.box(0, 35, size[0], 35 + size[1])
        parts = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), frame)
        write_regions(self.folder / "regions.geojson", {f"r{n}": p for n, p in enumerate(parts)})

    def add(self, first: str, last: str) -> None:
        self.weather(first, last).to_netcdf(self.folder / "grid" / f"{first}.nc")

    def wetness(self, rng: np.random.Generator, months: int) -> np.ndarray:
        """Wet and dry months are shared across the area, so that regions do fall into drought."""
        return rng.gamma(6, 1 / 6, (months, 1, 1))

    def weather(self, first: str, last: str) -> xr.Dataset:
        months = pd.date_range(first, last, freq="MS")
        rng = np.random.default_rng([months[0].year, months[0].month])
        shape = len(months), self.rows, self.columns
        winter = np.cos(2 * np.pi * (months.month.to_numpy() - 1) / 12)[:, None, None]
        rain = rng.gamma(4, 18, shape) * self.wetness(rng, len(months)) * (1 + 0.3 * winter)
        variables = {
            "precipitation": (rain, "mm"),
            "temperature": (11 - 8 * winter + rng.normal(0, 1.5, shape), "degC"),
            "soil_moisture": (0.2 + 0.02 * np.log1p(rain) + rng.normal(0, 0.01, shape), "m3 m-3"),
        }
        axes = {
            "time": months,
            "latitude": 35.05 + np.arange(self.rows) / 10,
            "longitude": 0.05 + np.arange(self.columns) / 10,
        }
        data = {
            name: (list(axes), v.astype("f4"), {"units": u}) for name, (v, u) in variables.items()
        }
        return xr.Dataset(data, axes)

    def sizes(self, url: str) -> str:
        with psycopg.connect(url) as connection:
            [(database,)] = connection.execute("SELECT pg_database_size(current_database())")
        models = sum(file.stat().st_size for file in self.folder.glob("calibrations/**/*.*"))
        return f"database {database / 1e9:.1f} GB, calibration {models / 1e6:,.0f} MB"

    def command(self, name: str) -> Cost:
        """`dryline NAME` from start to exit."""
        started = time.perf_counter()
        _, peak = _run([DRYLINE, "--monitor", self.folder, name])
        return Cost(time.perf_counter() - started, peak)

    def job(self, name: str) -> Cost:
        """The work alone: imports would hide how it grows."""
        printed, peak = _run([sys.executable, "-c", _JOB, self.folder, name])
        return Cost(json.loads(printed), peak)


def _run(command: list) -> tuple[str, float]:
    """What it printed, and its peak memory. `ru_maxrss` would start from our own peak."""
    peak_kb = 0
    quiet = os.environ | {"PYTHONWARNINGS": "ignore"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=quiet) as process:
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak_kb = max([peak_kb, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
            time.sleep(0.05)
        printed = process.stdout.read()
    if process.returncode:
        sys.exit(f"{command[-1]} failed")
    return printed, peak_kb / 1024
