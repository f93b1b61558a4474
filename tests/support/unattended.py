"""For tests of a monitor that runs by itself."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from tests.support.databases import free_port
from tests.support.monitors import tiny_grid, write_tiny


def write_tiny_from_cds(path, cds, database=None, extra=""):
    """The tiny monitor, fed by the stand-in, which has data through 2020-12 to begin with."""
    if "era5" not in cds.served:
        cds.serve("era5", tiny_grid(), through="2020-12")
    folder = write_tiny(path, database, extra)
    (path / "grid/grid.nc").unlink()
    source = 'kind = "cds"\narea = [39.5, -19.25, 39, -18.5]\ndeadline_minutes = 2'
    folder.edit('kind = "files"\npaths = ["grid"]', source)
    return folder


def wait_for(condition, *processes, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        for process in processes:
            assert process.poll() is None, f"{process.args} ended:\n{process.log.read_text()}"
        assert time.monotonic() < deadline, [process.log.read_text() for process in processes]
        time.sleep(0.3)
    return found


@contextmanager
def running(command, log, **options):
    """A process whose output is in `.log`. It and its descendants end with the block."""
    with log.open("w") as file:
        process = psutil.Popen(command, stdout=file, stderr=subprocess.STDOUT, **options)
    process.log = log
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()


def are_gone(processes):
    def is_gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return all(map(is_gone, processes))


@contextmanager
def prefect_server(home):
    port = free_port()
    private = {
        "PREFECT_HOME": str(home),
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    }
    command = [
        Path(sys.executable).with_name("prefect"),
        "server",
        "start",
        "--no-ui",
        "--host",
        "127.0.0.1",
    ]
    api = f"http://127.0.0.1:{port}/api"

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"{api}/health").is_success

    home.mkdir()
    with running([*command, "--port", str(port)], home / "log", env=os.environ | private) as server:
        wait_for(answers, server)
        yield api
