"""Drawing bulletins for the service: each once, one at a time, and apart from the readers."""

import asyncio
import math
import os
import sys
import threading
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from cachetools import LRUCache
from pebble import ProcessExpired, ProcessPool

from db.database import Database
from db.queries.editions import Issue
from dryline.core.language import speaking, tr
from dryline.monitor.config.monitor import Config
from flows.render.documents import Outdated, Publication, read_publication
from service.api.problems import Busy, TooMany, Unavailable

_KEPT_PAGES, _KEPT_PDF_BYTES = 16, 64_000_000
_LONGEST_SECONDS = 300
# A worker that has ever held more is replaced, since Typst gives no memory back.
_WORKER_BYTES = 700_000_000


class Job(NamedTuple):
    issue: Issue
    # A later revision marks this one as replaced.
    newest_revision: int
    region: str
    language: str
    # Tells a language's corrected catalogue from the one before.
    reader: object
    as_pdf: bool
    outdated: Outdated | None = None


class Pdf(NamedTuple):
    name: str
    content: bytes


def _draw(config: Config, database: Database, job: Job) -> Publication | Pdf:
    with speaking(config.reader(job.language)):
        with database.transaction() as connection:
            edition = job.issue.month, job.issue.revision
            found = read_publication(connection, config, *edition, job.region)
        found = found.outdated(job.outdated)
        return Pdf(found.file_name, found.pdf()) if job.as_pdf else found


class Press:
    """A request that waits here holds no thread and no connection to the database.

    If `apart`, the drawing is done by a process of low priority, and otherwise by a thread.
    """

    def __init__(self, config: Config, database: Database, *, apart: bool) -> None:
        self._config, self._database = config, database
        self._worker = _Worker(config) if apart else None
        self._queue, self._lock = ThreadPoolExecutor(1, "press"), threading.Lock()
        self._waiting: dict[Job, Future[Any]] = {}
        self._by_client = Counter[str | None]()
        self._pages = LRUCache[Job, Any](_KEPT_PAGES)
        self._pdfs = LRUCache[Job, Any](_KEPT_PDF_BYTES, lambda pdf: len(pdf.content))
        self._last_seconds = 1.0

    async def get(self, job: Job, client: str | None) -> Any:
        """A `Pdf` or a `Publication`. Whoever wants one that is under way joins it."""
        most = self._config.api.max_waiting_bulletins
        with self._lock:
            if (done := self._shelf(job).get(job)) is not None:
                return done
            if job not in self._waiting:
                seconds = math.ceil(self._last_seconds * len(self._waiting))
                text = tr("Other bulletins are being drawn. Try again in a moment.")
                if len(self._waiting) >= most:
                    raise Busy(text, seconds)
                if self._by_client[client] >= math.ceil(most * 3 / 4):
                    raise TooMany(text, seconds)
                self._by_client[client] += 1
                self._waiting[job] = self._queue.submit(self._run, job, client)
            future = self._waiting[job]
        return await asyncio.shield(asyncio.wrap_future(future))

    def close(self) -> None:
        self._queue.shutdown(wait=False, cancel_futures=True)
        if self._worker:
            self._worker.stop()

    def _shelf(self, job: Job) -> LRUCache[Job, Any]:
        return self._pdfs if job.as_pdf else self._pages

    def _run(self, job: Job, client: str | None) -> Publication | Pdf:
        began, worker = time.monotonic(), self._worker
        try:
            done = worker.draw(job) if worker else _draw(self._config, self._database, job)
            with self._lock, suppress(ValueError):  # larger than the whole shelf
                self._shelf(job)[job] = done
            self._last_seconds = time.monotonic() - began
            return done
        finally:
            with self._lock:
                del self._waiting[job]
                self._by_client -= Counter([client])


class _Worker:
    """It starts at the first job, and ends when the service does, however that ends."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._pool: ProcessPool | None = None
        self._drawing = Future[Any]()

    def draw(self, job: Job) -> Publication | Pdf:
        if self._pool is None or not self._pool.active:
            self._pool = ProcessPool(1, initializer=_give_way, context=get_context("spawn"))
        arguments = [self._config, job._replace(reader=None)]
        self._drawing = self._pool.schedule(_draw_apart, arguments, timeout=_LONGEST_SECONDS)
        try:
            drawn, peak_bytes = self._drawing.result()
        except (ProcessExpired, BrokenExecutor, TimeoutError, CancelledError):
            raise Unavailable(tr("The bulletin could not be drawn. Try again later.")) from None
        if peak_bytes > _WORKER_BYTES:
            self.stop()
        return drawn

    def stop(self) -> None:
        self._drawing.cancel()
        if self._pool:
            self._pool.stop()
            self._pool.join()


def _give_way() -> None:
    if hasattr(os, "nice"):
        os.nice(5)


def _draw_apart(config: Config, job: Job) -> tuple[Publication | Pdf, int]:
    with closing(Database(config.database_url(), read_only=True)) as database:
        return _draw(config, database, job), _peak_bytes()


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    if sys.platform == "linux":
        # Its ru_maxrss starts at the size of the process that started this one.
        status = Path("/proc/self/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak
