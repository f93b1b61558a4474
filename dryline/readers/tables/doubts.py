"""What a column's values put in doubt: which way a well counts, what blanks mean, and breaks."""

import re

import numpy as np

from dryline.readers.fields import Request
from dryline.readers.intervals import Stretch
from dryline.readers.names import as_measured, words
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.lookup import spelling_of
from dryline.readers.tables.meanings import Column, is_underground
from dryline.readers.tables.table import RawTable

_HEIGHT = re.compile(
    r"head|ground ?water|gwl|water ?table|stijghoogte|grondwaterstand|grundwasserstand|piezom|"
    r"elevation|altitude|\bcota\b|above|navd|ngvd|"
    r"\b(m|cm|ft)? ?(nap|aod|odn?|a?msl|asl|ahd|taw|ngf|snm|nhn)\b"
)
_OFTEN_A_DEPTH = re.compile(r"static|estatic|statique|dynamic|dinamic|standing|\bswl\b|\bto water")
# Hardly any well is read this far down, in metres or in feet.
_DEEPEST = 1000
_LONGEST_DRY_DAYS = 366


def well_variable(
    table: RawTable, column: Column, unit: str | None, values: np.ndarray, request: Request
) -> str | None:
    """Whether a well's numbers are heights or depths. None if nothing tells, and it is left out."""
    name = as_measured(column.variable, column.name, unit)
    negative = np.nanmedian(values) < 0
    if column.told_by == "provider":
        return name
    if column.told_by == "user":
        return column.variable if negative else name
    text = " ".join(words(f"{column.name} {unit or ''}"))
    title = " ".join(words(" ".join(table.title[:50])))
    if name == "groundwater_depth":
        if not negative:
            return name
        cause = "is called a depth, but is below zero"
        height, depth = "If lower numbers mean less water", "If the water stands above the ground"
    else:
        downwards = "depth" in title or is_underground(table)
        untold = not _HEIGHT.search(text) and (not _HEIGHT.search(title) or downwards)
        possible = not negative and np.nanmedian(values) < _DEEPEST
        given = request.options.units.keys() & {"groundwater", "groundwater_depth"}
        untold = untold and not given
        if not possible or not (untold or _OFTEN_A_DEPTH.search(text)):
            return name
        cause = "may be the water's height or its depth"
        height, depth = "If higher numbers mean more water", "If it is a depth"
    spelling = spelling_of(table, column.name)
    cures = [
        Cure(depth, {"columns": {"groundwater_depth": spelling}}),
        Cure(height, {"columns": {"groundwater": spelling}}),
    ]
    cures = cures[::-1] if negative else cures
    refusal = RefusalError(f"{table.file}: {column.name!r} {cause}.", cures)
    if request.keep_impossible and name == "groundwater" and not _OFTEN_A_DEPTH.search(text):
        # A monitor has been calibrated on these as heights, and must not stop.
        request.warn(f"{refusal} Until then it is read as a height.")
        return name
    request.left_out.append(refusal)
    request.leave_out(name, refusal)
    return None


def ask_about_blanks(label: str, blank: np.ndarray, values: np.ndarray) -> None:
    """Refuse rain whose blanks lie between the showers, where its dry days would be."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 15 or not blank.any():
        return
    blank, values = (array[known[0] : known[-1] + 1] for array in (blank, values))
    spells = np.count_nonzero(np.diff(blank.astype(int)) > 0)
    zeros, wet = (values == 0).sum(), (values > 0).sum()
    scattered = spells >= max(8, wet / 8)
    if blank.mean() > 0.3 and scattered and zeros < min(wet, blank.sum() / 3):
        raise RefusalError(
            f"{label} is blank in {blank.mean():.0%} of its rows, and zero in "
            f"{zeros / len(blank):.0%}.",
            [
                Cure("If a blank means no rain", {"blanks": "dry"}),
                Cure("If it means no reading", {"blanks": "missing"}),
            ],
        )


def as_dry(blank: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The blanks, but for those of over a year on end: no gauge stood there then."""
    runs = np.cumsum(np.diff(blank, prepend=~blank[0])) - 1
    starts = np.flatnonzero(np.diff(runs, prepend=-1))
    lengths = days[np.append(starts[1:], len(days)) - 1] - days[starts]
    return blank & (lengths[runs] < _LONGEST_DRY_DAYS)


def with_dry_days(stretch: Stretch) -> Stretch:
    """For a table that lists only the wet days."""
    days = np.arange(stretch.ticks[0], stretch.ticks[-1] + 1)
    at = np.searchsorted(stretch.ticks, days)
    absent = stretch.ticks[at] != days
    values = np.where(absent, np.nan, stretch.values[at])
    values[as_dry(absent, days)] = 0
    return Stretch(stretch.clock, days, values, stretch.rows[at])


def find_break(variable: str, values: np.ndarray) -> tuple[int, str] | None:
    """Where a flow's unit or a well's datum seems to change for good, and what to say of it."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 36 or not variable.startswith(("discharge", "groundwater")):
        return None
    values = values[known]
    if variable.startswith("discharge"):
        if values.min() <= 0:  # a river that runs dry may fall by any factor
            return None
        at = int(np.argmax(values[:-1] / values[1:])) + 1
        before, after = values[:at], values[at:]
        if at >= 24 and values[at - 1] > 200 * values[at] and before.min() > 20 * after.max():
            factor = f"{np.median(before) / np.median(after):,.0f}"
            return known[at], f"is about {factor} times smaller than before. Check its unit"
        return None
    steps = np.diff(values)
    at = int(np.argmax(np.abs(steps))) + 1
    step, spread = steps[at - 1], max(np.ptp(values[:at]), np.ptp(values[at:]))
    if len(values) - at >= 2 and at >= 24 and abs(step) > max(3 * spread, 1):
        return known[at], f"jumps by {step:+.3g} at one step and stays there. Check its datum"
    return None
