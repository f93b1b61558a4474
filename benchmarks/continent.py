"""Europe on one machine, through the commands and PostGIS. It needs 20 GB of disk."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import Comparison
from benchmarks.monitors import Cost, Simulated, postgis


def run() -> Iterator[Comparison]:
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:
        url = cluster.new_database()
        whole = Simulated(Path(scratch, "whole"), 100, 200).create(url, 1980)
        cost = whole.command("calibrate") + whole.command("update")
        yield _within(600, "Calibration and backfill, 20,000 cells x 45 years", cost, whole, url)


def _within(aim: float, work: str, cost: Cost, monitor: Simulated, url: str) -> Comparison:
    sizes = f"peak {cost.peak_mb:,.0f} MB, {monitor.sizes(url)}"
    met = cost.seconds <= aim and cost.peak_mb < 2000
    return Comparison(
        work, "the aim", cost.seconds, aim, "s", cost.seconds / aim, "at most 1", met, sizes
    )
