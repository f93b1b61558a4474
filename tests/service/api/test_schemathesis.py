"""Generated requests find no server error, and no reply that breaks the description."""

import json
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import schemathesis

from tests.support.serving import served

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
AT_A_CELL = """[[operations]]
include-path-regex = "point|position"
parameters = { latitude = 39, longitude = -19, coords = "POINT(-19 39)", collection = "cells" }
"""


def test_each_routes_reply_fits_its_description(api):
    schema = schemathesis.openapi.from_dict(api.get("/openapi.json").json())
    schema.validate()
    alert = api.get("/v1/alerts").json()["items"][0]
    for result in schema.get_all_operations():
        operation = result.ok()
        # The known monitor has no frozen models and no open month. Their own tests check these.
        if re.search("what-if|run-out|so-far/.*{|^/so-far", operation.path):
            continue
        owner = operation.path.split("/")[2:3]
        ids = {"sites": "gauges:nowhere", "stations": "quay", "alerts": "over", "regions": "middle"}
        path = operation.path.format(
            id=ids.get("".join(owner), "grid:50.500N-10.500E"),
            collection="cells",
            message_id=alert["message_id"],
            **{"month": "latest", "revision": 1, "product": "flood", "z": 0, "x": 0, "y": 0},
        )
        given = {"latitude": 51, "longitude": 11, "coords": "POINT(11 51)"}
        names = {parameter.name for parameter in operation.query}
        query = {name: value for name, value in given.items() if name in names}
        forms = [{}] + [{"format": "csv"}] * ("format" in names)
        for form in forms:
            reply = api.get(path, params=query | form)
            assert reply.status_code == 200, path
            operation.validate_response(reply)


@pytest.mark.long
def test_generated_requests(small, tmp_path):
    with served(small.path) as url:
        real = {
            "sites": httpx.get(f"{url}/v1/sites").json()["items"][0]["id"],
            "alerts": httpx.get(f"{url}/v1/alerts").json()["items"][0]["id"],
            "regions": "middle",
            "stations": "sluice",
        }
        # Made-up ids all end in 404, so each route is also tried with a real one.
        settings = "".join(
            f'[[operations]]\ninclude-path-regex = "^/v1/{kind}/"\n'
            f'parameters = {{ "path.id" = {json.dumps(name)}, "path.product" = "flood" }}\n'
            for kind, name in real.items()
        )
        settings += AT_A_CELL
        passes = [("", "^/", "coverage,fuzzing"), (settings, "[{]id|point|position", "fuzzing")]
        for config, only, phases in passes:
            (tmp_path / "schemathesis.toml").write_text(config)
            command = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json"]
            command += ["--checks", ",".join(CHECKS), "--include-path-regex", only, "--seed", "1"]
            command += ["--phases", phases, "--max-examples", "10"]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
            print(done.stdout)
