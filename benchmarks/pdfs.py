"""`/v1/alerts` while 20 clients ask for different PDFs, on the demo.

`python -m benchmarks.pdfs DIR` takes a published monitor instead.
"""

import multiprocessing
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from datetime import date
from http.client import HTTPConnection
from multiprocessing.queues import Queue
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.comparison import Comparison
from tests.support.serving import served

CLIENTS, SECONDS = 20, 20


def run() -> list[Comparison]:
    from dryline.core.periods import add_months
    from dryline.monitor.demo import write_demo
    from tests.support.monitors import Folder

    with tempfile.TemporaryDirectory() as scratch:
        write_demo(Path(scratch), last_month=add_months(date.today(), -1))
        demo = Folder(Path(scratch))
        demo.calibrate()
        demo.update()
        return [under_load(demo.path)]


def under_load(folder: Path) -> Comparison:
    with served(folder) as url:
        server = _server()
        listed = httpx.get(f"{url}/v1/bulletins", params={"limit": 1000}, timeout=60).json()
        months = [item["month"] for item in listed["items"]]
        httpx.get(f"{url}/bulletins/latest", timeout=300).raise_for_status()
        quiet, _ = _read_alerts(url, server)
        # In a process of their own, so that the reader does not wait for their threads.
        context = multiprocessing.get_context("fork")
        answers = context.Queue()
        crowd = context.Process(target=_crowd, args=(url, months, answers))
        crowd.start()
        loaded, megabytes = _read_alerts(url, server)
        statuses = answers.get()
        crowd.join()
    ours, theirs = float(np.percentile(loaded, 99)), float(np.percentile(quiet, 99))
    return Comparison(
        f"p99 of `/v1/alerts` while {CLIENTS} clients ask for different PDFs",
        "the same with no other client",
        ours,
        theirs,
        "ms",
        ours / theirs,
        "at most 3",
        bool(ours <= 3 * theirs),
        f"{len(loaded):,} requests; PDF replies by status {dict(statuses)}; "
        f"at most {megabytes:.0f} MB in the service's processes",
    )


def one_pdf(folder: Path) -> tuple[float, float]:
    """The seconds and the service's peak MB, when six ask for the newest PDF at once."""
    with served(folder) as url, ThreadPoolExecutor(6) as pool:
        server, started, most = _server(), time.monotonic(), 0.0
        address = f"{url}/bulletins/latest.pdf"
        asked = [pool.submit(httpx.get, address, timeout=300) for _ in range(6)]
        while wait(asked, 0.05).not_done:
            most = max(most, _megabytes(server))
        assert len({one.result().raise_for_status().content for one in asked}) == 1
        return time.monotonic() - started, most


def _server() -> psutil.Process:
    return next(child for child in psutil.Process().children() if "serve" in child.cmdline())


def _megabytes(server: psutil.Process) -> float:
    return sum(process.memory_info().rss for process in [server, *server.children()]) / 1e6


def _read_alerts(url: str, server: psutil.Process) -> tuple[list[float], float]:
    """Each request's milliseconds, and the most memory that the service held."""
    times, most, ends = [], 0.0, time.monotonic() + SECONDS
    with closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as connection:
        while time.monotonic() < ends:
            started = time.perf_counter()
            connection.request("GET", "/v1/alerts")
            reply = connection.getresponse()
            assert reply.read() and reply.status == 200
            times.append(1000 * (time.perf_counter() - started))
            if len(times) % 10 == 1:
                most = max(most, _megabytes(server))
            time.sleep(0.01)
    return times, most


def _crowd(url: str, months: list[str], answers: Queue) -> None:
    """Each client goes through months of its own, and waits as long as Retry-After says."""
    ends = time.monotonic() + SECONDS

    def client(number: int) -> list[int]:
        statuses, wanted = [], months[number::CLIENTS]
        while wanted and time.monotonic() < ends:
            with closing(HTTPConnection(url.removeprefix("http://"), timeout=300)) as connection:
                connection.request("GET", f"/bulletins/{wanted[0]}.pdf")
                reply = connection.getresponse()
                reply.read()
            statuses.append(reply.status)
            wanted = wanted[reply.status == 200 :]
            time.sleep(int(reply.getheader("Retry-After", "0")))
        return statuses

    with ThreadPoolExecutor(CLIENTS) as pool:
        answers.put(Counter(s for own in pool.map(client, range(CLIENTS)) for s in own))


if __name__ == "__main__":
    print(under_load(Path(sys.argv[1])))
