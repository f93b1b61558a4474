"""A monthly update of 100,000 cells, against the least that it must do, in CPU time."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from benchmarks.comparison import Comparison
from benchmarks.growth import at_most, calibrated, cpu, new_months
from benchmarks.monitors import Simulated
from db.observations import latest_batch
from db.runs import latest_run
from dryline.monitor.calibration import get_calibration
from dryline.monitor.products.blocks import apply_block
from flows.compute.blocks import source_works
from flows.inputs.observations import Observations
from flows.monitor import open_monitor


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as scratch:
        monitor = calibrated(Path(scratch), 100_000, 2002, 25)
        cpu(monitor, "update")
        seconds, peak = new_months(monitor, 1)
        work = f"A monthly update of {monitor.rows * monitor.columns:,} cells"
        against = "reading the month and applying the loaded models"
        yield at_most(3, work, against, seconds, _least(monitor), "s", f"peak {peak:,.0f} MB")


def _least(simulated: Simulated) -> float:
    """Each block's models and earlier months are in memory before its clock starts."""
    warnings.simplefilter("ignore")
    with open_monitor(simulated.folder) as monitor, monitor.database.transaction() as connection:
        run = latest_run(connection)
        assert run and run.through
        calibration = get_calibration(simulated.folder, run.calibration)
        stored = Observations(monitor.config, connection, latest_batch(connection), calibration)
        [work] = source_works(stored, calibration, None, run.through, run.through, run.id)
        apply_block(work.prepare(0))  # loads the compiled kernels
        started = time.process_time()
        xr.load_dataset(simulated.folder / "grid" / f"{run.through:%Y-%m}.nc")
        seconds = time.process_time() - started
        for number in range(len(work.blocks)):
            block, started = work.prepare(number), time.process_time()
            apply_block(block)
            seconds += time.process_time() - started
    return seconds
