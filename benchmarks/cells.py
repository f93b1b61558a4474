"""`dryline update` on 100,000 cells in PostGIS, against the least that it must do, in wall time."""

import os
import tempfile
import time
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from unittest import mock

import pandas as pd
import psycopg
import xarray as xr

from benchmarks.comparison import Comparison, at_most
from benchmarks.growth import REFERENCE, SCALE
from benchmarks.monitors import Cost, Simulated, postgis
from db.observations import latest_batch
from db.runs import latest_run
from dryline.monitor.calibration import get_calibration
from dryline.monitor.products.blocks import apply_block
from flows.compute.blocks import source_works
from flows.inputs.observations import Observations
from flows.monitor import open_monitor
from tests.support.unattended import prefect_server


def run() -> Iterator[Comparison]:
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:
        monitor = Simulated(Path(scratch), 250, round(400 * SCALE))
        monitor.create(url := cluster.new_database(), 2002, REFERENCE)
        monitor.command("calibrate")
        monitor.command("update")
        # A month later, the database has long finished its work on the backfill.
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("VACUUM ANALYZE")
            connection.execute("CHECKPOINT")
        yield from new_months(monitor)


def new_months(monitor: Simulated) -> Iterator[Comparison]:
    months = iter(pd.period_range("2025-01", periods=6, freq="M").astype(str))

    def middle_of_three() -> Cost:
        costs = []
        for month in islice(months, 3):
            monitor.add(month, month)
            costs.append(monitor.command("update"))
        return sorted(costs, key=lambda cost: cost.seconds)[1]

    direct = middle_of_three()
    with (
        prefect_server(monitor.folder / "server") as api,
        mock.patch.dict(os.environ, PREFECT_API_URL=api),
    ):
        as_flow = middle_of_three()
    work = f"A monthly update of {monitor.rows * monitor.columns:,} cells"
    against, least = "reading the month and applying the loaded models", _least(monitor)
    for name, cost in (work, direct), (f"{work}, as a flow of a running Prefect server", as_flow):
        yield at_most(4, name, against, cost.seconds, least, "s", f"peak {cost.peak_mb:,.0f} MB")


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
        started = time.perf_counter()
        xr.load_dataset(simulated.folder / "grid" / f"{run.through:%Y-%m}.nc")
        seconds = time.perf_counter() - started
        for number in range(len(work.blocks)):
            block, started = work.prepare(number), time.perf_counter()
            apply_block(block)
            seconds += time.perf_counter() - started
    return seconds
