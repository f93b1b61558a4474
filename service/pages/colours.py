"""The alert levels' colours as classes, since the pages' policy forbids styles in markup."""

from fastapi import APIRouter, Response

from dryline.core.categories import LABELS
from dryline.monitor.bulletin.hazards import SEVERITY_COLOURS
from dryline.monitor.bulletin.pictures.scales import CATEGORY, ink_on

router = APIRouter(include_in_schema=False)


@router.get("/static/levels.css")
def level_colours() -> Response:
    colours = {label: CATEGORY.colour(code) for code, label in enumerate(LABELS)}
    rules = [
        f".level-{name} {{ background: {colour}; color: {ink_on(colour)}; }}\n"
        for name, colour in (*colours.items(), *SEVERITY_COLOURS.items())
    ]
    return Response("".join(rules), media_type="text/css")
