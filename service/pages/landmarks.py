"""The agency's towns, rivers and borders, for the map."""

import json
from typing import Annotated

import numpy as np
import shapely
from fastapi import APIRouter, Query, Response

from dryline.monitor.bulletin.pictures.landmarks import read_landmarks
from service.api.dependencies import MonitorConfig

router = APIRouter()
_MOST_TOWNS = 5000
# Of the map's width: the finest detail of a line.
_FINEST = 1 / 8000
Degrees = Annotated[float, Query(ge=-360, le=360)]


@router.get("/map/landmarks", include_in_schema=False)
def landmarks(
    config: MonitorConfig,
    west: Degrees = -180,
    south: Degrees = -90,
    east: Degrees = 180,
    north: Degrees = 90,
) -> Response:
    """Those within half its size of the given box. Towns come largest first."""
    found = read_landmarks(config.agency.landmarks)
    reach = max(abs(east - west), abs(north - south), 0.1) / 2
    if not -180 <= west <= east <= 180:
        west, east = -180, 180
    box = west - reach, min(south, north) - reach, east + reach, max(south, north) + reach
    features = []
    for kind, lines in ("river", found.rivers), ("border", found.borders):
        parts = shapely.get_parts(shapely.clip_by_rect(lines, *box))
        parts = shapely.simplify(parts[shapely.get_type_id(parts) == 1], 2 * reach * _FINEST)
        if runs := [np.round(shapely.get_coordinates(part), 5).tolist() for part in parts]:
            features.append(_feature("MultiLineString", runs, kind=kind))
    left, bottom, right, top = box
    near = [t for t in found.towns if left <= t.longitude <= right and bottom <= t.latitude <= top]
    for rank, town in enumerate(near[:_MOST_TOWNS]):
        position = [town.longitude, town.latitude]
        features.append(_feature("Point", position, kind="town", name=town.name, rank=rank))
    document = {"type": "FeatureCollection", "features": features}
    return Response(json.dumps(document), media_type="application/geo+json")


def _feature(shape: str, coordinates: object, **properties: object) -> dict[str, object]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
