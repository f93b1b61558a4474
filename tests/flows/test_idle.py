"""An update with nothing to do is quick, and misses nothing."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from dryline.monitor.demo import basin
from flows import jobs
from flows.idle import idle_update
from flows.status import read_status
from tests.support.monitors import tiny_grid, write_tiny
from tests.support.receivers import SECRET, WebServer, recipient

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

SITE = """
[sources.coast]
kind = "files"
paths = ["coast"]
[[flood]]
id = "sluice"
name = "Sluice"
latitude = 39.2
longitude = -19.1
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
forecasts = "forecasts"
forecast_hours = 6
"""
COAST = basin.simulate_coast(pd.date_range("2008-01", "2022-12", freq="MS"))
NOW = datetime(2022, 9, 6, 6, tzinfo=UTC)


def at(hours):
    return NOW + timedelta(hours=hours)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    grid = tiny_grid().sel(time=slice("2022-08"))
    folder = write_tiny(tmp_path_factory.mktemp("idle"), extra=SITE, grid=grid)
    for name in ("coast", "forecasts"):
        (folder.path / name).mkdir()
    COAST[:"2022-09-05"].to_csv(folder.path / "coast/record.csv")
    folder.calibrate(NOW)
    folder.update(now=NOW)
    return folder


@pytest.fixture
def folder(published, tmp_path):
    folder = published.copy(tmp_path / "monitor")
    folder.update(now=NOW)
    return folder


def is_idle(folder, now):
    with folder.open(now) as monitor:
        return idle_update(monitor) is not None


def storm(folder):
    days = pd.date_range("2022-09-06", periods=4, name="date")
    columns = {"issued": NOW.isoformat(), "sea_level_m": 1.8, "precipitation_mm": 45.0}
    pd.DataFrame(columns, days).to_csv(folder.path / "forecasts/a.csv")


def test_whatever_could_change_the_outcome_ends_the_rest(folder):
    def retract():
        with folder.open(at(1)) as monitor:
            jobs.retract(monitor, folder.path / "coast/b.csv")

    regions = folder.path / "regions.geojson"
    for change in (
        lambda: COAST["2022-09-05":"2022-09-06"].to_csv(folder.path / "coast/b.csv"),
        retract,
        lambda: storm(folder),
        lambda: folder.edit('"Sluice"', '"SLUICE"'),
        lambda: regions.write_text(regions.read_text() + " "),
    ):
        assert is_idle(folder, at(1))
        change()
        assert not is_idle(folder, at(1))
        folder.update(now=at(1))
    assert not is_idle(folder, at(0.5))
    assert not is_idle(folder, at(24))


def test_an_idle_update_is_logged_and_repeats_what_is_late(folder):
    late = folder.update(now=at(24 * 5)).problems
    with folder.open(at(24 * 5 + 1)) as monitor:
        assert idle_update(monitor).problems == late != []
        status = read_status(monitor.config, monitor.database, monitor.now)
    assert {status.last_update.started, status.sources[0].checked} == {monitor.now}


def test_a_retry_and_an_expiry_are_not_slept_through(folder, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    with WebServer() as web:
        with (folder.path / "dryline.toml").open("a") as file:
            file.write(recipient("duty", hook=f"{web.url}/hook"))
        storm(folder)
        web.status = 500
        folder.update(now=at(1))
        web.status = 200
        assert folder.update(now=at(2)).messages_sent == 1
        assert is_idle(folder, at(5.9))
        [warning] = folder.update(now=at(6)).alerts
        assert warning.active and warning.not_renewed


def test_the_command_starts_no_prefect_and_loads_no_model(folder):
    folder.update(now=datetime.now(UTC).replace(microsecond=0))
    script = """
import sys
from service.cli import main
try:
    main()
finally:
    print({"prefect", "numba", "xarray", "scipy"} & set(sys.modules))
"""
    command = [sys.executable, "-c", script, "--monitor", folder.path, "update"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.splitlines()[-2:] == ["No new or revised month.", "set()"]
    assert done.returncode == 3 and "LATE" in done.stderr
