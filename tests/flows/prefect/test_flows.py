"""The jobs as the command line runs them: directly, as flows of a Prefect server, or on Dask."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import numpy as np
import pytest
import sqlalchemy as sa
from fastapi.testclient import TestClient

from db.tables import run_block
from service.api.app import create_app
from tests.support.cds import simulated_grid, south_brazil
from tests.support.databases import free_port
from tests.support.monitors import (
    Folder,
    content,
    published_results,
    small_grid,
    write_brazil,
    write_tiny,
)
from tests.support.unattended import prefect_server, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
PROGRAMS = Path(sys.executable).parent
CDS_SOURCE = 'kind = "cds"\ndataset = "era5"\ndeadline_minutes = 5\n'
# Records every name and address that a Python process of the command reaches for.
LISTENER = """
import os, sys

def note(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        target = arguments[1] if event == "socket.connect" else arguments
        with open(os.environ["CONTACTS"], "a") as log:
            print(target[0] if isinstance(target, tuple) else "127.0.0.1", file=log)

sys.addaudithook(note)
"""


def served(folder, path):
    with TestClient(create_app(folder.config), base_url="http://127.0.0.1") as client:
        return client.get(path).raise_for_status().json()


def test_an_update_runs_beside_a_users_own_flows_and_db_and_talks_to_loopback_only(
    cli, cds, tmp_path
):
    for name in ("flows/__init__.py", "db.py", "service.py", "migrations/__init__.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("raise SystemExit('the wrong module was imported')")
    (tmp_path / "hook").mkdir()
    (tmp_path / "hook/sitecustomize.py").write_text(LISTENER)
    cds.serve("era5", simulated_grid("2000-01", "2021-02"), through="2021-01")
    config = 'reference = "2001-2020"\narea = [50, 5, 49.5, 5.75]\n[drought]\nsources = ["era5"]\n'
    folder = Folder(tmp_path / "monitor", f"{config}[sources.era5]\n{CDS_SOURCE}")
    folder.calibrate()

    cds.release("2021-02", preliminary=True)
    watch = {"PYTHONPATH": str(tmp_path / "hook"), "CONTACTS": str(tmp_path / "contacts")}
    done = cli("--monitor", "monitor", "update", cwd=tmp_path, env=watch)
    assert "Published 254 months, 2000-01 to 2021-02." in done.stdout
    assert done.stderr == ""
    assert served(folder, "/v1/bulletins/latest")["preliminary"]
    assert set((tmp_path / "contacts").read_text().split()) <= {"127.0.0.1", "b'127.0.0.1'"}


def test_with_a_server_an_update_is_a_flow_whose_steps_are_tasks(cli, tmp_path):
    folder = write_tiny(tmp_path / "monitor")
    folder.calibrate()
    (tmp_path / "sitecustomize.py").write_text(LISTENER)
    watch = {"PYTHONPATH": str(tmp_path), "CONTACTS": str(tmp_path / "contacts")}

    with prefect_server(tmp_path / "prefect") as api:

        def completed(kind):
            runs = httpx.post(f"{api}/{kind}/filter", json={}).raise_for_status().json()
            return [run["name"] for run in runs if run["state_type"] == "COMPLETED"]

        done = cli("--monitor", folder.path, "update", env=watch | {"PREFECT_API_URL": api})
        assert "Published" in done.stdout
        assert done.stderr == ""
        assert len(completed("flow_runs")) == 1
        wait_for(lambda: any(name.startswith("publish") for name in completed("task_runs")))
    assert set((tmp_path / "contacts").read_text().split()) <= {"127.0.0.1", "b'127.0.0.1'"}

    gone = cli("--monitor", folder.path, "calibrate", ok=False, env={"PREFECT_API_URL": api})
    assert "No Prefect server answers" in gone.stderr


@pytest.mark.long
def test_south_brazil_from_the_cds_to_the_api(cli, cds, postgis, brazil, reference_data, tmp_path):
    cds.serve("era5", south_brazil(reference_data), preliminary=["2025-03"])
    folder = write_brazil(
        tmp_path, reference_data, CDS_SOURCE + "start = 1940", postgis.new_database()
    )
    cli("--monitor", tmp_path, "calibrate")
    cli("--monitor", tmp_path, "update")

    severe = {}
    for month in ("2022-01", "2024-05"):
        bulletin, on_sqlite = (
            served(monitor, f"/v1/bulletins/{month}") for monitor in (folder, brazil)
        )
        assert content(bulletin) == content(on_sqlite)
        (state,) = (region for region in bulletin["regions"] if region["id"] == "RS")
        severe[month] = state["cumulative"]["D2"]
    assert severe["2022-01"] > 80
    assert severe["2024-05"] < 2
    assert "Verified." in cli("--monitor", tmp_path, "verify", "2022-01").stdout


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers, each a process of its own."""
    port = free_port()
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", *local]
    with ExitStack() as stack:
        processes = []
        for arguments in (["scheduler", "--port", str(port), *local], worker, worker):
            command = [PROGRAMS / "dask", *arguments]
            process = subprocess.Popen(command, cwd=folder)
            stack.enter_context(process)
            stack.callback(process.kill)
            processes.append(process)
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]


@pytest.mark.long
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cli, tmp_path):
    grid = small_grid().sel(time=slice("2000", None))
    alone = write_tiny(tmp_path / "alone", grid=grid)
    alone.edit("block_sites = 4", "block_sites = 1")
    spread = alone.copy(tmp_path / "spread")
    alone.calibrate()
    alone.update()

    with dask_cluster(tmp_path) as (address, workers):
        spread.edit("[compute]", f"[compute]\ndask_scheduler = {json.dumps(address)}")
        cli("--monitor", spread.path, "calibrate")
        command = [PROGRAMS / "dryline", "--monitor", spread.path, "update"]
        with subprocess.Popen(command) as update, spread.open() as monitor:
            staged = 0
            while staged < 3 and update.poll() is None:
                time.sleep(0.05)
                with monitor.database.transaction() as connection:
                    staged = connection.scalar(sa.select(sa.func.count()).select_from(run_block))
            workers[0].send_signal(signal.SIGKILL)
            assert 3 <= staged < 20
            assert update.wait(600) == 0
    np.testing.assert_equal(published_results(spread), published_results(alone))
    assert spread.bulletin()["provenance"] == alone.bulletin()["provenance"]
