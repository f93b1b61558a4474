"""OGC API Features: places and alerts as GeoJSON."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from db.queries.alerts import AlertFilter, current_alert, list_alerts
from db.queries.editions import Issue, get_issue
from db.queries.places import Place, list_places, read_shapes
from db.runs import Run
from dryline.core.records import Alert
from service.api.dependencies import (
    MonitorConfig,
    Published,
    Reading,
    as_issued,
    find_issue,
    find_place,
)
from service.api.monthly import places_in_month
from service.api.ogc.collections import KINDS, SCHEMA_JSON, CollectionName, link, owners_in
from service.api.ogc.parameters import InInterval, OgcQuery
from service.api.parameters import InBox, Paged
from service.api.problems import NotFound
from service.api.replies import GEOJSON, GeoJsonResponse, Pager, as_json, features_of, url_of
from service.api.routes.alerts import alert_features, find_messages
from service.api.routes.stations import Station, describe_stations
from service.api.schemas import Feature, FeatureCollection, Link, PlaceInfo

router = APIRouter(prefix="/ogc/collections", tags=["OGC API"])
FEATURES_PER_PAGE = 1000
_GEOMETRIES = {"cells": "polygon", "gauges": "point", "stations": "point"}


class ItemQuery(OgcQuery, InInterval):
    pass


class ItemsQuery(Paged, InBox, ItemQuery):
    active: bool | None = Field(None, description="For alerts: in force now, or over.")


class LinkedFeature(Feature):
    links: list[Link]


def _place_features(
    connection: Connection, run: Run, issue: Issue, collection: str, places: Sequence[Place]
) -> list[Feature]:
    if collection == "stations":
        rows = [station.flat() for station in describe_stations(connection, run, places)]
    else:
        catalogue = as_issued(connection, issue)
        fields = catalogue.fields(catalogue.owners)
        items = places_in_month(connection, catalogue, places, issue.month, fields)
        rows = [item.flat() for item in items]
    return features_of(rows, read_shapes(connection, places, issue.run))


def _issue(connection: Connection, collection: str, query: InInterval) -> Issue | None:
    if collection == "stations":  # they have no time, so every interval matches
        return find_issue(connection)
    first, last = query.days
    return get_issue(connection, first.replace(day=1), last)


@router.get("/{collection}/items", response_model=FeatureCollection, response_class=GeoJsonResponse)
def list_features(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    collection: CollectionName,
    query: Annotated[ItemsQuery, Query()],
) -> Response:
    """Features with the values of the newest published month that `datetime` touches."""
    part = query.part(config.api, FEATURES_PER_PAGE)
    features, total = [], 0
    if collection == "alerts":
        first, last = query.days
        wanted = AlertFilter(active=query.active, first=first, last=last, box=query.box)
        alerts, total = list_alerts(connection, wanted, part)
        features = alert_features(connection, alerts)
    elif issue := _issue(connection, collection, query):
        places, total = list_places(
            connection, KINDS[collection], box=query.box, part=part, unplaced=True, run=issue.run
        )
        features = _place_features(connection, run, issue, collection, places)
    return Pager(request, query.offset, len(features), total).geojson(features)


@router.get(
    "/{collection}/items/{id:path}", response_model=LinkedFeature, response_class=GeoJsonResponse
)
def get_feature(
    request: Request,
    connection: Reading,
    run: Published,
    collection: CollectionName,
    id: str,
    query: Annotated[ItemQuery, Query()],
) -> Response:
    """One feature."""
    if collection == "alerts":
        [feature] = alert_features(
            connection, [current_alert(connection, id) or find_messages(connection, id)[-1]]
        )
    else:
        issue = _issue(connection, collection, query)
        place = find_place(connection, KINDS[collection], id, issue.run if issue else None)
        if issue is None:
            raise NotFound(f"No month is published in {query.datetime}.")
        [feature] = _place_features(connection, run, issue, collection, [place])
    links = [
        Link(href=url_of(request), rel="self", type=GEOJSON),
        link(request, f"/ogc/collections/{collection}", "collection"),
    ]
    return as_json(LinkedFeature(**dict(feature), links=links), GEOJSON)


def _plain_types(schema: dict[str, Any]) -> dict[str, dict[str, str]]:
    """A model's properties as a table's columns: one type each, and lists as text."""
    columns = {}
    for name, about in schema["properties"].items():
        plain = about.get("anyOf", [about])[0]
        if plain["type"] != "object":
            columns[name] = {key: plain[key] for key in ("type", "format") if key in plain}
            columns[name]["type"] = plain["type"].replace("array", "string")
    return columns


@router.get(
    "/{collection}/schema", response_class=Response, responses={200: {"content": {SCHEMA_JSON: {}}}}
)
def describe_features(
    request: Request,
    connection: Reading,
    collection: CollectionName,
    query: Annotated[OgcQuery, Query()],
) -> Response:
    """The type of each property, so that a GIS need not guess it from the first features."""
    issue = find_issue(connection)
    models: dict[str, type[BaseModel]] = {"alerts": Alert, "stations": Station}
    properties = _plain_types(models.get(collection, PlaceInfo).model_json_schema())
    if collection not in models:
        catalogue = as_issued(connection, issue)
        properties["month"] = {"type": "string"}
        for field in catalogue.fields(owners_in(connection, catalogue, collection)):
            kind = "string" if field.kind == "category" else "number"
            about = {"title": field.long_name, "x-ogc-unit": field.units}
            properties[field.name] = {"type": kind} | about
        properties["flags"] = {"type": "string"}
    shape = f"geometry-{_GEOMETRIES.get(collection, 'any')}"
    properties["geometry"] = {"x-ogc-role": "primary-geometry", "format": shape}
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": url_of(request),
        "type": "object",
        "properties": properties,
    }
    return JSONResponse(document, media_type=SCHEMA_JSON)
