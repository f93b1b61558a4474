"""An encoder of Mapbox Vector Tiles 2.1. It lays out thousands of rectangles at once in NumPy."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

_MOVE, _LINE, _CLOSE = 1, 2, 7
_POINT, _POLYGON = 1, 3
Properties = Mapping[str, str | float | None]


class Layer:
    """Features in whole tile units from 0 to `extent`, with y running down."""

    def __init__(self, name: str, extent: int) -> None:
        self._name = name
        self._extent = extent
        self._features: list[bytes] = []
        self._keys: dict[str, int] = {}
        self._values: dict[str | float, int] = {}

    def add_point(self, x: int, y: int, properties: Properties) -> None:
        commands = np.array([_command(_MOVE, 1), *_zigzag(np.array([x, y]))])
        self._add(_POINT, _varints(commands), properties)

    def add_polygons(self, shape: shapely.Geometry, properties: Properties) -> None:
        commands: list[Any] = []
        cursor = np.zeros((1, 2), int)
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
            points = shapely.get_coordinates(ring)[:-1].astype(int)
            steps = _zigzag(np.diff(points, axis=0, prepend=cursor)).ravel()
            line = _command(_LINE, len(points) - 1)
            commands += [[_command(_MOVE, 1)], steps[:2], [line], steps[2:], [_command(_CLOSE, 1)]]
            cursor = points[-1:]
        if commands:
            self._add(_POLYGON, _varints(np.concatenate(commands)), properties)

    def add_rectangles(
        self, edges: np.ndarray, starts: np.ndarray, properties: list[Properties]
    ) -> None:
        """Rows of (left, top, right, bottom). A feature has those from its start to the next."""
        left, top, right, bottom = edges.T
        # A rectangle ends at its bottom left corner, and a feature begins at the origin.
        cursor = np.roll(np.column_stack([left, bottom]), 1, axis=0)
        cursor[starts] = 0
        commands = np.zeros((len(edges), 11), int)
        commands[:, [0, 3, 10]] = _command(_MOVE, 1), _command(_LINE, 3), _command(_CLOSE, 1)
        commands[:, 1:3] = _zigzag(edges[:, :2] - cursor)
        commands[:, [4, 7, 8]] = _zigzag(
            np.column_stack([right - left, bottom - top, left - right])
        )
        encoded = _varints(commands.ravel())
        ends = np.concatenate([[0], _sizes(commands).sum(axis=1).cumsum()])
        cuts = ends[[*starts, len(edges)]].tolist()
        for start, stop, own in zip(cuts, cuts[1:], properties, strict=False):
            self._add(_POLYGON, encoded[start:stop], own)

    def _add(self, kind: int, geometry: bytes, properties: Properties) -> None:
        tags = b"".join(
            _varint(self._keys.setdefault(key, len(self._keys)))
            + _varint(self._values.setdefault(value, len(self._values)))
            for key, value in properties.items()
            if value is not None
        )
        self._features.append(_nested(2, tags) + _number(3, kind) + _nested(4, geometry))

    def encode(self) -> bytes:
        """A tile is its layers' bytes one after another. An empty layer has none."""
        if not self._features:
            return b""
        parts = [_number(15, 2), _nested(1, self._name.encode())]
        parts += [_nested(2, feature) for feature in self._features]
        parts += [_nested(3, key.encode()) for key in self._keys]
        parts += [_nested(4, _value(value)) for value in self._values]
        return _nested(3, b"".join([*parts, _number(5, self._extent)]))


def _command(kind: int, count: int) -> int:
    return kind | count << 3


def _zigzag(numbers: np.ndarray) -> np.ndarray:
    return (numbers << 1) ^ (numbers >> 63)


def _value(value: str | float) -> bytes:
    if isinstance(value, str):
        return _nested(1, value.encode())
    return _varint(3 << 3 | 1) + struct.pack("<d", value)


def _number(field: int, number: int) -> bytes:
    return _varint(field << 3) + _varint(number)


def _nested(field: int, content: bytes) -> bytes:
    return _varint(field << 3 | 2) + _varint(len(content)) + content


def _varint(number: int) -> bytes:
    if number < 128:
        return number.to_bytes()
    return (number & 127 | 128).to_bytes() + _varint(number >> 7)


def _sizes(numbers: np.ndarray) -> np.ndarray:
    return np.searchsorted(128 ** np.arange(1, 5), numbers, side="right") + 1


def _varints(numbers: np.ndarray) -> bytes:
    sizes = _sizes(numbers)[:, None]
    place = np.arange(sizes.max(initial=1))
    digits = (numbers[:, None] >> 7 * place) & 127 | (place < sizes - 1) << 7
    return digits[place < sizes].astype(np.uint8).tobytes()
