"""Cells, gauges and regions drawn into a tile's layers."""

import numpy as np
import shapely

from service.api.tiles.frame import Frame
from service.api.tiles.mvt import Layer, Properties

EXTENT = 4096
# Of a tile's width: room for outlines and markers that lie just outside.
MARGIN = 1 / 64
OVERVIEW_EXTENT = 256
_PIXEL = EXTENT / 512


def draw_shapes(
    name: str,
    frame: Frame,
    shapes: np.ndarray,
    turns: np.ndarray,
    properties: list[Properties],
) -> bytes:
    """One feature for each shape, given in world positions."""
    layer = Layer(name, EXTENT)
    limits = -MARGIN * EXTENT, (1 + MARGIN) * EXTENT
    window = shapely.box(*np.repeat(limits, 2))
    shifts = np.outer(np.repeat(turns, shapely.get_num_coordinates(shapes)), [1, 0])
    shapes = shapely.transform(shapes, lambda points: frame.place(points + shifts, EXTENT))

    bounds = shapely.bounds(shapes)
    is_point = shapely.get_dimensions(shapes) == 0
    box_area = np.prod(bounds[:, 2:] - bounds[:, :2], axis=1)
    is_box = ~is_point & (shapely.area(shapes) >= box_area * (1 - 1e-6))
    edges = np.clip(bounds, *limits).round().astype(int)

    boxes = np.flatnonzero(is_box & (edges[:, 2:] > edges[:, :2]).all(axis=1))
    layer.add_rectangles(edges[boxes], np.arange(len(boxes)), [properties[row] for row in boxes])
    for row in np.flatnonzero(is_point):
        layer.add_point(edges[row, 0], edges[row, 1], properties[row])
    others = np.flatnonzero(~is_point & ~is_box)
    # A rough cut first, so that little of a long outline is left for the exact steps.
    near = shapely.clip_by_rect(shapes[others], -EXTENT, -EXTENT, 2 * EXTENT, 2 * EXTENT)
    plain = shapely.simplify(near, _PIXEL / 4, preserve_topology=False)
    plain = shapely.make_valid(plain, method="structure", keep_collapsed=False)
    for row, shape in zip(others, shapely.intersection(plain, window, grid_size=1), strict=True):
        layer.add_polygons(shape, properties[row])
    return layer.encode()


def draw_overview(name: str, frame: Frame, edges: np.ndarray, values: np.ndarray) -> bytes:
    """One feature for each value, out of more cells than a tile can show one by one.

    Each of 256 x 256 squares takes the value of the cell under its centre; nothing is averaged.
    """
    squares = frame.place(edges, OVERVIEW_EXTENT).clip(0, OVERVIEW_EXTENT).round().astype(int)
    shown = (squares[:, 2:] > squares[:, :2]).all(axis=1)
    distinct, groups = np.unique(values[shown], return_inverse=True)
    squares, groups = _merge(squares[shown], groups, axis=0)
    squares, groups = _merge(squares, groups, axis=1)
    layer = Layer(name, OVERVIEW_EXTENT)
    properties: list[Properties] = [
        {"value": None if np.isnan(value) else value} for value in distinct.tolist()
    ]
    layer.add_rectangles(squares, np.unique(groups, return_index=True)[1], properties)
    return layer.encode()


def _merge(edges: np.ndarray, groups: np.ndarray, *, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Join the rectangles of a group that continue each other along x (0) or y (1)."""
    start, end, sides = axis, axis + 2, [1 - axis, 3 - axis]
    order = np.lexsort([edges[:, start], *edges[:, sides].T, groups])
    edges, groups = edges[order], groups[order]
    begins = np.ones(len(edges), bool)
    begins[1:] = (groups[1:] != groups[:-1]) | (edges[1:, start] != edges[:-1, end])
    begins[1:] |= (edges[1:, sides] != edges[:-1, sides]).any(axis=1)
    merged = edges[begins]
    merged[:, end] = edges[np.roll(begins, -1), end]
    return merged, groups[begins]
