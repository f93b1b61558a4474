"""Daily statistics wait for hours at the CDS, so jobs wait together and none is given up."""

from datetime import date

from dryline.readers import read
from dryline.sources.cds.updating import JOBS_QUEUED
from dryline.sources.options import CdsSource
from tests.support.cds import simulated_grid

DAILY = CdsSource(kind="cds", dataset="era5-daily")


def test_the_parts_of_requests_that_are_too_large_wait_side_by_side(run, cds):
    data = simulated_grid("2018-12-01", "2019-04-30", step="D")
    cds.serve("era5-daily", data, limit=40)
    options = {"step": "daily", "variables": {"temperature", "soil_moisture_1"}}
    cds.play("stuck")
    assert "not finished" in run(DAILY, **options).problem
    assert len(cds.jobs) == JOBS_QUEUED
    cds.calm()
    collected = run(DAILY, **options)
    assert collected.problem is None
    # Five months of two variables, each asked for once.
    assert len(cds.jobs) == 10
    assert read([file.path for file in collected.files])["temperature"].count() == 151 * 12


def test_a_job_that_outlasts_a_day_is_not_left_for_one_with_a_further_day(run, cds):
    cds.serve("era5-daily", simulated_grid("2019-02-01", "2019-02-28", step="D"))
    options = {"step": "daily", "variables": {"precipitation"}, "first": date(2019, 2, 1)}
    cds.release("2019-02-10")
    cds.play("stuck")
    run(DAILY, **options)
    cds.calm()
    cds.release("2019-02-11")
    cds.play("stuck")
    collected = run(DAILY, **options)
    assert read([file.path for file in collected.files]).sizes["time"] == 10
    assert [len(request["day"]) for request in cds.requests] == [10, 11]
