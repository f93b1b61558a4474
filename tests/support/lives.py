"""A monitor to which things happen, beside a plain model of the data that should count."""

import copy
import shutil
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
import sqlalchemy as sa

from db.tables import edition
from dryline.monitor.demo import basin
from tests.support.monitors import TINY_CONFIG, Folder, tiny_grid, write_regions
from tests.support.supply import reservoir

COAST = """
[sources.coast]
kind = "files"
paths = ["coast"]
[[flood]]
id = "sluice"
name = "Sluice"
latitude = 39.2
longitude = -19.1
reference = "2001-2020"
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
"""
WEST, EAST = shapely.box(-19.25, 39, -19, 39.5), shapely.box(-19, 39, -18.5, 39.5)
LAYOUTS = [
    {"west": WEST, "east": EAST},
    {"west": WEST},
    {"west": WEST, "east": shapely.box(-19, 39, -18.75, 39.5)},
]
STORM = 1.75, 35.0


@cache
def _record():
    grid = tiny_grid()[["precipitation"]]
    return grid, basin.simulate_coast(grid.indexes["time"])


@pytest.fixture(scope="session")
def calibrations(tmp_path_factory):
    """Fitted once on the whole record. The monitors get only its last years, which is quicker."""
    folder = Folder(tmp_path_factory.mktemp("calibrated"), TINY_CONFIG + COAST)
    write_regions(folder.path / "regions.geojson", LAYOUTS[0])
    for data, name in zip(_record(), ("grid/all.nc", "coast/all.csv"), strict=True):
        _write(data, folder.path / name)
    folder.calibrate()
    return folder.path / "calibrations"


class Life:
    """A grid and a flood site, from 2019 through `month`. Droughts: early 2021, late 2022."""

    def __init__(self, path, calibrations, month, database=None, extra=""):
        self.folder = Folder(path, TINY_CONFIG + COAST + extra, database)
        shutil.copytree(calibrations, path / "calibrations")
        self.grid, self.coast = _record()
        self.month = pd.Timestamp(month)
        # The files that count, in the order of their arrival.
        self.files = {}
        self.delivered = 0
        self.set_regions(LAYOUTS[0])
        self.deliver(self.grid.sel(time=slice("2019", month)))
        self.deliver(self.coast.loc["2019":month])
        self.now = self._due()
        self.update()

    def copy(self, path):
        twin = copy.copy(self)
        twin.folder, twin.files = self.folder.copy(path), dict(self.files)
        return twin

    def update(self, later=timedelta(hours=1)):
        self.now += later
        return self.folder.update(now=self.now)

    def deliver(self, data):
        self.delivered += 1
        is_daily = isinstance(data, pd.DataFrame)
        name = f"coast/{self.delivered:03}.csv" if is_daily else f"grid/{self.delivered:03}.nc"
        _write(data, self.folder.path / name)
        self.files[name] = data
        return name

    def next_month(self, coast=True):
        self.month += pd.offsets.MonthBegin()
        self.deliver(self.grid.sel(time=[self.month]))
        if coast:
            self.deliver(self.coast.loc[f"{self.month:%Y-%m}"])
        self.now = max(self.now, self._due())

    def append_month(self):
        """The next month, with the coast's days appended to the file that it began with."""
        self.next_month(coast=False)
        name = list(self.files)[1]
        days = self.coast.loc[f"{self.month:%Y-%m}"]
        self.files[name] = pd.concat([self.files[name], days])
        _write(self.files[name], self.folder.path / name)

    def correct_rain(self, first, last=None, *, times=1.0, plus=0.0, cells=slice(None)):
        part = self.surviving()[0].sel(time=slice(first, last or first)).copy(deep=True)
        rain = part["precipitation"].values
        rain[:, :, cells] = rain[:, :, cells] * times + plus
        return self.deliver(part)

    def correct_days(self, first, count, values=STORM):
        days = pd.date_range(first, periods=count, name="date")
        rows = [[value * (1 - 0.02 * day) for value in values] for day in range(count)]
        return self.deliver(pd.DataFrame(rows, days, self.coast.columns).round(3))

    def set_regions(self, shapes):
        self.regions = shapes
        write_regions(self.folder.path / "regions.geojson", shapes)

    def surviving(self):
        grid = coast = None
        for data in self.files.values():
            if isinstance(data, pd.DataFrame):
                coast = data if coast is None else data.combine_first(coast)
            else:
                grid = data if grid is None else data.combine_first(grid)
        return grid, coast

    def fresh(self, path):
        """A new monitor with the same calibration, which is given the surviving data at once."""
        shutil.rmtree(path, ignore_errors=True)
        folder = Folder(path, TINY_CONFIG + COAST)
        shutil.copytree(self.folder.path / "calibrations", path / "calibrations")
        write_regions(path / "regions.geojson", self.regions)
        for data, name in zip(self.surviving(), ("grid/all.nc", "coast/all.csv"), strict=True):
            _write(data, path / name)
        folder.update(now=self.now)
        return folder

    def _due(self):
        return (self.month + pd.DateOffset(months=1, days=5)).to_pydatetime().replace(tzinfo=UTC)


WATER = """
reference = "2006-2020"
[sources.water]
kind = "files"
paths = ["water"]
[supply]
sources = ["water"]
alerts = "levels"
[supply.storage.Lake]
capacity = 120
levels = { Reserve = 36 }
[plans.city]
sites = ["water:Lake"]
[[plans.city.stages]]
name = "Watch"
enter = { indicator = "storage", below = 42 }
leave = { indicator = "storage", above = 46, months = 2 }
[[plans.city.stages]]
name = "Rationing"
enter = { indicator = "storage", below = 34 }
leave = { indicator = "storage", above = 38 }
"""


class WaterLife:
    """A reservoir under a plan, nearly in rationing. Its months are appended to history.csv."""

    def __init__(self, path, database=None, extra=""):
        self.folder = Folder(path, WATER + extra, database)
        self.month = pd.Timestamp("2021-05")
        self.history = dict(reservoir(2006, 2020, seed=3))
        fall = np.linspace(self.history[pd.Timestamp("2020-12")], 36.5, 6)[1:].round(1)
        self.history |= zip(pd.date_range("2021-01", self.month, freq="MS"), fall, strict=True)
        # The sound values that count, each file's in the order of their arrival.
        self.fixes = {}
        self.unsound, self.sent = set(), 0
        self._send("history.csv", self.history)
        self.now = at(2021, 6, 20)
        self.folder.calibrate(self.now)
        self.update()

    def update(self):
        self.now += timedelta(hours=1)
        return self.folder.update(now=self.now)

    def append(self, value, *, is_sound=True):
        """None for a month that nobody measured."""
        self.month += pd.offsets.MonthBegin()
        self.now = (self.month + pd.DateOffset(months=1, days=19)).tz_localize(UTC).to_pydatetime()
        if value is not None:
            self.history[self.month] = value
            self.unsound |= set() if is_sound else {self.month}
            self._send("history.csv", self.history)

    def correct(self, month, value):
        self.sent += 1
        name = f"fix-{self.sent}.csv"
        self.fixes[name] = {month: value}
        self._send(name, self.fixes[name])

    def sound(self):
        """Storage by month, as it should count."""
        values = {month: v for month, v in self.history.items() if month not in self.unsound}
        for fix in self.fixes.values():
            values |= fix
        return pd.Series(values).reindex(pd.date_range("2006", self.month, freq="MS"))

    def _send(self, name, values):
        table = pd.DataFrame({"station": "Lake", "storage_hm3": pd.Series(values)})
        _write(table.rename_axis("date"), self.folder.path / "water" / name)


def editions(folder):
    """Every edition's JSON as it is stored, by month and revision, oldest first."""
    query = sa.select(*edition.c["month", "revision", "document"]).order_by("month", "revision")
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return {(f"{month:%Y-%m}", n): text for month, n, text in connection.execute(query)}


def at(*day):
    return datetime(*day, tzinfo=UTC)


def _write(data, path):
    path.parent.mkdir(exist_ok=True)
    data.to_csv(path) if isinstance(data, pd.DataFrame) else data.to_netcdf(path)
