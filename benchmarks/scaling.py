"""How time and memory grow with the cells and with the history, on PostGIS."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.comparison import Comparison
from benchmarks.monitors import Cost, Simulated, postgis


def run() -> list[Comparison]:
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:

        def built(name: str, rows: int, columns: int, first_year: int) -> tuple[Simulated, Cost]:
            monitor = Simulated(Path(scratch, name), rows, columns)
            monitor.create(cluster.new_database(), first_year, "2003-2022")
            return monitor, monitor.job("calibrate") + monitor.job("update")

        built("warm-up", 2, 2, 2002)
        short, few = built("few", 40, 50, 2002)
        _, many = built("many", 100, 200, 2002)
        long, _ = built("long", 40, 50, 1795)
        updates: dict[Simulated, list[float]] = {short: [], long: []}
        for month in range(1, 6):
            for monitor, seconds in updates.items():
                monitor.add(f"2025-{month:02}", f"2025-{month:02}")
                seconds.append(monitor.job("update").seconds)
    work = "Calibration and backfill of 20,000 cells x 23 years"
    return [
        _at_most(11, work, "2,000 cells", many.seconds, few.seconds, "s"),
        _at_most(1.5, f"{work}, peak memory", "2,000 cells", many.peak_mb, few.peak_mb, "MB"),
        _at_most(
            1.5,
            "A monthly update of 2,000 cells with 230 years stored (median of 5)",
            "23 years",
            median(updates[long]),
            median(updates[short]),
            "s",
        ),
    ]


def _at_most(
    limit: float, work: str, against: str, large: float, small: float, unit: str
) -> Comparison:
    ratio = large / small
    return Comparison(
        work, against, large, small, unit, ratio, f"at most {limit}", ratio <= limit, ""
    )
