"""The bulletins as HTML and PDF, and their archive."""

import threading
from collections import OrderedDict, defaultdict
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import HTMLResponse

from db.queries.editions import Issue, get_issue, newest_issues
from dryline.core.language import language, tr
from dryline.core.periods import add_months
from dryline.core.wording import month_alone, month_name
from dryline.errors import InputError
from dryline.monitor.bulletin.html import Links
from dryline.monitor.bulletin.layers import needs_annex
from dryline.monitor.bulletin.model import WHOLE_AREA
from flows.render.documents import Publication, overdue_caution, read_publication
from service.api.dependencies import MonitorConfig, Reading, find_issue
from service.api.problems import NotFound, NothingPublished
from service.api.replies import document
from service.pages.languages import other_languages
from service.pages.layout import page

router = APIRouter(tags=["Documents"])
_KEPT = 16


class _Shelf:
    """The bulletins read last. Drawing takes a second or more, and an edition never changes."""

    def __init__(self) -> None:
        self.publications: OrderedDict[tuple[object, ...], Publication] = OrderedDict()
        # One at a time: it bounds the memory, and a crowd that wants one bulletin draws it once.
        self.drawing = threading.Lock()


async def _shelf(request: Request) -> _Shelf:
    if not hasattr(request.app.state, "publications"):
        request.app.state.publications = _Shelf()
    return request.app.state.publications


def _publication(
    shelf: Annotated[_Shelf, Depends(_shelf)],
    config: MonitorConfig,
    connection: Reading,
    month: Annotated[str, Path(description="YYYY-MM, or `latest`.", examples=["latest"])],
    region: Annotated[str, Query(max_length=200)] = WHOLE_AREA,
    revision: Annotated[int | None, Query(ge=1)] = None,
) -> Publication:
    issue = find_issue(connection, month, revision)
    # A later revision marks this one as replaced.
    key = issue, find_issue(connection, month).revision, region, language().key
    if found := shelf.publications.get(key):
        return found
    with shelf.drawing:
        if key not in shelf.publications:
            try:
                found = read_publication(connection, config, issue.month, issue.revision, region)
            except InputError as error:
                raise NotFound(str(error)) from None
            shelf.publications[key] = found
            if len(shelf.publications) > _KEPT:
                shelf.publications.popitem(last=False)
        return shelf.publications[key]


Wanted = Annotated[Publication, Depends(_publication)]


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
def bulletin_pdf(publication: Wanted) -> Response:
    """A month's bulletin, to print or pass on."""
    headers = {"Content-Disposition": f'inline; filename="{publication.file_name}.pdf"'}
    return Response(publication.pdf(), media_type="application/pdf", headers=headers)


@router.get("/bulletins/{month}", **document("text/html"))
def bulletin_html(
    request: Request,
    publication: Wanted,
    config: MonitorConfig,
    connection: Reading,
    revision: int | None = None,
) -> Response:
    """A month's bulletin as a page."""
    bulletin, region = publication.bulletin, publication.region
    month = bulletin.month

    def address(path: str, region: str = region, revision: int | None = revision) -> str:
        given = {"region": None if region == WHOLE_AREA else region, "revision": revision}
        query = urlencode({name: value for name, value in given.items() if value})
        return f"{path}?{query}" if query else path

    place = {} if region == WHOLE_AREA else {"place": f"region:{region}"}
    menu = [
        (tr("Map"), f"../#{urlencode({'month': month} | place)}"),
        ("PDF", address(f"{month}.pdf")),
        ("JSON", address(f"../v1/bulletins/{month}/revisions/{bulletin.revision}", revision=None)),
        *([(tr("Annex"), address(f"{month}/annex"))] if needs_annex(bulletin) else []),
        ("CSV", address(f"{month}.csv")),
        (tr("Archive"), "../bulletins"),
    ]
    if place:
        menu.insert(0, (tr("Whole area"), address(month, WHOLE_AREA)))
    if bulletin.revision > 1:
        menu.append(
            (
                tr("Revision {number}", number=bulletin.revision - 1),
                address(month, revision=bulletin.revision - 1),
            )
        )
    first_day = bulletin.first_day
    if before := get_issue(connection, last=add_months(first_day, -1)):
        name = f"‹ {month_name(before.month)}"
        menu.append((name, address(f"{before.month:%Y-%m}", revision=None)))
    if after := get_issue(connection, add_months(first_day, 1), add_months(first_day, 1)):
        name = f"{month_name(after.month)} ›"
        menu.append((name, address(f"{after.month:%Y-%m}", revision=None)))
    menu += other_languages(request)
    newest = find_issue(connection, month).revision
    replaced = (
        tr("Revision {number} has replaced this one.", number=newest),
        address(month, revision=None),
    )
    links = Links(
        menu, lambda id_: address(month, id_), replaced if newest > bulletin.revision else None
    )
    if caution := overdue_caution(connection, config, first_day, datetime.now(UTC)):
        publication = publication.warned(caution)
    return HTMLResponse(publication.html(links=links))
