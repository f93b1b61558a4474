"""`dryline schedule`: starts Prefect's worker and server, watches them, and stops them."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from dryline.errors import DrylineError
from dryline.monitor.config.monitor import Config, load_config
from flows.deliver.operator_notices import tell_without_database
from flows.prefect.startup import configure_prefect

_CONFIG_CHECK_SECONDS = 600
_GRACE_SECONDS = 10


def run_schedule(config: Config) -> None:
    """Returns when it is told to stop. Raises if a child dies, for a supervisor to restart it."""
    if sys.platform == "win32":
        raise DrylineError("This needs Linux or macOS. Let Task Scheduler run `dryline update`.")
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as `nohup` leaves it
            signal.signal(number, lambda *_: stopping.set())
    configure_prefect(config.folder)
    environment = os.environ | {"DRYLINE_MONITOR": str(config.folder), "PYTHONUNBUFFERED": "1"}
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(config.folder / ".schedule.lock", blocking=False))
        except Timeout:
            raise DrylineError(f"A schedule is running already for {config.folder}.") from None
        children, patience = {}, 20
        if not environment.get("PREFECT_API_URL"):
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
            environment |= _own_server(config, port)
            children["server"] = stack.enter_context(_child(environment, "server", port))
            patience = 300
            print("Starting a Prefect server.", flush=True)
        children["worker"] = stack.enter_context(_child(environment, "worker", patience))
        _watch(config, children, stopping)


def _own_server(config: Config, port: int) -> dict[str, str]:
    origin = f"http://127.0.0.1:{port}"
    direct = ",".join(filter(None, [os.environ.get("no_proxy"), os.environ.get("NO_PROXY")]))
    # Whoever can use the server can have the worker run code, and every local user reaches it.
    login = os.environ.get("PREFECT_API_AUTH_STRING") or f"dryline:{secrets.token_hex(24)}"
    return {
        "PREFECT_API_URL": f"{origin}/api",
        "PREFECT_API_AUTH_STRING": login,
        "PREFECT_SERVER_API_AUTH_STRING": login,
        "PREFECT_HOME": str(config.folder / ".prefect" / "schedule"),
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin,
        **dict.fromkeys(["no_proxy", "NO_PROXY"], f"{direct},127.0.0.1".lstrip(",")),
    }


@contextmanager
def _child(
    environment: dict[str, str], role: str, argument: int
) -> Iterator[subprocess.Popen[bytes]]:
    Path(environment["PREFECT_HOME"]).mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "flows.prefect.child_process", role, str(argument)]
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, start_new_session=True
    ) as child:
        try:
            yield child
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_GRACE_SECONDS)
            # An update that is still running goes too. It is made to be killed.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)


def _watch(
    config: Config, children: dict[str, subprocess.Popen[bytes]], stopping: threading.Event
) -> None:
    next_check = time.monotonic()
    while not stopping.is_set():
        for role, child in children.items():
            if child.poll() is not None:
                cure = ""
                if role == "server":
                    cure = " If it stops again, delete the monitor's .prefect folder."
                raise DrylineError(
                    f"Prefect's {role} stopped (exit code {child.returncode}), so nothing is "
                    f"scheduled. Start `dryline schedule` again.{cure}"
                )
        if time.monotonic() >= next_check:
            config = reload_config(config)
            next_check = time.monotonic() + _CONFIG_CHECK_SECONDS
        time.sleep(0.5)


def reload_config(last_good: Config) -> Config:
    """An update that cannot read the config knows no operator to tell. This process still does."""
    config, problem = last_good, None
    try:
        config = load_config(last_good.folder)
    except (DrylineError, OSError) as error:
        problem = error
    tell_without_database(config, datetime.now(UTC), "config", problem)
    return config
