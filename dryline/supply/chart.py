"""The chart of every water report: the past year over the classes' bands, and the outlook's fan."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from dryline.core.periods import add_months
from dryline.core.wording import month_alone, number
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis
from dryline.documents.colours import INK, WHITE
from dryline.supply.kinds import CLASS_COLOURS, LEADS

PAST_MONTHS = 12
_NOW, _LAST = PAST_MONTHS - 1, PAST_MONTHS - 1 + len(LEADS)
_FLOW_TICKS = (0.1, 0.2, 0.5)
_X = Axis(0, _LAST, 58, 508)
_LINE = {"fill": "none", "stroke": INK, "stroke_width": 2.2, "stroke_linejoin": "round"}


def draw_year(
    month: date,
    past: np.ndarray,
    edges: np.ndarray,
    outlook: np.ndarray,
    levels: Mapping[str, float],
    *,
    is_flow: bool,
) -> str:
    """An SVG drawing. All amounts are in the unit to be shown.

    `past` has the twelve months up to `month`, NaN where missing, and `edges` those months' edges
    of the five classes, from the bottom up. `outlook` has rows of (lead, low, median, high).
    """
    edges = np.resize(edges, (_LAST + 1, edges.shape[1]))
    now = [0, past[-1], past[-1], past[-1]]
    steps, low, median, high = np.vstack([now, np.reshape(outlook, (-1, 4))]).T
    shown = np.concatenate([past, edges.ravel(), low, high, list(levels.values())])
    plot = _Plot(np.nanmin(shown), np.nanmax(shown), is_flow)

    months = np.arange(_LAST + 1)
    parts = [
        plot.band(months, edges[:, at], edges[:, at + 1], fill=colour, fill_opacity="0.75")
        for at, colour in enumerate(CLASS_COLOURS)
    ]
    parts += plot.scale()
    if len(outlook):
        fan = {"fill": WHITE, "fill_opacity": "0.55", "stroke": INK, "stroke_width": 0.6}
        parts.append(plot.band(_NOW + steps, low, high, **fan))
        parts.append(plot.line(_NOW + steps, median, stroke_dasharray="6 4"))
    for name, value in levels.items():
        parts.append(plot.rule(value, stroke=INK, stroke_dasharray="2 3"))
        above = plot.y(value) - 8
        parts.append(
            svg.text(name[:30], _X.start + 4, above, size=12, halo=True, text_anchor="start")
        )
    # A gap breaks the line.
    for run in np.split(months[:PAST_MONTHS], np.flatnonzero(np.isnan(past))):
        parts.append(plot.line(run, past[run]))
    for at in np.flatnonzero(~np.isnan(past)).tolist():
        parts.append(svg.element("circle", cx=_X(at), cy=plot.y(past[at]), r=3.0, fill=INK))
    return svg.drawing(526, 290, *parts, *_month_names(month))


@dataclass(frozen=True)
class _Plot:
    bottom: float
    top: float
    is_flow: bool

    def y(self, value: float) -> float:
        bottom, top = self._warp(self.bottom), self._warp(self.top)
        margin = 0.04 * (top - bottom) or 1
        return Axis(bottom - margin, top + margin, 250, 8)(self._warp(value))

    def line(self, months: Iterable[float], values: Iterable[float], **style: object) -> str:
        points = " ".join(self._points(months, values))
        return svg.element("polyline", points=points, **style, **_LINE)

    def band(self, months: np.ndarray, low: np.ndarray, high: np.ndarray, **style: object) -> str:
        outline = self._points(months, low) + self._points(months, high)[::-1]
        return svg.element("polygon", points=" ".join(outline), **style)

    def rule(self, value: float, **style: object) -> str:
        y = self.y(value)
        return svg.element("line", x1=_X.start, y1=y, x2=_X.end, y2=y, **style)

    def scale(self) -> Iterator[str]:
        for tick in self._ticks():
            yield self.rule(tick, stroke=svg.GREY, stroke_opacity="0.25")
            label, y = number(tick, trim=True), self.y(tick)
            yield svg.text(label, _X.start - 7, y, size=TEXT_SIZE, text_anchor="end", fill=svg.GREY)

    def _warp(self, value: float) -> float:
        """A river's floods would squeeze its low flows flat, so its scale is the square root."""
        return float(np.sqrt(max(value, 0))) if self.is_flow else value

    def _points(self, months: Iterable[float], values: Iterable[float]) -> list[str]:
        pairs = zip(months, values, strict=True)
        return [f"{_X(at):.1f},{self.y(value):.1f}" for at, value in pairs if not np.isnan(value)]

    def _ticks(self) -> list[float]:
        if not self.top > self.bottom:
            return [self.top]
        if not (self.is_flow and self.top > 4 * self.bottom):
            return Axis(self.bottom, self.top, 0, 1).ticks()
        power = 10 ** np.ceil(np.log10(self.top))
        ticks = [step * power / tenth for tenth in (100, 10, 1) for step in _FLOW_TICKS]
        return [tick for tick in ticks if max(self.bottom, self.top / 60) <= tick <= self.top]


def _month_names(month: date) -> Iterator[str]:
    for at in range(_NOW % 2, _LAST + 1, 2):
        day = add_months(month, at - _NOW)
        name = month_alone(day.month, short=True)
        yield svg.text(name, _X(at), 264, size=TEXT_SIZE, fill=svg.GREY)
        if day.month <= 2 or at < 2:
            yield svg.text(str(day.year), _X(at), 280, size=TEXT_SIZE, fill=svg.GREY)
