"""The service as tests meet it: in their own process, or as `dryline serve` on loopback."""

import re
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

from service.api.app import create_app


def client_of(config):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using `httpx`")
        from fastapi.testclient import TestClient
    return TestClient(create_app(config))


def assert_fits_its_description(client, template, reply):
    import schemathesis

    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    schema[template]["GET"].validate_response(reply.raise_for_status())


@contextmanager
def served(folder):
    """The address of a service in another process. GDAL hangs on one in a thread."""
    command = [
        Path(sys.executable).with_name("dryline"),
        "--monitor",
        folder,
        "serve",
        "--port",
        "0",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.terminate()
