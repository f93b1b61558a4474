"""A backfill and a monthly update with ten times the history, in CPU time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import Comparison, at_most
from benchmarks.growth import SCALE, calibrated, cpu, new_months


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as scratch:
        regions = max(round(25 * SCALE), 2)
        short, long = (
            calibrated(Path(scratch, str(year)), 2000, year, regions) for year in (2002, 1795)
        )
        size = f"{short.rows * short.columns:,} cells and {regions} regions"
        few, many = cpu(short, "update"), cpu(long, "update")
        yield at_most(10.5, f"A backfill of 230 years, {size}", "23 years", many[0], few[0], "s")
        yield at_most(1.5, "Its peak memory", "23 years", many[1], few[1], "MB")
        few, many = new_months(short, 5), new_months(long, 5)
        work = f"A monthly update with 230 years stored, {size}"
        yield at_most(1.1, work, "23 years", many[0], few[0], "s", "median of 5")
