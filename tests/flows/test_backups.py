import gzip
import json
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
from typer.testing import CliRunner

from db.database import DatabaseError
from dryline.errors import InputError
from dryline.sources.archive import sha256_of
from flows.backups import back_up, restore
from flows.monitor import BusyError, writing
from service.cli import build_app
from tests.support.monitors import Folder, content, published_results, tiny_grid, write_tiny
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def run(folder, *arguments):
    command = ["--monitor", str(folder), *map(str, arguments)]
    done = CliRunner().invoke(build_app(), command, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output.strip()


def replies(folder, months):
    paths = ["/v1/bulletins", "/v1/alerts", "/v1/regions", "/bulletins/latest", "/ready"]
    paths += [f"/v1/bulletins/{month}{end}" for month in months for end in ("", "/revisions/1")]
    with client_of(folder.config) as client:
        return {path: client.get(path).raise_for_status().content for path in paths}


def correct(folder, factor):
    grid = tiny_grid().sel(time=["2021-02-01"])
    grid["precipitation"] *= factor
    grid.to_netcdf(folder.path / f"grid/times-{factor}.nc")


@pytest.mark.parametrize("engine", ["sqlite", "postgis"])
def test_a_restored_monitor_serves_the_same_verifies_and_goes_on(
    engine, request, tmp_path, monkeypatch
):
    cluster = request.getfixturevalue("postgis") if engine == "postgis" else None
    old = write_tiny(tmp_path / "old", cluster and cluster.new_database())
    old.calibrate()
    old.update("2021-03")
    correct(old, 2)
    old.update("2021-03")
    (old.path / "worker.env").write_text("CDSAPI_KEY=hush")
    months = ["2001-01", "2021-02", "2021-03"]
    served = replies(old, months)
    backup = run(old.path, "backup", tmp_path / "shelf")
    assert not (tmp_path / "shelf" / backup).stat().st_mode & 0o007
    assert not [
        *(tmp_path / "shelf").rglob("*.env"),
        *(tmp_path / "shelf").rglob("dryline.sqlite*"),
    ]
    correct(old, 3)
    old.update("2021-06")
    expected = published_results(old), content(old.bulletin())
    old.path.rename(tmp_path / "lost")

    if cluster:
        with pytest.raises(InputError, match="is never overwritten"):
            run(tmp_path / "new", "restore", backup)
        monkeypatch.setenv("DRYLINE_DATABASE_URL", cluster.new_database())
    run(tmp_path / "new", "restore", backup)
    new = Folder(tmp_path / "new")
    assert replies(new, months) == served
    for revision in (1, 2):
        assert "Verified." in run(new.path, "verify", "2021-02", "--revision", revision)
    assert not new.update("2021-03").editions
    correct(new, 3)
    new.update("2021-06")
    np.testing.assert_equal((published_results(new), content(new.bulletin())), expected)


def on_day(folder, day, shelf, **options):
    with folder.open(datetime(2024, 5, day, tzinfo=UTC)) as monitor:
        return back_up(monitor, shelf, **options)


def test_only_this_monitors_older_backups_go_and_a_bad_one_restores_nothing(tmp_path):
    folder, shelf = write_tiny(tmp_path / "monitor"), tmp_path / "shelf"
    run(folder.path, "migrate")
    on_day(folder, 1, shelf)
    folder.edit("reference", 'name = "Another"\nreference')
    *_, backup = (on_day(folder, day, shelf, keep=2) for day in (2, 3, 4))
    assert sorted(path.name[14:16] for path in shelf.iterdir()) == ["01", "03", "04"]
    with folder.open() as monitor, writing(monitor, "update"), pytest.raises(BusyError):
        on_day(folder, 5, shelf)
    with pytest.raises(InputError, match="inside the monitor"):
        on_day(folder, 5, folder.path / "backups")

    with pytest.raises(InputError, match="is not empty"):
        restore(backup, folder.path)
    with pytest.raises(InputError, match=f"The newest in it is .*{backup.name}"):
        restore(shelf, tmp_path / "new")
    (backup / "monitor/grid/grid.nc").write_bytes(b"cut")
    with pytest.raises(InputError, match=r"grid\.nc is missing or damaged"):
        restore(backup, tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_load_that_fails_leaves_folder_and_database_empty(postgis, tmp_path):
    folder = write_tiny(tmp_path / "old", postgis.new_database())
    run(folder.path, "migrate")
    backup = on_day(folder, 1, tmp_path / "shelf")
    manifest, name = json.loads((backup / "backup.json").read_text()), "database/result.tsv.gz"
    (backup / name).write_bytes(gzip.compress(b"no row\n"))
    manifest["files"][name] = sha256_of(backup / name)
    (backup / "backup.json").write_text(json.dumps(manifest))

    settings = (folder.path / "dryline.toml").read_text().partition("\n")[2]
    new = Folder(tmp_path / "new", settings, postgis.new_database())
    with pytest.raises(DatabaseError, match="invalid input"):
        restore(backup, new.path)
    assert [path.name for path in new.path.iterdir()] == ["dryline.toml"]
    with new.open() as monitor:
        assert monitor.database.schema_version() is None


@pytest.mark.parametrize("engine", ["sqlite", "postgis"])
@pytest.mark.parametrize("step", ["_copy_files", "dumps.load"])
def test_a_killed_restore_is_run_again(engine, step, request, tmp_path, monkeypatch):
    cluster = request.getfixturevalue("postgis") if engine == "postgis" else None
    folder = write_tiny(tmp_path / "old", cluster and cluster.new_database())
    run(folder.path, "migrate")
    backup, new = on_day(folder, 1, tmp_path / "shelf"), tmp_path / "new"
    if cluster:
        monkeypatch.setenv("DRYLINE_DATABASE_URL", cluster.new_database())
    script = f"""
import os, pathlib, sys
from flows import backups
real = backups.{step}
backups.{step} = lambda *arguments: (real(*arguments), os.kill(os.getpid(), 9))
backups.restore(*map(pathlib.Path, sys.argv[1:]))
"""
    assert subprocess.run([sys.executable, "-c", script, backup, new]).returncode == -9
    (new / "dryline.toml").write_text((backup / "monitor/dryline.toml").read_text())
    with Folder(new).open() as monitor, pytest.raises(InputError, match="restore"):
        writing(monitor, "update").__enter__()
    restore(backup, new)
    assert sha256_of(new / "grid/grid.nc") == sha256_of(folder.path / "grid/grid.nc")
    assert on_day(Folder(new), 2, tmp_path / "shelf").exists()
    with pytest.raises(InputError, match="is not empty"):
        restore(backup, new)
