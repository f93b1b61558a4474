"""A command's CPU time from start to exit, beside a bare import of two libraries."""

import resource
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.comparison import Comparison, at_most

DRYLINE = Path(sys.executable).with_name("dryline")
_BARE = "import xarray, sqlalchemy"


def beside_a_bare_import(limit: float, work: str, *arguments: str | Path) -> Comparison:
    command = [DRYLINE, *arguments]
    cpu_seconds(command)  # compiles the kernels, if they are not cached yet
    pairs = [(cpu_seconds(command), cpu_seconds([sys.executable, "-c", _BARE])) for _ in range(5)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    return at_most(limit, work, _BARE, ours, theirs, "s", "median of 5; exit code 0")


def cpu_seconds(command: list, **options: Any) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True, **options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
