"""Vector tiles of one field in one month."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.queries.places import extent, list_groups
from dryline.core.periods import add_months
from dryline.monitor.panels import panel_of
from dryline.monitor.products.catalogue import PRODUCTS
from service.api.dependencies import MonitorConfig, Published, Reading, as_issued, find_issue
from service.api.parameters import OneMonth
from service.api.problems import NotFound
from service.api.replies import url_of
from service.api.routes.sites import chosen_sources
from service.api.tiles.frame import Frame
from service.api.tiles.maker import Theme

router = APIRouter(prefix="/v1", tags=["Tiles"])
MVT = "application/vnd.mapbox-vector-tile"
DEEPEST_ZOOM = 22


class TileQuery(OneMonth):
    field: str | None = Field(None, description="See /v1/layers. Default: `category`.")
    source: str | None = Field(None, description="Default: the first grid, and all gauges.")
    change: int | None = Field(
        None, ge=1, le=1200, description="Show the change since so many months before."
    )


class VectorLayer(BaseModel):
    id: str
    fields: dict[str, str]


class TileJson(BaseModel):
    tilejson: str = "3.0.0"
    name: str
    tiles: list[str]
    minzoom: int = 0
    maxzoom: int = DEEPEST_ZOOM
    bounds: tuple[float, float, float, float]
    vector_layers: list[VectorLayer]


def frame_of(z: int, x: int, y: int) -> Frame:
    if max(x, y) >= 2**z:
        raise NotFound(f"At zoom {z}, x and y go from 0 to {2**z - 1}.")
    return Frame(z, x, y)


def _family(product: str) -> str:
    """The product on whose sources it is mapped. Most build on the first, and share its sources."""
    declared = PRODUCTS.get(product)
    if declared and (declared.stands_alone or declared.step == "watching"):
        return product
    return next(iter(PRODUCTS))


def _theme(connection: Connection, query: TileQuery) -> Theme:
    issue = find_issue(connection, query.month, query.revision)
    catalogue = as_issued(connection, issue)
    field = "category"
    if query.field is not None:
        field = catalogue.fields(catalogue.owners, [query.field])[0].name
    # Reservoirs are no rain gauges without data, nor the other way round.
    products = {own[field].product for own in catalogue.owners.values() if field in own}
    families = set(map(_family, products))
    is_of_cells = any(field in panel_of(product).of_cells_only for product in products)
    sources = tuple(
        source
        for source in chosen_sources(catalogue.sources, query.source)
        if any(one.product in families for one in catalogue.owners[source].values())
        and (field in catalogue.owners[source] or not is_of_cells)
    )
    is_at_all_gauges = all(panel_of(product).is_at_all_gauges for product in products)
    since = add_months(issue.month, -query.change) if query.change else None
    return Theme(catalogue, field, sources, issue.month, since, is_at_all_gauges)


@router.get(
    "/tiles/{z}/{x}/{y}.mvt", response_class=Response, responses={200: {"content": {MVT: {}}}}
)
def get_tile(
    request: Request,
    connection: Reading,
    run: Published,
    z: Annotated[int, Path(ge=0, le=DEEPEST_ZOOM, examples=[0])],
    x: Annotated[int, Path(ge=0, examples=[0])],
    y: Annotated[int, Path(ge=0, examples=[0])],
    query: Annotated[TileQuery, Query()],
) -> Response:
    """A Web Mercator tile with the layers `cells`, `gauges` and `regions`.

    A feature's `value` is absent where it is missing. Categories are -1 (none) to 4 (D4).
    More than 4,000 cells in one tile are merged by rounded value, and have no `id`.
    """
    frame = frame_of(z, x, y)
    tile = request.app.state.tiles.make(connection, run.id, _theme(connection, query), frame)
    return Response(tile, media_type=MVT)


@router.get("/tiles.json")
def describe_tiles(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[TileQuery, Query()],
) -> TileJson:
    """TileJSON for the tiles with these parameters."""
    issued = _theme(connection, query).catalogue.run
    fields = {"id": "String", "value": "Number", "flags": "String"}
    return TileJson(
        name=config.name,
        tiles=[url_of(request).replace("/v1/tiles.json", "/v1/tiles/{z}/{x}/{y}.mvt", 1)],
        bounds=extent(list_groups(connection, issued.id)) or (-180, -85, 180, 85),
        vector_layers=[
            VectorLayer(id="cells", fields=fields),
            VectorLayer(id="gauges", fields=fields | {"name": "String"}),
            VectorLayer(id="regions", fields=fields | {"name": "String", "dsci": "Number"}),
        ],
    )
