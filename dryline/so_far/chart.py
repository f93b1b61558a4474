"""The chart of a month's rain against normal, for a panel, a note or a report."""

from datetime import date

import numpy as np

from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.wording import measure, month_name, unit_text
from dryline.documents import svg
from dryline.documents.axes import Axis, grid_lines, line
from dryline.documents.blocks import Picture
from dryline.documents.colours import INK

_WIDTH, _HEIGHT, _TEXT = 440, 250, 14
_RAIN, _NEEDED = "#1561A9", "#9A5B13"
# A total further above the rest would press the lines flat. It is then left to the text.
_HIGHEST_GOAL = 2.5


def month_chart(
    month: date, rain: np.ndarray, normal: np.ndarray, out_of_drought: float | None = None
) -> Picture:
    """The running totals of a month's rain and of its normal.

    Parameters
    ----------
    month
        Any of its days.
    rain, normal
        In mm, for each day of the month. The rain of an unknown day is NaN, and is drawn hatched.
    out_of_drought
        The month's total, in mm, that would end it out of drought. It is drawn until it is reached.

    Returns
    -------
    dryline.documents.blocks.Picture
        In the reader's language and units.
    """
    factor = conversion("mm")[0]
    known = np.flatnonzero(~np.isnan(rain))
    last = int(known.max(initial=-1)) + 1
    fallen = factor * np.append(0, np.nancumsum(rain[:last]))
    usual = factor * np.append(0, np.nancumsum(normal))
    top = max(fallen[-1], usual[-1], factor)
    goal = factor * (out_of_drought or 0)
    has_goal = fallen[-1] < goal <= _HIGHEST_GOAL * top
    x = Axis(0, len(normal), 46, _WIDTH - 12)
    y = Axis(0, 1.14 * max(top, goal if has_goal else 0), _HEIGHT - 44, 24)

    gaps = np.flatnonzero(np.isnan(rain[:last])).tolist()
    size = {"width": x(1) - x(0), "height": y.start - y.end}
    parts = [svg.element("rect", x=x(day), y=y.end, fill=svg.HATCH, **size) for day in gaps]
    parts += [*grid_lines(x, y), *_day_axis(x, y, month)]
    parts.append(
        svg.text(unit_text("mm"), x.start - 7, 9, size=13, text_anchor="end", fill=svg.GREY)
    )
    parts.append(_curve(x, y, usual, stroke=INK, stroke_width=1.8, stroke_dasharray="6 5"))
    if last:
        parts.append(_curve(x, y, fallen, stroke=_RAIN, stroke_width=3.5))
        parts.append(svg.element("circle", cx=x(last), cy=y(fallen[-1]), r=4.5, fill=_RAIN))
    if has_goal:
        parts.append(line(x.start, y(goal), x.end, y(goal), _NEEDED))
        label = tr("Out of drought: {rain}", rain=measure(goal / factor, "mm", 0))
        parts.append(_label(label, x.start + 4, y(goal) - 11, _NEEDED, "start"))

    # Above the plot, where no line can run through them.
    so_far, in_full = measure(fallen[-1] / factor, "mm", 0), measure(usual[-1] / factor, "mm", 0)
    parts.append(_label(tr("Normal month: {rain}", rain=in_full), x.end, 9, INK, "end"))
    if last:
        parts.append(_label(tr("So far: {rain}", rain=so_far), x.start + 4, 9, _RAIN, "start"))
    return Picture(
        svg.drawing(_WIDTH, _HEIGHT, *parts),
        tr(
            "The rain of {month}, added up day by day: {rain} so far, against {normal} in a whole "
            "normal month.",
            month=month_name(month),
            rain=so_far if last else tr("n/a"),
            normal=in_full,
        ),
        title=tr("This month's rain against normal"),
        note=tr("Hatched days have no data. They count as unknown, not as dry.") if gaps else "",
    )


def _day_axis(x: Axis, y: Axis, month: date) -> list[str]:
    parts = [line(x.start, y.start, x.end, y.start, svg.GREY)]
    for day in (1, 5, 10, 15, 20, 25, int(x.high)):
        parts.append(line(x(day), y.start, x(day), y.start + 4, svg.GREY))
        parts.append(svg.text(str(day), x(day), y.start + 14, size=13, fill=svg.GREY))
    middle = (x.start + x.end) / 2
    return [*parts, svg.text(month_name(month), middle, y.start + 33, size=13, fill=svg.GREY)]


def _curve(x: Axis, y: Axis, totals: np.ndarray, **style: object) -> str:
    points = " ".join(f"{x(day):.1f},{y(total):.1f}" for day, total in enumerate(totals))
    return svg.element("polyline", points=points, fill="none", stroke_linejoin="round", **style)


def _label(words: str, x: float, y: float, colour: str, anchor: str) -> str:
    style = {"fill": colour, "text_anchor": anchor, "font_weight": 700}
    return svg.text(words, x, y, size=_TEXT, halo=True, **style)
