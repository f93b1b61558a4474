"""Which colour and label a value gets. The bulletin and the map share these."""

from dataclasses import replace

from dryline.core.categories import COLOURS, LABELS, THRESHOLDS
from dryline.core.language import tr, translatable
from dryline.core.language.units import shown
from dryline.core.wording import (
    LEAST_SKILL,
    capital,
    category_word,
    number,
    span,
    unit_text,
    with_percent_sign,
)
from dryline.documents.colours import WHITE, Scale
from dryline.water.options import PALMER_INDICES

_WET = ("#CFE6F3", "#7DB8DC", "#2B73B0")
WARM = ("#FFF7EC", "#FDDCAF", "#FBAE6B", "#E9713A", "#BB3A1E", "#72190F")
BLUES = ("#F7FBFF", "#DAE8F5", "#B0D2E8", "#74B2D8", "#3D8DC4", "#1561A9", "#08306B")
_BETTER_TO_WORSE = ("#01665E", "#5AB4AC", "#C7EAE5", WHITE, "#F0DBA8", "#CF9B44", "#80480A")


def ranges(breaks: tuple[float, ...], colours: tuple[str, ...], unit: str = "") -> Scale:
    def labels() -> tuple[str, ...]:
        values = [100 * value if unit == "1" else shown(value, unit)[0] for value in breaks]
        bare = [number(value, 3 if abs(value) < 0.1 else 2, trim=True) for value in values]
        ends = list(map(with_percent_sign, bare)) if unit in ("1", "%") else bare
        top = ends[-1] if unit == "%" else f"{ends[-1]} {unit_text(unit)}".strip()
        between = map(span, bare, ends[1:])
        return tr("{value} or less", value=ends[0]), *between, tr("over {value}", value=top)

    return Scale(breaks, colours, labels)


CATEGORY = Scale(
    (-0.5, 0.5, 1.5, 2.5, 3.5),
    (WHITE, *COLOURS),
    lambda: (
        tr("No drought"),
        *(f"{label} {capital(category_word(code))}" for code, label in enumerate(LABELS)),
    ),
    ("", *LABELS),
)
CATEGORY_CHANGE = Scale(
    (-2.5, -1.5, -0.5, 0.5, 1.5, 2.5),
    _BETTER_TO_WORSE,
    (
        translatable("3 or more better"),
        translatable("2 better"),
        translatable("1 better"),
        translatable("No change"),
        translatable("1 worse"),
        translatable("2 worse"),
        translatable("3 or more worse"),
    ),
    ("≤−3", "−2", "−1", "", "+1", "+2", "≥+3"),
)
DSCI_CHANGE = Scale(
    (-150, -75, -10, 10, 75, 150),
    _BETTER_TO_WORSE,
    (
        translatable("150 or more better"),
        translatable("75 to 150 better"),
        translatable("10 to 75 better"),
        translatable("Within 10"),
        translatable("10 to 75 worse"),
        translatable("75 to 150 worse"),
        translatable("Over 150 worse"),
    ),
)
_WET_BREAKS = (-THRESHOLDS[0], -THRESHOLDS[2], -THRESHOLDS[4])


def _index_labels() -> tuple[str, ...]:
    dry = [f"{label} ≤ {number(limit, 2)}" for label, limit in zip(LABELS, THRESHOLDS, strict=True)]
    words = tr("Moist"), tr("Wet"), tr("Very wet")
    wet = [f"{word} > {number(limit, 2)}" for word, limit in zip(words, _WET_BREAKS, strict=True)]
    return *reversed(dry), tr("Near normal"), *wet


INDEX = Scale(
    (*reversed(THRESHOLDS), *_WET_BREAKS), (*reversed(COLOURS), WHITE, *_WET), _index_labels
)
PALMER = ranges((-5, -4, -3, -2, -1, 1, 2, 4), INDEX.colours)
PROBABILITY = ranges((0.1, 0.3, 0.5, 0.7, 0.9), WARM, "1")
MARKED_CHANCES = replace(
    PROBABILITY, marks=("≤10%", "10–30%", "30–50%", "50–70%", "70–90%", ">90%")
)
OF_NORMAL = ranges((25, 50, 75, 125, 150, 200), _BETTER_TO_WORSE[::-1], "%")
SKILL = Scale(
    (LEAST_SKILL, 0.2, 0.4),
    (WHITE, "#DCD6EC", "#A79BCE", "#5E4A9E"),
    lambda: (
        tr("None, under {least}", least=number(LEAST_SKILL, 2)),
        tr("Low, to 0.2"),
        tr("Fair, to 0.4"),
        tr("Good, over 0.4"),
    ),
)
_BY_NAME = {
    "category": CATEGORY,
    "dsci": ranges((25, 100, 200, 300, 400), WARM),
    "gauge_weight": ranges((5, 20, 40, 60, 80), BLUES[:6], "%"),
    "sti": ranges((-2, -1, -0.5, 0.5, 1, 2), (*_WET[::-1], WHITE, *WARM[1::2])),
    "dry_hot_severity": ranges((0.001, 0.005, 0.02, 0.05, 0.2), WARM[::-1]),
} | dict.fromkeys(PALMER_INDICES, PALMER)
_BY_UNIT = {
    "%": ranges((1, 20, 40, 60, 80), WARM, "%"),
    "mm": ranges((10, 25, 50, 100, 200, 400), BLUES, "mm"),
    "degC": ranges((0, 10, 15, 20, 25, 30), (_WET[1], *WARM), "degC"),
    "years": ranges((2, 5, 10, 25, 100), WARM, "years"),
    "m3 m-3": ranges((0.1, 0.15, 0.2, 0.25, 0.3, 0.4), BLUES, "m3 m-3"),
}


def scale_for(name: str, kind: str, units: str) -> Scale:
    """The scale of a product's field."""
    if name in _BY_NAME:
        return _BY_NAME[name]
    if "skill" in name:
        return SKILL
    if name.startswith("p_recovery"):
        return ranges(PROBABILITY.breaks, BLUES[:6], "1")
    if name.startswith("rain_needed"):
        return ranges((0, 50, 100, 250, 500), WARM, "mm")
    if kind == "probability":
        return PROBABILITY
    if kind == "index":
        return INDEX
    return _BY_UNIT.get(units) or ranges((0.1, 1, 10, 100, 1000), BLUES[:6], units)
