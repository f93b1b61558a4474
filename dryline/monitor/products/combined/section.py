"""The bulletin's section on the kind of drought, and its words where it sets the categories."""

from collections.abc import Iterator

from dryline.core.language import tr, translatable
from dryline.core.wording import (
    month_name,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Section,
    Text,
    TextTable,
    legend_of,
    table,
)
from dryline.documents.colours import WHITE, Scale
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.pictures.scales import INDEX
from dryline.monitor.bulletin.tables import (
    by_region,
    has_means,
    index_cell,
)

DROUGHT_KIND = Scale(
    (0.5, 1.5, 2.5),
    (WHITE, "#F4B860", "#8E7CC3", "#7A2E4D"),
    (
        translatable("Not dry"),
        translatable("Short-term"),
        translatable("Long-term"),
        translatable("Short-term and long-term"),
    ),
)
RATING = parts.Rating(
    title=translatable("Combined status"),
    on_map=translatable("Rated by the combined status."),
    categories=translatable(
        "D0 to D4 mark the driest 30, 20, 10, 5 and 2% of months, by the combined status. "
        "Names and colours follow the US Drought Monitor."
    ),
    beside_the_jdi=translatable(
        "These figures are for the Joint Deficit Index, which reacts faster than the "
        "combined status that sets this bulletin's categories."
    ),
)


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if has_means(page.bulletin, "combined"):
        yield parts.DETAIL + 20, Section("combined", tr("Kind of drought"), list(_blocks(page)))


def _blocks(page: Page) -> Iterator[Block]:
    yield Text(
        tr(
            "The combined status weighs recent months against past years, and counts heat where "
            "temperature is known. Short-term dryness harms crops and pasture; long-term dryness "
            "lowers rivers, reservoirs and wells."
        )
    )
    title = tr("Kind of dryness in {month}", month=month_name(page.bulletin.month))
    note = tr("Where the combined status is D0 or worse.")
    yield from page.map("combined_kind", DROUGHT_KIND, title, note)
    yield _table(page.brief)


def _table(bulletin: Bulletin) -> TextTable:
    titles = {
        "combined": tr("Combined status"),
        "combined_short": tr("Short-term"),
        "combined_long": tr("Long-term"),
    }

    def cells(region: RegionMonth) -> list[Cell]:
        return [index_cell(region.means.get("combined", {}).get(name), 1) for name in titles]

    head, rows = [tr("Region"), *titles.values()], by_region(bulletin, cells)
    note = tr("Area means: 0 is normal, below 0 is dry.")
    return table("", head, rows, "wnnn", note=note, legend=legend_of(INDEX))
