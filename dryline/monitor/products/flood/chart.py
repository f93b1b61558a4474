"""The chart of a month's compound events."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.records import Event
from dryline.core.wording import number, unit_text
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines, line
from dryline.documents.colours import INK


def flood_events(profile: dict[str, Any], before: Sequence[Event], events: Sequence[Event]) -> str:
    """The month's events, and earlier ones, against the curves of the alert levels."""
    factors, offsets = np.array(
        [conversion(profile["units"][name])[:2] for name in ("sea", "rain")]
    ).T
    earlier, now = (_positions(some) * factors + offsets for some in (before, events))
    curves = {
        curve["years"]: np.column_stack([curve["sea"], curve["rain"]]) * factors + offsets
        for curve in profile.get("curves", [])
    }
    everything = np.vstack([earlier, now, *curves.values()])
    low, high = everything.min(axis=0), everything.max(axis=0)
    margin = np.maximum(0.07 * (high - low), 0.01)
    x = Axis(low[0] - margin[0], high[0] + margin[0], 66, 510)
    y = Axis(low[1] - margin[1], high[1] + margin[1], 290, 10)

    parts = [*grid_lines(x, y), line(x.start, y.start, x.end, y.start, svg.GREY)]
    parts += [
        svg.text(number(t, trim=True), x(t), 304, size=TEXT_SIZE, fill=svg.GREY) for t in x.ticks()
    ]
    sea, rain = _axis_title(profile, "sea"), _axis_title(profile, "rain")
    parts.append(svg.text(sea, 288, 326, size=TEXT_SIZE))
    parts.append(
        svg.element("g", svg.text(rain, -150, 12, size=TEXT_SIZE), transform="rotate(-90)")
    )
    parts += [
        svg.element("circle", cx=x(a), cy=y(b), r=3.5, fill="#8FA3B3", fill_opacity="0.8")
        for a, b in earlier
    ]
    for years, curve in curves.items():
        points = " ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in curve)
        parts.append(
            svg.element("polyline", points=points, fill="none", stroke="#1561A9", stroke_width=1.6)
        )
        a, b = curve[curve[:, 1].argmax()]
        style = {"fill": "#1561A9", "text_anchor": "start"}
        label = tr("{years}-year", years=number(years, trim=True))
        parts.append(svg.text(label, x(a), y(b) - 9, size=12, halo=True, **style))
    parts += [
        svg.element(
            "path", d=f"M{x(a):.1f} {y(b) - 9:.1f}l9 9l-9 9l-9-9z", fill="#E60000", stroke=INK
        )
        for a, b in now
    ]
    return svg.drawing(520, 340, *parts)


def _axis_title(profile: dict[str, Any], driver: str) -> str:
    title, unit = tr(profile["labels"][driver]), unit_text(profile["units"][driver])
    return f"{title} ({unit})" if unit else title


def _positions(events: Sequence[Event]) -> np.ndarray:
    pairs = np.array([[e.values.get("sea"), e.values.get("rain")] for e in events], float)
    pairs = pairs.reshape(-1, 2)
    return pairs[np.isfinite(pairs).all(axis=1)]
