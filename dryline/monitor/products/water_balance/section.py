"""The bulletin's section on the water-balance indices."""

from collections.abc import Iterator

from dryline.core.language import tr
from dryline.documents.blocks import (
    Section,
    Text,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.pictures.scales import PALMER
from dryline.monitor.bulletin.tables import (
    has_means,
    means,
)
from dryline.water.options import PALMER_INDICES


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if not has_means(page.brief, "water_balance"):
        return
    about = tr(
        "These indices set rain against evaporation, so heat counts too. "
        "0 is normal, and below 0 is dry. The number in a name is the span in months."
    )
    tables = means(page.brief, "water_balance", dict.fromkeys(PALMER_INDICES, PALMER))
    yield parts.MEANS, Section("water_balance", tr("Water balance"), [Text(about), *tables])
