"""How an update's CPU time grows with the history, the regions and the cells.

`DRYLINE_BENCH_SCALE=0.1` runs it with a tenth of the cells and regions.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks.monitors import Simulated

SCALE = float(os.environ.get("DRYLINE_BENCH_SCALE", "1"))
REFERENCE = "2003-2022"
# Imports are left out, as they would hide how the work grows.
_JOB = """
import re, sys, time
from pathlib import Path
from flows import jobs
from flows.monitor import open_monitor
import dryline.monitor.products.drought.adapter
from dryline.core.garbage import collect_rarely
collect_rarely()
started = time.process_time()
with open_monitor(sys.argv[1]) as monitor:
    assert not getattr(jobs, sys.argv[2])(monitor).problems
peak = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
print(time.process_time() - started, int(peak) / 1024)
"""


def cpu(monitor: Simulated, job: str) -> tuple[float, float]:
    """A job's CPU seconds and peak MB, in a process of its own."""
    command = [sys.executable, "-W", "ignore", "-c", _JOB, monitor.folder, job]
    seconds, peak = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()
    return float(seconds), float(peak)


def calibrated(folder: Path, cells: int, first_year: int, regions: int) -> Simulated:
    """On SQLite, so that the database's work is counted too."""
    side = max(round((cells * SCALE) ** 0.5), 2)
    monitor = Simulated(folder, side, side)
    monitor.create(f"sqlite:///{folder}/dryline.sqlite", first_year, REFERENCE, regions=regions)
    cpu(monitor, "calibrate")
    return monitor


def new_months(monitor: Simulated, count: int) -> tuple[float, float]:
    """The median CPU seconds of a monthly update, and the highest peak."""
    costs = []
    for month in range(1, count + 1):
        monitor.add(f"2025-{month:02}", f"2025-{month:02}")
        costs.append(cpu(monitor, "update"))
    return median(seconds for seconds, _ in costs), max(peak for _, peak in costs)
