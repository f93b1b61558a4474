"""What the role of the public service can read, on a PostGIS that deploy/roles.sql has set up."""

import os
import re
import subprocess
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from db.database import Database, upgrade
from db.tables import metadata
from tests.support.databases import postgres_programs, private_cluster
from tests.support.monitors import write_small
from tests.support.needs import skip_or_fail
from tests.support.receivers import SECRET, WebServer, recipient
from tests.support.serving import client_of

ROLES = Path(__file__).parents[2] / "deploy/roles.sql"
PRIVATE = {"outbox", "draft", "review_step", "run_block", "job", "trouble", "source", "input_file"}


@pytest.fixture
def url():
    """The address of a new installation's database, for a role."""
    programs = postgres_programs() or skip_or_fail("PostGIS is not installed")
    with private_cluster(programs) as cluster:
        passwords = {"DRYLINE_WRITER_PASSWORD": "first", "DRYLINE_READER_PASSWORD": "second"}
        command = [programs / "psql", cluster.url("postgres"), "--file", ROLES]
        subprocess.run(command, env=os.environ | passwords, check=True, capture_output=True)
        yield lambda role: cluster.url("dryline").replace("postgres@", f"{role}@")


def readable(address):
    with psycopg.connect(address) as role:
        query = "SELECT has_any_column_privilege(%s, 'SELECT')"
        return {name for name in metadata.tables if role.execute(query, [name]).fetchone()[0]}


def value(address, query):
    with psycopg.connect(address) as role:
        return role.execute(query).fetchone()[0]


def test_an_upgrade_takes_the_private_tables_from_an_existing_reader(url):
    database = Database(url("dryline"))
    with database.transaction() as connection:
        upgrade(connection, "0005")
        connection.execute(sa.text("INSERT INTO run VALUES (1, 'c', 0, NULL, NULL, '', '', NULL)"))
    assert value(url("dryline_reader"), "SELECT count(*) FROM outbox") == 0
    assert value(url("dryline_reader"), "SELECT count(*) FROM run") == 1
    database.migrate()
    database.close()
    assert not readable(url("dryline_reader")) & PRIVATE
    assert value(url("dryline_reader"), "SELECT count(*) FROM run") == 0
    assert value(url("dryline"), "SELECT count(*) FROM run") == 1


@pytest.mark.long
def test_the_reader_serves_every_route_and_sees_nothing_of_a_draft(url, tmp_path, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    writer, reader = url("dryline"), url("dryline_reader")
    with WebServer() as web:
        web.status = 500
        reviewer = recipient("ana", "reviewer = true", hook=f"{web.url}/hook")
        folder = write_small(tmp_path / "monitor", writer, f"[review]\nrequired = true\n{reviewer}")
        folder.calibrate()
        folder.update("2022-11")
        folder.update("2022-12")

    assert not readable(reader) & PRIVATE
    assert value(writer, "SELECT count(*) FROM outbox") > 0
    for query in (
        "SELECT count(*) FROM result WHERE month = '2022-12-01'",
        "SELECT count(*) FROM observation WHERE month = '2022-12-01' AND step = 'monthly'",
        "SELECT count(*) FROM run WHERE through = '2022-12-01'",
    ):
        assert value(writer, query) > 0
        assert value(reader, query) == 0
    assert str(value(reader, "SELECT max(month) FROM site_drought")) == "2022-11-01"

    with client_of(folder.config) as owner:
        folder.edit(writer, reader)
        with client_of(folder.config) as public:
            paths = [
                *every_route(owner),
                "/map/panel?place=station:sluice",
                "/v1/tiles/7/57/49.mvt",
            ]
            for path in paths:
                expected, reply = owner.get(path), public.get(path)
                assert reply.status_code == expected.status_code < 500, path
                if not re.search("now|station:|/metrics", path):  # these tell the time
                    assert reply.content == expected.content, path
            assert len(paths) > 40
            failed = value(writer, "SELECT count(error) FROM outbox")
            assert f'failed{{recipient="ana"}} {failed}.0' in public.get("/metrics").text
            assert public.get("/v1/now").json()["stations"][0]["readings"][0]["value"]


def every_route(client):
    """Each route that the service describes, with its own examples."""
    for path, methods in client.get("/openapi.json").json()["paths"].items():
        examples = {
            parameter["name"]: next(iter(parameter["schema"].get("examples", [])), 1)
            for parameter in methods["get"].get("parameters", [])
            if parameter["in"] == "path" or parameter.get("required")
        }
        query = [f"{name}={one}" for name, one in examples.items() if f"{{{name}}}" not in path]
        yield "?".join(filter(None, [path.format(**examples), "&".join(query)]))
