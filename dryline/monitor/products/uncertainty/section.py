"""The bulletin's section on intervals and the chance of each category."""

from collections.abc import Iterator

from dryline.core.categories import LABELS
from dryline.core.language import tr
from dryline.core.wording import (
    number,
    span,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Section,
    TextTable,
    no_data,
    table,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.outlook import of_the_jdi
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.tables import (
    by_region,
    chance_cell,
    has_means,
)


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if has_means(page.bulletin, "uncertainty"):
        blocks: list[Block] = [*of_the_jdi(page.brief), _table(page.brief)]
        yield parts.DETAIL + 40, Section("uncertainty", tr("Uncertainty"), blocks)


def _table(bulletin: Bulletin) -> TextTable:
    known = bulletin.fields["uncertainty"]
    indices = [name.removesuffix("_low") for name in known if name.endswith("_low")]

    def interval(region: RegionMonth, name: str) -> Cell:
        value = region.means.get("drought", {}).get(name)
        low, high = (
            region.means.get("uncertainty", {}).get(f"{name}_{end}") for end in ("low", "high")
        )
        if value is None or low is None or high is None:
            return no_data()
        return Cell(number(value, 2), detail=span(number(low, 2), number(high, 2)))

    def cells(region: RegionMonth) -> list[Cell]:
        chances = [
            region.means.get("uncertainty", {}).get(f"p_{label.lower()}") for label in LABELS
        ]
        return [*(interval(region, name) for name in indices), *map(chance_cell, chances)]

    spans = [f"{label}–D4" for label in LABELS[:-1]] + [LABELS[-1]]
    return table(
        "",
        [tr("Region"), *(n.upper().replace("_", "-") for n in indices), *spans],
        by_region(bulletin, cells),
        "w" + "r" * len(indices) + "n" * len(spans),
        groups=[
            ("", 1),
            (tr("Value and interval"), len(indices)),
            (tr("Chance of truly being in"), len(spans)),
        ],
        note=_note(has_data_error="jdi_data_error" in known),
    )


def _note(*, has_data_error: bool) -> str:
    if has_data_error:
        return tr(
            "Area means of each place's interval and chances. They allow for the shortness of the "
            "reference period, and for the map's error, as measured at gauges that were left out."
        )
    return tr(
        "Area means of each place's interval and chances. They allow for the shortness of the "
        "reference period, and not for errors in the data."
    )
