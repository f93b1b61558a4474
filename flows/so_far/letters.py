"""The note and the notices' messages, made from what stands when they are read or sent."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from db.database import Connection
from db.editions import get_edition
from db.queries.drawing import cell_shapes, region_layers
from db.queries.places import Box, Place, get_place, list_places, read_shapes
from db.queries.values import REGIONS, read_column
from db.runs import latest_run
from db.so_far import Notice, SoFar, list_notices, read_so_far
from dryline.core.language import tr
from dryline.core.periods import parse_month
from dryline.documents.blocks import Document, Picture, legend_of
from dryline.errors import InputError
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.pictures.landmarks import read_landmarks
from dryline.monitor.bulletin.pictures.maps import MapSheet
from dryline.monitor.bulletin.pictures.scales import CATEGORY
from dryline.monitor.bulletin.summary import for_region
from dryline.monitor.config.monitor import Config
from dryline.monitor.delivery.base import Message
from dryline.monitor.products.so_far.note import compose_note, note_message, notice_message
from dryline.monitor.products.so_far.state import MonthSoFar
from flows.so_far.reading import open_months

_MAPPED = "likeliest_category"


@dataclass(frozen=True)
class Survey:
    """A region's newest open month, with the places in it and their notices."""

    own: MonthSoFar
    parts: dict[str, MonthSoFar]
    notices: list[Notice]


def survey(connection: Connection, so_far: SoFar, region: str, today: date) -> Survey | None:
    """Where the source that regions rest on has no days, the most telling gauge stands first."""
    place = get_place(connection, ["region"], region)
    month = max(so_far.last_days(REGIONS) or so_far.last_days(), default=None)
    if place is None or month is None:
        return None
    inside = {
        own
        for _, own, _, parents in region_layers(connection)
        if region == WHOLE_AREA or region in (parents or ())
    }
    places = [one for one in list_places(connection, ["region"])[0] if one.id in inside]
    found = open_months(connection, so_far, [place, *places], month, today)
    if len(found) < 2 and region == WHOLE_AREA:
        places = list_places(connection, ["gauge"])[0]
        found |= open_months(connection, so_far, places, month, today)
    parts = {one.id: found[one.key] for one in places if one.key in found}
    own = found.get(place.key) or min(parts.values(), key=MonthSoFar.urgency, default=None)
    if own is None:
        return None
    # Those of the newest published month stay, for their outcomes.
    issued = list_notices(connection, since=so_far.catalogue.run.through or month)
    return Survey(own, parts, [one for one in issued if one.region in {region, *inside}])


def read_note(
    connection: Connection, config: Config, region: str, now: datetime
) -> tuple[Document, MonthSoFar]:
    run = latest_run(connection)
    so_far = run and read_so_far(connection, run)
    found = so_far and survey(connection, so_far, region, now.date())
    if not (so_far and found):
        raise InputError("No daily rain has arrived here for a month that is not published.")
    map_ = _map(connection, config, so_far, region, found.own.month)
    parts = list(found.parts.values())
    return compose_note(config, found.own, parts, found.notices, map_, now), found.own


def _map(
    connection: Connection, config: Config, so_far: SoFar, region: str, month: date
) -> Picture | None:
    edition = get_edition(connection)
    assert edition is not None
    bulletin = for_region(Bulletin.model_validate_json(edition.document), region)
    regions = list_places(connection, ["region"])[0]
    shapes = zip(regions, read_shapes(connection, regions), strict=True)
    outlines = {place.id: shape for place, shape in shapes if shape and not shape.is_empty}
    box = Box(*outlines[region].bounds) if region in outlines else None
    source = so_far.catalogue.sources[0]
    keys, cells = cell_shapes(connection, source, box)
    material = Material(cells=cells, outlines=outlines)
    if not MapSheet.has_ground(bulletin, material):
        return None

    def values(owner: str, keys: np.ndarray) -> np.ndarray:
        return read_column(connection, so_far.catalogue, owner, _MAPPED, month, keys)[0]

    at_gauges: dict[str, float | None] = {}
    for owner in so_far.catalogue.sources:
        gauges: list[Place] = list_places(connection, ["gauge"], source=owner)[0]
        found = values(owner, np.array([gauge.key for gauge in gauges], int)).tolist()
        for gauge, value in zip(gauges, found, strict=True):
            at_gauges[gauge.id] = None if np.isnan(value) else value
    sheet = MapSheet(bulletin, material, read_landmarks(config.agency.landmarks))
    title = tr("Likeliest category at the month's end")
    drawn = sheet.draw(values(source, keys), CATEGORY, at_gauges)
    return Picture(drawn, tr("Map: {title}", title=title), title, legend=legend_of(CATEGORY))


def weekly_message(connection: Connection, config: Config, region: str, now: datetime) -> Message:
    return note_message(config, *read_note(connection, config, region, now), region, now)


def has_note(connection: Connection, region: str, today: date) -> bool:
    run = latest_run(connection)
    return bool(run and survey(connection, read_so_far(connection, run), region, today))


def notices_in(connection: Connection, payload: dict[str, Any]) -> list[Notice]:
    """Those of a letter. Reviewers are asked only about what still waits."""
    month, regions = parse_month(payload["month"]), set(payload["regions"])
    return [
        one
        for one in list_notices(connection, since=month, only_issued=False)
        if one.month == month
        and one.region in regions
        and (one.is_waiting if payload["step"] == "waiting" else one.issued)
    ]


def early_message(
    connection: Connection, config: Config, payload: dict[str, Any], created: datetime
) -> Message:
    return notice_message(config, payload["step"], notices_in(connection, payload), created)
