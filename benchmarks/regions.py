"""One new month with ten times the regions, in CPU time."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import Comparison, at_most
from benchmarks.growth import SCALE, calibrated, cpu
from benchmarks.pdfs import one_pdf


def run() -> Iterator[Comparison]:
    counts, costs = [round(500 * SCALE), 10 * round(500 * SCALE)], []
    with tempfile.TemporaryDirectory() as scratch:
        monitor = calibrated(Path(scratch), 400, 2002, 2)
        cpu(monitor, "update")
        for month, count in enumerate(counts, 1):
            # New regions get their whole history, but no old bulletins, which would take long.
            monitor.divide(count)
            cpu(monitor, "update")
            monitor.add(f"2025-{month:02}", f"2025-{month:02}")
            costs.append(cpu(monitor, "update"))
        seconds, peak = one_pdf(monitor.folder)
    work = f"One new month with {counts[1]:,} regions and 23 years stored"
    yield at_most(10, work, f"{counts[0]:,} regions", costs[1][0], costs[0][0], "s")
    yield at_most(1, "Its peak memory", "1 GB", costs[1][1], 1000, "MB")
    work = "The service's peak memory, with six requests for that month's PDF"
    yield at_most(1, work, "1 GB", peak, 1000, "MB", f"all answered in {seconds:.0f} s")
