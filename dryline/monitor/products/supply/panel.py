"""Rivers, reservoirs and wells on the map, worded and drawn by the bulletin's own code."""

import re
from collections.abc import Iterator
from datetime import date

from dryline.core.language import tr, translatable
from dryline.core.periods import add_months
from dryline.core.wording import (
    capital,
    chance,
    has_skill,
    month_name,
    number,
    percent,
    quantity,
    span,
)
from dryline.documents.blocks import Block, Cell, Chip, Group, Pictures, Slider, Text, table
from dryline.documents.colours import Scale
from dryline.monitor.bulletin.pictures.scales import WARM, ranges
from dryline.monitor.panels import Panel, PlaceView
from dryline.monitor.products.supply.chart import usable_storage, year_of
from dryline.monitor.products.supply.entries import SupplyLead, SupplyMonth
from dryline.monitor.products.supply.section import chart_picture, rank_cell, remarks
from dryline.run_out.summary import panel_blocks
from dryline.supply.kinds import CLASS_COLOURS, CLASS_PERCENTILES, VARIABLES
from dryline.supply.sentences import AS_PERSISTENCE, CLASS_NAMES, reading_text

_PLACES = {
    "storage": translatable("Reservoir"),
    "flow": translatable("River gauge"),
    "groundwater": translatable("Well"),
}
_MOST_SAVING = 100
_CLASS_FIELDS = [f"{kind}_class" for kind in ("supply", *VARIABLES)]
_CLASS = Scale(
    (1.5, 2.5, 3.5, 4.5), CLASS_COLOURS, lambda: tuple(capital(tr(name)) for name in CLASS_NAMES)
)
_PERCENTILE = ranges(CLASS_PERCENTILES, CLASS_COLOURS, "%")
_OF_NORMAL = ranges((50, 80, 120, 150), CLASS_COLOURS, "%")
_OF_CAPACITY = ranges((20, 40, 60, 80), CLASS_COLOURS, "%")
_SAVING = ranges((1, 10, 20, 30, 40), WARM, "%")
# What only draws a site's own chart: its bands, its levels and the edges of its fan.
_OF_ITS_CHART = re.compile(r"_(p\d+|lowest|highest|level_\d|(low|high)_in_\d)$|percent_normal")


def _blocks(place: PlaceView) -> Iterator[Block]:
    for entry in place.entries:
        yield Chip(rank_cell(entry))
        yield Text(" ".join([_reading(entry, place.month), *remarks(entry)]))
        if answer := entry.run_out:
            yield Text(tr("When the water runs out"), "heading")
            yield Slider(
                tr("Cut in demand"),
                path="map/run-out",
                query={"site": entry.id, "month": answer.issued},
                name="saving",
                labels=[percent(saving) for saving in range(_MOST_SAVING + 1)],
                blocks=panel_blocks(answer, entry.name, usable_storage(answer, place.history)),
            )
        if entry.rank and (year := year_of(entry, place.month, place.history)):
            yield Pictures([chart_picture(entry, place.month, year)])
        if entry.outlook:
            note = Text(
                tr("The outlook assumes that dams and pumps are run as in the past."), "note"
            )
            rows = [_lead(entry, lead, place.month) for lead in entry.outlook]
            yield Group(tr("Outlook"), [note, table("", [], rows, "wn")], folded=True)


def _reading(entry: SupplyMonth, month: date) -> str:
    if entry.value is None:
        return tr("There is no data for {places}.", places=entry.name)
    figures = entry.value, entry.percent_of_capacity, entry.standing
    return reading_text(entry.name, month, entry.measure, entry.unit, *figures)


def _lead(entry: SupplyMonth, lead: SupplyLead, month: date) -> list[Cell]:
    interval = span(quantity(lead.low, entry.unit), quantity(lead.high, entry.unit))
    notes = [tr("80% interval: {interval}.", interval=interval)]
    notes += [
        tr("Chance of being under “{name}”: {chance}.", name=level.name, chance=chance(under))
        for level, under in zip(entry.levels, lead.p_below, strict=True)
        if under is not None
    ]
    if lead.lowest_skill is not None and has_skill(lead.lowest_skill):
        notes.append(tr("Skill: {skill}.", skill=number(lead.lowest_skill, 2)))
    elif lead.adds_nothing:
        notes.append(tr(AS_PERSISTENCE))
    else:
        notes.append(tr("No skill: this says no more than the season."))
    later = capital(month_name(add_months(month, lead.months)))
    return [
        Cell(later, detail=" ".join(notes)),
        Cell(quantity(lead.median, entry.unit), strong=True),
    ]


def _kind_of_place(place: PlaceView) -> str | None:
    if not place.entries:
        return None
    entry = place.entries[0]
    return tr("System of reservoirs") if entry.members else tr(_PLACES[entry.measure])


def _is_mapped(name: str, unit: str) -> bool:
    """Colours cannot compare one river's flow, or one reservoir's level, with another's."""
    return unit in ("1", "%") and not _OF_ITS_CHART.search(name)


def _scale(name: str) -> Scale | None:
    if name in _CLASS_FIELDS:
        return _CLASS
    if name.endswith("_percentile"):
        return _PERCENTILE
    if name.endswith("_percent_of_normal"):
        return _OF_NORMAL
    if name == "storage_percent" or name.startswith("storage_percent_median"):
        return _OF_CAPACITY
    if name == "run_out_saving":
        return _SAVING
    return None


PANEL = Panel(
    blocks=_blocks,
    kind_of_place=_kind_of_place,
    key_figures=(),
    histories=("storage_percent", "storage_index", "flow_index", "groundwater_index"),
    lists_missing=False,
    first_layers={"supply_class": 3},
    is_mapped=_is_mapped,
    scale=_scale,
    named_classes=_CLASS_FIELDS,
    marks_gauges_by="supply_class",
)
