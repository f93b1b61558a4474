"""Bulletins, byte for byte as they were issued."""

import gzip
from dataclasses import dataclass
from time import monotonic
from typing import Annotated

from cachetools import LRUCache
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from db.queries.editions import Issue, list_issues, newest_issues
from dryline.bulletin.model import Bulletin
from dryline.bulletin.summary import for_region
from dryline.errors import InputError
from service.api.dependencies import (
    Monitor,
    MonitorConfig,
    Reading,
    find_edition,
    find_issue,
    monitor_of,
)
from service.api.middleware import etag_of
from service.api.parameters import InSpan, Month, Paged, Parameters
from service.api.problems import NotFound, NothingPublished
from service.api.replies import JSON, Pager
from service.api.schemas import Page

router = APIRouter(prefix="/v1/bulletins", tags=["Bulletins"])
MonthInPath = Annotated[Month, Path(description="YYYY-MM, or `latest`.", examples=["latest"])]
_FRESH_SECONDS = 0.5
_KEPT_BYTES = 64_000_000


class EditionInfo(BaseModel):
    month: str = Field(examples=["2022-01"])
    revision: int
    preliminary: bool
    calibration: str
    href: str = Field(examples=["/v1/bulletins/2022-01/revisions/1"])


class EditionsQuery(Paged, InSpan):
    pass


class BulletinQuery(Parameters):
    region: str | None = Field(None, description="A region's id. Default: the whole area.")


@dataclass
class _Ready:
    issue: Issue
    plain: bytes
    packed: bytes
    etag: str
    confirmed: float = 0
    renewing: bool = False


class BulletinShelf:
    """Finished replies. None is served that was last confirmed over a second ago."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        # Touched by the event loop only, so it needs no lock.
        self._ready: LRUCache = LRUCache(_KEPT_BYTES, lambda ready: len(ready.plain))

    async def get(self, month: str, revision: int | None, region: str | None) -> _Ready:
        wanted = month, revision, region
        ready = self._ready.get(wanted)
        now = monotonic()
        # While one request asks the database, the others need not wait for it.
        if ready and now < ready.confirmed + _FRESH_SECONDS * (2 if ready.renewing else 1):
            return ready
        if ready:
            ready.renewing = True
        ready = await run_in_threadpool(self._renew, ready, *wanted)
        ready.confirmed, ready.renewing = now, False
        if len(ready.plain) <= _KEPT_BYTES:
            self._ready[wanted] = ready
        return ready

    def _renew(
        self, old: _Ready | None, month: str, revision: int | None, region: str | None
    ) -> _Ready:
        with self._monitor.reading() as connection:
            issue = find_issue(connection, month, revision)
            if old is not None and old.issue == issue:
                return old
            body = find_edition(connection, month, revision).document
        if region is not None:
            try:
                regional = for_region(Bulletin.model_validate_json(body), region)
            except InputError as error:
                raise NotFound(str(error)) from None
            body = regional.model_dump_json().encode()
        return _Ready(issue, body, gzip.compress(body, mtime=0), etag_of(body))


async def _reply(
    request: Request, month: str, revision: int | None, region: str | None
) -> Response:
    ready = await request.app.state.bulletins.get(month, revision, region)
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(ready.plain, headers={"etag": ready.etag}, media_type=JSON)
    headers = {"etag": ready.etag, "content-encoding": "gzip", "vary": "Accept-Encoding"}
    return Response(ready.packed, headers=headers, media_type=JSON)


def _page(request: Request, issues: list[Issue], part: slice) -> Page[EditionInfo]:
    items = [
        EditionInfo(
            **issue._asdict() | {"month": f"{issue.month:%Y-%m}"},
            href=f"/v1/bulletins/{issue.month:%Y-%m}/revisions/{issue.revision}",
        )
        for issue in issues[::-1][part]
    ]
    pager = Pager(request, part.start, len(items), len(issues))
    return Page[EditionInfo](**pager.envelope, items=items)


@router.get("")
def list_bulletins(
    request: Request, config: MonitorConfig, query: Annotated[EditionsQuery, Query()]
) -> Page[EditionInfo]:
    """The published months, newest first, each with its newest revision."""
    first, last = query.days(config.api)
    try:
        with monitor_of(request).reading() as connection:
            issues = list(newest_issues(connection, first.replace(day=1), last).values())
    except NothingPublished:
        issues = []
    return _page(request, issues, query.part(config.api))


@router.get("/{month}", response_model=Bulletin)
async def get_bulletin(
    request: Request, month: MonthInPath, query: Annotated[BulletinQuery, Query()]
) -> Response:
    """A month's newest revision. `/v1/bulletins/latest` is the newest month."""
    return await _reply(request, month, None, query.region)


@router.get("/{month}/revisions")
def list_revisions(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    month: MonthInPath,
    query: Annotated[Paged, Query()],
) -> Page[EditionInfo]:
    """A month's revisions, newest first."""
    first_day = find_issue(connection, month).month
    return _page(request, list_issues(connection, first_day, first_day), query.part(config.api))


@router.get("/{month}/revisions/{revision}", response_model=Bulletin)
async def get_revision(
    request: Request,
    month: MonthInPath,
    revision: Annotated[int, Path(examples=[1])],
    query: Annotated[BulletinQuery, Query()],
) -> Response:
    """One edition. It never changes."""
    return await _reply(request, month, revision, query.region)
