"""`dryline indices` on one gauge, from start to exit, beside a bare import of two libraries."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.comparison import Comparison


def run() -> list[Comparison]:
    folder = os.environ.get("DRYLINE_REFERENCE_DATA") or sys.exit(
        "Set DRYLINE_REFERENCE_DATA: this benchmark needs its Oxford gauge."
    )
    with tempfile.TemporaryDirectory() as scratch:
        gauge, output = Path(folder, "stations/oxforddata.txt"), Path(scratch, "indices.csv")
        indices = [Path(sys.executable).with_name("dryline"), "indices", gauge, "-o", output]
        bare = [sys.executable, "-c", "import xarray, sqlalchemy"]
        _cpu_seconds(indices)  # compiles the kernels, if they are not cached yet
        pairs = [(_cpu_seconds(indices), _cpu_seconds(bare)) for _ in range(5)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    work, ratio = "`dryline indices` on Oxford's 162 years (median of 5)", ours / theirs
    return [Comparison(work, bare[-1], ours, theirs, "s", ratio, "at most 2.5", ratio <= 2.5, "")]


def _cpu_seconds(command: list) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])
