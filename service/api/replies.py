"""A page of records as JSON, GeoJSON or CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import numpy as np
import shapely
from fastapi import Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from dryline.writers.spreadsheet import safe_cell
from service.api.dependencies import monitor_of
from service.api.schemas import Feature, FeatureCollection, Link

JSON = "application/json"
GEOJSON = "application/geo+json"
Row = Mapping[str, Any]

# What a route's `responses` says of its other formats.
_CSV_CONTENT = {"text/csv": {"schema": {"type": "string"}}}
_GEOJSON_CONTENT = {GEOJSON: {"schema": {"$ref": "#/components/schemas/FeatureCollection"}}}
ALSO_CSV: dict[int | str, Any] = {200: {"content": _CSV_CONTENT}}
ALSO_GEOJSON_AND_CSV: dict[int | str, Any] = {200: {"content": _GEOJSON_CONTENT | _CSV_CONTENT}}


def document(media_type: str) -> dict[str, Any]:
    """The arguments of a route that answers with a document, and never with JSON."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


class GeoJsonResponse(JSONResponse):
    media_type = GEOJSON


def as_json(model: BaseModel, media_type: str = JSON) -> Response:
    return Response(model.model_dump_json(by_alias=True), media_type=media_type)


def url_of(request: Request, **changes: object) -> str:
    """The request's own URL. Starlette's would lose the escapes of a path with `?` or `#`."""
    path = request.scope["raw_path"].decode("latin-1")
    pairs = [pair for pair in request.query_params.multi_items() if pair[0] not in changes]
    query = urlencode([*pairs, *changes.items()])
    return f"{request.base_url.scheme}://{request.base_url.netloc}{path}{query and '?'}{query}"


class Pager:
    """One page's place among all, and its three forms."""

    def __init__(self, request: Request, offset: int, count: int, total: int) -> None:
        self.request = request
        self.total = total
        self.simulated = monitor_of(request).config.simulated
        self.next = url_of(request, offset=offset + count) if offset + count < total else None

    @property
    def format(self) -> str:
        """The `format` parameter or, without it, the client's first choice in `Accept`."""
        first_choice = re.split("[,;]", self.request.headers.get("accept", ""))[0].strip()
        negotiated = {"text/csv": "csv", GEOJSON: "geojson"}.get(first_choice, "json")
        return self.request.query_params.get("format", negotiated)

    @property
    def envelope(self) -> dict[str, Any]:
        return {"simulated": self.simulated, "total": self.total, "next": self.next}

    def csv(self, columns: Sequence[str], rows: Iterable[Row]) -> Response:
        mark = {"simulated": True} if self.simulated and "simulated" not in columns else {}
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(safe_cell, [*columns, *mark]))
        writer.writerows(map(_cell, [*map(row.get, columns), *mark.values()]) for row in rows)
        headers = {"X-Total-Count": str(self.total)}
        if self.next:
            headers["Link"] = f'<{self.next}>; rel="next"'
        return Response(text.getvalue(), headers=headers, media_type="text/csv")

    def geojson(self, features: list[Feature]) -> Response:
        links = [Link(href=url_of(self.request), rel="self", type=GEOJSON)]
        if self.next:
            links.append(Link(href=self.next, rel="next", type=GEOJSON))
        collection = FeatureCollection(
            simulated=self.simulated,
            numberMatched=self.total,
            numberReturned=len(features),
            links=links,
            features=features,
        )
        return as_json(collection, GEOJSON)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return safe_cell(value) if isinstance(value, str) else value


def features_of(rows: Sequence[Row], shapes: np.ndarray) -> list[Feature]:
    # RFC 7946 wants outer rings counterclockwise. Six decimals are 10 cm.
    rounded = shapely.transform(shapely.orient_polygons(shapes), lambda points: points.round(6))
    return [
        Feature(id=row["id"], geometry=geometry and json.loads(geometry), properties=dict(row))
        for row, geometry in zip(rows, shapely.to_geojson(rounded), strict=True)
    ]
