"""What the map can show of one month: its menu of layers, and the gauges that it always marks."""

import math
import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query
from sqlalchemy import Connection

from db.queries.editions import newest_issues
from db.queries.places import list_groups, list_places
from db.queries.values import REGIONS, Catalogue, PublishedField, read_column
from db.so_far import read_so_far
from dryline.core.language import tr, trn
from dryline.core.periods import add_months
from dryline.core.wording import month_name
from dryline.monitor.panels import Panel, panel_of
from dryline.monitor.products.catalogue import product_title
from service.api.dependencies import Published, Reading, as_issued, find_issue
from service.api.parameters import OneMonth
from service.pages.fields import field_for_script, scale_for_script, scale_of
from service.pages.so_far import provisional_layers

router = APIRouter(include_in_schema=False)
_CHANGE_MONTHS = (1, 3, 12)
_MOST_USED = 5
# The change over one month comes next after the category.
_FIRST_CHANGES = {"change_1": 2}
Layer = dict[str, Any]


@router.get("/map/layers")
def map_layers(
    connection: Reading, run: Published, query: Annotated[OneMonth, Query()]
) -> dict[str, Any]:
    issue = find_issue(connection, query.month, query.revision)
    catalogue = as_issued(connection, issue)
    fields = catalogue.fields(catalogue.owners)
    panels = {name: panel_of(name) for name in dict.fromkeys(field.product for field in fields)}
    groups = {group.source: group for group in list_groups(connection, issue.run)}
    layers, scales = _layers(catalogue, panels, issue.month)
    layers = _in_menu_order(layers, panels)
    if issue.month == run.through:
        layers[_MOST_USED:_MOST_USED] = provisional_layers(read_so_far(connection, run), scales)
    return {
        "month": f"{issue.month:%Y-%m}",
        "revision": issue.revision,
        "months": [f"{month:%Y-%m}" for month in newest_issues(connection)],
        "sources": [
            {
                "name": name,
                "kind": groups[name].kind,
                "sites": groups[name].size,
                "title": _gauges_title(catalogue, name),
            }
            for name in catalogue.sources
            if name in groups
        ],
        "layers": layers,
        "scales": scales,
        "marked": list(_marked(connection, catalogue, panels, issue.month)),
    }


def _gauges_title(catalogue: Catalogue, source: str) -> str:
    product = catalogue.fields([source])[0].product
    title = panel_of(product).gauges_title
    return tr(title) if title else product_title(product)


def _layers(
    catalogue: Catalogue, panels: dict[str, Panel], month: date
) -> tuple[list[Layer], list[dict[str, Any]]]:
    """Hundreds of layers share a few scales, so each has its scale's position in a list."""
    layers, changes, scales = [], [], []
    for field in catalogue.fields(catalogue.owners):
        panel = panels[field.product]
        if not panel.is_mapped(field.name, field.units):
            continue
        if (scale := scale_for_script(scale_of(field, panel))) not in scales:
            scales.append(scale)
        sources = [name for name in catalogue.sources if field.name in catalogue.owners[name]]
        # A region has no one category: its index of severity and coverage stands in.
        regional = "dsci" if field.kind == "category" else field.name
        group, rank = _group(field, panel, month, at_sites=bool(sources))
        layer = field_for_script(field, panel) | {
            "key": field.name,
            "label": None,
            "group": group,
            "rank": rank,
            "scale": scales.index(scale),
            "skill": panel.skill(field.name),
            "lead": _lead(field),
            "sources": sources,
            "regional": regional if regional in catalogue.owners.get(REGIONS, {}) else None,
        }
        layers.append(layer)
        if field.name == "category":
            changes = [layer | _change(months) for months in _CHANGE_MONTHS]
    return layers + changes, scales


def _change(months: int) -> Layer:
    return {
        "key": f"change_{months}",
        "label": trn("Change over {count} month", "Change over {count} months", months),
        "group": tr("Change in drought category"),
        "rank": 1,
        "change": months,
    }


def _lead(field: PublishedField) -> int:
    """The months by which it looks ahead."""
    found = re.search(r"_in_(\d+)$", field.name)
    return int(found[1]) if found else 0


def _group(field: PublishedField, panel: Panel, month: date, *, at_sites: bool) -> tuple[str, int]:
    """Its group in the menu, and that group's rank."""
    if re.search("_skill(_|$)", field.name):
        return tr("Tested skill"), 30
    if lead := _lead(field):
        return tr("Outlook for {month}", month=month_name(add_months(month, lead))), 10 + lead
    if group := panel.menu_group(field.name):
        return group, panel.menu_rank + 1
    if not at_sites:
        return tr("Share of each region"), 4
    return product_title(field.product), panel.menu_rank


def _in_menu_order(layers: list[Layer], panels: dict[str, Panel]) -> list[Layer]:
    ranks = dict(_FIRST_CHANGES)
    for panel in panels.values():
        ranks.update(panel.first_layers)
    ranked = [layer for layer in layers if layer["key"] in ranks]
    first = sorted(ranked, key=lambda layer: ranks[layer["key"]])[:_MOST_USED]
    others = [layer for layer in layers if layer not in first]
    others.sort(key=lambda layer: layer["rank"])
    return [layer | {"group": tr("Most used")} for layer in first] + others


def _marked(
    connection: Connection, catalogue: Catalogue, panels: dict[str, Panel], month: date
) -> Iterator[dict[str, Any]]:
    for product, panel in panels.items():
        name = panel.marks_gauges_by
        if name is None:
            continue
        gauges = []
        for source in catalogue.sources:
            if name in catalogue.owners[source]:
                gauges += _gauges(connection, catalogue, source, name, month)
        if gauges:
            yield {"title": product_title(product), "layer": name, "gauges": gauges}


def _gauges(
    connection: Connection, catalogue: Catalogue, source: str, field: str, month: date
) -> list[dict[str, Any]]:
    places, _ = list_places(connection, ["gauge"], source=source, run=catalogue.run.id)
    places = [place for place in places if place.latitude is not None]
    keys = np.array([place.key for place in places], dtype=int)
    values, _ = read_column(connection, catalogue, source, field, month, keys)
    return [
        place._asdict() | {"value": value if math.isfinite(value) else None}
        for place, value in zip(places, values.tolist(), strict=True)
    ]
