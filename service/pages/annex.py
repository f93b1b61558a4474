"""A bulletin's long tables: as a page to search, and as CSV."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from dryline.core.wording import month_name
from dryline.errors import InputError
from dryline.monitor.bulletin.annex import annex_csv, annex_tables, file_name
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.summary import for_region
from service.api.dependencies import Reading, find_edition, find_issue
from service.api.problems import NotFound
from service.api.replies import document
from service.pages.layout import page

router = APIRouter(tags=["Documents"])
RegionId = Annotated[str, Query(max_length=200)]


def _bulletin(
    connection: Reading,
    month: Annotated[str, Path(description="YYYY-MM, or `latest`.", examples=["latest"])],
    region: RegionId = WHOLE_AREA,
    revision: Annotated[int | None, Query(ge=1)] = None,
) -> Bulletin:
    edition = find_edition(connection, month, revision)
    try:
        return for_region(Bulletin.model_validate_json(edition.document), region)
    except InputError as error:
        raise NotFound(str(error)) from None


Wanted = Annotated[Bulletin, Depends(_bulletin)]


@router.get("/bulletins/{month}.csv", **document("text/csv"))
def bulletin_csv(bulletin: Wanted, region: RegionId = WHOLE_AREA) -> Response:
    """A bulletin's annex: a row for each region and rain gauge, with all its figures."""
    headers = {"Content-Disposition": f'attachment; filename="{file_name(bulletin, region)}.csv"'}
    return Response(annex_csv(bulletin), media_type="text/csv", headers=headers)


@router.get("/bulletins/{month}/annex", **document("text/html"))
def bulletin_annex(
    request: Request, bulletin: Wanted, connection: Reading, region: RegionId = WHOLE_AREA
) -> Response:
    """Every region and rain gauge of a bulletin, as a page to search."""

    def query(region: str = region) -> str:
        return urlencode({"revision": bulletin.revision, "region": region})

    newest = find_issue(connection, bulletin.month).revision
    return page(
        request,
        "annex.html",
        bulletin=bulletin,
        month=month_name(bulletin.month),
        place=bulletin.area.name if bulletin.area else bulletin.monitor,
        tables=list(annex_tables(bulletin)),
        query=query,
        newer=newest if newest > bulletin.revision else None,
    )
