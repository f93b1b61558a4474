"""OGC API Environmental Data Retrieval: position queries, answered in CoverageJSON."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from db.queries import values
from db.queries.places import GAUGE_REACH_KM, Place, site_at
from dryline.flags import flag_names
from dryline.monitor.config.operation import ApiConfig
from dryline.writers.spelling import significant
from service.api.dependencies import MonitorConfig, Published, Reading
from service.api.ogc.collections import COVERAGE_JSON, CollectionName, owners_in, parameter
from service.api.ogc.parameters import CRS84, InInterval
from service.api.parameters import Names, check_span
from service.api.problems import BadRequest, NotFound
from service.api.replies import as_json

router = APIRouter(prefix="/ogc/collections", tags=["OGC API"])
_REFERENCING = [
    {"coordinates": ["x", "y"], "system": {"type": "GeographicCRS", "id": CRS84}},
    {"coordinates": ["t"], "system": {"type": "TemporalRS", "calendar": "Gregorian"}},
]


class PositionQuery(InInterval):
    coords: str = Field(description="A WKT POINT or MULTIPOINT.", examples=["POINT(-53.7 -29.7)"])
    names: Names = Field([], alias="parameter-name", description="Default: all.")
    parameter_names: Names = Field([], description="OWSLib's spelling of `parameter-name`.")
    z: str | None = Field(None, description="Ignored: nothing here has a height.")
    crs: Literal["CRS84", "OGC:CRS84", "http://www.opengis.net/def/crs/OGC/1.3/CRS84"] = "CRS84"
    f: Literal["CoverageJSON", "covjson", "json"] = "CoverageJSON"


class CoverageJsonResponse(JSONResponse):
    media_type = COVERAGE_JSON


class Coverage(BaseModel):
    type: Literal["Coverage"] = "Coverage"
    id: str = Field(description="The site's id.")
    domain: dict[str, Any]
    parameters: dict[str, Any]
    ranges: dict[str, Any]
    flags: dict[str, dict[str, list[str]]] = Field(
        serialization_alias="dryline:flags", description="By parameter and month."
    )
    simulated: bool = Field(serialization_alias="dryline:simulated")


class CoverageCollection(BaseModel):
    type: Literal["CoverageCollection"] = "CoverageCollection"
    domainType: Literal["PointSeries"] = "PointSeries"
    coverages: list[Coverage]


def _points(text: str, limits: ApiConfig) -> tuple[np.ndarray, bool]:
    """Rows of (longitude, latitude), and whether a single POINT gave them."""
    if text.count(",") >= limits.max_points:
        raise BadRequest(f"coords: one request may have up to {limits.max_points} points.")
    simple = text.lstrip().upper().startswith(("POINT", "MULTIPOINT"))
    with np.errstate(all="ignore"):
        geometry = shapely.from_wkt(text, on_invalid="ignore") if simple else None
    points = shapely.get_coordinates(geometry)
    if not (len(points) and (np.abs(points) <= (180, 90)).all()):
        raise BadRequest("coords: give POINT(longitude latitude) or a MULTIPOINT, in degrees.")
    return points, isinstance(geometry, shapely.Point)


def _coverage(
    site: Place,
    months: Sequence[date],
    fields: Sequence[values.PublishedField],
    found: values.Values,
    simulated: bool,
) -> Coverage:
    numbers, flags = significant(found.values[:, 0]), found.flags[:, 0]
    ranges, flagged = {}, {}
    for column, field in enumerate(fields):
        known = np.isfinite(numbers[:, column])
        whole = field.kind == "category"
        series = np.full(len(months), None)
        series[known] = numbers[known, column].astype(int if whole else float)
        ranges[field.name] = {
            "type": "NdArray",
            "dataType": "integer" if whole else "float",
            "axisNames": ["t"],
            "shape": [len(months)],
            "values": series.tolist(),
        }
        if rows := np.flatnonzero(flags[:, column]).tolist():
            flagged[field.name] = {
                f"{months[row]:%Y-%m}": flag_names(int(flags[row, column])) for row in rows
            }
    axes = {
        "x": {"values": [site.longitude]},
        "y": {"values": [site.latitude]},
        "t": {"values": [f"{month}T00:00:00Z" for month in months]},
    }
    domain = {"type": "Domain", "domainType": "PointSeries", "referencing": _REFERENCING}
    return Coverage(
        id=site.id,
        domain=domain | {"axes": axes},
        parameters={field.name: parameter(field) for field in fields},
        ranges=ranges,
        flags=flagged,
        simulated=simulated,
    )


@router.get(
    "/{collection}/position",
    response_model=Coverage | CoverageCollection,
    response_class=CoverageJsonResponse,
)
def query_position(
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    collection: CollectionName,
    query: Annotated[PositionQuery, Query()],
) -> Response:
    """The history of the cell that holds each point, or of the nearest gauge within 50 km."""
    points, single = _points(query.coords, config.api)
    catalogue = values.read_catalogue(connection, run)
    sources = [] if collection == "regions" else owners_in(connection, catalogue, collection)
    if not sources:
        raise NotFound("Position queries are for a drought source's cells and gauges.")
    fields = catalogue.fields(sources, query.names + query.parameter_names)
    months = catalogue.months(sources, *query.days)
    if not months:
        raise NotFound(f"No month of the {collection} is published in this time.")
    check_span(months[0], months[-1], config.api)

    sites = [site_at(connection, north, east, sources) for east, north in points.tolist()]
    coverages = [
        _coverage(
            site,
            months,
            fields,
            values.read_values(connection, catalogue, [site], months, fields),
            config.simulated,
        )
        for site in sites
        if site is not None
    ]
    if not coverages:
        missing = "cell there" if collection == "cells" else f"gauge within {GAUGE_REACH_KM} km"
        raise NotFound(f"There is no {missing}. Longitude comes first in `coords`.")
    reply = coverages[0] if single else CoverageCollection(coverages=coverages)
    return as_json(reply, COVERAGE_JSON)
