"""The agency's towns, rivers and borders, read once for all maps."""

import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from dryline.documents import svg
from dryline.documents.colours import WHITE
from dryline.errors import DrylineWarning, InputError
from dryline.monitor.bulletin.pictures.frame import WIDTH, Frame
from dryline.monitor.config.agency import LandmarkFile, LandmarksConfig

if TYPE_CHECKING:
    from dryline.readers.landmarks import Town

RIVER, BORDER = "#2B7BC0", "#55626E"


@dataclass(frozen=True)
class Landmarks:
    towns: "list[Town]" = field(default_factory=list)
    rivers: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    borders: np.ndarray = field(default_factory=lambda: np.empty(0, object))


def read_landmarks(config: LandmarksConfig) -> Landmarks:
    """A bulletin is due whether or not they can be read, so trouble is only a warning."""
    found = {}
    for kind, source in config:
        try:
            if source:
                found[kind] = _read(kind, source, source.file.stat().st_mtime_ns)
        except (InputError, OSError) as error:
            cause = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else error
            message = f"The {kind} of [agency.landmarks] are left out. {cause}"
            warnings.warn(message, DrylineWarning, stacklevel=2)
    return Landmarks(**found)


@lru_cache(6)
def _read(kind: str, source: LandmarkFile, changed: int) -> Any:
    from dryline.readers.landmarks import read_lines, read_towns

    if kind == "towns":
        return read_towns(source.file, **source.model_dump(exclude={"file"}))
    return read_lines(source.file, layer=source.layer, crs=source.crs)


def draw_lines(landmarks: Landmarks, frame: Frame) -> str:
    """Rivers, then borders, as far as the frame shows them."""
    style = {"fill": "none", "stroke_linejoin": "round"}
    parts = []
    if rivers := _path(landmarks.rivers, frame):
        parts.append(svg.element("path", d=rivers, stroke=RIVER, stroke_width=1.1, **style))
    if borders := _path(landmarks.borders, frame):
        parts += [
            svg.element(
                "path", d=borders, stroke=WHITE, stroke_width=2.4, stroke_opacity=0.6, **style
            ),
            svg.element(
                "path", d=borders, stroke=BORDER, stroke_width=1.3, stroke_dasharray="6 3", **style
            ),
        ]
    return "".join(parts)


def _path(lines: np.ndarray, frame: Frame) -> str:
    if not len(lines):
        return ""
    inside = shapely.get_parts(
        shapely.clip_by_rect(frame.project(lines), 0, 0, WIDTH, frame.height)
    )
    visible = shapely.simplify(inside[shapely.length(inside) >= 0.5], 0.4)
    runs = map(shapely.get_coordinates, visible)
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in run) for run in runs)
