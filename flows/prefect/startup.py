"""Getting Prefect ready. It reads its settings at import, so this runs before it is imported."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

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
    """Telemetry off, and Prefect's own files in the monitor's folder."""
    os.environ.update(_PRIVATE)
    for name, value in (_DEFAULTS | {"PREFECT_HOME": str(monitor.resolve() / ".prefect")}).items():
        os.environ.setdefault(name, value)


def flows_for(monitor: Path) -> Any:
    """The module with `calibrate` and `update`: as flows, if a server is there to record them."""
    if not os.environ.get("PREFECT_API_URL"):
        return import_module("flows.running")
    configure_prefect(monitor)
    flows = import_module("flows.prefect.flows")
    flows.check_server()
    return flows
