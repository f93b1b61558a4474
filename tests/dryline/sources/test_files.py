import os
import shutil
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr

from dryline.errors import SourceError
from dryline.sources.archive import set_aside

WATCHED = {"kind": "files", "paths": ["in"], "settle_seconds": 0}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def texts(collected):
    return [file.path.read_text() for file in collected.files]


def test_a_changed_file_arrives_again_even_when_it_is_changed_back(run, folder):
    for text in ("a", "a", "b", "a"):
        (folder / "rain.csv").write_text(text)
        collected = run(WATCHED)
    assert texts(collected) == ["a", "b", "a"]
    assert {file.path.name for file in collected.files} == {"rain.csv"}
    assert collected.problem is None


def test_an_unchanged_file_is_not_even_read(run, folder, monkeypatch):
    (folder / "rain.csv").write_text("a")
    first = run(WATCHED)
    monkeypatch.setattr(shutil, "copyfile", None)
    assert run(WATCHED) == first


def test_a_change_that_keeps_size_and_date_is_noticed(run, folder):
    for text in "ab":
        (folder / "rain.csv").write_text(text)
        os.utime(folder / "rain.csv", (1e9, 1e9))
        collected = run(WATCHED)
    assert texts(collected) == ["a", "b"]


def test_the_archive_outlives_the_originals_and_a_move(run, folder):
    (folder / "rain.csv").write_text("a")
    run(WATCHED)
    folder.rename(folder.with_name("moved [1]"))
    assert texts(run(WATCHED | {"paths": ["moved [1]/*.csv"]})) == ["a"]
    gone = run(WATCHED)
    assert texts(gone) == ["a"]
    assert "no file at" in gone.problem


def test_older_files_come_first_and_clutter_is_left(run, folder):
    (folder / "sub").mkdir()
    for age, name in enumerate(["a.csv", "sub/a.csv", ".hidden", "b.csv.part", "~$c.xlsx"]):
        (folder / name).write_text(name)
        os.utime(folder / name, (1e9 - age, 1e9 - age))
    assert texts(run(WATCHED)) == ["sub/a.csv", "a.csv"]


def test_the_archive_does_not_feed_itself(run, folder):
    (folder / "rain.csv").write_text("a")
    everything = WATCHED | {"paths": ["."]}
    assert run(everything) == run(everything)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "zip"])
def test_a_file_that_is_cut_short_waits_until_it_is_whole(run, folder, form):
    path = folder / "grid.nc"
    if form == "zip":
        with zipfile.ZipFile(path, "w") as bundle:
            bundle.writestr("a.nc", "x" * 999)
    else:
        xr.Dataset({"tp": ("time", np.ones(999))}).to_netcdf(path, format=form)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    (folder / "good.csv").write_text("a")
    early = run(WATCHED)
    assert texts(early) == ["a"]
    assert "grid.nc is empty or cut short" in early.problem
    path.write_bytes(whole)
    assert run(WATCHED).files[-1].path.read_bytes() == whole


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who is writing")
def test_a_stalled_upload_is_not_taken(run, folder):
    with (folder / "rain.csv").open("w") as upload:
        print("2024-05-01,1", end="", file=upload, flush=True)
        early = run(WATCHED)
        print("2.5", end="", file=upload)
    assert not early.files
    assert "still being written" in early.problem
    assert texts(run(WATCHED)) == ["2024-05-01,12.5"]


def test_a_file_must_have_settled(run, folder):
    (folder / "rain.csv").write_text("a")
    assert not run(WATCHED | {"settle_seconds": 60}).files


def test_a_refused_file_is_set_aside_until_something_changes(run, folder):
    (folder / "bad.csv").write_text("bad")
    bad = run(WATCHED).files[0]
    set_aside(bad, f"{bad.path}: no dates")
    (folder / "good.csv").write_text("good")
    collected = run(WATCHED)
    assert texts(collected) == ["good"]
    assert collected.refused == [f"{folder / 'bad.csv'}: no dates"]

    cured = WATCHED | {"read": {"date_order": "dmy"}}
    assert texts(run(cured)) == ["bad", "good"]
    set_aside(bad, "still no dates")
    (folder / "bad.csv").write_text("mended")
    collected = run(cured)
    assert (texts(collected), collected.refused) == (["good", "mended"], [])


def test_a_damaged_index_is_never_overwritten(run, folder, tmp_path):
    (folder / "rain.csv").write_text("a")
    file = run(WATCHED).files[0]
    (tmp_path / "archive/source/index.json").write_text("{")
    with pytest.raises(SourceError, match="Restore it from a backup"):
        run(WATCHED)
    assert file.path.read_text() == "a"


def test_a_small_delivery_that_breaks_off_is_told_by_the_ones_before_it(run, folder):
    rows = "".join(f"{2000 + n}-11-01,{80 + n}.{n % 10}\n" for n in range(26))
    (folder / "a.csv").write_text(f"date,rain_mm\n{rows}")
    run(WATCHED)
    (folder / "b.csv").write_text("date,rain_mm\n2026-11-01,1")
    assert "breaks off at '1'" in run(WATCHED).problem
    (folder / "b.csv").write_text("date,rain_mm\n2026-11-01,112.4")
    assert len(run(WATCHED).files) == 2
