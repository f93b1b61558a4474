"""A place's drought plan on the map: its stage, what that calls for, and what would change it."""

from collections.abc import Iterator

from dryline.core.language import own, tr
from dryline.documents.blocks import Block, Bullets, Chip, Text
from dryline.documents.colours import WHITE, Scale
from dryline.monitor.bulletin.pictures.scales import BLUES, WARM, ranges
from dryline.monitor.panels import Panel, PlaceView
from dryline.monitor.products.plans.section import ahead, stage_cell, stages_ahead, why


def _blocks(place: PlaceView) -> Iterator[Block]:
    for entry in place.entries:
        yield Text(own(entry.plan_name), "heading")
        yield Chip(stage_cell(entry))
        if actions := entry.actions + entry.milder_actions:
            yield Bullets([own(action) for action in actions])
        for sentence in why(entry) + ahead(entry):
            yield Text(sentence, "note")
        yield from stages_ahead([entry])


def _stage_labels() -> tuple[str, ...]:
    stages = [tr("Stage {number}", number=stage) for stage in (1, 2, 3)]
    return tr("No stage"), *stages, tr("Stage {number} or graver", number=4)


_SCALES = {
    "stage": Scale(
        (0.5, 1.5, 2.5, 3.5),
        (WHITE, *BLUES[1::2], BLUES[-1]),
        _stage_labels,
        ("", "1", "2", "3", "≥4"),
    ),
    "stage_months": ranges((1, 3, 6, 12, 24), WARM, "months"),
}
PANEL = Panel(
    blocks=_blocks,
    key_figures=(),
    histories=("stage",),
    first_layers={"stage": 4},
    scale=_SCALES.get,
    is_at_all_gauges=False,
)
