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
from dryline.documents.colours import BACKDROP, INK, MISSING, MISSING_LINES, WHITE, Scale, ink_on  # noqa: F401
from dryline.supply.kinds import CLASS_COLOURS, CLASS_PERCENTILES, VARIABLES
from dryline.supply.sentences import CLASS_NAMES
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
_INDEX_BREAKS = (*reversed(THRESHOLDS), -THRESHOLDS[0], -THRESHOLDS[2], -THRESHOLDS[4])
INDEX = Scale(
    _INDEX_BREAKS,
    (*reversed(COLOURS), WHITE, *_WET),
    lambda: (
        *(f"{a} ≤ {number(b, 2)}" for a, b in zip(LABELS[::-1], THRESHOLDS[::-1], strict=True)),
        tr("Near normal"),
        *(
            f"{word} > {number(value, 2)}"
            for word, value in zip(
                (tr("Moist"), tr("Wet"), tr("Very wet")), _INDEX_BREAKS[5:], strict=True
            )
        ),
    ),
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
DROUGHT_KIND = Scale(
    (0.5, 1.5, 2.5),
    (WHITE, "#F4B860", "#8E7CC3", "#7A2E4D"),
    (
        translatable("Not dry"),
        translatable("Short-term"),
        translatable("Long-term"),
        translatable("Short-term and long-term"),
    ),
)
SUPPLY_CLASS = Scale(
    (1.5, 2.5, 3.5, 4.5), CLASS_COLOURS, lambda: tuple(capital(tr(name)) for name in CLASS_NAMES)
)
SUPPLY_CLASS_FIELDS = [f"{kind}_class" for kind in ("supply", *VARIABLES)]
_STAGE = Scale(
    (0.5, 1.5, 2.5, 3.5),
    (WHITE, *BLUES[1::2], BLUES[-1]),
    lambda: (
        tr("No stage"),
        *(tr("Stage {number}", number=stage) for stage in (1, 2, 3)),
        tr("Stage {number} or graver", number=4),
    ),
    ("", "1", "2", "3", "≥4"),
)
_BY_NAME = {
    **dict.fromkeys(SUPPLY_CLASS_FIELDS, SUPPLY_CLASS),
    **{f"{kind}_percentile": ranges(CLASS_PERCENTILES, CLASS_COLOURS, "%") for kind in VARIABLES},
    **{
        f"{kind}_percent_of_normal": ranges((50, 80, 120, 150), CLASS_COLOURS, "%")
        for kind in VARIABLES
    },
    "storage_percent": ranges((20, 40, 60, 80), CLASS_COLOURS, "%"),
    "stage": _STAGE,
    "stage_months": ranges((1, 3, 6, 12, 24), WARM, "months"),
    "combined_kind": DROUGHT_KIND,
    "category": CATEGORY,
    "dsci": ranges((25, 100, 200, 300, 400), WARM),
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
    if name.startswith("storage_percent_median"):
        return _BY_NAME["storage_percent"]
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
