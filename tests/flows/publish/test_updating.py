from datetime import UTC, date, datetime

import numpy as np
import pytest
import shapely
import sqlalchemy as sa

from db import tables
from dryline.drought import fit_drought
from dryline.errors import CalibrationError, InputError, ShortRecordError
from dryline.flags import Flag
from flows import jobs
from flows.compute import stage
from flows.monitor import BusyError, writing
from flows.status import read_status
from flows.verify import verify
from tests.support.monitors import content, published_results, tiny_grid, write_regions, write_tiny

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


@pytest.fixture(scope="module")
def backfill(tmp_path_factory):
    folder = write_tiny(tmp_path_factory.mktemp("tiny"))
    folder.calibrate()
    folder.outcome = folder.update()
    return folder


@pytest.fixture
def tiny(backfill, tmp_path):
    return backfill.copy(tmp_path / "tiny")


def count(folder, table):
    with folder.open() as monitor, monitor.database.transaction() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def checks(folder, month, revision=None):
    with folder.open() as monitor:
        return {check.what: check.passed for check in verify(monitor, month, revision).checks}


def drop(folder, name, month, change):
    grid = tiny_grid().sel(time=[month])
    change(grid["precipitation"].values)
    grid.to_netcdf(folder.path / "grid" / name)


def halve_one_cell(rain):
    rain[0, 0, 0] /= 2


def test_a_backfill_publishes_the_librarys_numbers_and_announces_nothing(backfill):
    grid = tiny_grid()
    expected = fit_drought(grid, reference=(2001, 2020)).apply(grid).sel(time="2022-10-01")
    area = np.cos(np.radians(grid["latitude"]))
    east = backfill.bulletin("2022-10")["regions"][1]
    cells = expected.isel(longitude=[1, 2])
    assert east["means"]["drought"]["jdi"] == pytest.approx(
        cells["jdi"].weighted(area).mean().item(), abs=1e-3
    )
    assert east["cumulative"]["D2"] == pytest.approx(
        100 * (cells["category"] >= 2).weighted(area).mean().item(), abs=0.01
    )
    assert len(backfill.outcome.editions) == 23 * 12
    assert backfill.bulletin()["alerts"]
    assert backfill.outcome.alerts == []


def test_month_by_month_equals_a_backfill(backfill, tmp_path, database_url):
    folder = write_tiny(
        tmp_path / "steps", database_url, grid=tiny_grid().sel(time=slice(None, "2022-07"))
    )
    calibration = folder.calibrate().calibration.id
    folder.update()
    july, news = folder.bulletin("2022-07"), []
    for month in range(8, 13):
        drop(folder, f"{month}.nc", f"2022-{month:02}-01", lambda rain: None)
        outcome = folder.update()
        assert outcome.editions == [(date(2022, month, 1), 1)]
        news += outcome.alerts

    np.testing.assert_equal(published_results(folder), published_results(backfill))
    for month in ("2022-07", "2022-10", "2022-12"):
        assert content(folder.bulletin(month)) == content(backfill.bulletin(month))
    assert folder.bulletin("2022-07") == july
    assert news[0].action == "raised"
    assert (
        folder.calibrate().calibration.id
        == calibration
        == backfill.bulletin()["provenance"]["calibration"]
    )


def test_with_nothing_new_nothing_is_written(tiny):
    before = [count(tiny, table) for table in (tables.run, tables.result, tables.observation)]
    assert tiny.update().editions == []
    assert tiny.update(through="2010-01").editions == []
    assert [
        count(tiny, table) for table in (tables.run, tables.result, tables.observation)
    ] == before


def test_a_correction_revises_the_windows_it_touches_and_keeps_what_was_issued(tiny, tmp_path):
    issued, rows = tiny.bulletin("2021-06"), count(tiny, tables.result)
    drop(tiny, "late.nc", "2021-03-01", halve_one_cell)
    outcome = tiny.update()

    assert [month for month, _ in outcome.editions] == [
        date(2021 + m // 12, m % 12 + 1, 1) for m in (*range(2, 14), 15)
    ]
    [carried] = {d["facts"]["name"] for d in tiny.bulletin("2022-04")["changes"]["differences"]}
    assert carried == "dsci_change_12"
    assert count(tiny, tables.result) - rows == 12 * 3  # the cell, its region and the whole area
    assert tiny.bulletin("2021-06", 1) == issued
    changes = tiny.bulletin("2021-06")["changes"]
    assert changes["sites_changed"] == 1
    assert changes["reasons"] == ["New or corrected data from grid for March 2021."]
    assert all(all(checks(tiny, date(2021, 6, 1), revision).values()) for revision in (1, 2))

    corrected = tiny_grid()
    corrected["precipitation"].loc["2021-03-01"][0, 0] /= 2
    fresh = write_tiny(tmp_path / "fresh", grid=corrected)
    fresh.calibrate()
    fresh.update()
    np.testing.assert_equal(published_results(tiny), published_results(fresh))


def test_verify_notices_an_altered_result_and_an_altered_file(tiny):
    with tiny.open() as monitor, monitor.database.transaction() as connection:
        result = tables.result
        other = connection.scalar(
            sa.select(result.c.data).filter_by(series=1, month=date(2022, 1, 1))
        )
        connection.execute(
            result.update().filter_by(series=1, month=date(2022, 12, 1)).values(data=other)
        )
    next(tiny.path.glob("archive/grid/*/grid.nc")).write_bytes(b"gone")
    assert list(checks(tiny, date(2022, 12, 1)).values()) == [False, False, True, True, True]


@pytest.mark.parametrize("corrected_meanwhile", [False, True])
def test_a_backfill_that_is_cut_short_shows_nothing_and_goes_on(
    backfill, tmp_path, database_url, monkeypatch, corrected_meanwhile
):
    grid = tiny_grid()
    if corrected_meanwhile:
        grid["precipitation"].loc["2022-03-01"][0, 0] /= 2
    folder = write_tiny(tmp_path / "cut", database_url, grid=grid)
    folder.calibrate()
    apply_block, calls = stage.apply_block, []

    def failing_once(work):
        calls.append(work.observations.sizes["site"])
        if len(calls) == 2:
            raise MemoryError
        return apply_block(work)

    monkeypatch.setattr(stage, "apply_block", failing_once)
    with pytest.raises(MemoryError):
        folder.update()
    assert folder.bulletin() is None
    if corrected_meanwhile:
        drop(folder, "late.nc", "2022-03-01", lambda rain: None)
    folder.update()
    assert calls == ([4, 2, 4, 2] if corrected_meanwhile else [4, 2, 2])
    np.testing.assert_equal(published_results(folder), published_results(backfill))
    assert content(folder.bulletin()) == content(backfill.bulletin())


def test_a_recalibration_is_deliberate_and_leaves_editions_alone(tiny):
    issued = tiny.bulletin()
    tiny.edit('"2001-2020"', '"2002-2021"')
    assert "`reference` changed" in tiny.update(issued["month"]).problems[0]
    outcome = tiny.calibrate()
    assert not outcome.active
    assert "2001-2020 becomes 2002-2021" in outcome.differences[0]
    assert "the JDI moves by" in outcome.differences[1]

    before = published_results(tiny)["site drought grid"]
    with tiny.open() as monitor:
        jobs.use_calibration(monitor, outcome.calibration.id)
    assert tiny.update().editions == []
    assert tiny.bulletin() == issued
    assert not np.array_equal(published_results(tiny)["site drought grid"], before, equal_nan=True)
    assert all(checks(tiny, date(2022, 12, 1)).values())


def test_a_new_region_gets_its_history_and_no_edition_changes(tiny):
    shapes = {"south": shapely.box(-19.25, 39, -18.5, 39.25)}
    write_regions(tiny.path / "regions.geojson", shapes)
    next_month = (
        tiny_grid().sel(time=["2022-01-01"]).assign_coords(time=[np.datetime64("2023-01-01", "ns")])
    )
    next_month.to_netcdf(tiny.path / "grid/2023.nc")
    outcome = tiny.update()
    assert outcome.editions == [(date(2023, 1, 1), 1)]
    (south,) = tiny.bulletin()["regions"]
    assert (south["id"], south["months_on_record"]) == ("south", 23 * 12 - 10)
    assert {alert["place_id"] for alert in tiny.bulletin()["alerts"] if alert["active"]} <= {
        "south"
    }
    assert {alert.place_id for alert in outcome.alerts if alert.action == "cancelled"} == {
        "west",
        "east",
    }


def test_held_data_are_missing_with_a_reason_until_released(tiny):
    january = (
        tiny_grid().sel(time=["2022-01-01"]).assign_coords(time=[np.datetime64("2023-01-01", "ns")])
    )
    january["precipitation"] /= 1000
    january.to_netcdf(tiny.path / "grid/2023.nc")
    tiny.update()
    held = tiny.bulletin("2023-01")
    assert (held["area"]["cumulative"], held["area"]["not_covered"]) == (None, 100)
    assert "held" in [note["kind"] for note in held["notes"]]
    assert all(alert["action"] == "updated" for alert in held["alerts"])
    assert (
        published_results(tiny)["site drought grid flags"][-1, 1:-1, 3] & Flag.SUSPECT_INPUT
    ).any()

    with tiny.open() as monitor:
        (hold,) = read_status(monitor.config, monitor.database, monitor.now).holds
        with pytest.raises(InputError, match="no open hold 99"):
            jobs.release(monitor, [99])
        jobs.release(monitor, [hold.id])
        assert read_status(monitor.config, monitor.database, monitor.now).holds == []
    assert tiny.update().editions == [(date(2023, 1, 1), 2)]
    assert tiny.bulletin()["area"]["cumulative"]["D4"] == 100


@pytest.mark.parametrize("fault", ["damaged", "another grid"])
def test_a_refused_file_stores_nothing_and_blocks_nothing(tiny, fault):
    if fault == "damaged":
        (tiny.path / "grid/bad.nc").write_bytes(b"CDF\x01 and then nothing")
    else:
        coarse = tiny_grid().isel(time=[-1], longitude=[0, 2]).assign_coords(latitude=[39.5, 39.0])
        coarse.to_netcdf(tiny.path / "grid/bad.nc")
    drop(tiny, "good.nc", "2022-12-01", halve_one_cell)
    places = count(tiny, tables.place)
    outcome = tiny.update()
    assert outcome.editions == [(date(2022, 12, 1), 2)]
    assert "grid/bad.nc" in outcome.problems[0]
    assert count(tiny, tables.place) == places
    (tiny.path / "grid/bad.nc").unlink()
    assert tiny.update().problems == []


def test_a_month_waits_for_the_main_source_until_it_is_overdue(tmp_path):
    gauges = '[sources.gauges]\nkind = "files"\npaths = ["gauge.csv"]\n'
    folder = write_tiny(tmp_path, extra=gauges, grid=tiny_grid().sel(time=slice(None, "2022-11")))
    folder.edit('sources = ["grid"]', 'sources = ["grid", "gauges"]')
    rain = tiny_grid()["precipitation"][:, 0, 0].to_series().rename("precipitation_mm")
    rain.rename_axis("date").to_csv(tmp_path / "gauge.csv")
    folder.calibrate()
    assert folder.update(now=datetime(2023, 1, 10, tzinfo=UTC)).editions[-1][0] == date(2022, 11, 1)
    assert folder.update(now=datetime(2023, 1, 17, tzinfo=UTC)).editions == [(date(2022, 12, 1), 1)]
    late = folder.bulletin()
    assert late["gauges"][0]["category"] is not None
    assert late["area"]["cumulative"] is None
    assert [note["source"] for note in late["notes"] if note["kind"] == "late"] == ["grid"]

    drop(folder, "december.nc", "2022-12-01", lambda rain: None)
    assert folder.update().editions == [(date(2022, 12, 1), 2)]
    assert "late" not in [note["kind"] for note in folder.bulletin()["notes"]]


def test_without_soil_moisture_the_bulletin_says_what_is_unavailable(tmp_path):
    folder = write_tiny(tmp_path, grid=tiny_grid().drop_vars("soil_moisture"))
    folder.calibrate()
    folder.update(through="2001-06")
    bulletin = folder.bulletin()
    assert bulletin["month"] == "2001-06"
    assert bulletin["area"]["dsci"] is not None
    assert "has no soil moisture" in bulletin["notes"][0]["text"]


@pytest.mark.parametrize(
    ("reference", "message"), [("1951-1980", "outside the data"), ("2020-2040", r"\b3\b.*\b20\b")]
)
def test_a_short_or_absent_reference_is_refused(tmp_path, reference, message):
    folder = write_tiny(tmp_path)
    folder.edit("2001-2020", reference)
    with pytest.raises(ShortRecordError, match=message):
        folder.calibrate()
    assert list(tmp_path.glob("calibrations/*")) == []


def test_a_calibration_of_another_grid_is_refused(backfill, tmp_path):
    elsewhere = write_tiny(
        tmp_path / "other", grid=tiny_grid().assign_coords(latitude=[10.25, 10.0])
    )
    (elsewhere.path / "calibrations").symlink_to(backfill.path / "calibrations")
    with pytest.raises(CalibrationError, match="none of its sites"):
        elsewhere.update()


def test_two_runs_cannot_collide(tiny, tmp_path, postgis):
    with tiny.open() as monitor, writing(monitor, "update"), pytest.raises(BusyError):
        tiny.update()
    url = postgis.new_database()
    here, there = write_tiny(tmp_path / "here", url), write_tiny(tmp_path / "there", url)
    with here.open() as monitor, writing(monitor, "update"), pytest.raises(BusyError):
        there.calibrate()
