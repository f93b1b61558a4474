"""The panel beside the map: the month in brief, or one place with each product's part.

The service words it. Where a chart can be read with a pointer, it leaves a hint of what to draw.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from db.queries.places import SITES, Place, get_place
from dryline.core.language import tr
from dryline.core.records import PlaceKind
from dryline.core.sentences import reworded
from dryline.core.wording import capital, month_name, number
from dryline.documents.blocks import Block, Facts, Group, Pictures, Text
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.pictures.charts import shares_picture
from dryline.monitor.bulletin.rewording import for_reader
from dryline.monitor.bulletin.summary import for_region, summarise
from dryline.monitor.panels import Panel, PlaceView, panel_of
from dryline.monitor.products.catalogue import PRODUCTS, product_title
from service.api.dependencies import (
    MonitorConfig,
    Published,
    Reading,
    as_issued,
    find_edition,
    find_issue,
    find_place,
)
from service.api.parameters import OneMonth
from service.api.routes.now import read_now
from service.pages.layout import page
from service.pages.now import now_view, product_sentences
from service.pages.place_figures import PlaceFigures
from service.pages.so_far import LAYER_PREFIX, place_part
from service.pages.station_models import station_models

router = APIRouter(include_in_schema=False)


class PanelQuery(OneMonth):
    place: str | None = Field(None, pattern="^(region|site|station):[^\0]")
    # The field that the map shows.
    layer: str | None = None


@router.get("/map/panel")
def map_panel(
    request: Request,
    connection: Reading,
    config: MonitorConfig,
    run: Published,
    query: Annotated[PanelQuery, Query()],
) -> Response:
    issue = find_issue(connection, query.month, query.revision)
    edition = find_edition(connection, query.month, query.revision)
    bulletin = _read(edition.document)
    is_newest = issue.month == find_issue(connection).month
    # While the map shows this month so far, that comes first.
    is_mapped = (query.layer or "").startswith(LAYER_PREFIX)
    if query.place is None:
        whole = get_place(connection, ["region"], WHOLE_AREA) if is_newest else None
        so_far = place_part(connection, run, whole) if whole else []
        overview = _overview(for_reader(bulletin))
        return page(request, "overview_panel.html", **overview, so_far=so_far, leads=is_mapped)

    kind, _, place_id = query.place.partition(":")
    if kind == "station":
        place = find_place(connection, ["station"], place_id)
    else:
        place = find_place(connection, SITES if kind == "site" else ["region"], place_id, issue.run)
    figures = PlaceFigures(connection, as_issued(connection, issue), place, issue.month)
    views = list(_views(bulletin, place, figures))
    is_rated_region = kind == "region" and "share_not_covered" in figures.values
    now = None
    if kind == "station" and is_newest:
        now = now_view(read_now(connection, config, run, place.id))

    eyebrow = [_kind_of(place, views)]
    so_far = place_part(connection, run, place) if is_newest else []
    if not (now or (so_far and is_mapped)):
        eyebrow.append(month_name(issue.month))
    blocks = list(_region(bulletin, place.id)) if is_rated_region else []
    for panel, view in views:
        blocks += panel.blocks(view) if panel.blocks else _headlines(view)
    details = [block for panel, view in views for block in panel.details(view)]
    return page(
        request,
        "place_panel.html",
        root="./",
        place=place,
        month=bulletin.month,
        month_name=month_name(issue.month),
        eyebrow=" · ".join(eyebrow),
        heading=_position(place) if place.kind == "cell" else place.name,
        is_preliminary=issue.preliminary and kind != "station",
        now=now,
        so_far=so_far,
        leads=is_mapped,
        blocks=blocks,
        key_figures=list(figures.key_figures(query.layer)),
        history=figures.history_chart(query.layer),
        models=station_models(connection, run, bulletin, place.id) if kind == "station" else [],
        details=[*details, *figures.all_figures()],
        has_bulletin=is_rated_region,
    )


@lru_cache(4)
def _read(document: str) -> Bulletin:
    """As issued. A visitor looks at many places of one edition, and a large one is slow to read."""
    return Bulletin.model_validate_json(document)


def _overview(bulletin: Bulletin) -> dict[str, Any]:
    summary = bulletin.summary or summarise(bulletin)
    eyebrow = capital(month_name(bulletin.month))
    if bulletin.revision > 1:
        eyebrow += ", " + tr("revision {revision}", revision=bulletin.revision)
    blocks: list[Block] = []
    if bulletin.area:
        blocks.append(_shares(bulletin))
        answers = [
            (tr("People"), summary.people),
            (tr("Crops"), summary.crops),
            (tr("Where"), summary.where),
            (tr("Since last month"), summary.change),
        ]
    else:
        answers = [(tr("How bad"), summary.how_bad), (tr("Where"), summary.where)]
    for product, sentence in product_sentences(bulletin).items():
        if bulletin.area or sentence not in summary.how_bad:
            answers.append((product_title(product), sentence))
    answers.append((tr("What comes next"), summary.next))
    return {
        "eyebrow": eyebrow,
        "heading": summary.headline,
        "is_preliminary": bulletin.preliminary,
        "blocks": [*blocks, _answered(answers)],
    }


def _region(whole: Bulletin, region_id: str) -> Iterator[Block]:
    bulletin = for_reader(for_region(whole, region_id))
    summary = bulletin.summary or summarise(bulletin)
    yield _shares(bulletin)
    yield _answered(
        [
            (tr("How bad"), summary.how_bad),
            (tr("People"), summary.people),
            (tr("Crops"), summary.crops),
            (tr("Since last month"), summary.change),
            (tr("What comes next"), summary.next),
        ]
    )


def _shares(bulletin: Bulletin) -> Block:
    assert bulletin.area is not None
    return Group("", [Pictures([shares_picture(bulletin.area)])], name="shares")


def _answered(answers: list[tuple[str, str]]) -> Facts:
    return Facts([(question, answer) for question, answer in answers if answer])


def _views(
    bulletin: Bulletin, place: Place, figures: PlaceFigures
) -> Iterator[tuple[Panel, PlaceView]]:
    kind: PlaceKind = "site" if place.kind in ("cell", "gauge") else place.kind
    for name, product in PRODUCTS.items():
        listed = bulletin.entries(name) if product.entries else []
        entries = [reworded(entry) for entry in listed if _is_about(entry, kind, place.id)]
        view = PlaceView(
            kind, place.id, bulletin.first_day, figures.values, entries, figures.history
        )
        yield panel_of(name), view


def _is_about(entry: Any, kind: PlaceKind, place_id: str) -> bool:
    """An entry names its place by `place_kind` and `place_id`, or by `id` alone."""
    if hasattr(entry, "place_id"):
        return (entry.place_kind, entry.place_id) == (kind, place_id)
    return getattr(entry, "id", None) == place_id


def _headlines(view: PlaceView) -> list[Block]:
    return [Text(entry.headline) for entry in view.entries if hasattr(entry, "headline")]


def _kind_of(place: Place, views: list[tuple[Panel, PlaceView]]) -> str:
    if place.kind == "region":
        return tr("Region")
    if place.kind == "station":
        return tr("Daily site")
    if place.kind == "cell":
        return tr("Cell of {source}", source=place.source)
    for panel, view in views:
        if kind := panel.kind_of_place(view):
            return kind
    return tr("Place")


def _position(place: Place) -> str:
    if place.latitude is None or place.longitude is None:
        return place.name
    north, east = _degrees(place.latitude), _degrees(place.longitude)
    if place.latitude < 0:
        latitude = tr("{degrees}° S", degrees=north)
    else:
        latitude = tr("{degrees}° N", degrees=north)
    if place.longitude < 0:
        longitude = tr("{degrees}° W", degrees=east)
    else:
        longitude = tr("{degrees}° E", degrees=east)
    return f"{latitude}, {longitude}"


def _degrees(angle: float) -> str:
    size = round(abs(angle), 3)
    return number(size, 1) if size == round(size) else number(size, 3, trim=True)
