"""A network of daily gauges with gaps and no grid, through a monitor's life."""

import numpy as np
import pytest
import shapely

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.core.mends import MENDS
from dryline.core.periods import parse_month
from dryline.monitor.calibration import active_calibration
from flows.calibrate.report import calibration_report
from flows.check.run import check_monitor
from flows.inputs import derived
from flows.verify import verify
from tests.support.monitors import Folder, published_results, write_regions
from tests.support.networks import daily_network, with_gaps, write_network

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")

CONFIG = """
reference = "2001-2020"
[sources.gauges]
kind = "files"
paths = ["gauges"]
[regions]
file = "regions.geojson"
[drought]
sources = ["gauges"]
[compute]
block_sites = 4
"""
NEAR, FAR = shapely.box(-53, -28, -52.4, -27.5), shapely.box(-48, -28, -47.9, -27.9)


def network():
    """g00 opens in 2018, g01 closes in 2015, and g02 is silent in the last month."""
    rain, spots = daily_network(gauges=6, years=(2000, 2021), width_km=60)
    rain["2021-07":] *= 0.3
    gappy = with_gaps(rain, years=0)
    gappy.loc[:"2017", "g00"] = gappy.loc["2016":, "g01"] = gappy.loc["2021-12":, "g02"] = np.nan
    return gappy, spots


def monitor(path, rain, spots, *, far=FAR, config=CONFIG, database=None):
    folder = Folder(path, config, database)
    (path / "gauges").mkdir()
    write_network(path / "gauges" / "record.csv", rain, spots)
    write_regions(path / "regions.geojson", {"near": NEAR, "far": far})
    return folder


def rated(folder):
    outcomes = check_monitor(folder.path, parse_month("2022-01"))
    return [(one.state, one.text) for one in outcomes if one.subject == "Rated"]


def by_name(entries):
    return {entry["name"]: entry for entry in entries}


def verifies(folder, month, revision=None):
    with folder.open() as opened:
        return all(check.passed for check in verify(opened, parse_month(month), revision).checks)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = monitor(tmp_path_factory.mktemp("network"), *network())
    folder.calibrate()
    folder.update()
    return folder


def test_a_month_with_no_reading_is_rated_but_not_shown_as_measured(published):
    bulletin = published.bulletin("2021-12")
    silent = by_name(bulletin["gauges"])["g02"]
    assert silent["category"] in ("D3", "D4")
    assert silent["values"]["precipitation"] is None
    assert "interpolated" in silent["flags"]
    notes = {note["kind"]: note["text"] for note in bulletin["notes"]}
    assert "no reading for December 2021 at g02" in notes["estimated"]
    assert "The record at g00 is short" in notes["borrowed"]
    assert verifies(published, "2021-12")


def test_a_gauge_speaks_within_its_reach_and_a_closed_ones_land_passes_on(published):
    bulletin = published.bulletin("2021-12")
    assert by_name(bulletin["gauges"])["g01"]["category"] is None
    assert by_name(published.bulletin("2015-12")["gauges"])["g01"]["category"] is not None
    near, far = (by_name(bulletin["regions"])[name] for name in ("near", "far"))
    assert (near["not_covered"], far["not_covered"]) == (0, 100)
    assert far["weather"]["rain"][0]["mm"] is None
    assert {alert["place_id"] for alert in bulletin["alerts"]} <= {"near", "all"}
    assert bulletin["alerts"]


def test_check_tells_the_same_shares_before_and_after_calibrating(published, tmp_path):
    before = rated(monitor(tmp_path, *network()))
    assert before == rated(published)
    assert before[0][0] == "ok"
    assert "by 5 of 6 gauges" in before[0][1]
    assert before[1][1].startswith("By region: far 0%, near 100%.")


def test_rating_under_half_is_a_fault_with_a_cure(tmp_path):
    (state, text), _ = rated(monitor(tmp_path, *network(), far=shapely.box(-48, -28, -46, -26)))
    assert state == "fault"
    assert "Only 6% of the area" in text
    assert "Put a grid" in text


def test_the_report_counts_the_gaps(published):
    with published.open() as opened:
        assert "Months that lack days" in calibration_report(opened).html()


@pytest.mark.long
def test_gauges_that_come_late_end_as_a_backfill_does(tmp_path, database_url):
    rain, spots = network()
    late = monitor(tmp_path / "late", rain[:"2021-09"], spots, database=database_url)
    backfill = monitor(tmp_path / "backfill", rain[:"2021-09"], spots)
    for folder in late, backfill:
        folder.calibrate()
    late.update()
    for month in "2021-10", "2021-11", "2021-12":
        for part, names in enumerate((["g00", "g02", "g03"], ["g04", "g05"])):
            for folder in late, backfill:
                file = folder.path / "gauges" / f"{month}-{part}.csv"
                write_network(file, rain.loc[month:month, names], spots)
            late.update()
    backfill.update()
    np.testing.assert_equal(published_results(late), published_results(backfill))
    assert verifies(late, "2021-10", 1)


@pytest.mark.long
def test_an_older_monitor_gets_the_reach_and_its_editions_still_verify(tmp_path, monkeypatch):
    rain, spots = daily_network(gauges=4, years=(2000, 2021), width_km=60)
    rain.loc["2020-06-03", "g00"] = rain.loc["2021-06-03", "g01"] = np.nan
    folder = monitor(tmp_path, rain, spots, config=CONFIG.replace("2001-2020", "2000-2019"))
    with monkeypatch.context() as earlier:
        earlier.delitem(derived.KINDS, "gaps")
        earlier.delitem(MENDS, "gauge-reach")
        earlier.setattr("flows.inputs.filling.is_mended", lambda name: False)
        folder.calibrate()
        folder.update("2021-11")
    assert by_name(folder.bulletin("2021-11")["regions"])["far"]["not_covered"] == 0
    folder.update()
    near, far = (by_name(folder.bulletin("2021-12")["regions"])[name] for name in ("near", "far"))
    assert (near["not_covered"], far["not_covered"]) == (0, 100)
    assert not active_calibration(folder.path).manifest.derived
    assert verifies(folder, "2021-11", 1)
    assert verifies(folder, "2021-12")
    assert any("2 places will gain a rating" in line for line in folder.calibrate().differences)


@pytest.mark.long
def test_an_spi_window_sets_the_categories(tmp_path):
    config = CONFIG.replace("[compute]", 'categories_from = "spi_9"\n[compute]')
    folder = monitor(tmp_path, *network(), config=config)
    folder.calibrate()
    folder.update()
    bulletin = folder.bulletin("2021-09")
    assert bulletin["categories_from"] == "spi_9"
    for gauge in (gauge for gauge in bulletin["gauges"] if gauge["category"]):
        worse = sum(gauge["values"]["spi_9"] <= limit for limit in THRESHOLDS)
        assert gauge["category"] == ("none", *LABELS)[worse]
