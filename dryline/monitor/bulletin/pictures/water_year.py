"""The chart of the water year's rain against the normal and the driest years."""

from datetime import date

import numpy as np

from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.wording import month_alone
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines
from dryline.documents.colours import INK
from dryline.monitor.regional.weather import WeatherRecord

_DRIEST = 3
_NOW, _DRY = "#1561A9", "#B8742A"


def water_year_chart(record: WeatherRecord, month: date, start: int) -> str | None:
    """Running totals from the month `start` on. None if this year has none."""
    year, elapsed = month.year - (month.month < start), (month.month - start) % 12 + 1
    totals = record.water_years(start)
    now = totals[year][:elapsed]
    if np.isnan(now[0]):
        return None
    whole = [earlier for earlier in totals if earlier < year and np.isfinite(totals[earlier][-1])]

    def name(year: int) -> str:
        return str(year) if start == 1 else f"{year}–{(year + 1) % 100:02}"

    # Label, totals and style; the last is drawn on top.
    lines = [
        (name(dry), totals[dry], {"stroke": _DRY, "stroke_width": 1.3})
        for dry in sorted(whole, key=lambda earlier: totals[earlier][-1])[:_DRIEST]
    ]
    normal = np.roll(record.normal_rain, 1 - start).cumsum()
    lines.append(
        (tr("Normal"), normal, {"stroke": INK, "stroke_width": 1.8, "stroke_dasharray": "7 5"})
    )
    lines.append((name(year), now, {"stroke": _NOW, "stroke_width": 4}))
    factor = conversion("mm")[0]
    lines = [(label, np.append(0, v[np.isfinite(v)]) * factor, style) for label, v, style in lines]
    lines = [line for line in lines if len(line[1]) > 1]

    x, y = Axis(0, 12, 56, 900), Axis(0, max(1.06 * max(v[-1] for _, v, _ in lines), 1), 236, 12)
    parts = [*grid_lines(x, y)]
    for at in range(12):
        label = month_alone((start + at - 1) % 12 + 1, short=True)
        parts.append(svg.text(label, x(at + 0.5), 252, size=TEXT_SIZE, fill=svg.GREY))
    for _, values, style in lines:
        points = " ".join(f"{x(at):.1f},{y(value):.1f}" for at, value in enumerate(values))
        parts.append(
            svg.element("polyline", points=points, fill="none", stroke_linejoin="round", **style)
        )
    # Labels stand at the lines' ends, pushed down where they would touch.
    free: dict[int, float] = {}
    for label, values, style in sorted(lines, key=lambda line: -line[1][-1]):
        end = len(values) - 1
        height = max(y(values[-1]), free.get(end, 0))
        free[end] = height + TEXT_SIZE + 2
        look = {"fill": style["stroke"], "text_anchor": "start", "font_weight": 700}
        parts.append(svg.text(label, x(end) + 8, height, size=TEXT_SIZE, halo=True, **look))
    return svg.drawing(1000, 264, *parts)
