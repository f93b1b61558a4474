"""This month so far on the map, in the panel and the Now view, and as a one-page note."""

from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field
from sqlalchemy import Connection

from db.queries.places import Place
from db.queries.values import REGIONS
from db.runs import Run
from db.so_far import SoFar, list_notices, read_so_far
from dryline.core.language import language, tr
from dryline.core.wording import capital, month_name
from dryline.documents.blocks import Block, Document, Group, Text
from dryline.documents.html import Links, to_html
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.config.monitor import Config
from dryline.monitor.products.so_far import blocks
from dryline.monitor.products.so_far.note import notice_list
from dryline.monitor.products.so_far.panel import LAYERS, PANEL
from dryline.monitor.products.so_far.state import is_stale
from flows.so_far.letters import read_note, survey
from flows.so_far.reading import months_of
from service.api.dependencies import MonitorConfig, Reading, find_place
from service.api.parameters import Parameters
from service.api.problems import NotFound
from service.api.replies import document
from service.api.routes.so_far import Current, today
from service.pages.fields import field_for_script, scale_for_script, scale_of
from service.pages.layout import other_languages

router = APIRouter(tags=["Documents"])
LAYER_PREFIX = "so_far_"
_MOST_LISTED, _MOST_NOTICES = 12, 5


def provisional_layers(so_far: SoFar, scales: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those of each open month, the newest first. Their scales join `scales`."""
    catalogue, last_days = so_far.catalogue, so_far.last_days()
    layers = []
    for month, newest in reversed(last_days.items()):
        owners = {name: so_far.last_days(name) for name in catalogue.sources}
        ends = {name: days[month] for name, days in owners.items() if month in days}
        # The first source fills the map, so its last day is the layer's.
        source, last = next(iter(ends.items()), ("", newest))
        is_late = is_stale(last, max(so_far.last_days(source).values()), today())
        about = {
            "month": f"{month:%Y-%m}",
            "version": so_far.version,
            "stamp": tr("Provisional"),
            "when": f"{capital(month_name(month))}. {blocks.sources_text(ends)}",
            "warning": blocks.stale_warning(last) if is_late else None,
        }
        skill = blocks.skill_text(so_far.skill(source), last.day)
        suffix = "" if month == max(last_days) else f"_{month:%Y-%m}"
        for field in catalogue.fields(catalogue.owners, LAYERS):
            if (scale := scale_for_script(scale_of(field, PANEL))) not in scales:
                scales.append(scale)
            is_foreseen = field.kind in ("probability", "category")
            layer = {
                "key": f"{LAYER_PREFIX}{field.name}{suffix}",
                "label": None,
                "group": f"{blocks.title(month)} · {about['stamp']}",
                "scale": scales.index(scale),
                "sources": list(ends),
                "regional": field.name if month in so_far.last_days(REGIONS) else None,
                "provisional": about | {"note": skill if is_foreseen else None},
            }
            layers.append(field_for_script(field, PANEL) | layer)
    return layers


def place_part(connection: Connection, run: Run, place: Place) -> list[Block]:
    months = months_of(connection, read_so_far(connection, run), place, today())
    issued = list_notices(connection, since=run.through) if months and run.through else []
    told = notice_list([one for one in issued if one.place == place.key], _MOST_NOTICES)
    return [
        blocks.month_group(own, [] if is_earlier else told, folded=bool(is_earlier))
        for is_earlier, own in enumerate(months)
    ]


def now_part(connection: Connection, run: Run) -> list[Block]:
    found = survey(connection, read_so_far(connection, run), WHOLE_AREA, today())
    if found is None:
        # The outcomes show while the new month's first days are on their way.
        issued = list_notices(connection, since=run.through) if run.through else []
        return notice_list(issued, _MOST_NOTICES)
    own = found.own
    content = [*blocks.opening(own), *notice_list(found.notices, _MOST_NOTICES)]
    content += blocks.figures(own)
    if found.parts:
        content.append(blocks.places_table(list(found.parts.values()), _MOST_LISTED))
    content.append(Text(blocks.small_print(own), "note"))
    title = blocks.title(own.month)
    return [Group(title if own.is_region else f"{title}, {own.name}", content, name="provisional")]


class NoteQuery(Parameters):
    region: str = Field(WHOLE_AREA, description="A region's id. Default: the whole area.")


def _note(connection: Connection, config: Config, region: str) -> Document:
    find_place(connection, ["region"], region)
    try:
        return read_note(connection, config, region, datetime.now(UTC))[0]
    except InputError as error:
        raise NotFound(str(error)) from None


@router.get("/so-far", **document("text/html"))
def note_page(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    query: Annotated[NoteQuery, Query()],
) -> Response:
    """The one-page note on this month so far."""
    pdf = "so-far.pdf?" + urlencode({"region": query.region})
    menu = [(tr("Map"), f"./#layer={LAYER_PREFIX}{LAYERS[0]}"), (tr("Now"), "now"), ("PDF", pdf)]
    links = Links([*menu, *other_languages(request)], lambda own: f"?{urlencode({'region': own})}")
    return HTMLResponse(to_html(_note(connection, config, query.region), links=links))


@router.get("/so-far.pdf", **document("application/pdf"))
def note_pdf(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    so_far: Current,
    query: Annotated[NoteQuery, Query()],
) -> Response:
    """The same as PDF."""
    from dryline.documents.pdf import to_pdf  # Typst is large, and most requests want HTML

    day = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    issued = len(list_notices(connection, since=so_far.catalogue.run.through or day.date()))
    key = so_far.catalogue.run.id, so_far.version, issued, query.region, language().key, day
    pdf = request.app.state.notes.get(
        key, lambda: to_pdf(_note(connection, config, query.region), issued=day)
    )
    return Response(pdf, media_type="application/pdf")
