"""Drought on the map: a site's category, and its rain over each span of months."""

import re
from collections.abc import Iterator

from dryline.core.language import tr, translatable
from dryline.core.wording import number
from dryline.documents.blocks import Block, Cell, Chip, filled, no_data, table
from dryline.monitor.bulletin.pictures.scales import CATEGORY, INDEX
from dryline.monitor.panels import Panel, PlaceView

_SPANS = range(1, 13)


def _category(place: PlaceView) -> Iterator[Block]:
    if "category" not in place.values:
        return
    code = place.values["category"]
    if code is None:
        yield Chip(Cell(tr("No data"), missing=True))
    else:
        yield Chip(filled(CATEGORY.labels[int(code) + 1], CATEGORY.colour(code)))


def _time_scales(place: PlaceView) -> Iterator[Block]:
    if "jdi" not in place.values:
        return
    cells = []
    for span in _SPANS:
        spi = place.values.get(f"spi_{span}")
        cells.append(no_data() if spi is None else filled(number(spi, 1), INDEX.colour(spi)))
    title = tr("Rain over the last 1 to 12 months (SPI)")
    yield table(title, [str(span) for span in _SPANS], [cells], "n" * len(_SPANS))


def _kind_of_place(place: PlaceView) -> str | None:
    return tr("Rain gauge") if "jdi" in place.values else None


def _menu_group(name: str) -> str | None:
    return tr("Rain over 1 month and longer (SPI)") if re.fullmatch(r"spi_\d+", name) else None


PANEL = Panel(
    blocks=_category,
    details=_time_scales,
    kind_of_place=_kind_of_place,
    key_figures=("dsci", "precipitation", "jdi", "p_agricultural_drought"),
    histories=("jdi",),
    first_layers={
        "category": 1,
        "spi_3": 5,
        "p_agricultural_drought": 7,
        "spi_12": 8,
        "jdi": 9,
        "precipitation": 10,
    },
    menu_group=_menu_group,
    skill={"p_agricultural_drought": "agricultural_drought_skill"}.get,
    gauges_title=translatable("Rain gauges"),
    of_cells_only=("gauge_weight",),
)
