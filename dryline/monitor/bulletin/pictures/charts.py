"""The bulletin's charts."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr
from dryline.core.language.titles import title as titled
from dryline.core.language.units import conversion
from dryline.core.periods import add_months
from dryline.core.records import Event
from dryline.core.wording import month_alone, number, unit_text
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines, line
from dryline.documents.colours import INK, WHITE
from dryline.monitor.bulletin.model import RegionMonth
from dryline.monitor.bulletin.pictures.data import FloodRecord


def share_bar(region: RegionMonth) -> str:
    """The area's categories side by side, the worst first."""
    shares = [getattr(region.categorical, label, 0.0) for label in reversed(LABELS)]
    shares += [region.no_drought or 0.0, region.not_covered]
    parts, left = [], 1.0
    for share, fill in zip(shares, (*reversed(COLOURS), WHITE, svg.HATCH), strict=True):
        parts.append(svg.element("rect", x=left, y=1, width=9.98 * share, height=26, fill=fill))
        left += 9.98 * share
    border = svg.element("rect", x=1, y=1, width=998, height=26, fill="none", stroke=svg.GREY)
    return svg.drawing(1000, 28, *parts, border)


def share_history(history: np.ndarray, last: date) -> str:
    """Percent in each category or worse, month by month. What is not covered hangs from the top."""
    months = len(history)
    x, y = Axis(0, months, 16, 954), Axis(0, 100, 206, 10)

    def steps(values: np.ndarray, base: float, fill: str) -> str:
        outline = "".join(f"V{y(value):.1f}H{x(at + 1):.1f}" for at, value in enumerate(values))
        return svg.element("path", d=f"M{x(0)} {y(base)}{outline}V{y(base)}z", fill=fill)

    # On the right, beside the newest month, which is the end that a phone shows.
    parts = [*grid_lines(x, y, "%", on_right=True)]
    parts += map(steps, np.nan_to_num(history[:, :5].T), [0] * 5, COLOURS)
    parts.append(steps(100 - np.nan_to_num(history[:, 5], nan=100), 100, svg.HATCH))
    for at in range(months):
        month = add_months(last, at + 1 - months)
        if months <= 18:
            label = f"{month_alone(month.month, short=True)} {month.year % 100:02}"
            parts.append(svg.text(label, x(at + 0.5), 222, size=TEXT_SIZE, fill=svg.GREY))
        elif month.month == 1:
            parts.append(line(x(at), y(0), x(at), y(0) + 6, svg.GREY))
            parts.append(svg.text(str(month.year), x(at), 222, size=TEXT_SIZE, fill=svg.GREY))
    return svg.drawing(1000, 232, *parts, line(x.start, y(0), x.end, y(0), svg.GREY))


def flood_events(record: FloodRecord, events: Sequence[Event]) -> str:
    """The month's events, and earlier ones, against the curves of the alert levels."""
    profile = record.profile
    factors, offsets = np.array(
        [conversion(profile["units"][name])[:2] for name in ("sea", "rain")]
    ).T
    earlier, now = (_positions(some) * factors + offsets for some in (record.earlier, events))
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
    sea, rain = (
        f"{titled(profile['labels'][name])} ({unit_text(profile['units'][name])})".removesuffix(
            " ()"
        )
        for name in ("sea", "rain")
    )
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


def _positions(events: Sequence[Event]) -> np.ndarray:
    pairs = np.array([[e.values.get("sea"), e.values.get("rain")] for e in events], float)
    pairs = pairs.reshape(-1, 2)
    return pairs[np.isfinite(pairs).all(axis=1)]
