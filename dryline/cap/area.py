"""A place as CAP's polygons and circles: latitude first, no holes, and few points."""

import numpy as np
import shapely

# Receivers refuse or truncate long polygons.
MOST_POINTS = 150
SITE_RADIUS_KM = 1
_GRID = 1e-4
_WORLD = shapely.box(-180, -90, 180, 90)


def circle(point: shapely.Point) -> str:
    """The ground around a site.

    >>> circle(shapely.Point(-80.31, 25.67))
    '25.6700,-80.3100 1'
    """
    return f"{_pair(point.x, point.y)} {SITE_RADIUS_KM}"


def polygons(shape: shapely.Geometry) -> list[str]:
    """Closed, counter-clockwise rings that together cover all of the shape.

    An outline with too many points is widened before it is thinned, so nobody inside is left out.
    """
    exact = _filled(shape)
    if exact.is_empty:
        return []
    west, south, east, north = exact.bounds
    # From the area, not the bounds: parts on both sides of the date line span the world.
    tolerance = max(min(np.sqrt(exact.area), east - west, north - south) / 200, 2 * _GRID)
    rings = _on_the_globe(exact)
    while not rings or shapely.get_num_coordinates(rings).sum() > MOST_POINTS:
        widened = exact.simplify(tolerance / 4).buffer(
            1.5 * tolerance, join_style="mitre", mitre_limit=2
        )
        rings = _on_the_globe(_filled(widened).simplify(tolerance))
        tolerance *= 1.3
    return [" ".join(_pair(*point[:2]) for point in ring.coords) for ring in rings]


def _parts(shape: shapely.Geometry | np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[
        (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    ]


def _filled(shape: shapely.Geometry) -> shapely.Geometry:
    outer = shapely.get_exterior_ring(_parts(shapely.make_valid(shape)))
    return shapely.union_all([shapely.Polygon(ring) for ring in outer])


def _on_the_globe(shape: shapely.Geometry) -> list[shapely.LinearRing]:
    """Cut at the date line, and rounded as it will be written."""
    turned = [
        shapely.transform(shape, lambda xy, by=by: xy + np.array([by, 0])) for by in (0, -360, 360)
    ]
    pieces = _parts(shapely.intersection(turned, _WORLD, grid_size=_GRID))
    return list(shapely.get_exterior_ring(shapely.orient_polygons(pieces)))


def _pair(longitude: float, latitude: float) -> str:
    return f"{latitude:z.4f},{longitude:z.4f}"
