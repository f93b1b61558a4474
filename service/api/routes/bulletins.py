"""Bulletins, byte for byte as they were issued."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, Field

from db.queries.editions import Issue, list_issues, newest_issues
from dryline.monitor.bulletin.model import Bulletin
from service.api.bulletin_cache import Wanted
from service.api.dependencies import (
    MonitorConfig,
    Reading,
    find_issue,
    monitor_of,
)
from service.api.parameters import InSpan, Month, Paged, Parameters
from service.api.problems import NothingPublished
from service.api.replies import Pager
from service.api.schemas import Page

router = APIRouter(prefix="/v1/bulletins", tags=["Bulletins"])
MonthInPath = Annotated[Month, Path(description="YYYY-MM, or `latest`.", examples=["latest"])]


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
    ready = await request.app.state.bulletins.get(Wanted(month, None, query.region))
    return ready.response(request.headers)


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
    ready = await request.app.state.bulletins.get(Wanted(month, revision, query.region))
    return ready.response(request.headers)
