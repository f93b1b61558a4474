"""The bulletins as HTML and PDF, and their archive."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any, TypeVar
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from db.queries.editions import Issue, get_issue, newest_issues
from db.queries.places import list_places
from dryline.core.language import language, tr
from dryline.core.periods import add_months
from dryline.core.wording import month_alone, month_name
from dryline.documents.html import Links
from dryline.errors import InputError
from dryline.monitor.bulletin.layers import needs_annex
from dryline.monitor.bulletin.model import WHOLE_AREA
from flows.render.documents import Outdated, Publication, read_outdated
from service.api.dependencies import Reading, find_issue, monitor_of
from service.api.problems import NotFound, NothingPublished
from service.api.replies import document
from service.pages.layout import other_languages, page
from service.pages.press import Job

router = APIRouter(tags=["Documents"])
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Wanted:
    request: Request
    month: Annotated[str, Path(description="YYYY-MM, or `latest`.", examples=["latest"])]
    region: Annotated[str, Query(max_length=200)] = WHOLE_AREA
    revision: Annotated[int | None, Query(ge=1)] = None

    async def drawn(self, *, as_pdf: bool) -> Any:
        request, reader = self.request, language()
        issue, newest, outdated = await self.read(self._issues)
        job = Job(issue, newest, self.region, reader.tag, reader.key, as_pdf, outdated)
        try:
            return await request.app.state.press.get(job, request.client and request.client.host)
        except InputError as error:
            raise NotFound(str(error)) from None

    async def read(self, work: Callable[[Connection], _Result]) -> _Result:
        """The connection is given back at once, and not held while the press works."""
        monitor = monitor_of(self.request)

        def with_connection() -> _Result:
            with monitor.reading() as connection:
                return work(connection)

        async with monitor.readers:
            return await run_in_threadpool(with_connection)

    def _issues(self, connection: Connection) -> tuple[Issue, int, Outdated | None]:
        newest = find_issue(connection, self.month)
        wanted = find_issue(connection, self.month, self.revision) if self.revision else newest
        config = monitor_of(self.request).config
        outdated = read_outdated(connection, config, wanted.month, datetime.now(UTC))
        return wanted, newest.revision, outdated


@router.get("/bulletins", **document("text/html"))
def archive(request: Request, connection: Reading) -> Response:
    """The archive of bulletins."""
    years: dict[int, dict[int, Issue]] = defaultdict(dict)
    for month, issue in reversed(newest_issues(connection).items()):
        years[month.year][month.month] = issue
    if not years:
        raise NothingPublished
    names = [(month_alone(month), month_alone(month, short=True)) for month in range(1, 13)]
    return page(request, "archive.html", years=years, months=names)


@router.get("/bulletins/{month}.pdf", **document("application/pdf"))
async def bulletin_pdf(wanted: Annotated[Wanted, Depends()]) -> Response:
    """A month's bulletin, to print or pass on. A 429 or 503 says when to ask again."""
    name, content = await wanted.drawn(as_pdf=True)
    headers = {"Content-Disposition": f'inline; filename="{name}.pdf"'}
    return Response(content, media_type="application/pdf", headers=headers)


@router.get("/bulletins/{month}", **document("text/html"))
async def bulletin_html(wanted: Annotated[Wanted, Depends()]) -> Response:
    """A month's bulletin as a page. A 429 or 503 says when to ask again."""
    publication = await wanted.drawn(as_pdf=False)
    return await wanted.read(partial(_linked_page, wanted.request, publication, wanted.revision))


def _linked_page(
    request: Request, publication: Publication, revision: int | None, connection: Connection
) -> Response:
    bulletin, region = publication.bulletin, publication.region
    month = bulletin.month

    def address(path: str, region: str = region, revision: int | None = revision) -> str:
        given = {"region": None if region == WHOLE_AREA else region, "revision": revision}
        query = urlencode({name: value for name, value in given.items() if value})
        return f"{path}?{query}" if query else path

    def link(words: str, other: Issue, revision: int | None = None) -> tuple[str, str]:
        """To this region in another edition, or to the whole area if that has no such region."""
        regions, _ = list_places(connection, ["region"], run=other.run)
        if region == WHOLE_AREA or region in {one.id for one in regions}:
            return words, address(f"{other.month:%Y-%m}", region, revision)
        whole = tr("Whole area")
        return f"{words} ({whole})", address(f"{other.month:%Y-%m}", WHOLE_AREA, revision)

    place = {} if region == WHOLE_AREA else {"place": f"region:{region}"}
    menu = [
        (tr("Map"), f"../#{urlencode({'month': month} | place)}"),
        ("PDF", address(f"{month}.pdf")),
        ("JSON", address(f"../v1/bulletins/{month}/revisions/{bulletin.revision}", revision=None)),
    ]
    if needs_annex(bulletin):
        menu.append((tr("Annex"), address(f"{month}/annex")))
    menu += [("CSV", address(f"{month}.csv")), (tr("Archive"), "../bulletins")]
    if place:
        menu.insert(0, (tr("Whole area"), address(month, WHOLE_AREA)))
    if earlier := bulletin.revision - 1:
        words = tr("Revision {number}", number=earlier)
        menu.append(link(words, find_issue(connection, month, earlier), earlier))
    first_day = bulletin.first_day
    if before := get_issue(connection, last=add_months(first_day, -1)):
        menu.append(link(f"‹ {month_name(before.month)}", before))
    if after := get_issue(connection, add_months(first_day, 1), add_months(first_day, 1)):
        menu.append(link(f"{month_name(after.month)} ›", after))
    menu += other_languages(request)
    newest, replaced = find_issue(connection, month), None
    if newest.revision > bulletin.revision:
        words = tr("Revision {number} has replaced this one.", number=newest.revision)
        replaced = link(words, newest)
    links = Links(menu, lambda id_: address(month, id_), replaced)
    return HTMLResponse(publication.html(links=links))
