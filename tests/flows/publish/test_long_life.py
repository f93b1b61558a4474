"""What happens to a monitor over the years: corrections, changes of mind, feeds that stop."""

from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
import shapely

from db.alerts import standing_alerts
from dryline.errors import CalibrationError, DrylineWarning, InputError
from flows.calibrate.report import calibration_report
from flows.clock import reset_clock
from flows.verify import verify
from tests.support.drought import seasonal_runs
from tests.support.extremes import known_spells
from tests.support.monitors import Folder, tiny_grid, write_regions, write_tiny

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

GAUGES = """
reference = "2001-2020"
[sources.gauges]
kind = "files"
paths = ["gauges"]
[drought]
sources = ["gauges"]
"""
REGIONS = '[regions]\nfile = "regions.geojson"\n'
SPELLS = """
[sources.farm]
kind = "files"
paths = ["farm.csv"]
[[spells]]
id = "farm"
name = "Farm"
latitude = 39.2
longitude = -19
reference = "2001-2020"
season = [6, 7, 8]
precipitation = { source = "farm", variable = "precipitation" }
temperature_max = { source = "farm", variable = "temperature_max" }
"""


def write_gauge(folder, name, cell, months=slice(None), file=None, **columns):
    rain = tiny_grid()["precipitation"][:, 0, cell].to_series().loc[months]
    table = pd.DataFrame({"station": name, "precipitation_mm": rain.round(1), **columns})
    (folder.path / "gauges").mkdir(exist_ok=True)
    table.rename_axis("date").to_csv(folder.path / "gauges" / f"{file or name}.csv")


def verified(folder, month, revision=None):
    with folder.open() as monitor:
        checks = verify(monitor, month, revision).checks
    return len(checks) > 1 and all(check.passed for check in checks)


def in_force(folder):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return [alert.last.place_id for alert in standing_alerts(connection)]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Two gauges without coordinates and no regions, in drought in October 2022."""
    folder = Folder(tmp_path_factory.mktemp("network"), GAUGES)
    for cell, name in enumerate("ab"):
        write_gauge(folder, name, cell, slice("2022-10"))
    folder.calibrate()
    folder.update()
    return folder


@pytest.fixture
def gauges(network, tmp_path):
    return network.copy(tmp_path / "gauges")


def test_a_corrected_unit_is_not_published_under_the_old_calibration(gauges):
    gauges.edit("[drought]", '[sources.gauges.read]\nunits = {precipitation = "cm"}\n[drought]')
    with pytest.raises(CalibrationError, match=r"precipitation at a .* calibrate --activate"):
        gauges.update()
    before = gauges.bulletin()
    gauges.calibrate(activate=True)
    gauges.update()
    assert gauges.bulletin()["area"]["dsci"] == before["area"]["dsci"]


def test_coordinates_and_regions_can_come_later_and_end_the_alert_of_the_whole_area(gauges):
    assert in_force(gauges) == ["all"]
    write_regions(gauges.path / "regions.geojson", {"north": shapely.box(0, 50, 2, 51)})
    gauges.edit("[drought]", REGIONS + "[drought]")
    for cell, name in enumerate("ab"):
        write_gauge(gauges, name, cell, slice("2022-11"), latitude=50.5, longitude=0.5 + cell)
    gauges.update()
    assert in_force(gauges) == ["north"]
    assert [gauge["regions"] for gauge in gauges.bulletin()["gauges"]] == [["north"], ["north"]]
    assert verified(gauges, date(2022, 11, 1))


def test_the_first_gauge_to_report_does_not_make_a_month(gauges):
    now = datetime(2022, 12, 3, tzinfo=UTC)
    with gauges.open(now) as monitor:  # it was filled in by today's clock
        reset_clock(monitor)
    write_gauge(gauges, "a", 0, slice("2022-11"))
    assert gauges.update(now=now).editions == []
    write_gauge(gauges, "b", 1, slice("2022-11"))
    assert gauges.update(now=now).editions == [(date(2022, 11, 1), 1)]


def test_a_report_on_a_new_database_says_what_to_run(gauges):
    gauges.edit("reference", 'database = "sqlite:///new.sqlite"\nreference')
    with gauges.open() as monitor, pytest.raises(InputError, match="dryline update"):
        calibration_report(monitor)


def test_a_mistyped_year_publishes_no_empty_months(gauges):
    (gauges.path / "gauges/typo.csv").write_text(
        "date,station,precipitation_mm\n2222-01-01,a,50\n2222-02-01,a,55\n"
    )
    assert gauges.update().editions == []


def test_a_gauge_added_by_a_calibration_revises_nothing_but_a_correction_does(gauges):
    write_gauge(gauges, "c", 2, slice("2022-10"))
    (gauges.path / "gauges/late.csv").write_text(
        "date,station,precipitation_mm\n2022-09-01,a,41\n2022-10-01,a,42\n"
    )
    gauges.calibrate(activate=True)
    assert gauges.update().editions == [(date(2022, 9, 1), 2), (date(2022, 10, 1), 2)]
    assert len(gauges.bulletin()["gauges"]) == 3


def test_a_closed_gauge_can_be_left_out_of_the_next_calibration(gauges):
    gauges.edit("[drought]", '[sources.gauges.read]\nsites = ["a"]\n[drought]')
    assert gauges.calibrate().differences[0] == "gauges: b dropped."


def test_a_thin_record_is_one_warning(tmp_path):
    with pytest.warns(DrylineWarning) as caught:
        write_tiny(tmp_path).calibrate()
    (message,) = [str(warning.message) for warning in caught if "years of" in str(warning.message)]
    assert all(name in message for name in ("precipitation", "temperature", "soil moisture"))


def test_a_late_forecast_revises_its_month_and_both_editions_verify(tmp_path):
    outlook = '[outlook]\nmonths = 1\n[outlook.ensemble]\npath = "seasonal"\n'
    folder = Folder(tmp_path, GAUGES + outlook)
    write_gauge(folder, "a", 0, slice("2022-06"))
    rain = tiny_grid()["precipitation"].isel(latitude=0, longitude=0, drop=True)
    (tmp_path / "seasonal").mkdir()

    def forecast(year):
        (run,) = seasonal_runs(rain, [f"{year}-07-01"], noise=0.1, leads=2, seed=year)
        run = run.assign_coords(member=range(8)).assign_attrs(units="mm")
        run.to_netcdf(tmp_path / f"seasonal/{year}.nc")

    for year in range(2011, 2021):
        forecast(year)
    folder.calibrate()
    folder.update()
    forecast(2022)
    (tmp_path / "seasonal/broken.nc").write_bytes(b"CDF\x01 and then nothing")
    outcome = folder.update()
    assert outcome.editions == [(date(2022, 6, 1), 2)]
    assert "seasonal/broken.nc" in outcome.problems[0]
    for revision, driven in (1, 0), (2, 1):
        means = folder.bulletin("2022-06", revision)["area"]["means"]
        assert means["outlook"]["forecast_months"] == driven
        assert verified(folder, date(2022, 6, 1), revision)


def write_farm(folder, days):
    days.set_axis(["precipitation_mm", "tmax_c"], axis=1).round(2).to_csv(
        folder.path / "farm.csv", index_label="date"
    )


@pytest.fixture(scope="module")
def dry_farm(tmp_path_factory):
    """A gauge, and a farm whose feed stops in a dry spell. Published through July 2022."""
    folder = Folder(tmp_path_factory.mktemp("farm"), GAUGES + SPELLS)
    write_gauge(folder, "a", 0)
    folder.days = known_spells(22, seed=1, first=2001).loc[:"2022-07"]
    folder.days.loc["2022-06-10":"2022-06-19"] = [5, 22]
    folder.days.loc["2022-06-20":, "precipitation"] = 0
    folder.days.loc["2022-06-20":, "temperature_max"] = np.linspace(28, 35, 42)
    write_farm(folder, folder.days)
    folder.calibrate()
    folder.update("2022-07")
    assert "farm" in in_force(folder)
    return folder


def test_the_alert_of_a_feed_that_stops_does_not_last_for_ever(dry_farm, tmp_path):
    folder = dry_farm.copy(tmp_path / "farm")
    assert [a.action for a in folder.update().alerts if a.place_id == "farm"] == ["cancelled"]
    assert folder.update().alerts == []


def test_a_corrected_day_revises_the_later_month_that_it_shows_in(dry_farm, tmp_path):
    folder, days = dry_farm.copy(tmp_path / "farm"), dry_farm.days.copy()
    days.loc["2022-06-20":"2022-06-24", "precipitation"] = [9, 8, 7, 9, 8]
    write_farm(folder, days)
    assert (date(2022, 7, 1), 2) in folder.update("2022-07").editions


@pytest.mark.long
def test_a_station_whose_unit_was_corrected_waits_for_a_calibration(dry_farm, tmp_path):
    folder = dry_farm.copy(tmp_path / "farm")
    write_farm(folder, dry_farm.days - [0, 10])
    (problem,) = folder.update("2022-08").problems
    assert "calibrate --activate" in problem
    assert folder.bulletin()["area"]["dsci"] is not None


@pytest.mark.long
def test_switching_drought_off_ends_its_alerts(dry_farm, tmp_path):
    folder = dry_farm.copy(tmp_path / "farm")
    folder.update("2022-10")
    assert "all" in in_force(folder)
    folder.edit('[drought]\nsources = ["gauges"]', "")
    folder.calibrate(activate=True)
    folder.update()
    assert "all" not in in_force(folder)
