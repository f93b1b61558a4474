"""Which colour and label a value gets. The bulletin and the map share these."""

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
from dryline.supply.kinds import CLASS_COLOURS, CLASS_PERCENTILES, VARIABLES
from dryline.supply.sentences import CLASS_NAMES
from dryline.water.options import PALMER_INDICES

_WET = ("#CFE6F3", "#7DB8DC", "#2B73B0")
_WARM = ("#FFF7EC", "#FDDCAF", "#FBAE6B", "#E9713A", "#BB3A1E", "#72190F")
_BLUES = ("#F7FBFF", "#DAE8F5", "#B0D2E8", "#74B2D8", "#3D8DC4", "#1561A9", "#08306B")
_BETTER_TO_WORSE = ("#01665E", "#5AB4AC", "#C7EAE5", WHITE, "#F0DBA8", "#CF9B44", "#80480A")


def _ranges(breaks: tuple[float, ...], colours: tuple[str, ...], unit: str = "") -> Scale:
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
PALMER = _ranges((-5, -4, -3, -2, -1, 1, 2, 4), INDEX.colours)
PROBABILITY = _ranges((0.1, 0.3, 0.5, 0.7, 0.9), _WARM, "1")
OF_NORMAL = _ranges((25, 50, 75, 125, 150, 200), _BETTER_TO_WORSE[::-1], "%")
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
    (WHITE, *_BLUES[1::2], _BLUES[-1]),
    lambda: (
        tr("No stage"),
        *(tr("Stage {number}", number=stage) for stage in (1, 2, 3)),
        tr("Stage {number} or graver", number=4),
    ),
    ("", "1", "2", "3", "≥4"),
)
_BY_NAME = {
    **dict.fromkeys(SUPPLY_CLASS_FIELDS, SUPPLY_CLASS),
    **{f"{kind}_percentile": _ranges(CLASS_PERCENTILES, CLASS_COLOURS, "%") for kind in VARIABLES},
    **{
        f"{kind}_percent_of_normal": _ranges((50, 80, 120, 150), CLASS_COLOURS, "%")
        for kind in VARIABLES
    },
    "storage_percent": _ranges((20, 40, 60, 80), CLASS_COLOURS, "%"),
    "stage": _STAGE,
    "stage_months": _ranges((1, 3, 6, 12, 24), _WARM, "months"),
    "combined_kind": DROUGHT_KIND,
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
    if name.startswith("storage_percent_median"):
        return _BY_NAME["storage_percent"]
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
