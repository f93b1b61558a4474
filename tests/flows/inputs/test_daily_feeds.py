"""A flood site whose feed falls silent, or sends a flood that never was."""

from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import pytest

from dryline.monitor.demo import basin
from flows import jobs
from flows.status import read_status
from flows.verify import verify
from tests.support.monitors import tiny_grid, write_tiny
from tests.support.receivers import MailServer, recipient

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
reference = "2001-2020"
sea = { source = "coast", variable = "sea_level" }
rain = { source = "coast", variable = "precipitation" }
"""
COAST = basin.simulate_coast(pd.date_range("2001-01", "2022-12", freq="MS"))


def on(month, day):
    return datetime(2022, month, day, 9, tzinfo=UTC)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    grid = tiny_grid().sel(time=slice("2022-08"))
    folder = write_tiny(tmp_path_factory.mktemp("coast"), extra=SITE, grid=grid)
    (folder.path / "coast").mkdir()
    COAST[:"2022-09-05"].to_csv(folder.path / "coast/record.csv")
    folder.calibrate(on(9, 6))
    assert not folder.update(now=on(9, 6)).problems
    return folder


@pytest.fixture
def folder(published, tmp_path):
    return published.copy(tmp_path / "monitor")


def flood(folder, days):
    COAST[days].assign(sea_level_m=1.8, precipitation_mm=[45, 50]).to_csv(
        folder.path / "coast/wrong.csv"
    )


def retract(folder, name, now):
    with folder.open(now) as monitor:
        jobs.retract(monitor, Path(name))


def test_a_feed_is_late_two_days_after_its_usual_lag(folder):
    with MailServer() as mail:
        with (folder.path / "dryline.toml").open("a") as file:
            file.write(mail.section() + recipient("operator", "operator = true", "hazards = []"))
        assert not folder.update(now=on(9, 8)).problems
        # The rain goes on, and the sea does not.
        COAST["2022-09-06":"2022-09-08"][["precipitation_mm"]].to_csv(folder.path / "coast/b.csv")
        (problem,) = folder.update(now=on(9, 9)).problems
        assert "LATE. Its last sea_level for sluice is of 2022-09-05, 4 days ago" in problem
        folder.update(now=on(9, 10))
        assert sum("coast is late" in subject for subject in mail.subjects()) == 1
    with folder.open(on(9, 10)) as monitor:
        status = read_status(monitor.config, monitor.database, monitor.now)
    assert {source.name: source.late for source in status.sources} == {"grid": False, "coast": True}
    folder.edit('paths = ["coast"]', 'paths = ["coast"]\nlag_days = 7')
    assert not folder.update(now=on(9, 10)).problems


def test_a_retracted_flood_is_cancelled_and_every_revision_verifies(folder):
    before = folder.bulletin("2022-08")["stations"]
    flood(folder, slice("2022-08-30", "2022-08-31"))
    (raised,) = folder.update(now=on(9, 7)).alerts
    retract(folder, "wrong.csv", on(9, 7))
    done = folder.update(now=on(9, 8))
    assert [(alert.id, alert.action) for alert in done.alerts] == [(raised.id, "cancelled")]
    assert done.editions == [(date(2022, 8, 1), 3)]
    assert folder.bulletin("2022-08")["stations"] == before
    assert "wrong.csv" not in str(folder.bulletin("2022-08")["provenance"])
    with folder.open() as monitor:
        for revision in (1, 2, 3):
            assert all(check.passed for check in verify(monitor, date(2022, 8, 1), revision).checks)


def test_a_month_whose_only_file_is_retracted_is_not_covered(folder):
    tiny_grid().sel(time=["2022-09-01"]).to_netcdf(folder.path / "grid/september.nc")
    assert folder.update(now=on(10, 6)).editions == [(date(2022, 9, 1), 1)]
    retract(folder, "september.nc", on(10, 6))
    assert folder.update(now=on(10, 7)).editions == [(date(2022, 9, 1), 2)]
    assert folder.bulletin("2022-09")["area"]["not_covered"] == 100
    with folder.open() as monitor:
        for revision in (1, 2):
            assert all(check.passed for check in verify(monitor, date(2022, 9, 1), revision).checks)


def test_a_broken_regions_file_holds_back_no_flood_alert_and_revises_nothing(folder):
    (folder.path / "regions.geojson").write_text('{"type": "FeatureColl')
    flood(folder, slice("2022-09-05", "2022-09-06"))
    done = folder.update(now=on(9, 7))
    assert [alert.hazard for alert in done.alerts] == ["compound_flood"] and not done.editions
    (problem,) = done.problems
    assert problem.startswith("regions: ") and "stay as they were" in problem


def test_an_edition_verifies_after_its_file_has_grown(folder):
    COAST[:"2022-09-06"].to_csv(folder.path / "coast/record.csv")
    folder.update(now=on(9, 7))
    assert not (folder.path / "archive/coast/000001").exists()
    with folder.open() as monitor:
        assert all(check.passed for check in verify(monitor, date(2022, 8, 1)).checks)
        (folder.path / "archive/coast/differences.bin").write_bytes(b"")
        assert not verify(monitor, date(2022, 8, 1)).checks[0].passed
