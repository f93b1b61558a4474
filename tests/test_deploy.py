"""docker-compose.yml and deploy/, with no Docker engine: checked, and run as plain processes."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml

from tests.support.databases import free_port, postgres_programs, private_cluster
from tests.support.monitors import write_tiny
from tests.support.needs import skip_or_fail
from tests.support.receivers import SECRET, WebServer, recipient
from tests.support.unattended import running, wait_for

ROOT, PROGRAMS = Path(__file__).parents[1], Path(sys.executable).parent
PASSWORDS = {
    "POSTGRES_PASSWORD": "first",
    "DRYLINE_WRITER_PASSWORD": "it's/second",
    "DRYLINE_READER_PASSWORD": "third",
}


def need(program):
    return shutil.which(program) or skip_or_fail(f"{program} is not installed")


def compose_config(folder, passwords):
    shutil.copy(ROOT / "docker-compose.yml", folder)
    (folder / "worker.env").write_text(f"HOOK_SECRET={SECRET}\n")
    command = [need("docker-compose"), "--profile", "dask", "--profile", "review", "config"]
    environment = {"PATH": os.environ["PATH"], **passwords}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    done = compose_config(tmp_path_factory.mktemp("compose"), PASSWORDS)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def test_only_the_api_and_the_desk_are_published_and_the_api_holds_no_right_to_write(services):
    assert [name for name, service in services.items() if "ports" in service] == ["api", "desk"]
    assert "127.0.0.1" in str(services["desk"]["ports"])
    assert [name for name in services if "healthcheck" not in services[name]] == ["migrate"]
    api = services["api"]
    assert set(api["environment"].values()) & {*PASSWORDS.values(), SECRET} == {"third"}
    assert all(volume.endswith(":ro") for volume in api["volumes"])
    assert not set(api["networks"]) & set(services["prefect"]["networks"])
    assert services["database"]["user"] == "postgres"
    assert re.findall(r"^USER (.*)", (ROOT / "deploy/Dockerfile").read_text(), re.M) == ["1000"]


@pytest.mark.parametrize("name", PASSWORDS)
def test_no_password_has_a_default(name, tmp_path):
    done = compose_config(tmp_path, PASSWORDS | {name: ""})
    assert done.returncode
    assert "set it in .env" in done.stderr


def test_systemd_accepts_the_units(tmp_path):
    for unit in (ROOT / "deploy/systemd").iterdir():
        (tmp_path / unit.name).write_text(
            unit.read_text().replace("/opt/dryline/bin", str(PROGRAMS))
        )
    command = [need("systemd-analyze"), "verify", *tmp_path.iterdir()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_no_unit_opens_the_state_folder_to_other_users():
    """systemd sets the folder's mode at each start, by default to 0755."""
    units = [unit.read_text() for unit in (ROOT / "deploy/systemd").glob("*.service")]
    assert len(units) == 4
    assert all("StateDirectory=dryline\nStateDirectoryMode=0750\n" in unit for unit in units)


class Stack:
    """The services with loopback for their host names, and free ports for theirs."""

    def __init__(self, services, folder, database_port):
        ports = {str(port): free_port() for port in (4200, 8000, 8001, 8080, 8786, 8787, 8788)}
        self.ports, self.folder = ports | {"5432": database_port}, folder
        self.services = services
        self.path = f"{PROGRAMS}:{postgres_programs()}:{os.environ['PATH']}"

    def local(self, text):
        if text == "/prefect":
            return str(self.folder / "prefect")
        text = re.sub(r"0\.0\.0\.0|(database|prefect|dask-scheduler)(?=:\d)", "127.0.0.1", text)
        return re.sub(rf"\b({'|'.join(self.ports)})\b", lambda m: str(self.ports[m[0]]), text)

    def call(self, name, command=None):
        """Arguments for a process of that service, with only the environment that it is given."""
        service = self.services[name]
        given = {key: self.local(value) for key, value in service.get("environment", {}).items()}
        image = {"PATH": self.path, "HOME": str(self.folder)}
        image["DRYLINE_MONITOR"] = str(self.folder / "monitor")
        words = [self.local(word) for word in command or service["command"]]
        return {"args": words, "env": image | given, "cwd": self.folder}

    def run(self, name, command=None):
        return subprocess.run(**self.call(name, command), capture_output=True, text=True)

    def start(self, stack, name, *more):
        options = self.call(name)
        command = [*options.pop("args"), *more]
        return stack.enter_context(running(command, self.folder / f"{name}.log", **options))

    def is_healthy(self, name):
        return not self.run(name, self.services[name]["healthcheck"]["test"][1:]).returncode

    def url(self, name):
        given = self.call(name)["env"]
        return psycopg.conninfo.make_conninfo(
            given["DRYLINE_DATABASE_URL"], password=given["PGPASSWORD"]
        )


@pytest.fixture
def stack(services, tmp_path):
    """The database is up and has its roles, which must give their passwords."""
    programs = postgres_programs() or skip_or_fail("PostGIS is not installed")
    with private_cluster(programs, " ".join(services["database"]["command"][1:])) as cluster:
        stack = Stack(services, tmp_path, cluster.port)
        assert stack.is_healthy("database")
        roles = ["psql", cluster.url("postgres"), "--file", str(ROOT / "deploy/roles.sql")]
        assert stack.run("database", roles).stderr == ""
        with psycopg.connect(cluster.url("postgres")) as admin:
            rules = "host all postgres all trust\nhost all all all scram-sha-256\n"
            Path(admin.execute("SHOW hba_file").fetchone()[0]).write_text(rules)
            admin.execute("SELECT pg_reload_conf()")
        yield stack


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
def test_the_services_run_a_monitor(stack, tmp_path, monkeypatch):
    need("curl")
    with ExitStack() as up:
        web = up.enter_context(WebServer())
        folder = write_tiny(tmp_path / "monitor", extra=recipient("app", hook=f"{web.url}/hook"))
        assert "has schema" in stack.run("migrate").stdout
        processes = {
            name: stack.start(up, name) for name in ("prefect", "dask-scheduler", "api", "desk")
        }
        processes["dask-worker"] = stack.start(up, "dask-worker", "--host", "127.0.0.1")
        for name, process in processes.items():
            wait_for(lambda name=name: stack.is_healthy(name), process)
        api = up.enter_context(
            httpx.Client(base_url=stack.local("http://0.0.0.0:8000"), timeout=60)
        )
        assert api.get("/ready").status_code == 503

        for name in ("DRYLINE_DATABASE_URL", "PGPASSWORD"):
            monkeypatch.setenv(name, stack.call("worker")["env"][name])
        folder.calibrate()
        folder.update("2022-11")
        scheduler = json.dumps(stack.local("tcp://dask-scheduler:8786"))
        folder.edit("[compute]", f"[compute]\ndask_scheduler = {scheduler}")
        worker = stack.start(up, "worker")
        wait_for(lambda: re.search("Published|Error", worker.log.read_text()), worker)
        assert "Published 2022-12." in worker.log.read_text()
        assert stack.is_healthy("worker")
        assert api.get("/ready").json() == {"status": "ready", "month": "2022-12"}
        assert "dryline_deliveries_waiting 0.0" in api.get("/metrics").text
        assert web.events()[-1]["type"] == "bulletin.published"
        check_the_reader(stack)
        check_backup(stack, tmp_path)

        prefect = stack.local("http://prefect:4200/api")
        worker.terminate()
        assert worker.wait(120) == 0
        stale = leave_old_runs(prefect)
        worker = stack.start(up, "worker")
        wait_for(lambda: {httpx.get(url).status_code for url in stale} == {404}, worker)
        runs = httpx.post(f"{prefect}/flow_runs/filter", json={}).json()
        assert "COMPLETED" in [run["state_type"] for run in runs]

        processes["prefect"].kill()
        assert worker.wait(600) == 1
        print(worker.log.read_text())
        assert "Error: The Prefect server at" in worker.log.read_text()
        assert "Traceback" not in worker.log.read_text()


def check_the_reader(stack):
    with psycopg.connect(stack.url("api"), autocommit=True) as reader:
        views = "SELECT viewname FROM pg_views WHERE viewowner = 'dryline'"
        names = [name for (name,) in reader.execute(views)]
        counts = {n: reader.execute(f"SELECT count(*) FROM {n}").fetchone()[0] for n in names}
        assert counts["site_drought_now"] == 6
        reader.execute("SET default_transaction_read_only = off")
        for change in ("DELETE FROM edition", "CREATE TABLE extra ()", "TABLE outbox"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(change)


def check_backup(stack, folder):
    """The owner's role, which is no superuser, is enough to back up and to restore."""
    backup = stack.run("worker", ["dryline", "backup", "backups"]).stdout.strip()
    admin = stack.local("postgresql://postgres@database:5432")
    steps = ["-c", "CREATE DATABASE second OWNER dryline", "-c", r"\c second"]
    stack.run("database", ["psql", admin, *steps, "-c", "CREATE EXTENSION postgis"])
    options = stack.call("worker", ["dryline", "--monitor", "second", "restore", backup])
    options["env"]["DRYLINE_DATABASE_URL"] = stack.local(
        "postgresql://dryline@database:5432/second"
    )
    subprocess.run(**options, check=True)
    assert (folder / "second/calibrations/active.json").exists()


def leave_old_runs(prefect):
    """A run that ended two months ago, and one that a crash left running. Gives their URLs."""
    deployments = httpx.post(f"{prefect}/deployments/filter", json={}).json()
    assert {d["name"].split("-")[-1]: d["parameters"]["skip_cds"] for d in deployments} == {
        "daily": False,
        "frequent": True,
    }
    urls = []
    for kind, days in (("COMPLETED", 60), ("RUNNING", 1)):
        moment = (datetime.now(UTC) - timedelta(days)).isoformat()
        address = f"{prefect}/deployments/{deployments[0]['id']}/create_flow_run"
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": moment}}
        run = httpx.post(address, json={"state": state}).raise_for_status().json()
        urls.append(f"{prefect}/flow_runs/{run['id']}")
        change = {"state": {"type": kind}, "force": True}
        httpx.post(f"{urls[-1]}/set_state", json=change).raise_for_status()
    return urls


def test_all_that_write_cap_can_sign_it_and_the_desk_trusts_the_proxy(tmp_path):
    done = compose_config(tmp_path, PASSWORDS | {"DRYLINE_CAP_KEY": "/keys/cap.pem"})
    services = yaml.safe_load(done.stdout)["services"]
    for name in "api", "worker", "desk":
        assert services[name]["environment"]["DRYLINE_CAP_KEY"] == "/keys/cap.pem"
        assert any(volume.endswith(":/keys:ro") for volume in services[name]["volumes"])
    api, desk = (services[name]["environment"] for name in ("api", "desk"))
    assert desk["FORWARDED_ALLOW_IPS"] == api["FORWARDED_ALLOW_IPS"]


def test_the_manuals_secrets_come_through_a_shell_whole(tmp_path):
    manual = (ROOT / "docs/operations.md").read_text()
    lines = re.findall(r"^(SMTP_PASSWORD|NORTH_CHAT)=('.*[$&].*')$", manual, re.M)
    (tmp_path / "worker.env").write_text("".join(f"{name}={value}\n" for name, value in lines))
    script = "set -a; . ./worker.env; printenv SMTP_PASSWORD NORTH_CHAT"
    done = subprocess.run(
        [need("bash"), "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert len(lines) == 2
    assert done.stdout.split() == [value.strip("'") for _, value in lines]
