"""Getting Prefect ready. It reads its settings at import, so this runs before it is imported."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from dryline.errors import DrylineError

_START_SECONDS = 300

_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Child processes must not find a `flows` or `db` of the working folder before ours.
    "PYTHONSAFEPATH": "1",
}
_DEFAULTS = {
    # We use no blocks, and registering their types takes seconds.
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


def configure_prefect(monitor: Path) -> None:
    """Telemetry off. With no PREFECT_API_URL, runs are recorded in the monitor's own folder."""
    os.environ.update(_PRIVATE)
    for name, value in (_DEFAULTS | {"PREFECT_HOME": str(monitor.resolve() / ".prefect")}).items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_flows(monitor: Path) -> Iterator[Any]:
    """The module of the flows, with the server at PREFECT_API_URL or else a temporary one."""
    configure_prefect(monitor)
    if os.environ.get("PREFECT_API_URL"):
        flows = import_module("flows.prefect.flows")
        flows.check_server()
        yield flows
        return
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # Prefect can start a server itself, but only after our imports, and a kill leaves it behind.
    command = [sys.executable, "-m", "flows.prefect.temporary_server", str(port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as server:
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
        # An agency's proxy is for the CDS, not for our own server.
        for name in ("no_proxy", "NO_PROXY"):
            os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))
        try:
            flows = import_module("flows.prefect.flows")
            _wait_for(server, port)
            with flows.records_flushed():
                yield flows
        finally:
            del os.environ["PREFECT_API_URL"]


def _wait_for(server: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.05)
    raise DrylineError(
        f"Prefect's temporary server did not start. Delete {os.environ['PREFECT_HOME']}, which "
        "holds only its log of runs, and try again."
    )
