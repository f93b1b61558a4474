"""Which colour and label a value gets. The bulletin and the map share these."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

from dryline.core.categories import COLOURS, DESCRIPTIONS, LABELS, THRESHOLDS
from dryline.core.wording import LEAST_SKILL, capital, number, unit_text
from dryline.water.options import PALMER_INDICES

WHITE, INK = "#FFFFFF", "#17232E"
# Missing data is grey and hatched, and what lies outside the monitor is the backdrop.
MISSING, MISSING_LINES, BACKDROP = "#D5D8DB", "#8A9198", "#E8EEF2"
_WET = ("#CFE6F3", "#7DB8DC", "#2B73B0")
_WARM = ("#FFF7EC", "#FDDCAF", "#FBAE6B", "#E9713A", "#BB3A1E", "#72190F")
_BLUES = ("#F7FBFF", "#DAE8F5", "#B0D2E8", "#74B2D8", "#3D8DC4", "#1561A9", "#08306B")
_BETTER_TO_WORSE = ("#01665E", "#5AB4AC", "#C7EAE5", WHITE, "#F0DBA8", "#CF9B44", "#80480A")


@dataclass(frozen=True)
class Scale:
    """Class `n` holds the values above `breaks[n - 1]`, up to and with `breaks[n]`."""

    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    # Short forms of the labels, to write on a map.
    marks: tuple[str, ...] = ()

    def colour(self, value: float) -> str:
        return self.colours[bisect_left(self.breaks, value)]


def ink_on(colour: str) -> str:
    """Dark or white text, whichever stands out more.

    >>> ink_on("#FFFF00"), ink_on("#E60000")
    ('#17232E', '#FFFFFF')
    """
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return INK if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.21 else WHITE


def _ranges(breaks: tuple[float, ...], colours: tuple[str, ...], unit: str = "") -> Scale:
    times = 100 if unit == "1" else 1
    texts = [number(value * times, trim=True) for value in breaks]
    labels = [f"{texts[0]} or less", *map(" to ".join, pairwise(texts)), f"over {texts[-1]}"]
    if unit in ("1", "%"):
        labels = [re.sub(r"(\d)( or less)?$", r"\1%\2", label) for label in labels]
    elif unit:
        labels[-1] += f" {unit_text(unit)}"
    return Scale(breaks, colours, tuple(labels))


CATEGORY = Scale(
    (-0.5, 0.5, 1.5, 2.5, 3.5),
    (WHITE, *COLOURS),
    ("No drought", *(f"{a} {capital(b)}" for a, b in zip(LABELS, DESCRIPTIONS, strict=True))),
    ("", *LABELS),
)
CATEGORY_CHANGE = Scale(
    (-2.5, -1.5, -0.5, 0.5, 1.5, 2.5),
    _BETTER_TO_WORSE,
    (
        "3 or more better",
        "2 better",
        "1 better",
        "No change",
        "1 worse",
        "2 worse",
        "3 or more worse",
    ),
    ("≤−3", "−2", "−1", "", "+1", "+2", "≥+3"),
)
DSCI_CHANGE = Scale(
    (-150, -75, -10, 10, 75, 150),
    _BETTER_TO_WORSE,
    (
        "150 or more better",
        "75 to 150 better",
        "10 to 75 better",
        "Within 10",
        "10 to 75 worse",
        "75 to 150 worse",
        "Over 150 worse",
    ),
)
_INDEX_BREAKS = (*reversed(THRESHOLDS), -THRESHOLDS[0], -THRESHOLDS[2], -THRESHOLDS[4])
INDEX = Scale(
    _INDEX_BREAKS,
    (*reversed(COLOURS), WHITE, *_WET),
    (
        *(f"{a} ≤ {number(b, 2)}" for a, b in zip(LABELS[::-1], THRESHOLDS[::-1], strict=True)),
        "Near normal",
        *(
            f"{word} > {number(value, 2)}"
            for word, value in zip(("Moist", "Wet", "Very wet"), _INDEX_BREAKS[5:], strict=True)
        ),
    ),
)
PALMER = _ranges((-5, -4, -3, -2, -1, 1, 2, 4), INDEX.colours)
PROBABILITY = _ranges((0.1, 0.3, 0.5, 0.7, 0.9), _WARM, "1")
SKILL = Scale(
    (LEAST_SKILL, 0.2, 0.4),
    (WHITE, "#DCD6EC", "#A79BCE", "#5E4A9E"),
    (f"None, under {LEAST_SKILL}", "Low, to 0.2", "Fair, to 0.4", "Good, over 0.4"),
)
_BY_NAME = {
    "category": CATEGORY,
    "dsci": _ranges((25, 100, 200, 300, 400), _WARM),
    "sti": _ranges((-2, -1, -0.5, 0.5, 1, 2), (*_WET[::-1], WHITE, *_WARM[1::2])),
    "dry_hot_severity": _ranges((0.001, 0.005, 0.02, 0.05, 0.2), _WARM[::-1]),
} | dict.fromkeys(PALMER_INDICES, PALMER)
_BY_UNIT = {
    "%": _ranges((1, 20, 40, 60, 80), _WARM, "%"),
    "mm": _ranges((10, 25, 50, 100, 200, 400), _BLUES, "mm"),
    "degC": _ranges((0, 10, 15, 20, 25, 30), (_WET[1], *_WARM), "degC"),
    "years": _ranges((2, 5, 10, 25, 100), _WARM, "years"),
    "m3 m-3": _ranges((0.1, 0.15, 0.2, 0.25, 0.3, 0.4), _BLUES, "m3 m-3"),
}


def scale_for(name: str, kind: str, units: str) -> Scale:
    """The scale of a product's field."""
    if name in _BY_NAME:
        return _BY_NAME[name]
    if "skill" in name:
        return SKILL
    if name.startswith("p_recovery"):
        return _ranges(PROBABILITY.breaks, _BLUES[:6], "1")
    if name.startswith("rain_needed"):
        return _ranges((0, 50, 100, 250, 500), _WARM, "mm")
    if kind == "probability":
        return PROBABILITY
    if kind == "index":
        return INDEX
    return _BY_UNIT.get(units) or _ranges((0.1, 1, 10, 100, 1000), _BLUES[:6], units)
