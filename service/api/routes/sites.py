"""Grid cells and gauges, by id or by position."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection

from db.queries.editions import Issue
from db.queries.places import GAUGE_REACH_KM, SITES, Place, list_places, site_at
from db.queries.values import read_catalogue, read_values
from db.runs import Run, get_run
from dryline.core.categories import LABELS
from dryline.core.records import Event
from service.api.dependencies import (
    MonitorConfig,
    Published,
    Reading,
    as_issued,
    find_issue,
    find_place,
    published_run,
)
from service.api.events import MonthlyEventsQuery, monthly_events_reply
from service.api.monthly import (
    PLACES_PER_PAGE,
    DetailQuery,
    HistoryQuery,
    ListQuery,
    detail_reply,
    history_reply,
    list_reply,
)
from service.api.parameters import AtPoint
from service.api.problems import NotFound
from service.api.replies import ALSO_CSV, ALSO_GEOJSON_AND_CSV, Pager
from service.api.schemas import History, Page, PlaceDetail, PlacePage

router = APIRouter(prefix="/v1", tags=["Sites"])
# A gauge's own id may hold a slash, so the routes take it as a path.
SiteId = Annotated[str, Path(description="SOURCE:ID", examples=["era5:29.750S-53.750W"])]


class SitesQuery(ListQuery):
    kind: Literal["cell", "gauge"] | None = None
    source: str | None = None
    level: Literal["D0", "D1", "D2", "D3", "D4"] | None = Field(
        None, description="Only sites in this category or worse."
    )


class PointQuery(DetailQuery, AtPoint):
    pass


class PointHistoryQuery(HistoryQuery, AtPoint):
    pass


def chosen_sources(offered: list[str], source: str | None) -> list[str]:
    if source is not None and source not in offered:
        known = ", ".join(offered) or "none"
        raise NotFound(f"There is no drought source {source!r}. There are: {known}.")
    return [source] if source else offered


def _site_at(connection: Connection, point: AtPoint, run: Run) -> Place:
    offered = read_catalogue(connection, run).sources
    longitude = point.longitude - 360 if point.longitude > 180 else point.longitude
    sources = chosen_sources(offered, point.source)
    site = site_at(connection, point.latitude, longitude, sources, run.id)
    if site is None:
        raise NotFound(
            f"No cell holds latitude {point.latitude}, longitude {longitude}, and no gauge is "
            f"within {GAUGE_REACH_KM} km. /v1 gives the monitor's bounds."
        )
    return site


def _at_level(connection: Connection, issue: Issue, sites: list[Place], level: str) -> list[Place]:
    catalogue = as_issued(connection, issue)
    if not catalogue.sources:
        return []
    category = catalogue.fields(catalogue.sources, ["category"])
    codes = read_values(connection, catalogue, sites, [issue.month], category).values.ravel()
    return [site for site, code in zip(sites, codes, strict=True) if code >= LABELS.index(level)]


@router.get("/sites", response_model=PlacePage, responses=ALSO_GEOJSON_AND_CSV)
def list_sites(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[SitesQuery, Query()],
) -> Response:
    """Cells and gauges with one month's values, as that month's bulletin had them."""
    issue = find_issue(connection, query.month, query.revision)
    sources = chosen_sources(as_issued(connection, issue).sources, query.source)
    kinds = [query.kind] if query.kind else SITES
    part = query.part(config.api, PLACES_PER_PAGE)
    listed = partial(
        list_places, connection, kinds, source=query.source, box=query.box, run=issue.run
    )
    if query.level:
        sites, _ = listed()
        sites = _at_level(connection, issue, sites, query.level)
        sites, total = sites[part], len(sites)
    else:
        sites, total = listed(part=part)
    pager = Pager(request, query.offset, len(sites), total)
    return list_reply(pager, connection, issue, sites, sources, query)


@router.get("/sites/{id:path}/history", response_model=History, responses=ALSO_CSV)
def site_history(
    request: Request, connection: Reading, id: SiteId, query: Annotated[HistoryQuery, Query()]
) -> Response:
    """A cell's or gauge's months, all by the calibration in force."""
    return history_reply(request, connection, find_place(connection, SITES, id), query)


@router.get("/sites/{id:path}/events", response_model=Page[Event], responses=ALSO_CSV)
def site_events(
    request: Request,
    connection: Reading,
    run: Published,
    id: SiteId,
    query: Annotated[MonthlyEventsQuery, Query()],
) -> Response:
    """A river's low-flow spells, or the periods in which a site's drought plan was in force."""
    return monthly_events_reply(request, connection, run, find_place(connection, SITES, id), query)


@router.get("/sites/{id:path}", response_model=PlaceDetail)
def get_site(
    request: Request, connection: Reading, id: SiteId, query: Annotated[DetailQuery, Query()]
) -> Response:
    """A cell or gauge in one month."""
    run = find_issue(connection, query.month, query.revision).run
    return detail_reply(request, connection, find_place(connection, SITES, id, run), query)


@router.get("/point", response_model=PlaceDetail)
def get_point(
    request: Request, connection: Reading, query: Annotated[PointQuery, Query()]
) -> Response:
    """The cell that holds a point, or else the nearest gauge within 50 km, in one month."""
    run = get_run(connection, find_issue(connection, query.month, query.revision).run)
    return detail_reply(request, connection, _site_at(connection, query, run), query)


@router.get("/point/history", response_model=History, responses=ALSO_CSV)
def point_history(
    request: Request, connection: Reading, query: Annotated[PointHistoryQuery, Query()]
) -> Response:
    """The months of the cell that holds a point, or else of the nearest gauge within 50 km."""
    site = _site_at(connection, query, published_run(connection))
    return history_reply(request, connection, site, query)
