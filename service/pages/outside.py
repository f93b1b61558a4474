"""The land and sea beyond the regions, which the map draws pale."""

import shapely
from fastapi import APIRouter, Response

from db.queries.drawing import find_places
from db.queries.places import read_shapes
from dryline.monitor.bulletin.model import WHOLE_AREA
from service.api.dependencies import Published, Reading

router = APIRouter()
# As far as Web Mercator reaches.
_WORLD = shapely.box(-180, -85.05, 180, 85.05)


@router.get("/map/outside", include_in_schema=False)
def outside(connection: Reading, run: Published) -> Response:
    whole = read_shapes(connection, find_places(connection, "region", [WHOLE_AREA]))
    beyond = _WORLD - shapely.union_all(whole)
    return Response(shapely.to_geojson(beyond), media_type="application/geo+json")
