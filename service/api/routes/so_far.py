"""This month so far: provisional figures that belong to no edition, and the early notices."""

from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.places import Kind
from db.queries.places import SITES, Place, list_places, read_shapes
from db.queries.values import REGIONS, PublishedField, owner_of
from db.so_far import SoFar, list_notices, read_so_far
from dryline.core.periods import parse_month
from dryline.monitor.products.so_far.notices import notice_record
from dryline.monitor.products.so_far.state import MonthSoFar, is_stale
from dryline.writers.spelling import spell_values
from flows.so_far.reading import open_months
from service.api.dependencies import MonitorConfig, Published, Reading, find_place
from service.api.monthly import PLACES_PER_PAGE
from service.api.parameters import AsFeatures, AsTable, InBox, Month, Parameters, WithFields
from service.api.problems import NotFound
from service.api.replies import ALSO_CSV, ALSO_GEOJSON_AND_CSV, Pager, as_json, features_of
from service.api.routes.regions import RegionId
from service.api.routes.sites import SiteId, chosen_sources
from service.api.routes.tiles import DEEPEST_ZOOM, MVT, frame_of
from service.api.schemas import FieldMeaning, Page, PlaceInfo, Reply, Value
from service.api.tiles.maker import Theme

router = APIRouter(prefix="/v1/so-far", tags=["This month so far"])


def _so_far(connection: Reading, run: Published) -> SoFar:
    return read_so_far(connection, run)


Current = Annotated[SoFar, Depends(_so_far)]


def today() -> date:
    return datetime.now(UTC).date()


class OpenMonthQuery(Parameters):
    month: Month | None = Field(None, description="Default: the newest that has days.")


class DetailQuery(WithFields, OpenMonthQuery):
    pass


class ListQuery(AsFeatures, InBox, DetailQuery):
    pass


class SitesQuery(ListQuery):
    source: str | None = Field(None, description="Default: all that have daily rain.")


class TileQuery(OpenMonthQuery):
    field: str = "likeliest_category"
    source: str | None = Field(None, description="Default: the first grid, and all gauges.")
    version: str | None = Field(None, description="Any text. A new one gets past a map's cache.")


class Dated(BaseModel):
    month: str = Field(examples=["2022-01"])
    last_day: date | None = Field(description="The last day of data in that month.")
    stale: bool = Field(description="The data ended more than ten days ago.")


class Provisional(BaseModel):
    provisional: Literal[True] = Field(True, description="It is replaced as days arrive.")
    fields: dict[str, FieldMeaning]


class SourceSoFar(BaseModel):
    name: str
    months: list[Dated]
    skill: dict[str, Any] | None = Field(description="Null with no daily record to test on.")


class Overview(Provisional, Reply):
    months: list[Dated] = Field(description="Oldest first. Empty without daily rain.")
    sources: list[SourceSoFar]


class PlaceSoFar(Dated, PlaceInfo):
    values: dict[str, Value] = Field(examples=[{"rain_so_far": 14.2, "p_d2": 0.73}])


class PlaceDays(Provisional, PlaceSoFar, Reply):
    rain: list[float | None] = Field(description="In mm, from the first day. Null is unknown.")


class PlacesSoFar(Page[PlaceSoFar], Provisional):
    pass


class EarlyNotice(BaseModel):
    region: str
    name: str
    month: str = Field(examples=["2022-01"])
    issued: datetime
    last_day: date
    last_category: str
    category: str = Field(description="The notice is of this category or worse.", examples=["D2"])
    probability: float
    false_alarms: float | None = Field(description="Their tested share among such notices.")
    outcome: str | None = Field(description="The category that was published for the month.")
    came_true: bool | None
    headline: str
    description: str


def dated_months(so_far: SoFar, owner: str | None = None) -> list[Dated]:
    days = so_far.last_days(owner)
    return [
        Dated(
            month=f"{month:%Y-%m}", last_day=day, stale=is_stale(day, max(days.values()), today())
        )
        for month, day in days.items()
    ]


def find_month(so_far: SoFar, text: str | None, owner: str | None = None) -> date:
    months = list(so_far.last_days(owner))
    if not months:
        raise NotFound("No daily rain has arrived here for a month that is not published.")
    if text is None or text == "latest":
        return months[-1]
    if parse_month(text) not in months:
        raise NotFound(f"{text} has no provisional figures. /v1/so-far lists the months.")
    return parse_month(text)


def _meanings(fields: Sequence[PublishedField]) -> dict[str, FieldMeaning]:
    return {field.name: FieldMeaning.of(field) for field in fields}


def _item(place: Place, own: MonthSoFar, fields: Sequence[PublishedField]) -> PlaceSoFar:
    numbers = np.array([[own.values[field.name] for field in fields]], dtype=np.float32)
    spelled = spell_values(numbers, (field.kind for field in fields))[0].tolist()
    return PlaceSoFar.of(
        place,
        month=f"{own.month:%Y-%m}",
        last_day=own.last_day,
        stale=own.is_stale,
        values={field.name: value for field, value in zip(fields, spelled, strict=True)},
    )


@router.get("")
def so_far_overview(config: MonitorConfig, so_far: Current) -> Overview:
    """The months that are open, their last days of data, the fields, and the skill by day."""
    catalogue = so_far.catalogue
    return Overview(
        simulated=config.simulated,
        fields=_meanings(catalogue.fields(catalogue.owners)),
        months=dated_months(so_far),
        sources=[
            SourceSoFar(name=name, months=dated_months(so_far, name), skill=so_far.skill(name))
            for name in catalogue.sources
        ],
    )


def _list(
    request: Request,
    connection: Connection,
    config: MonitorConfig,
    so_far: SoFar,
    kinds: Sequence[Kind],
    owners: Sequence[str],
    query: ListQuery,
) -> Response:
    """The owners' places follow one another. With no days, the list is empty."""
    part, total = query.part(config.api, PLACES_PER_PAGE), 0
    places: list[Place] = []
    found: dict[int, MonthSoFar] = {}
    if query.month or so_far.last_days():
        month = find_month(so_far, query.month)
        for owner in (name for name in owners if month in so_far.last_days(name)):
            own = slice(max(part.start - total, 0), max(part.stop - total, 0))
            listed, count = list_places(
                connection, kinds, source=owner or None, box=query.box, part=own
            )
            places, total = places + listed, total + count
        found = open_months(connection, so_far, places, month, today())
    pager = Pager(request, query.offset, len(places), total)
    places = [place for place in places if place.key in found]
    fields = so_far.catalogue.fields(owners, query.fields if places else None)
    items = [_item(place, found[place.key], fields) for place in places]
    if pager.format == "json":
        return as_json(PlacesSoFar(**pager.envelope, fields=_meanings(fields), items=items))
    rows = [
        item.model_dump(mode="json", exclude={"values"}) | {"provisional": True} | item.values
        for item in items
    ]
    if pager.format == "geojson":
        return pager.geojson(features_of(rows, read_shapes(connection, places)))
    labels = [*PlaceInfo.model_fields, *Dated.model_fields, "provisional"]
    return pager.csv([*labels, *_meanings(fields)], rows)


def _detail(
    connection: Connection, config: MonitorConfig, so_far: SoFar, place: Place, query: DetailQuery
) -> PlaceDays:
    month = find_month(so_far, query.month, owner_of(place))
    own = open_months(connection, so_far, [place], month, today()).get(place.key)
    if own is None:
        raise NotFound(f"{place.id!r} has no provisional figures.")
    fields = so_far.catalogue.fields([owner_of(place)], query.fields)
    return PlaceDays(
        **dict(_item(place, own, fields)),
        simulated=config.simulated,
        fields=_meanings(fields),
        rain=[None if np.isnan(mm) else round(mm, 2) for mm in own.rain.tolist()],
    )


@router.get("/regions", response_model=PlacesSoFar, responses=ALSO_GEOJSON_AND_CSV)
def regions_so_far(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    so_far: Current,
    query: Annotated[ListQuery, Query()],
) -> Response:
    """The regions' rain so far, and the chances of how their month ends."""
    return _list(request, connection, config, so_far, ["region"], [REGIONS], query)


@router.get("/regions/{id}")
def region_so_far(
    connection: Reading,
    config: MonitorConfig,
    so_far: Current,
    id: RegionId,
    query: Annotated[DetailQuery, Query()],
) -> PlaceDays:
    """One region, with its mean rain on each day."""
    return _detail(connection, config, so_far, find_place(connection, ["region"], id), query)


@router.get("/sites", response_model=PlacesSoFar, responses=ALSO_GEOJSON_AND_CSV)
def sites_so_far(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    so_far: Current,
    query: Annotated[SitesQuery, Query()],
) -> Response:
    """The cells' and gauges' rain so far, and the chances of how their month ends."""
    sources = chosen_sources(so_far.catalogue.sources, query.source)
    return _list(request, connection, config, so_far, SITES, sources, query)


@router.get("/sites/{id:path}")
def site_so_far(
    connection: Reading,
    config: MonitorConfig,
    so_far: Current,
    id: SiteId,
    query: Annotated[DetailQuery, Query()],
) -> PlaceDays:
    """One cell or gauge, with its rain on each day."""
    return _detail(connection, config, so_far, find_place(connection, SITES, id), query)


@router.get("/notices", response_model=Page[EarlyNotice], responses=ALSO_CSV)
def early_notices(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    query: Annotated[AsTable, Query()],
) -> Response:
    """The early notices that were issued, the newest month first, each with its outcome."""
    notices = list_notices(connection)
    items = [EarlyNotice(**notice_record(one)) for one in notices[query.part(config.api)]]
    pager = Pager(request, query.offset, len(items), len(notices))
    if pager.format == "csv":
        return pager.csv(list(EarlyNotice.model_fields), [i.model_dump(mode="json") for i in items])
    return as_json(Page[EarlyNotice](**pager.envelope, items=items))


@router.get(
    "/tiles/{z}/{x}/{y}.mvt", response_class=Response, responses={200: {"content": {MVT: {}}}}
)
def so_far_tile(
    request: Request,
    connection: Reading,
    so_far: Current,
    z: Annotated[int, Path(ge=0, le=DEEPEST_ZOOM, examples=[0])],
    x: Annotated[int, Path(ge=0, examples=[0])],
    y: Annotated[int, Path(ge=0, examples=[0])],
    query: Annotated[TileQuery, Query()],
) -> Response:
    """As /v1/tiles, of a field that /v1/so-far lists."""
    catalogue, month = so_far.catalogue, find_month(so_far, query.month)
    field = catalogue.fields(catalogue.owners, [query.field])[0].name
    sources = tuple(chosen_sources(catalogue.sources, query.source))
    theme = Theme(catalogue, field, sources, month, None, version=so_far.version)
    tile = request.app.state.tiles.make(connection, catalogue.run.id, theme, frame_of(z, x, y))
    return Response(tile, media_type=MVT)
