"""Problems, limits, caching, CORS and keys."""

import socket
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from dryline.errors import ConfigError, DrylineError
from service.api import keys
from service.api.server import serve
from service.cli import build_app
from tests.support.databases import free_port
from tests.support.serving import client_of
from tests.support.stores import write_known


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/v1/bulletins/2024-01", 404, "no bulletin for 2024-01"),  # staged, not published
        ("/v1/bulletins/2023-13", 400, "write a month like"),
        ("/v1/bulletins/2023-12/revisions/99999999999999999999", 404, "Its newest is 2"),
        ("/v1/sites?fields=jdo", 400, "jdi"),
        ("/v1/sites?fields=store", 400, "no field 'store'"),
        ("/v1/sites?colour=red", 400, "colour: this route has no such parameter"),
        ("/v1/sites?bbox=1,nan,3,4", 400, "bbox:"),
        ("/v1/sites?source=sky", 404, "grid, gauges"),
        ("/v1/sites/a%00b", 400, "NUL"),
        ("/v1/regions/' OR 1=1 --", 404, "no region"),
        ("/v1/alerts?from=2023-02-30", 400, "from:"),
        ("/v1/alerts?from=2023-05&to=2023-04", 400, "`from` is after `to`"),
        ("/v1/regions/all/history?from=1800-01&to=2000-01", 400, "up to 200 years"),
        ("/v1/stations/quay/soil/days", 404, "It has: flood"),
        ("/v1/tiles/2/4/0.mvt", 404, "0 to 3"),
        (f"/ogc/collections/cells/position?coords=MULTIPOINT({'1 1,' * 25}1 1)", 400, "25 points"),
        ("/ogc/collections/cells/position?coords=LINESTRING(0 0,1 1)", 400, "give POINT"),
        ("/ogc/collections/cells/items?datetime=soon", 400, "datetime:"),
        ("/ogc/collections/lakes/items", 404, "no collection"),
        pytest.param("/v1/sites?fields=" + "a" * 8000, 414, "8000", id="long"),
        ("/v2", 404, "/docs"),
    ],
)
def test_problems_name_the_cause(api, path, status, words):
    reply = api.get(path)
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.status_code == reply.json()["status"] == status
    assert words in reply.json()["detail"]


def test_it_is_read_only(api):
    reply = api.delete("/v1/alerts/over")
    assert (reply.status_code, reply.headers["allow"]) == (405, "GET, HEAD")
    with pytest.raises(DrylineError, match=r"read-?only"), api.app.state.monitor.reading() as sql:
        sql.exec_driver_sql("DELETE FROM alert_message")


def test_a_limit_above_the_maximum_is_lowered(known_sqlite):
    client = client_of(known_sqlite.config(max_page_size=2))
    assert len(client.get("/v1/sites?limit=99999999999999999999").json()["items"]) == 2
    assert client.get("/ogc/collections/cells/items?limit=5").json()["numberReturned"] == 2


@pytest.mark.parametrize("path", ["/v1/bulletins/latest", "/v1/sites", "/v1/tiles/6/33/21.mvt"])
def test_etags_compression_and_head(api, path):
    reply = api.get(path)
    tag = reply.headers["etag"]
    again = api.get(path, headers={"If-None-Match": f'"other", {tag}'})
    assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    assert api.get(path, headers={"If-None-Match": 'W/"other"'}).content == reply.content
    assert api.head(path).headers["etag"] == tag
    assert api.get("/v1/sites?month=2023-11").headers["etag"] != tag
    assert api.get("/v1/sites").headers["content-encoding"] == "gzip"


def test_only_listed_origins_may_call(known_sqlite):
    def allowed(client, origin):
        return client.get("/v1", headers={"Origin": origin}).headers.get(
            "access-control-allow-origin"
        )

    ours = "https://dash.example.org"
    client = client_of(known_sqlite.config(cors_origins=[ours], require_key=True))
    assert (allowed(client, ours), allowed(client, "https://other.example.org")) == (ours, None)
    asking = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "x-api-key"}
    assert client.options("/v1", headers={"Origin": ours} | asking).status_code == 200
    assert allowed(client_of(known_sqlite.config()), ours) is None


def test_the_life_of_a_key(tmp_path, monkeypatch):
    def key_command(*arguments):
        command = ["--monitor", str(tmp_path), "key", *arguments]
        return CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout.strip()

    monkeypatch.setattr(keys, "_RELOAD_SECONDS", 0)
    client = client_of(write_known(tmp_path).config(require_key=True))
    assert client.get("/health").status_code == 200
    assert {client.get(path).status_code for path in ("/v1", "/", "/ogc", "/docs")} == {401}

    key, other = key_command("add", "grafana"), key_command("add", "qgis")
    assert key not in (tmp_path / keys.KEY_FILE).read_text()
    assert key_command("list").split()[1::2] == ["grafana", "qgis"]
    with pytest.raises(ConfigError, match="There is a key named"):
        key_command("add", "qgis")
    assert client.get("/v1", headers={"X-API-Key": key}).status_code == 200
    assert client.get("/v1", headers={"Authorization": f"Bearer {key}"}).status_code == 200
    assert client.get("/v1", auth=("anyone", key)).headers["cache-control"] == "private, no-cache"
    stored_hash = keys.read_keys(tmp_path)["grafana"].sha256
    for wrong in (f"Bearer {key[:-1]}", f"Bearer {stored_hash}", "Basic not-base64", ""):
        assert client.get("/v1", headers={"Authorization": wrong}).status_code == 401

    assert client.get("/v1/bulletins/latest", auth=("", key)).status_code == 200
    assert client.get("/v1/bulletins/latest").status_code == 401  # although it is now at hand

    key_command("revoke", "grafana")
    assert client.get("/v1", auth=("", key)).status_code == 401
    assert client.get("/v1", auth=("", other)).status_code == 200
    (tmp_path / keys.KEY_FILE).write_text("{")
    assert client.get("/v1", auth=("", other)).status_code == 401


def test_a_database_that_is_down_gives_503_without_its_address(known_sqlite):
    url = f"postgresql://reader@127.0.0.1:{free_port()}/private"
    client = client_of(known_sqlite.config().model_copy(update={"database": url}))
    reply = client.get("/v1/alerts")
    assert reply.status_code == 503 and "private" not in reply.text
    assert client.get("/health").status_code == 200


def test_a_port_in_use_is_named(known_sqlite):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(DrylineError, match="in use"),
    ):
        serve(known_sqlite.config(), port=taken.getsockname()[1])


def test_the_web_process_loads_neither_prefect_nor_numba(small_sqlite):
    script = """
import sys
from dryline.monitor.config.monitor import load_config
from service.cli import build_app
from tests.support.serving import client_of

build_app()
client = client_of(load_config(sys.argv[1]))
site = client.get("/v1/sites").json()["items"][0]["id"]
for path in [f"/v1/sites/{site}/what-if?spi=0&sti=0", f"/v1/sites/{site}/history?format=csv", "/",
             "/v1/bulletins/latest?region=east", "/v1/tiles/0/0/0.mvt", "/bulletins/latest"]:
    client.get(path).raise_for_status()
print(sorted({"prefect", "numba", "llvmlite"} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, small_sqlite.path], capture_output=True, text=True
    )
    assert done.stdout.strip() == "[]", done.stderr
