"""The two charts of the answer: the storage to come, and what each cut buys."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dryline.core.language import tr
from dryline.core.language.units import conversion
from dryline.core.periods import months_between, parse_month
from dryline.core.wording import counted_chance, month_alone, month_name, percent, unit_text
from dryline.documents import svg
from dryline.documents.axes import TEXT_SIZE, Axis, grid_lines, line
from dryline.documents.blocks import Picture, filled
from dryline.documents.colours import INK
from dryline.run_out.answer import RunOut
from dryline.run_out.defaults import MOST_MONTHS
from dryline.run_out.sentences import end_text, worst_year

PAST_MONTHS = 12
_FAN, _MEDIAN, _AGAIN, _WORST = "#BCD7EA", "#14507A", "#B3261E", "#E08A00"
_WIDTH, _HEIGHT = 526, 290


def storage_picture(
    answer: RunOut, place: str, past: np.ndarray, levels: Mapping[str, float]
) -> Picture:
    """`past` has the storage of the twelve months up to the answer's. All is in hm³."""
    title = tr("{place}: how long the water lasts ({unit})", place=place, unit=unit_text("hm3"))
    legend = [filled(tr("Measured"), INK), filled(tr("Median"), _MEDIAN)]
    legend.append(filled(tr("80% interval"), _FAN))
    if answer.last_year_again:
        legend.append(filled(tr("The last twelve months again"), _AGAIN))
    if answer.worst_year:
        legend.append(filled(tr("Worst year ({year})", year=worst_year(answer)), _WORST))
    drawn = _draw_storage(answer, past, levels)
    return Picture(drawn, tr("Chart: {title}", title=title), title, legend=legend)


def cuts_picture(answer: RunOut) -> Picture:
    title = tr("What a cut in demand buys")
    note = tr(
        "Each bar runs until the water ends, if it stays this dry. On the right is the chance of "
        "running out by {month}, going by past years.",
        month=month_name(answer.last_month),
    )
    return Picture(_draw_cuts(answer), tr("Chart: {title}", title=title), title, note)


def _draw_storage(answer: RunOut, past: np.ndarray, levels: Mapping[str, float]) -> str:
    factor, ahead = conversion("hm3")[0], len(answer.median)
    shown = [*past, *answer.high, *answer.last_year_again, *answer.worst_year, *levels.values()]
    bottom, top = np.nanmin([0, answer.floor, *shown]), np.nanmax([answer.floor, *shown])
    margin = 0.05 * (top - bottom) or 1
    x = Axis(1 - PAST_MONTHS, ahead, 72, 508)
    y = Axis(factor * (bottom - margin), factor * (top + margin), 250, 8)

    def points(values: Sequence[float], first: int = 0) -> list[str]:
        return [f"{x(at):.1f},{y(factor * value):.1f}" for at, value in enumerate(values, first)]

    def curve(values: Sequence[float], colour: str, first: int = 0) -> str:
        style = {"fill": "none", "stroke": colour, "stroke_width": 2.4, "stroke_linejoin": "round"}
        return svg.element("polyline", points=" ".join(points(values, first)), **style)

    now = [answer.storage]
    fan = points(now + answer.low) + points(now + answer.high)[::-1]
    parts = [svg.element("polygon", points=" ".join(fan), fill=_FAN), *grid_lines(x, y)]
    for name, value in [*levels.items(), (tr("Empty"), answer.floor)]:
        at = y(factor * value)
        ends = {"x1": x.start, "y1": at, "x2": x.end, "y2": at}
        parts.append(svg.element("line", **ends, stroke=INK, stroke_dasharray="2 3"))
        parts.append(
            svg.text(name[:30], x.start + 4, at - 8, size=12, halo=True, text_anchor="start")
        )
    parts.append(curve(now + answer.median, _MEDIAN))
    for case, colour in (answer.worst_year, _WORST), (answer.last_year_again, _AGAIN):
        # A case is drawn until its water ends.
        ended = [at for at, value in enumerate(case, 1) if value <= answer.floor]
        course = case[: ended[0]] if ended and not answer.is_out else case
        parts.append(curve(now + course, colour))
        if ended and not answer.is_out:
            at = y(factor * answer.floor)
            parts.append(svg.element("circle", cx=x(ended[0]), cy=at, r=5.0, fill=colour))
    for at in np.flatnonzero(np.isfinite(past)).tolist():
        lead = at + 1 - PAST_MONTHS
        parts.append(svg.element("circle", cx=x(lead), cy=y(factor * past[at]), r=2.6, fill=INK))
        if at and np.isfinite(past[at - 1]):
            parts.append(curve(past[at - 1 : at + 1].tolist(), INK, lead - 1))
    return svg.drawing(_WIDTH, _HEIGHT, *parts, *_month_names(answer, x))


def _draw_cuts(answer: RunOut) -> str:
    x = Axis(0, MOST_MONTHS, 84, 420)
    parts = [line(x(lead), 8, x(lead), 250) for lead in range(0, MOST_MONTHS + 1, 3)]
    for row, cut in enumerate(answer.cuts):
        y = 8 + 242 * (row + 0.5) / len(answer.cuts)
        if cut.ends:
            months = months_between(answer.month(0), parse_month(cut.ends))
            colour = _AGAIN
        else:
            months, colour = MOST_MONTHS, _MEDIAN
        label = end_text(answer, cut.ends)
        bar = {"x": x.start, "y": y + 1, "width": x(months) - x.start, "height": 15}
        parts.append(svg.element("rect", **bar, fill=colour))
        parts.append(svg.text(label, x.start + 3, y - 9, size=14, halo=True, text_anchor="start"))
        saving = percent(cut.saving) if cut.saving else tr("No cut")
        parts.append(svg.text(saving, x.start - 7, y, size=14, text_anchor="end"))
        odds = counted_chance(cut.p_empty, answer.traces)
        parts.append(svg.text(odds, _WIDTH - 4, y, size=14, text_anchor="end"))
    return svg.drawing(_WIDTH, _HEIGHT, *parts, *_month_names(answer, x))


def _month_names(answer: RunOut, x: Axis) -> Iterator[str]:
    step = 3 if x.high - x.low <= 24 else 4
    year = None
    for lead in range(int(x.low) + -int(x.low) % step, int(x.high) + 1, step):
        day = answer.month(lead)
        name = month_alone(day.month, short=True)
        yield svg.text(name, x(lead), 264, size=TEXT_SIZE, fill=svg.GREY)
        if day.year != year:
            yield svg.text(str(day.year), x(lead), 280, size=TEXT_SIZE, fill=svg.GREY)
        year = day.year
