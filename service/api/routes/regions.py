"""Regions: their layers, their statistics in a month and over time, and their droughts."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.queries.drawing import find_places, region_layers
from db.queries.places import Place, list_places
from db.queries.values import REGIONS
from dryline.core.records import Event
from dryline.monitor.bulletin.layers import title_of_layer
from service.api.dependencies import MonitorConfig, Published, Reading, find_issue, find_place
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
from service.api.replies import ALSO_CSV, ALSO_GEOJSON_AND_CSV, Pager
from service.api.schemas import History, Page, PlaceDetail, PlacePage

router = APIRouter(prefix="/v1", tags=["Regions"])
RegionId = Annotated[str, Path(description="`all` is the whole area.", examples=["all"])]


@router.get("/regions", response_model=PlacePage, responses=ALSO_GEOJSON_AND_CSV)
def list_regions(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[ListQuery, Query()],
) -> Response:
    """Regions with one month's shares and area means, as that month's bulletin had them."""
    issue = find_issue(connection, query.month, query.revision)
    part = query.part(config.api, PLACES_PER_PAGE)
    regions, total = list_places(connection, ["region"], box=query.box, part=part, run=issue.run)
    pager = Pager(request, query.offset, len(regions), total)
    return list_reply(pager, connection, issue, regions, [REGIONS], query)


@router.get("/regions/{id}", response_model=PlaceDetail)
def get_region(
    request: Request, connection: Reading, id: RegionId, query: Annotated[DetailQuery, Query()]
) -> Response:
    """A region in one month."""
    run = find_issue(connection, query.month, query.revision).run
    return detail_reply(request, connection, find_place(connection, ["region"], id, run), query)


@router.get("/regions/{id}/history", response_model=History, responses=ALSO_CSV)
def region_history(
    request: Request, connection: Reading, id: RegionId, query: Annotated[HistoryQuery, Query()]
) -> Response:
    """A region's months, all by the calibration in force. A dropped region keeps those it had."""
    return history_reply(request, connection, _any_region(connection, id), query)


@router.get("/regions/{id}/events", response_model=Page[Event], responses=ALSO_CSV)
def region_events(
    request: Request,
    connection: Reading,
    run: Published,
    id: RegionId,
    query: Annotated[MonthlyEventsQuery, Query()],
) -> Response:
    """A region's droughts, by run theory on its mean JDI, or its drought plan's periods."""
    return monthly_events_reply(request, connection, run, _any_region(connection, id), query)


def _any_region(connection: Connection, region_id: str) -> Place:
    found = find_places(connection, "region", [region_id])
    return found[0] if found else find_place(connection, ["region"], region_id)


class LayerRegion(BaseModel):
    id: str = Field(examples=["4314902"])
    name: str = Field(examples=["Porto Alegre"])
    parents: list[str] = Field(description="The larger regions that it lies in.", examples=[["RS"]])


class RegionLayer(BaseModel):
    id: str = Field(examples=["municipalities"])
    title: str
    regions: list[LayerRegion]


class RegionLayers(BaseModel):
    simulated: bool
    items: list[RegionLayer]


@router.get("/region-layers")
def list_region_layers(connection: Reading, config: MonitorConfig, run: Published) -> RegionLayers:
    """Today's regions by layer, such as states and municipalities. The first is the whole area."""
    settings = config.regions.every_layer() if config.regions else []
    titles = {layer.id: layer.title for layer in settings}
    found: dict[str, list[LayerRegion]] = {name: [] for name in titles}
    for layer, region, name, parents in region_layers(connection):
        own = found.setdefault(layer or next(iter(titles), "regions"), [])
        own.append(LayerRegion(id=region, name=name, parents=parents or []))
    items = [
        RegionLayer(id=name, title=title_of_layer(titles.get(name), name), regions=regions)
        for name, regions in found.items()
        if regions
    ]
    return RegionLayers(simulated=config.simulated, items=items)
