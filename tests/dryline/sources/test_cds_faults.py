"""Every fault of the CDS ends in recovery, or in one clear message within the deadline."""

import logging
import multiprocessing
import os
import random
import signal
import sys
from datetime import date

import numpy as np
import pytest
import xarray as xr

from dryline.readers import read
from tests.support.cds import FAULTS, KEY, simulated_grid

ERA5 = {"kind": "cds", "dataset": "era5", "deadline_minutes": 10}
HASTY = ERA5 | {"deadline_minutes": 1}
DATA = simulated_grid("2018-01", "2021-12")
MESSAGES = {
    "outage": "HTTP 503",
    "rate_limit": "too many requests",
    "web_page": "a web page",
    "silence": "no answer",
    "hang_up": "no connection",
    "licence": "is not accepted. Accept it once at",
    "terms": "The terms of",
    "disabled": "has closed",
    "invalid": "as invalid",
    "queue_full": "queue is full",
    "stuck": "The next run picks it up",
    "failed": "MARS returned no data",
    "crashed": "ran out of memory",
    "not_available": "not available yet",
    "dismissed": "lost the job",
    "forgotten": "lost the job",
    "expired": "lost the job",
    "short_months": "lacks 2m_temperature for 2021-12",
    "short_variables": "lacks total_precipitation",
    "short_cells": "lacks cells",
    "empty_cells": "lacks cells: 8 of 12",
    "cut_download": "broken",
    "damaged_download": "damaged",
    "missing_download": "lost the job",
}
NEEDS_ANOTHER_RUN = {
    "licence",
    "terms",
    "disabled",
    "invalid",
    "stuck",
    "failed",
    "crashed",
    "not_available",
}


@pytest.fixture(autouse=True)
def era5(cds):
    cds.serve("era5", DATA)


def assert_complete(collected):
    assert collected.problem is None
    data = read([file.path for file in collected.files])
    assert data["precipitation"].count() == data["temperature"].count() == 48 * 12
    np.testing.assert_allclose(data["precipitation"].sum(), DATA["precipitation"].sum(), rtol=1e-5)


@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - NEEDS_ANOTHER_RUN - {"silence"}))
def test_a_passing_fault_is_survived(run, cds, fault):
    cds.play(fault, times=2 if fault in ("outage", "rate_limit", "web_page", "hang_up") else 1)
    assert_complete(run(ERA5))
    assert cds.faults[fault] == 0


@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - {"lost_answer"}))
def test_a_lasting_fault_gives_one_message_and_the_next_run_recovers(run, cds, clock, fault):
    cds.play(fault)
    minutes = 0.001 if fault == "silence" else 1
    collected = run(ERA5 | {"deadline_minutes": minutes})
    assert sum(clock.pauses) <= 60 * minutes
    assert MESSAGES[fault] in collected.problem
    assert "\n" not in collected.problem
    assert not collected.files
    cds.calm()
    collected = run(ERA5)
    assert (collected.problem, len(collected.files)) == (None, 1)


def test_the_pause_that_the_cds_asks_for_is_kept(run, cds, clock):
    cds.play("rate_limit", times=2)
    assert run(ERA5).problem is None
    assert clock.pauses == [1]


def test_a_lost_answer_makes_no_second_job(run, cds):
    cds.play("lost_answer")
    assert_complete(run(ERA5))
    assert len(cds.jobs) == 1


def test_a_queued_job_is_resumed_by_the_next_run(run, cds):
    cds.play("stuck")
    problem = run(HASTY).problem
    assert next(iter(cds.jobs)) in problem
    cds.calm()
    assert_complete(run(ERA5))
    assert len(cds.jobs) == 1


def test_a_broken_download_goes_on_where_it_broke(run, cds):
    cds.play("cut_download", times=1)
    run(ERA5)
    size = len(next(iter(cds.jobs.values())).content)
    ranges = [headers.get("Range") for _, path, headers in cds.calls if path.startswith("/files")]
    assert ranges == [None, f"bytes={size // 2}-"]


def test_a_large_request_is_split(run, cds):
    cds.serve("era5", DATA, limit=50)
    assert_complete(run(ERA5))
    assert len(cds.jobs) == 2


def test_a_newest_month_that_fails_does_not_hold_back_the_others(run, cds):
    cds.play("not_available", times=1)
    collected = run(ERA5)
    assert "not available yet" in collected.problem
    assert [file.path.name for file in collected.files] == [
        "era5_2018-01_2020-12.zip",
        "era5_2021-01_2021-11.zip",
    ]
    assert_complete(run(ERA5))


def test_one_month_with_fewer_cells_than_those_before_is_noticed(run, cds):
    run(ERA5, through=date(2021, 11, 1))
    cds.play("empty_cells")
    assert "8 of 12" in run(ERA5).problem


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("wrong", "did not accept the key"),
        ("", "no CDS key"),
        ("1:a", "old form"),
        ("a\nb", "char"),
    ],
)
def test_a_bad_key_is_told_with_its_cure(run, monkeypatch, tmp_path, key, words):
    monkeypatch.setenv("CDSAPI_KEY", key)
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "absent"))
    problem = run(ERA5).problem
    assert words in problem
    assert "/profile into CDSAPI_KEY" in problem


def test_the_key_can_come_from_the_rc_file(run, cds, monkeypatch, tmp_path):
    (tmp_path / "rc").write_text(f"url: {cds.url}\nkey: {KEY}\n")
    monkeypatch.delenv("CDSAPI_KEY")
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "rc"))
    assert_complete(run(ERA5))


def test_the_key_is_never_logged_stored_or_sent_with_a_download(run, cds, tmp_path, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    cds.play("stuck")
    problem = run(HASTY).problem
    kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    cds.calm()
    run(ERA5)
    downloads = [call for call in cds.calls if call[1].startswith("/files")]
    assert downloads
    assert "Waiting for job" in caplog.text
    assert KEY not in str([problem, kept, caplog.text, capfd.readouterr(), downloads])


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("trials", [1, pytest.param(40, marks=pytest.mark.long)])
def test_a_kill_at_any_line_loses_nothing_and_repeats_no_job(run, cds, tmp_path, trials):
    cds.serve("era5", DATA, through="2021-06")

    def run_until(line, archive):
        """Count the lines of Dryline's sources as they run, and die at one."""
        count = 0

        def trace(frame, event, _):
            nonlocal count
            if not frame.f_code.co_filename.endswith(("client.py", "archive.py")):
                return None
            count += "dryline" in frame.f_code.co_filename
            if count == line:
                os.kill(os.getpid(), signal.SIGKILL)
            return trace

        previous = sys.gettrace()
        sys.settrace(trace)
        collected = run(ERA5, archive=archive)
        sys.settrace(previous)
        return count, collected

    lines, clean = run_until(-1, tmp_path / "clean")
    expected = read([file.path for file in clean.files])
    for line in random.Random(1).sample(range(1, lines - 20), trials):
        cds.jobs.clear()
        archive = tmp_path / str(line)
        child = multiprocessing.get_context("fork").Process(target=run_until, args=(line, archive))
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL
        collected = run(ERA5, archive=archive)
        assert (collected.problem, len(collected.files)) == (None, 2), line
        xr.testing.assert_equal(read([file.path for file in collected.files]), expected)
        # Only a kill between moving files in and listing them costs a request again.
        assert len(cds.jobs) <= 3, line
