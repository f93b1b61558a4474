"""What the bulletin shows at a flood site: its events against the return periods."""

from collections.abc import Iterator

from dryline.core.language import tr
from dryline.documents.blocks import (
    Block,
    Picture,
    Pictures,
)
from dryline.monitor.bulletin.model import StationEntry
from dryline.monitor.bulletin.page import Page
from dryline.monitor.products.flood.chart import flood_events


def site_blocks(entry: StationEntry, page: Page) -> Iterator[Block]:
    if not (entry.events and (profile := page.reader.profile(entry.product, entry.id))):
        return
    first = min(event.start for event in entry.events)
    earlier = page.reader.events(entry.product, entry.id, before=first)
    note = tr(
        "The red diamonds are this month's events, and the grey dots earlier ones. "
        "An event beyond a curve comes less than once in that many years."
    )
    chart = flood_events(profile, earlier, entry.events)
    alt = tr("Compound events at {name} against the return-period curves", name=entry.name)
    yield Pictures([Picture(chart, alt, tr("Events and return periods"), note)])
