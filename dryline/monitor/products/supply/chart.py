"""The chart of every water report: the past year over the classes' bands, and the outlook's fan."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from dryline.core.language.units import conversion
from dryline.core.periods import add_months, month_range
from dryline.core.wording import month_alone, number
from dryline.documents import svg
from dryline.documents.axes import Axis
from dryline.documents.colours import INK, WHITE
from dryline.monitor.products.supply.entries import SupplyMonth
from dryline.supply.kinds import BANDS, CLASS_COLOURS, LEADS, monitor_name

PAST_MONTHS = 12
_SIZE = 13
_NOW, _LAST = PAST_MONTHS - 1, PAST_MONTHS - 1 + len(LEADS)
_FLOW_TICKS = (0.1, 0.2, 0.5)


@dataclass(frozen=True)
class SupplyYear:
    """A river's, reservoir's or well's twelve months up to the bulletin's, NaN where missing."""

    values: np.ndarray
    # (month, edge): the edges of the five classes, from the bottom up.
    edges: np.ndarray


def year_of(
    entry: SupplyMonth, month: date, history: Callable[[list[str], list[date]], np.ndarray | None]
) -> SupplyYear | None:
    """`history` gives the site's results of those names in those months, as (month, field)."""
    names = [monitor_name(entry.measure, entry.unit, name) for name in ("value", *BANDS)]
    found = history(names, month_range(add_months(month, 1 - PAST_MONTHS), month))
    return None if found is None else SupplyYear(found[:, 0], found[:, 1:])


def year_chart(entry: SupplyMonth, month: date, year: SupplyYear) -> str:
    factor = conversion(entry.unit)[0]
    past, edges = (
        factor * year.values,
        factor * np.resize(year.edges, (_LAST + 1, year.edges.shape[1])),
    )
    ahead = [(lead.months, lead.low, lead.median, lead.high) for lead in entry.outlook]
    steps, *fan = np.array([(0, *[entry.value] * 3), *ahead], float).T
    low, median, high = (factor * line for line in fan)
    levels = {level.name: factor * level.value for level in entry.levels}
    shown = np.concatenate([past, edges.ravel(), low, high, list(levels.values())])
    bottom, top = np.nanmin(shown), np.nanmax(shown)

    def warp(value: float) -> float:
        """A river's floods would squeeze its low flows flat, so its scale is the square root."""
        return float(np.sqrt(max(value, 0))) if entry.measure == "flow" else value

    margin = 0.04 * (warp(top) - warp(bottom)) or 1
    x, axis = Axis(0, _LAST, 58, 508), Axis(warp(bottom) - margin, warp(top) + margin, 250, 8)

    def y(value: float) -> float:
        return axis(warp(value))

    def points(months: Iterable[float], values: Iterable[float]) -> list[str]:
        pairs = zip(months, values, strict=True)
        return [f"{x(at):.1f},{y(value):.1f}" for at, value in pairs if not np.isnan(value)]

    def band(months: np.ndarray, lower: np.ndarray, upper: np.ndarray, **style: object) -> str:
        outline = points(months, lower) + points(months, upper)[::-1]
        return svg.element("polygon", points=" ".join(outline), **style)

    def rule(value: float, **style: object) -> str:
        return svg.element("line", x1=x.start, y1=y(value), x2=x.end, y2=y(value), **style)

    months = np.arange(_LAST + 1)
    parts = [
        band(months, edges[:, at], edges[:, at + 1], fill=colour, fill_opacity="0.75")
        for at, colour in enumerate(CLASS_COLOURS)
    ]
    for tick in _ticks(bottom, top, is_flow=entry.measure == "flow"):
        label = number(tick, trim=True)
        parts.append(rule(tick, stroke=svg.GREY, stroke_opacity="0.25"))
        parts.append(
            svg.text(label, x.start - 7, y(tick), size=_SIZE, text_anchor="end", fill=svg.GREY)
        )
    line = {"fill": "none", "stroke": INK, "stroke_width": 2.2, "stroke_linejoin": "round"}
    if ahead:
        parts.append(
            band(
                _NOW + steps,
                low,
                high,
                fill=WHITE,
                fill_opacity="0.55",
                stroke=INK,
                stroke_width=0.6,
            )
        )
        dashed = " ".join(points(_NOW + steps, median))
        parts.append(svg.element("polyline", points=dashed, stroke_dasharray="6 4", **line))
    for name, value in levels.items():
        parts.append(rule(value, stroke=INK, stroke_dasharray="2 3"))
        parts.append(
            svg.text(name[:30], x.start + 4, y(value) - 8, size=12, halo=True, text_anchor="start")
        )
    # A gap breaks the line.
    for run in np.split(months[:PAST_MONTHS], np.flatnonzero(np.isnan(past))):
        parts.append(svg.element("polyline", points=" ".join(points(run, past[run])), **line))
    known = np.flatnonzero(~np.isnan(past)).tolist()
    parts += [svg.element("circle", cx=x(at), cy=y(past[at]), r=3.0, fill=INK) for at in known]
    for at in range(_NOW % 2, _LAST + 1, 2):
        day = add_months(month, at - _NOW)
        parts.append(
            svg.text(month_alone(day.month, short=True), x(at), 264, size=_SIZE, fill=svg.GREY)
        )
        if day.month <= 2 or at < 2:
            parts.append(svg.text(str(day.year), x(at), 280, size=_SIZE, fill=svg.GREY))
    return svg.drawing(526, 290, *parts)


def _ticks(bottom: float, top: float, *, is_flow: bool) -> list[float]:
    if not top > bottom:
        return [top]
    if not (is_flow and top > 4 * bottom):
        return Axis(bottom, top, 0, 1).ticks()
    power = 10 ** np.ceil(np.log10(top))
    ticks = [step * power / tenth for tenth in (100, 10, 1) for step in _FLOW_TICKS]
    return [tick for tick in ticks if max(bottom, top / 60) <= tick <= top]
