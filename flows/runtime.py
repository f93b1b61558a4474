"""Prefect's settings. They are read at import, so this runs before Prefect is imported."""

import os
from pathlib import Path

_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Child processes must not find a `flows` or `db` of the working folder before ours.
    "PYTHONSAFEPATH": "1",
}
_DEFAULTS = {
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    # The default of 20 s is too short for a first start on a busy machine.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


def configure_prefect(monitor: Path) -> None:
    """Telemetry off. With no PREFECT_API_URL, runs are recorded in the monitor's own folder."""
    os.environ.update(_PRIVATE)
    for name, value in (_DEFAULTS | {"PREFECT_HOME": str(monitor.resolve() / ".prefect")}).items():
        os.environ.setdefault(name, value)
