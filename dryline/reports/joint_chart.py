"""Events of two drivers among the curves of the alert levels, for bulletins and reports alike."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dryline.core.language import tr
from dryline.core.wording import number
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines, line
from dryline.documents.colours import INK, WHITE

_CURVE, _EVENT, _MARKED, _BACKGROUND = "#1561A9", "#8FA3B3", "#E60000", "#C9D1D8"
_NONE = np.empty((0, 2))


def draw_joint(
    labels: tuple[str, str],
    curves: Mapping[float, np.ndarray],
    events: np.ndarray,
    marked: np.ndarray,
    *,
    numbered: bool = False,
    background: np.ndarray = _NONE,
    thresholds: Sequence[float] = (),
) -> str:
    """An SVG drawing. Each array has a row (x, y) for each point, and `curves` are by years.

    `marked` events stand out, and may be `numbered` from 1.
    """
    everything = np.vstack([background, events, marked, *curves.values()])
    low, high = everything.min(axis=0), everything.max(axis=0)
    margin = np.maximum(0.07 * (high - low), 0.01)
    x = Axis(low[0] - margin[0], high[0] + margin[0], 66, 510)
    y = Axis(low[1] - margin[1], high[1] + margin[1], 290, 10)

    parts = list(_frame(x, y, labels))
    if background.size:
        # Decades of days fall on far fewer pixels.
        pixels = sorted({(round(x(a)), round(y(b))) for a, b in background})
        dots = "".join(f"M{across} {down}h.1" for across, down in pixels)
        parts.append(
            svg.element("path", d=dots, stroke=_BACKGROUND, stroke_width=2, stroke_linecap="round")
        )
    if len(thresholds):
        corner = f"M{x(thresholds[0]):.1f} {y.end}V{y(thresholds[1]):.1f}H{x.end}"
        parts.append(
            svg.element("path", d=corner, fill="none", stroke=svg.GREY, stroke_dasharray="2 3")
        )
    for a, b in events:
        parts.append(
            svg.element("circle", cx=x(a), cy=y(b), r=3.5, fill=_EVENT, fill_opacity="0.8")
        )
    for years, curve in curves.items():
        parts += _curve(x, y, years, curve)
    for rank, (a, b) in enumerate(marked, start=1):
        diamond = f"M{x(a):.1f} {y(b) - 9:.1f}l9 9l-9 9l-9-9z"
        parts.append(svg.element("path", d=diamond, fill=_MARKED, stroke=INK))
        if numbered:
            parts.append(svg.text(str(rank), x(a), y(b), size=10, fill=WHITE, font_weight="bold"))
    return svg.drawing(520, 340, *parts)


def _frame(x: Axis, y: Axis, labels: tuple[str, str]) -> Iterator[str]:
    yield from grid_lines(x, y)
    yield line(x.start, y.start, x.end, y.start, svg.GREY)
    for tick in x.ticks():
        yield svg.text(number(tick, trim=True), x(tick), 304, size=TEXT_SIZE, fill=svg.GREY)
    yield svg.text(labels[0], 288, 326, size=TEXT_SIZE)
    yield svg.element("g", svg.text(labels[1], -150, 12, size=TEXT_SIZE), transform="rotate(-90)")


def _curve(x: Axis, y: Axis, years: float, curve: np.ndarray) -> Iterator[str]:
    points = " ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in curve)
    yield svg.element("polyline", points=points, fill="none", stroke=_CURVE, stroke_width=1.6)
    a, b = curve[curve[:, 1].argmax()]
    label = tr("{years}-year", years=number(years, trim=True))
    yield svg.text(label, x(a), y(b) - 9, size=12, halo=True, fill=_CURVE, text_anchor="start")
