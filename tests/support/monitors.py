"""Monitors for tests. They run the real jobs, in the test's own process."""

import json
import os
import shutil
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import shapely

from db.editions import get_edition
from db.places import keys_by_id
from db.results import read_results
from db.runs import latest_run
from db.series import list_series
from dryline.core.periods import month_range, parse_month
from dryline.monitor.config.monitor import load_config
from dryline.monitor.demo import basin
from flows import jobs
from flows.monitor import open_monitor
from flows.publish import lapses
from tests.support.fits import shared_fits

ODD_NAMES = {"west": "<script>alert(1)</script>", "middle": "=1+1", "east": "Rhône & Saône"}
SMALL_CONFIG = """
name = "Small basin"
simulated = true
[sources.grid]
kind = "files"
paths = ["grid"]
[sources.gauges]
kind = "files"
paths = ["gauges.csv"]
[sources.coast]
kind = "files"
paths = ["coast.csv"]
[regions]
file = "regions.geojson"
[drought]
sources = ["grid", "gauges"]
[[flood]]
id = "sluice"
name = "Sluice & <weir>"
latitude = 38.55
longitude = -19.5
reference = "1991-2020"
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
"""
SMALL_MONTHS = pd.date_range("1991-01", "2022-12", freq="MS")


def _newest_month(plan, now, story_time=lapses.story_time):
    return story_time(replace(plan, limit=plan.limit or plan.run.through), now)


class Folder:
    """A monitor's folder, with the things that an operator does to it."""

    def __init__(self, path, config=None, database=None):
        self.path = path
        path.mkdir(parents=True, exist_ok=True)
        if config is not None:
            first = f"database = {json.dumps(database)}\n" if database else ""
            (path / "dryline.toml").write_text(first + config, encoding="utf-8")

    @property
    def config(self):
        return load_config(self.path)

    def edit(self, old, new):
        file = self.path / "dryline.toml"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new, 1))

    def open(self, now=None):
        return open_monitor(self.path, now=now)

    def calibrate(self, now=None, **options):
        self._age_files()
        with ExitStack() as stack, self.open(now) as monitor:
            if not (self.path / "calibrations").exists():
                stack.enter_context(shared_fits())
            return jobs.calibrate(monitor, **options)

    def update(self, through=None, now=None, **options):
        self._age_files()
        # The data are years old, so with no clock given no time passes after the newest month.
        with ExitStack() as stack, self.open(now) as monitor:
            if now is None:
                stack.enter_context(mock.patch.object(lapses, "story_time", _newest_month))
                stack.enter_context(mock.patch.object(jobs, "late_feed_problems", lambda *_: []))
            return jobs.update(monitor, through=through and parse_month(through), **options)

    def bulletin(self, month=None, revision=None):
        with self.open() as monitor, monitor.database.transaction() as connection:
            edition = get_edition(connection, month and parse_month(month), revision)
        return edition and json.loads(edition.document)

    def copy(self, target):
        """An independent copy of a monitor on SQLite."""
        shutil.copytree(self.path, target)
        return Folder(target)

    def _age_files(self):
        """Spare the wait that a file source gives to files just written."""
        for file in self.path.rglob("*"):
            if (status := file.stat()).st_mtime > time.time() - 5:
                os.utime(file, (status.st_atime, status.st_mtime - 5))


@cache
def _island():
    return basin.simulate_grid(SMALL_MONTHS)


def small_grid():
    """4 x 6 cells of the demo's island, 1991-2022, with a drought in 2022."""
    return _island().sel(latitude=slice(39.5, 38.5), longitude=slice(-20, -18.5)).copy(deep=True)


def write_regions(path, shapes, names=None):
    features = [
        {
            "type": "Feature",
            "properties": {"id": key, "name": (names or {}).get(key, key)},
            "geometry": shapely.geometry.mapping(shape),
        }
        for key, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_small(path, database=None, extra=""):
    """A grid, three gauges, three oddly named regions and a flood site. Not yet calibrated."""
    folder = Folder(path, SMALL_CONFIG + extra, database)
    (path / "grid").mkdir()
    small_grid().to_netcdf(path / "grid/grid.nc")
    basin.simulate_gauges(_island()).to_csv(path / "gauges.csv", index=False)
    basin.simulate_coast(SMALL_MONTHS).to_csv(path / "coast.csv")
    edges = np.array([-20, -19.5, -19, -18.4])  # the east region reaches off the grid
    boxes = shapely.box(edges[:-1], 38.5, edges[1:], 39.5)
    write_regions(path / "regions.geojson", dict(zip(ODD_NAMES, boxes, strict=True)), ODD_NAMES)
    return folder


def write_brazil(path, reference_data, source=None, database=None):
    """South Brazil with its three states; by default from the files, not through the CDS."""
    files = json.dumps(str(reference_data / "era5/south-brazil"))
    source = source or f'kind = "files"\npaths = [{files}]'
    config = f"""
name = "South Brazil"
area = [-22.55, -57.2, -33.8, -48.2]
[sources.era5]
{source}
[regions]
file = "states.geojson"
id_field = "SIGLA"
name_field = "Estado"
[drought]
sources = ["era5"]
"""
    folder = Folder(path, config, database)
    states = [
        json.loads(file.read_bytes()) for file in sorted(reference_data.glob("regions/br_??.json"))
    ]
    features = [feature for state in states for feature in state["features"]]
    (path / "states.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return folder


TINY_CONFIG = """
reference = "2001-2020"
[sources.grid]
kind = "files"
paths = ["grid"]
[regions]
file = "regions.geojson"
[drought]
sources = ["grid"]
[compute]
block_sites = 4
"""


def tiny_grid():
    """2 x 3 cells, 2000-2022: the shortest record that can be calibrated."""
    return small_grid().isel(latitude=slice(2), longitude=slice(3, 6)).sel(time=slice("2000", None))


def write_tiny(path, database=None, extra="", grid=None):
    folder = Folder(path, TINY_CONFIG + extra, database)
    (path / "grid").mkdir()
    (tiny_grid() if grid is None else grid).to_netcdf(path / "grid/grid.nc")
    shapes = {"west": shapely.box(-19.25, 39, -19, 39.5), "east": shapely.box(-19, 39, -18.5, 39.5)}
    write_regions(path / "regions.geojson", shapes)
    return folder


def published_results(folder):
    """Every monthly value and flag that the monitor shows now, by series and place id."""
    with folder.open() as monitor, monitor.database.transaction() as connection:
        run = latest_run(connection)
        ids = {
            key: name
            for kind in ("cell", "gauge", "region")
            for name, key in keys_by_id(connection, kind).items()
        }
        keys = sorted(ids, key=ids.get)
        shown = {}
        for scope in ("site", "region"):
            for series in list_series(connection, run.calibration, scope):
                months = month_range(series.first_month, run.through)
                found = read_results(connection, series, run=run.id, months=months, places=keys)
                name = f"{scope} {series.product} {series.owner}"
                shown[name], shown[f"{name} flags"] = found.values, found.flags
        return shown


def content(bulletin):
    """A bulletin without what tells when, and in how many steps, it was made."""
    alerts = [alert | {"sent": None} for alert in bulletin["alerts"]]
    return (
        bulletin
        | {"alerts": alerts}
        | dict.fromkeys(["issued", "revision", "changes", "provenance"])
    )
