"""The bulletin's charts."""

from datetime import date

import numpy as np

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.periods import add_months
from dryline.core.wording import month_alone, percent
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines, line
from dryline.documents.blocks import Cell, Picture, filled
from dryline.documents.colours import INK, WHITE
from dryline.monitor.bulletin.model import RegionMonth
from dryline.monitor.bulletin.pictures.scales import CATEGORY
from dryline.monitor.regional.weather import WeatherRecord


def shares_picture(area: RegionMonth) -> Picture:
    exact = [area.no_drought or 0, *(getattr(area.categorical, label, 0) for label in LABELS)]
    words = tr("Abnormally dry"), tr("Moderate"), tr("Severe"), tr("Extreme"), tr("Exceptional")
    names = [CATEGORY.labels[0], *map("{} {}".format, LABELS, words)]
    legend = [
        filled(_with_share(name, share), colour)
        for name, colour, share in zip(names, CATEGORY.colours, exact, strict=True)
        if share
    ][::-1]
    if area.not_covered:
        legend.append(Cell(_with_share(tr("No data"), area.not_covered), missing=True))
    return Picture(share_bar(area), tr("The share of the area in each category"), legend=legend)


def _with_share(name: str, share: float) -> str:
    return tr("{label}: {value}", label=name, value=percent(share))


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
