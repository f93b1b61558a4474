"""How time and memory grow with the cells, on PostGIS."""

import tempfile
from pathlib import Path

from benchmarks.comparison import Comparison, at_most
from benchmarks.monitors import Cost, Simulated, postgis


def run() -> list[Comparison]:
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:

        def built(name: str, rows: int, columns: int, first_year: int) -> tuple[Simulated, Cost]:
            monitor = Simulated(Path(scratch, name), rows, columns)
            monitor.create(cluster.new_database(), first_year, "2003-2022")
            return monitor, monitor.job("calibrate") + monitor.job("update")

        built("warm-up", 2, 2, 2002)
        _, few = built("few", 40, 50, 2002)
        _, many = built("many", 100, 200, 2002)
    work = "Calibration and backfill of 20,000 cells x 23 years"
    return [
        at_most(11, work, "2,000 cells", many.seconds, few.seconds, "s"),
        at_most(1.5, f"{work}, peak memory", "2,000 cells", many.peak_mb, few.peak_mb, "MB"),
    ]
