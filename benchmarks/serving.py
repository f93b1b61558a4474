"""The API over loopback, served by `dryline serve` in a process of its own."""

import json
import multiprocessing
import socket
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date
from http.client import HTTPConnection, HTTPException
from itertools import cycle
from pathlib import Path
from statistics import median
from threading import Event

import numpy as np
import uvicorn
from fastapi import FastAPI, Response
from scipy.ndimage import gaussian_filter

from benchmarks.comparison import Comparison
from benchmarks.monitors import Simulated, postgis
from dryline.core.categories import THRESHOLDS
from dryline.core.periods import month_range
from tests.support.serving import served
from tests.support.stores import Store, field

CLIENTS = 4
BULLETIN = "/v1/bulletins/latest"
POINT = "/v1/point/history?latitude=36.01&longitude=1.01"
TILE = "/v1/tiles/5/16/12.mvt"
_COMPRESSED = {"Accept-Encoding": "gzip"}
FIELDS = [field("category", "category"), field("jdi"), *(field(f"spi_{n}") for n in range(1, 22))]


def run() -> list[Comparison]:
    rows = []
    with postgis() as cluster, tempfile.TemporaryDirectory() as scratch:
        for name in ("SQLite", "PostGIS"):
            folders = [Path(scratch, f"{name}-{number}") for number in range(4)]
            places = [
                (folder, cluster.new_database() if name == "PostGIS" else f"sqlite:///{folder}/db")
                for folder in folders
            ]
            rows += with_ten_times_the_history(name, places[0], places[1])
            rows.append(on_a_continent(name, *places[2]))
            monitor = Simulated(folders[3], 40, 50).create(places[3][1], 2002, "2003-2022")
            monitor.job("calibrate")
            monitor.job("update")
            with served(monitor.folder) as url:
                rows += [against_a_bare_route(name, url), while_publishing(name, url, monitor)]
    return rows


def _connect(url: str) -> closing[HTTPConnection]:
    return closing(HTTPConnection(url.removeprefix("http://"), timeout=60))


def _get(connection: HTTPConnection, path: str, **headers: str) -> tuple[float, bytes]:
    """Milliseconds and body."""
    started = time.perf_counter()
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    body = reply.read()
    if reply.status != 200:
        raise HTTPException(f"{path}: {reply.status} {body!r}")
    return 1000 * (time.perf_counter() - started), body


def _load(url: str, paths: Sequence[str], stop: Event) -> tuple[list[float], int]:
    """One client that asks without a pause: each request's milliseconds, and the failures."""
    times, failures = [], 0
    with _connect(url) as connection:
        for path in cycle(paths):
            if stop.is_set():
                break
            try:
                times.append(_get(connection, path)[0])
            except (OSError, HTTPException):
                failures += 1
                connection.close()
    return times, failures


@contextmanager
def _loaded(url: str, paths: Sequence[str]) -> Iterator[tuple[list[float], list[int]]]:
    """The lists are filled when the block ends."""
    times: list[float] = []
    failures: list[int] = []
    stop = Event()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(_load, url, paths, stop) for _ in range(CLIENTS)]
        try:
            yield times, failures
        finally:
            stop.set()
    for client in clients:
        times += client.result()[0]
        failures.append(client.result()[1])


def _serve_bare(listener: socket.socket, body: bytes) -> None:
    app = FastAPI()

    @app.get(BULLETIN)
    async def bulletin() -> Response:
        return Response(body, media_type="application/json")

    uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False)).run([listener])


def against_a_bare_route(database: str, url: str) -> Comparison:
    def rate(address: str) -> float:
        started = time.perf_counter()
        with _loaded(address, [BULLETIN]) as (times, _):
            time.sleep(1)
        return len(times) / (time.perf_counter() - started)

    with _connect(url) as connection:
        body = _get(connection, BULLETIN)[1]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bare_url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        bare = multiprocessing.get_context("spawn").Process(
            target=_serve_bare, args=(listener, body)
        )
        bare.start()
        try:
            with _connect(bare_url) as connection:
                same = _get(connection, BULLETIN)[1] == body
            ours, theirs = np.median([(rate(url), rate(bare_url)) for _ in range(5)], axis=0)
        finally:
            bare.terminate()
            bare.join()
    work = f"A bulletin of {len(body) / 1000:.0f} kB on {database}, {CLIENTS} clients"
    ratio, check = ours / theirs, "same bytes" if same else "DIFFERENT bytes"
    met = bool(same and ratio >= 0.5)
    return Comparison(
        work, "a bare FastAPI route", ours, theirs, "/s", ratio, "at least 0.5", met, check
    )


def while_publishing(database: str, url: str, monitor: Simulated) -> Comparison:
    paths = [BULLETIN, f"{POINT}&fields=jdi", TILE, "/v1/regions", "/v1/alerts?active=true"]
    with _connect(url) as connection:
        for path in paths:  # a route's first request also pays for starting up
            _get(connection, path)
    with _loaded(url, paths) as (idle, _):
        time.sleep(5)
    monitor.add("2025-01", "2025-01")
    with _loaded(url, paths) as (times, failures), _connect(url) as connection:
        monitor.job("update")
        time.sleep(1)
        shown = json.loads(_get(connection, BULLETIN)[1])["month"] == "2025-01"
    ours, theirs = np.percentile(times, 99), np.percentile(idle, 99)
    check = (
        f"{sum(failures)} errors in {len(times):,} requests; p50 {median(times):.0f} ms "
        f"({median(idle):.0f} ms without); new month {'shown' if shown else 'NOT shown'} in 1 s"
    )
    work = f"p99 of {CLIENTS} clients on five routes while 2,000 cells are updated on {database}"
    met = shown and not any(failures)
    return Comparison(work, "no update", ours, theirs, "ms", ours / theirs, "no errors", met, check)


def _stored_grid(folder: Path, url: str, side: int, months: list[date]) -> Store:
    """Random fields with weather-like patches, on a 0.1° grid."""
    store, rng = Store(folder, url), np.random.default_rng(0)
    rows, columns = np.divmod(np.arange(side**2), side)
    store.add_grid("grid", (35.05 + rows / 10).round(2), (0.05 + columns / 10).round(2), 0.1)
    store.start(months[-1])
    for start in range(0, len(months), 120):
        part = months[start : start + 120]
        index = gaussian_filter(rng.normal(size=(len(part), side, side)), (0, 12, 12))
        index = (index / index.std() + rng.normal(0, 0.1, index.shape)).reshape(len(part), -1, 1)
        values = np.repeat(index, len(FIELDS), axis=2)
        values[..., 0] = (index <= THRESHOLDS).sum(axis=2) - 1
        store.write("grid", "drought", FIELDS, part, values, first_month=months[0])
    store.publish(months)
    store.database.close()
    return store


def with_ten_times_the_history(database: str, *places: tuple[Path, str]) -> list[Comparison]:
    short, long = (
        _stored_grid(*place, 32, month_range(date(2025 - years, 1, 1), date(2024, 12, 1)))
        for place, years in zip(places, (10, 100), strict=True)
    )
    months = [f"{year}-{month:02}" for year in range(2020, 2025) for month in range(1, 13)]
    works = {
        "A point's last 10 years": [f"{POINT}&from=2015-01"] * 60,
        "A point's whole history (so ten times the reply)": [POINT] * 20,
        "A tile of 1,024 cells, another month each time": [f"{TILE}?month={one}" for one in months],
    }
    rows = []
    with (
        served(short.path) as short_url,
        served(long.path) as long_url,
        _connect(short_url) as ten,
        _connect(long_url) as hundred,
    ):
        for work, paths in works.items():
            replies = [(_get(hundred, path), _get(ten, path)) for path in paths]
            ours, theirs = (median(pair[side][0] for pair in replies) for side in (0, 1))
            sizes = " and ".join(f"{len(body) / 1000:.0f} kB" for _, body in replies[-1])
            title, ratio = f"{work}, with 100 years on {database}", ours / theirs
            rows.append(
                Comparison(
                    title, "10 years", ours, theirs, "ms", ratio, "at most 1.5", ratio <= 1.5, sizes
                )
            )
    return rows


def on_a_continent(database: str, folder: Path, url: str) -> Comparison:
    months = month_range(date(2024, 9, 1), date(2024, 12, 1))
    store = _stored_grid(folder, url, 317, months)
    with served(store.path) as address, _connect(address) as connection:
        first, further = (
            [
                _get(connection, f"/v1/tiles/{tile}.mvt?month={month:%Y-%m}", **_COMPRESSED)
                for month in months
            ]
            for tile in ("1/1/0", "2/2/1")
        )
    ours, theirs = (median(spent for spent, _ in replies) for replies in (further, first))
    size = f"{max(len(body) for _, body in further) / 1000:.0f} kB compressed"
    work = f"A tile of 100,489 cells' categories on {database}"
    return Comparison(
        work, "a month's first tile", ours, theirs, "ms", ours / theirs, "none", True, size
    )
