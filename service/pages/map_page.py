"""The map at `/`, and the files of all pages."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Request, Response

from dryline.core.categories import LABELS
from dryline.core.hazards import HAZARDS
from dryline.documents.colours import BACKDROP, INK, MISSING, MISSING_LINES, ink_on
from dryline.documents.html import blocks_css
from dryline.monitor.bulletin.hazards import SEVERITY_COLOURS
from dryline.monitor.bulletin.pictures import scales
from service.api.dependencies import MonitorConfig
from service.api.problems import NotFound
from service.api.replies import document
from service.pages.fields import scale_for_script
from service.pages.layout import page
from service.pages.script_words import script_words

router = APIRouter(tags=["Documents"])
# Not from the system's table, which gets .mjs wrong on some machines.
_MEDIA_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css"}


@router.get("/", **document("text/html"))
def map_page(request: Request, config: MonitorConfig) -> Response:
    """The map."""
    base_map = config.agency.base_map
    setup = {
        "baseMap": base_map and base_map.model_dump(),
        "scales": {
            "category": scale_for_script(scales.CATEGORY),
            "change": scale_for_script(scales.CATEGORY_CHANGE),
            "dsciChange": scale_for_script(scales.DSCI_CHANGE),
        },
        "monthlyHazards": [name for name, traits in HAZARDS.items() if traits.monthly],
        "hazardsInCategories": [name for name, traits in HAZARDS.items() if traits.in_categories],
        "colours": {
            "backdrop": BACKDROP,
            "missing": MISSING,
            "missingLines": MISSING_LINES,
            "ink": INK,
        },
        "severities": {
            name: {"background": colour, "color": ink_on(colour)}
            for name, colour in SEVERITY_COLOURS.items()
        },
        **script_words(),
    }
    return page(request, "map.html", setup=setup)


@router.get("/static/blocks.css", include_in_schema=False)
def block_styles() -> Response:
    return Response(blocks_css(), media_type="text/css")


@router.get("/static/levels.css", include_in_schema=False)
def level_colours() -> Response:
    """The alert levels' colours as classes, since the pages' policy forbids styles in markup."""
    colours = {label: scales.CATEGORY.colour(code) for code, label in enumerate(LABELS)}
    rules = [
        f".level-{name} {{ background: {colour}; color: {ink_on(colour)}; }}\n"
        for name, colour in (*colours.items(), *SEVERITY_COLOURS.items())
    ]
    return Response("".join(rules), media_type="text/css")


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
