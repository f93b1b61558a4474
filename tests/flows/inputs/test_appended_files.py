"""An unchanged row is not a new arrival: a correction outlasts appends to the file it corrects."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from db.observations import Stream, latest_batch
from flows import jobs
from flows.inputs.fetch import fetch_source, needs_by_source
from flows.inputs.observations import Observations
from flows.monitor import writing
from tests.support.monitors import Folder

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
CONFIG = '[sources.rain]\nkind = "files"\npaths = ["rain"]\n[drought]\nsources = ["rain"]\n'
DECEMBER = "2020-12-01"


class Gauge:
    def __init__(self, path, step="MS"):
        self.folder, self.step = Folder(path, CONFIG), step
        (path / "rain").mkdir()

    def history(self, through, **changed):
        days = pd.date_range("2020-01", pd.Period(through).end_time, freq=self.step)
        rain = pd.Series(50.0 + days.month if self.step == "MS" else days.day % 4, days)
        return self.send(
            "history.csv", {**rain, **{pd.Timestamp(k): v for k, v in changed.items()}}
        )

    def send(self, name, values):
        rows = [f"{pd.Timestamp(day):%F},A,{value}\n" for day, value in values.items()]
        (self.folder.path / "rain" / name).write_text("date,station,rain_mm\n" + "".join(rows))
        return self.december()

    def retract(self, name, **options):
        with self.folder.open() as monitor:
            jobs.retract(monitor, self.folder.path / "rain" / name, **options)
        return self.december()

    def december(self):
        self.folder._age_files()
        with self.folder.open() as monitor, writing(monitor, "update"):
            assert not fetch_source(monitor, "rain", needs_by_source(monitor.config)["rain"], None)
            with monitor.database.transaction() as connection:
                stored = Observations(monitor.config, connection, latest_batch(connection), None)
                month = date(2020, 12, 1)
                data, _ = stored.dataset(
                    Stream("rain", "monthly"), ["A"], ["precipitation"], month, month
                )
        return data["precipitation"].item()


@pytest.fixture
def gauge(tmp_path):
    gauge = Gauge(tmp_path)
    assert gauge.history("2020-12") == 62
    assert gauge.send("fix.csv", {DECEMBER: 20}) == 20
    return gauge


def test_a_correction_outlasts_appends_but_not_a_change_of_that_row(gauge):
    assert [gauge.history(month) for month in ("2021-01", "2021-02")] == [20, 20]
    assert gauge.history("2021-03", **{DECEMBER: 33}) == 33
    assert gauge.send("fix.csv", {DECEMBER: 20, "2021-01-01": 40}) == 33
    assert gauge.history("2021-04", **{DECEMBER: 33}) == 33
    assert gauge.send("fix.csv", {DECEMBER: 21, "2021-01-01": 40}) == 21
    assert gauge.history("2021-05", **{DECEMBER: 33}) == 21


def test_it_outlasts_retractions_and_reading_everything_again(gauge):
    gauge.history("2021-01")
    assert gauge.send("wrong.csv", {DECEMBER: 90}) == 90
    assert gauge.retract("wrong.csv") == 20
    assert gauge.history("2021-02", **{DECEMBER: 33}) == 33
    assert gauge.retract("history.csv") == 20
    assert gauge.retract("fix.csv") == 62
    assert gauge.retract("fix.csv", undo=True) == 20
    gauge.folder.edit("[drought]", '[sources.rain.read]\nmissing = ["none"]\n[drought]')
    assert gauge.december() == 20
    (gauge.folder.path / "dryline.sqlite").unlink()
    assert gauge.december() == 20
    gauge.history("2021-03")
    assert gauge.retract("history.csv", versions="older") == 20
    assert gauge.history("2021-04") == 20


@pytest.mark.parametrize(
    "fix", [{"2020-12-04": 9, "2020-12-05": 1}, {"2020-11-01": 30, DECEMBER: 20}]
)
def test_days_are_corrected_by_a_day_or_by_their_month(tmp_path, fix):
    gauge = Gauge(tmp_path, "D")
    total = gauge.history("2020-12")
    corrected = gauge.send("fix.csv", fix)
    assert corrected == (20 if DECEMBER in fix else total + 9)
    assert gauge.history("2021-01") == corrected


def test_a_correction_outlasts_appends_to_a_grid(tmp_path):
    from tests.support.monitors import tiny_grid

    folder, grid = Folder(tmp_path, CONFIG), tiny_grid()[["precipitation"]]
    (tmp_path / "rain").mkdir()
    fix = grid.sel(time=[DECEMBER]).copy(deep=True)
    fix["precipitation"].values *= 0.8
    parts = grid.sel(time=slice("2019", "2020")), fix, grid.sel(time=slice("2019", "2021-01"))
    for name, data in zip(["all.nc", "fix.nc", "all.nc"], parts, strict=True):
        data.to_netcdf(tmp_path / "rain" / name)
        folder._age_files()
        with folder.open() as monitor, writing(monitor, "update"):
            assert not fetch_source(monitor, "rain", needs_by_source(monitor.config)["rain"], None)
    with folder.open() as monitor, monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, latest_batch(connection), None)
        month = date(2020, 12, 1)
        data, _ = stored.dataset(Stream("rain", "monthly"), None, ["precipitation"], month, month)
    np.testing.assert_allclose(data["precipitation"][0], fix["precipitation"].values.ravel(), 1e-5)
