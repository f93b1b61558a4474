"""`dryline schedule`, with a real Prefect server."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from flows.monitor import writing
from tests.flows.prefect.test_flows import LISTENER
from tests.support.databases import free_port
from tests.support.monitors import write_tiny
from tests.support.unattended import are_gone, running, wait_for, write_tiny_from_cds
from tests.test_install import UV, build_wheel

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
DRYLINE = Path(sys.executable).with_name("dryline")


def both_children(schedule):
    wait_for(lambda: len(schedule.children()) == 2, schedule)
    wait_for(
        lambda: all("flows.prefect.child_process" in c.cmdline() for c in schedule.children()),
        schedule,
    )
    return sorted(schedule.children(), key=lambda child: child.cmdline())


@pytest.mark.long
def test_a_scheduled_run_publishes_the_month_that_has_just_appeared(cds, cli, tmp_path):
    """From an installed wheel, beside a user's own `flows` and `db`, on loopback alone."""
    site, work = tmp_path / "site", tmp_path / "work"
    install = [UV, "pip", "install", "--quiet", "--no-deps", "--python", sys.executable]
    subprocess.run([*install, "--target", site, build_wheel(tmp_path)], check=True)
    (site / "sitecustomize.py").write_text(LISTENER)
    for name in ("flows/__init__.py", "db.py", "service.py"):
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text("raise SystemExit('the wrong module was imported')")
    folder = write_tiny_from_cds(work / "monitor", cds, extra='[schedule]\ndaily = "* * * * *"\n')
    folder.calibrate()
    folder.update("2020-11")

    environment = os.environ | {"PYTHONPATH": str(site), "CONTACTS": str(tmp_path / "contacts")}
    environment["PREFECT_API_AUTH_STRING"] = "operator:secret"
    command = [site / "bin/dryline", "--monitor", "monitor", "schedule"]
    with running(command, tmp_path / "log", cwd=work, env=environment) as schedule:
        wait_for(lambda: "Published 2020-12." in schedule.log.read_text(), schedule)
        api = re.search(r"http://127\S+", schedule.log.read_text())[0]
        assert "running already" in cli("--monitor", folder.path, "schedule", ok=False).stderr

        assert httpx.post(f"{api}/flow_runs/filter", json={}).status_code == 401

        def completed():
            reply = httpx.post(f"{api}/flow_runs/filter", json={}, auth=("operator", "secret"))
            runs = reply.raise_for_status().json()
            assert not {run["state_type"] for run in runs} & {"FAILED", "CRASHED"}
            return [run["auto_scheduled"] for run in runs if run["state_type"] == "COMPLETED"]

        wait_for(completed, schedule)
        with folder.open() as monitor, writing(monitor, "calibrate"):
            cds.release("2021-01", preliminary=True)
            wait_for(lambda: any(completed()), schedule)
            assert folder.bulletin()["month"] == "2020-12"
        wait_for(lambda: "Published 2021-01." in schedule.log.read_text(), schedule)
        assert folder.bulletin()["preliminary"]
        wait_for(lambda: sum(completed()) >= 2, schedule)
        assert completed().count(False) == 1  # only the run at the start was not fired by cron

        family = schedule.children(recursive=True)
        schedule.terminate()
        assert schedule.wait(120) == 0
        wait_for(lambda: are_gone(family), seconds=10)
    print(schedule.log.read_text())
    assert not re.search("Error|Traceback|Problem|Warning", schedule.log.read_text())
    assert set((tmp_path / "contacts").read_text().split()) <= {"127.0.0.1", "b'127.0.0.1'"}


@pytest.mark.parametrize("victim", ["server", pytest.param("schedule", marks=pytest.mark.long)])
def test_nothing_outlives_a_kill_and_a_dead_server_is_an_error(victim, tmp_path):
    folder = write_tiny(tmp_path / "monitor")
    with running([DRYLINE, "--monitor", folder.path, "schedule"], tmp_path / "log") as schedule:
        server, worker = both_children(schedule)
        {"server": server, "schedule": schedule}[victim].send_signal(signal.SIGKILL)
        assert schedule.wait(120) != 0
        wait_for(lambda: are_gone([server, worker]), seconds=120)
    assert ("Error: Prefect's server stopped" in schedule.log.read_text()) == (victim == "server")


@pytest.mark.long
def test_a_wrong_server_or_cron_is_named(cli, tmp_path):
    folder = write_tiny(tmp_path, extra='[schedule]\ndaily = "61 7 * * *"\n')
    nowhere = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    done = cli("--monitor", tmp_path, "schedule", ok=False, env=nowhere)
    assert "schedule.daily: '61 7 * * *' is no cron expression" in done.stderr
    folder.edit("61", "1")
    done = cli("--monitor", tmp_path, "schedule", ok=False, env=nowhere)
    assert f"No Prefect server answers at {nowhere['PREFECT_API_URL']}" in done.stderr
    print(done.stderr)
