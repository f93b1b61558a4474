"""A private PostGIS cluster on loopback, and empty databases of both kinds."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import psycopg
import pytest

from tests.support.needs import skip_or_fail


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def postgres_programs():
    """The folder of a PostgreSQL that has PostGIS, or None."""
    candidates = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_config"), reverse=True)
    for config in filter(None, [*candidates, shutil.which("pg_config")]):
        answer = subprocess.run([config, "--bindir", "--sharedir"], capture_output=True, text=True)
        if answer.returncode == 0:
            programs, shared = map(Path, answer.stdout.splitlines())
            if (shared / "extension/postgis.control").exists() and (programs / "initdb").exists():
                return programs
    return None


class Cluster:
    def __init__(self, port):
        self.port = port

    def url(self, database):
        return f"postgresql://postgres@127.0.0.1:{self.port}/{database}"

    def new_database(self, template="template1"):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    @cached_property
    def with_postgis(self):
        """A template that is quicker to copy than the extension is to create."""
        url = self.new_database()
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("CREATE EXTENSION postgis")
        return url.rpartition("/")[2]


@contextmanager
def private_cluster(programs, settings="-c fsync=off"):
    user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with tempfile.TemporaryDirectory(prefix="dryline-postgres-") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, capture_output=True)

        port = free_port()
        options = f"-p {port} -h 127.0.0.1 -k {folder} {settings}"
        run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        run("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
        try:
            yield Cluster(port)
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(scope="session")
def postgis():
    programs = postgres_programs()
    if programs is None:
        skip_or_fail("PostGIS is not installed")
    with private_cluster(programs) as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", "postgis"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'dryline.sqlite'}"
    cluster = request.getfixturevalue("postgis")
    return cluster.new_database(template=cluster.with_postgis)
