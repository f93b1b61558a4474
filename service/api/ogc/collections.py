"""The landing page, and what each collection holds."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.places import Kind
from db.queries import values
from db.queries.editions import newest_issues
from db.queries.places import extent, kind_of, list_groups
from db.runs import Run
from dryline.core.categories import COLOURS, DESCRIPTIONS, LABELS, NO_DROUGHT
from dryline.core.periods import last_day
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.ogc.parameters import CRS84, OgcQuery
from service.api.openapi import as_version_3_0
from service.api.problems import NotFound
from service.api.replies import GEOJSON, JSON, url_of
from service.api.schemas import Link

router = APIRouter(prefix="/ogc", tags=["OGC API"])
COVERAGE_JSON = "application/prs.coverage+json"
SCHEMA_JSON = "application/schema+json"
_GREGORIAN = "http://www.opengis.net/def/uom/ISO-8601/0/Gregorian"
_SCHEMA_RELATION = "http://www.opengis.net/def/rel/ogc/1.0/schema"
_OPENAPI = "application/vnd.oai.openapi+json;version=3.0"

KINDS: dict[str, tuple[Kind, ...]] = {
    "regions": ("region",),
    "cells": ("cell",),
    "gauges": ("gauge",),
    "stations": ("station",),
    "alerts": ("region", "station"),
}
_DESCRIPTIONS = {
    "regions": "Shares in each drought category and area means, in the newest month asked for.",
    "cells": "Drought indices and probabilities of grid cells, in the newest month asked for.",
    "gauges": "Drought indices and probabilities of gauges, in the newest month asked for.",
    "stations": "Places with a daily model, and the level of any alert in force.",
    "alerts": "Alerts as they stand, with the shape of their region or station.",
}
_CONFORMANCE = {
    "ogcapi-common-1": ["core"],
    "ogcapi-common-2": ["collections"],
    "ogcapi-features-1": ["core", "geojson", "oas30"],
    # Not `collections` and `queries`: those want 204 where there are no data, and queries on all.
    "ogcapi-edr-1": ["core", "json", "covjson"],
}


def _offered(collection: Annotated[str, Path(json_schema_extra={"enum": list(KINDS)})]) -> str:
    if collection not in KINDS:
        raise NotFound(f"There is no collection {collection!r}. /ogc/collections lists them.")
    return collection


CollectionName = Annotated[str, Depends(_offered)]


class LandingPage(BaseModel):
    title: str
    description: str
    links: list[Link]


class Conformance(BaseModel):
    conformsTo: list[str]


class Collection(BaseModel):
    id: str
    title: str
    description: str
    itemType: Literal["feature"] = "feature"
    crs: list[str] = [CRS84]
    extent: dict[str, Any]
    links: list[Link]
    output_formats: list[str] | None = Field(None, description="Of position queries.")
    data_queries: dict[str, Any] | None = None
    parameter_names: dict[str, Any] | None = None


class Collections(BaseModel):
    links: list[Link]
    collections: list[Collection]


def link(request: Request, path: str, rel: str, media_type: str = JSON) -> Link:
    return Link(href=f"{str(request.base_url).rstrip('/')}{path}", rel=rel, type=media_type)


def owners_in(connection: Connection, catalogue: values.Catalogue, collection: str) -> list[str]:
    """Whose monthly series a collection has."""
    if collection == "regions":
        return [values.REGIONS]
    return [name for name in catalogue.sources if kind_of(connection, name) in KINDS[collection]]


def parameter(field: values.PublishedField) -> dict[str, Any]:
    """A field as EDR and CoverageJSON describe it."""
    observed: dict[str, Any] = {"label": {"en": field.long_name}}
    described = {"type": "Parameter", "observedProperty": observed}
    if field.kind != "category":
        return described | {"unit": {"symbol": field.units}}
    observed["categories"] = [{"id": "none", "label": {"en": "no drought"}}] + [
        {"id": label, "label": {"en": words}, "preferredColor": colour}
        for label, words, colour in zip(LABELS, DESCRIPTIONS, COLOURS, strict=True)
    ]
    codes = {label: code for code, label in enumerate(["none", *LABELS], start=NO_DROUGHT)}
    return described | {"categoryEncoding": codes}


def _describe_all(request: Request, connection: Connection, run: Run) -> list[Collection]:
    catalogue, groups = values.read_catalogue(connection, run), list_groups(connection)
    months = list(newest_issues(connection))
    times = [f"{months[0]}T00:00:00Z", f"{last_day(months[-1])}T23:59:59Z"] if months else None
    mark = " (simulated)" if request.app.state.monitor.config.simulated else ""
    described = []
    for name in KINDS:
        own = [group for group in groups if group.kind in KINDS[name]]
        if not own:
            continue
        path, box = f"/ogc/collections/{name}", extent(own)
        collection = Collection(
            id=name,
            title=name.capitalize() + mark,
            description=_DESCRIPTIONS[name],
            extent={"spatial": {"bbox": [box], "crs": CRS84}} if box else {},
            links=[
                link(request, path, "self"),
                link(request, f"{path}/items", "items", GEOJSON),
                link(request, f"{path}/schema", "describedby", SCHEMA_JSON),
                link(request, f"{path}/schema", _SCHEMA_RELATION, SCHEMA_JSON),
            ],
        )
        if times and name not in ("stations", "alerts"):
            collection.extent["temporal"] = {"interval": [times], "trs": _GREGORIAN}
        if name in ("cells", "gauges"):
            fields = catalogue.fields(owners_in(connection, catalogue, name))
            _offer_position(collection, link(request, f"{path}/position", "data", COVERAGE_JSON))
            collection.parameter_names = {field.name: parameter(field) for field in fields}
        described.append(collection)
    return described


def _offer_position(collection: Collection, position: Link) -> None:
    collection.output_formats = ["CoverageJSON"]
    variables = {
        "title": "A point's history",
        "query_type": "position",
        "output_formats": collection.output_formats,
        "default_output_format": "CoverageJSON",
    }
    collection.data_queries = {
        "position": {"link": position.model_dump() | {"variables": variables}}
    }
    collection.links.append(position)


@router.get("/", include_in_schema=False)
@router.get("")
def landing_page(
    request: Request, config: MonitorConfig, query: Annotated[OgcQuery, Query()]
) -> LandingPage:
    """The address to give to QGIS, GDAL or OWSLib."""
    return LandingPage(
        title=config.name + (" (simulated)" if config.simulated else ""),
        description="Drought and compound-flood monitoring.",
        links=[
            link(request, "/ogc", "self"),
            link(request, "/ogc/api", "service-desc", _OPENAPI),
            link(request, "/docs", "service-doc", "text/html"),
            link(request, "/ogc/conformance", "conformance"),
            link(request, "/ogc/collections", "data"),
        ],
    )


@router.get("/api", include_in_schema=False)
def api_definition(request: Request) -> Response:
    return JSONResponse(as_version_3_0(request.app.openapi()), media_type=_OPENAPI)


@router.get("/conformance")
def conformance(query: Annotated[OgcQuery, Query()]) -> Conformance:
    """The classes of the standards that the service implements."""
    return Conformance(
        conformsTo=[
            f"http://www.opengis.net/spec/{standard}/1.0/conf/{name}"
            for standard, names in _CONFORMANCE.items()
            for name in names
        ]
    )


@router.get("/collections", response_model_exclude_none=True)
def list_collections(
    request: Request, connection: Reading, run: Published, query: Annotated[OgcQuery, Query()]
) -> Collections:
    """The collections for which this monitor has places."""
    links = [Link(href=url_of(request), rel="self", type=JSON)]
    return Collections(links=links, collections=_describe_all(request, connection, run))


@router.get("/collections/{collection}", response_model_exclude_none=True)
def get_collection(
    request: Request,
    connection: Reading,
    run: Published,
    collection: CollectionName,
    query: Annotated[OgcQuery, Query()],
) -> Collection:
    """A collection's extent and, for cells and gauges, its parameters."""
    for described in _describe_all(request, connection, run):
        if described.id == collection:
            return described
    raise NotFound(f"This monitor has no {collection}. /ogc/collections lists them.")
