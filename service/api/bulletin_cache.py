"""Bulletins are what dashboards poll, so their finished replies are kept at hand."""

import gzip
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

from cachetools import LRUCache
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from db.queries.editions import Issue
from dryline.core.language import language
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.rewording import for_reader
from dryline.monitor.bulletin.summary import for_region
from service.api.dependencies import Monitor, find_edition, find_issue
from service.api.middleware import etag_of
from service.api.problems import NotFound
from service.api.replies import JSON

_FRESH_SECONDS = 0.5
_KEPT_BYTES = 64_000_000


class Wanted(NamedTuple):
    month: str
    revision: int | None = None
    region: str | None = None


@dataclass
class Ready:
    issue: Issue
    plain: bytes
    packed: bytes
    etag: str
    confirmed: float = 0
    renewing: bool = False

    def response(self, asked: Headers) -> Response:
        if "gzip" not in asked.get("accept-encoding", ""):
            return Response(self.plain, headers={"etag": self.etag}, media_type=JSON)
        headers = {"etag": self.etag, "content-encoding": "gzip", "vary": "Accept-Encoding"}
        return Response(self.packed, headers=headers, media_type=JSON)


class Shelf:
    """No reply is served that the database last confirmed over a second ago."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        # Touched by the event loop only, so it needs no lock.
        self._ready = LRUCache[tuple[object, ...], Ready](
            _KEPT_BYTES, lambda ready: len(ready.plain)
        )

    def fresh(self, wanted: Wanted) -> Ready | None:
        ready = self._ready.get((wanted, language().key))
        # While one request asks the database, the others need not wait for it.
        if ready and monotonic() < ready.confirmed + _FRESH_SECONDS * (2 if ready.renewing else 1):
            return ready
        return None

    async def get(self, wanted: Wanted) -> Ready:
        if ready := self.fresh(wanted):
            return ready
        asked = monotonic()
        if old := self._ready.get((wanted, language().key)):
            old.renewing = True
        ready = await run_in_threadpool(self._renew, wanted, old)
        ready.confirmed, ready.renewing = asked, False
        if len(ready.plain) <= _KEPT_BYTES:
            self._ready[wanted, language().key] = ready
        return ready

    def _renew(self, wanted: Wanted, old: Ready | None) -> Ready:
        with self._monitor.reading() as connection:
            issue = find_issue(connection, wanted.month, wanted.revision)
            if old is not None and old.issue == issue:
                return old
            body = find_edition(connection, wanted.month, wanted.revision).document
        if wanted.region is not None or not language().reads_as_stored:
            bulletin = for_reader(Bulletin.model_validate_json(body))
            try:
                regional = for_region(
                    bulletin, WHOLE_AREA if wanted.region is None else wanted.region
                )
            except InputError as error:
                raise NotFound(str(error)) from None
            body = regional.model_dump_json().encode()
        return Ready(issue, body, gzip.compress(body, mtime=0), etag_of(body))


class FromShelf:
    """Answers for a month's bulletin that is at hand. Routing would cost more than the reply."""

    def __init__(self, app: ASGIApp, shelf: Shelf, prefix: str) -> None:
        self.app = app
        self.shelf = shelf
        self.prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        reply = self.app
        if scope.get("method") == "GET" and not scope["query_string"]:
            prefix, _, month = scope["path"].rpartition("/")
            if prefix == self.prefix and (ready := self.shelf.fresh(Wanted(month))):
                reply = ready.response(Headers(scope=scope))
        await reply(scope, receive, send)
