"""A flood site to which forecasts happen."""

import shutil
from datetime import timedelta
from xml.etree import ElementTree

import pandas as pd

from db.alerts import standing_alerts
from flows import jobs
from tests.support.lives import COAST, _record, _write, at
from tests.support.monitors import TINY_CONFIG, Folder
from tests.support.serving import client_of

FIRST = at(2023, 1, 2, 6)
# Sea and rain of one day, by the level of compound flood that they make at the site.
WEATHER = {0: (1.1, 0.0), 1: (1.6, 58.0), 3: (1.75, 110.0)}


class Site:
    """Days are counted from that of `FIRST`."""

    def __init__(self, path, calibrations, database=None, extra=""):
        config = TINY_CONFIG + COAST + 'forecasts = "forecasts"\n' + extra
        self.folder = Folder(path, config, database)
        shutil.copytree(calibrations, path / "calibrations")
        shutil.copy(calibrations.parent / "regions.geojson", path)
        grid, coast = _record()
        _write(grid.sel(time=slice("2021", None)), path / "grid/all.nc")
        _write(coast["2021":], path / "coast/all.csv")
        self.drops.mkdir()
        self.now = FIRST
        self.observe(-1)
        self.update()

    @property
    def drops(self):
        return self.folder.path / "forecasts"

    @property
    def today(self):
        return (self.now.date() - FIRST.date()).days

    def copy(self, path):
        twin = object.__new__(Site)
        vars(twin).update(vars(self))
        twin.folder = self.folder.copy(path)
        return twin

    def update(self, hours=1):
        self.now += timedelta(hours=hours)
        self.outcome = self.folder.update(now=self.now)
        return self.outcome.alerts

    def observe(self, day, level=0, values=None):
        sea, rain = values or WEATHER[level]
        # A gauge that repeats itself would be held as stuck.
        table = table_of(day, [(sea + day % 2 / 100, rain)])
        _write(table, self.folder.path / f"coast/{day + 100}.csv")

    def text(self, storms, length=9):
        """A forecast from today on. `storms` has the level of some days."""
        levels = [storms.get(self.today + lead, 0) for lead in range(length)]
        table = table_of(self.today, [WEATHER[level] for level in levels])
        table.insert(0, "issued", f"{self.now:%Y-%m-%dT%H:%MZ}")
        return table

    def drop(self, table, name=None):
        name = name or f"{self.now:%Y%m%d%H}.csv"
        table.to_csv(self.drops / name)
        return name

    def response_type(self, alert):
        with client_of(self.folder.config) as client:
            document = client.get(f"/alerts/{alert.message_id}.xml").content
        return ElementTree.fromstring(document).findtext("{*}info/{*}responseType")

    def retract(self, name, **options):
        with self.folder.open(self.now) as monitor:
            return jobs.retract(monitor, self.drops / name, **options)

    def in_force(self):
        with self.folder.open() as monitor, monitor.database.transaction() as connection:
            standing = standing_alerts(connection, product="flood")
        return [alert.last for alert in standing]


def table_of(first, rows):
    days = pd.date_range(FIRST.date() + timedelta(first), periods=len(rows), name="date")
    return pd.DataFrame(rows, days, ["sea_level_m", "precipitation_mm"])


def days_of(alert):
    return range((alert.start - FIRST.date()).days, (alert.end - FIRST.date()).days + 1)
