"""The draft's bulletin, and the one that it is compared with, for any language and region."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from db.editions import get_edition
from dryline.core.language import tr
from dryline.core.periods import add_months, parse_month
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from flows.monitor import Monitor, reading
from flows.render.documents import Publication, read_publication
from flows.review.comments import with_edits
from service.desk.comments import entries, publishable
from service.desk.forms import SignedIn
from service.desk.routes import draft_of, monitor_for
from service.desk.sessions import Session

router = APIRouter()


def _publication(
    request: Request, monitor: Monitor, session: Session, month: str | None, region: str
) -> Publication:
    """With the comments that the reviewer has typed, as an approval would publish it."""
    config, draft = monitor.config, draft_of(monitor)
    edits = publishable(entries(config, draft, session.reviewer, session.edits))
    draft = replace(draft, remarks=with_edits(config, draft, session.reviewer, edits))
    if region == WHOLE_AREA:
        return draft.publication(month)
    return request.app.state.regional.publication(monitor, draft, month or draft.month, region)


@router.get("/draft.html")
def draft_html(
    request: Request,
    session: SignedIn,
    month: str | None = None,
    language: str | None = None,
    region: str = WHOLE_AREA,
) -> Response:
    with monitor_for(request, language) as monitor:
        return HTMLResponse(_publication(request, monitor, session, month, region).html())


@router.get("/draft.pdf")
def draft_pdf(
    request: Request,
    session: SignedIn,
    month: str | None = None,
    language: str | None = None,
    region: str = WHOLE_AREA,
) -> Response:
    with monitor_for(request, language) as monitor:
        pages = _publication(request, monitor, session, month, region)
        headers = {"Content-Disposition": f'inline; filename="{pages.file_name}.pdf"'}
        return Response(pages.pdf(), media_type="application/pdf", headers=headers)


@router.get("/before.html")
def published_html(
    request: Request,
    session: SignedIn,
    month: str,
    language: str | None = None,
    region: str = WHOLE_AREA,
) -> Response:
    """What a draft is compared with: the edition that it revises, or else the last month's."""
    first_day = parse_month(month)
    with monitor_for(request, language) as monitor:
        with reading(monitor.database) as connection:
            wanted = (first_day, add_months(first_day, -1), None)
            shown = next(day for day in wanted if day is None or get_edition(connection, day))
            try:
                pages = read_publication(connection, monitor.config, shown, region=region)
            except InputError:
                raise InputError(tr("Nothing has been published for this region yet.")) from None
        return HTMLResponse(pages.html())
