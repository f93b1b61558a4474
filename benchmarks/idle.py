"""The CPU time of updates that have little or nothing to do."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest import mock

import pandas as pd

from benchmarks.commands import beside_a_bare_import
from benchmarks.comparison import Comparison, at_most
from dryline.core.garbage import collect_rarely
from dryline.core.periods import add_months
from dryline.monitor.demo import basin, write_demo
from dryline.monitor.products.flood.adapter import FloodProduct
from flows import jobs
from flows.monitor import open_monitor
from tests.support.monitors import Folder

_NOW = datetime(2024, 12, 20, 9, tzinfo=UTC)
_SOURCE = '[sources.coast]\nkind = "files"\npaths = ["coast"]\nsettle_seconds = 0\n'
_SITE = """
[[flood]]
id = "site-{number}"
name = "Site {number}"
latitude = 38
longitude = -20
reference = "2018-2023"
sea = {{ source = "coast", variable = "sea_level" }}
rain = {{ source = "coast", variable = "precipitation" }}
"""


def run() -> Iterator[Comparison]:
    warnings.simplefilter("ignore")
    collect_rarely()
    with tempfile.TemporaryDirectory() as scratch:
        yield the_command(Path(scratch))
        yield from flood_sites(Path(scratch))


def the_command(scratch: Path) -> Comparison:
    write_demo(folder := scratch / "demo", last_month=add_months(date.today(), -1))
    with open_monitor(folder) as monitor:
        jobs.calibrate(monitor)
        jobs.update(monitor)
    work = "`dryline update` with nothing new, on the demo"
    return beside_a_bare_import(2, work, "--monitor", folder, "update")


def flood_sites(scratch: Path) -> Iterator[Comparison]:
    few, many = _Coast(scratch, 3, 7), _Coast(scratch, 30, 7)
    times = [[_seconds(own.idle) for own in (many, few)] for _ in range(25)]
    idle = map(statistics.median, zip(*times, strict=True))
    yield at_most(1.5, "An idle update with 30 flood sites", "3 sites", *idle, "s", "median of 25")
    long = _Coast(scratch, 30, 70)
    days = [statistics.median(_seconds(own.new_day) for _ in range(3)) for own in (long, many)]
    work = "One new day at 30 flood sites, with 70 years of history"
    yield at_most(1.5, work, "7 years", *days, "s", "median of 3")


class _Coast:
    def __init__(self, scratch: Path, sites: int, years: int) -> None:
        config = _SOURCE + "".join(_SITE.format(number=number) for number in range(sites))
        self.folder, self.now = Folder(scratch / f"{sites}-{years}", config), _NOW
        self.days = basin.simulate_coast(pd.date_range("1955-01", "2024-12", freq="MS"))
        (self.folder.path / "coast").mkdir()
        past = self.days[str(2025 - years) : "2024-12-19"]
        past[:"2023"].to_csv(self.folder.path / "coast/past.csv")
        past["2024":].to_csv(self.folder.path / "coast/2024.csv")
        # All sites have the same record, so one fit serves them all.
        fit, models = FloodProduct.fit, []

        def fit_once(product: FloodProduct, series: pd.DataFrame) -> object:
            models[:] = models or [fit(product, series)]
            return models[0]

        with mock.patch.object(FloodProduct, "fit", fit_once):
            self.folder.calibrate(self.now)
        self.folder.update(now=self.now)

    def idle(self) -> None:
        with self.folder.open(self.now) as monitor:
            assert not jobs.update(monitor).problems

    def new_day(self) -> None:
        self.days["2024" : str(self.now.date())].to_csv(self.folder.path / "coast/2024.csv")
        self.now += timedelta(days=1)
        self.idle()


def _seconds(work: Callable[[], None]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started
