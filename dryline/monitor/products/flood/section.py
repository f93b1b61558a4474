"""What the bulletin shows at a flood site: its events against the return periods."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.records import Event
from dryline.core.wording import unit_text
from dryline.documents.blocks import (
    Block,
    Picture,
    Pictures,
)
from dryline.monitor.bulletin.model import StationEntry
from dryline.monitor.bulletin.page import Page
from dryline.reports.joint_chart import draw_joint


def site_blocks(entry: StationEntry, page: Page) -> Iterator[Block]:
    if not (entry.events and (profile := page.reader.profile(entry.product, entry.id))):
        return
    first = min(event.start for event in entry.events)
    earlier = page.reader.events(entry.product, entry.id, before=first)
    note = tr(
        "The red diamonds are this month's events, and the grey dots earlier ones. "
        "An event beyond a curve comes less than once in that many years."
    )
    chart = _chart(profile, earlier, entry.events)
    alt = tr("Compound events at {name} against the return-period curves", name=entry.name)
    yield Pictures([Picture(chart, alt, tr("Events and return periods"), note)])


def _chart(profile: dict[str, Any], earlier: Sequence[Event], events: Sequence[Event]) -> str:
    """In the reader's units."""
    conversions = [conversion(profile["units"][driver])[:2] for driver in ("sea", "rain")]
    factors, offsets = np.transpose(conversions)

    def shown(points: np.ndarray) -> np.ndarray:
        return points * factors + offsets

    curves = {
        curve["years"]: shown(np.column_stack([curve["sea"], curve["rain"]]))
        for curve in profile.get("curves", [])
    }
    labels = _axis_title(profile, "sea"), _axis_title(profile, "rain")
    return draw_joint(labels, curves, shown(_positions(earlier)), shown(_positions(events)))


def _axis_title(profile: dict[str, Any], driver: str) -> str:
    title, unit = tr(profile["labels"][driver]), unit_text(profile["units"][driver])
    return f"{title} ({unit})" if unit else title


def _positions(events: Sequence[Event]) -> np.ndarray:
    pairs = np.array([[e.values.get("sea"), e.values.get("rain")] for e in events], float)
    pairs = pairs.reshape(-1, 2)
    return pairs[np.isfinite(pairs).all(axis=1)]
