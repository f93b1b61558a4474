"""The map at `/`, its files and its colour scales."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from dryline.core.hazards import HAZARDS
from dryline.monitor.bulletin.hazards import SEVERITY_COLOURS
from dryline.monitor.bulletin.pictures import scales
from service.api.dependencies import MonitorConfig
from service.api.problems import NotFound
from service.api.replies import document
from service.pages.layout import page
from service.pages.script_words import script_words

router = APIRouter(tags=["Documents"])
# Not from the system's table, which gets .mjs wrong on some machines.
_MEDIA_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}
Word = Annotated[str, Query(max_length=100)]


@router.get("/", **document("text/html"))
def map_page(request: Request, config: MonitorConfig) -> Response:
    """The map."""
    base_map = config.agency.base_map
    setup = {
        "baseMap": base_map and base_map.model_dump(),
        "scales": {
            "category": _scale(scales.CATEGORY),
            "change": _scale(scales.CATEGORY_CHANGE),
            "dsciChange": _scale(scales.DSCI_CHANGE),
        },
        "classes": {
            "combined_kind": scales.DROUGHT_KIND.labels,
            # They count from 1.
            **dict.fromkeys(scales.SUPPLY_CLASS_FIELDS, ("", *scales.SUPPLY_CLASS.labels)),
        },
        "monthlyHazards": [name for name, traits in HAZARDS.items() if traits.monthly],
        "colours": {
            "backdrop": scales.BACKDROP,
            "missing": scales.MISSING,
            "missingLines": scales.MISSING_LINES,
            "ink": scales.INK,
        },
        "severities": {
            name: {"background": colour, "color": scales.ink_on(colour)}
            for name, colour in SEVERITY_COLOURS.items()
        },
        **script_words(),
    }
    return page(request, "map.html", setup=setup)


@router.get("/map/scale", include_in_schema=False)
def map_scale(name: Word, kind: Word, units: Word = "") -> dict[str, Any]:
    return _scale(scales.scale_for(name, kind, units))


def _scale(scale: scales.Scale) -> dict[str, Any]:
    parts = {name: getattr(scale, name) for name in ("breaks", "colours", "labels", "marks")}
    return parts | {"inks": list(map(scales.ink_on, scale.colours))}


@cache
def _static_files() -> dict[str, Path]:
    folder = Path(str(files("service.pages") / "static"))
    return {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}


@router.get("/static/{name:path}", include_in_schema=False)
def static_file(name: str) -> Response:
    path = _static_files().get(name)
    if path is None:
        raise NotFound("There is no such file.")
    return Response(path.read_bytes(), media_type=_MEDIA_TYPES.get(path.suffix, "text/plain"))
