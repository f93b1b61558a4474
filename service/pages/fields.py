"""A monthly field as the map shows it: its scale, its values in words, and its tested skill."""

from bisect import bisect_left
from typing import Any

from db.queries.values import PublishedField
from dryline.core.language import tr
from dryline.core.language.titles import field_title
from dryline.core.wording import chance, has_skill, number, percent, quantity, with_percent_sign
from dryline.documents.colours import Scale, ink_on
from dryline.monitor.bulletin.pictures.scales import scale_for
from dryline.monitor.panels import Panel


def scale_of(field: PublishedField, panel: Panel) -> Scale:
    return panel.scale(field.name) or scale_for(field.name, field.kind, field.units)


def scale_for_script(scale: Scale) -> dict[str, Any]:
    return {
        "breaks": scale.breaks,
        "colours": scale.colours,
        "labels": scale.labels,
        "marks": scale.marks,
        "inks": [ink_on(colour) for colour in scale.colours],
    }


def field_for_script(field: PublishedField, panel: Panel) -> dict[str, Any]:
    return {
        "name": field.name,
        "product": field.product,
        "title": field_title(field),
        "units": field.units,
        "kind": field.kind,
        "isNamed": _is_named(field, panel),
    }


def _is_named(field: PublishedField, panel: Panel) -> bool:
    return field.kind == "category" or field.name in panel.named_classes


def value_text(value: float | None, field: PublishedField, panel: Panel) -> str:
    """As `valueText` in static/words.js, which words what a pointer is over."""
    if value is None:
        return tr("No data")
    if _is_named(field, panel):
        scale = scale_of(field, panel)
        return scale.labels[bisect_left(scale.breaks, value)]
    if field.kind == "class":
        return number(value, 0)
    if field.kind == "probability":
        return chance(value)
    if field.kind == "index":
        return number(value, 2)
    if field.units == "%":
        return percent(value) if value >= 0 else with_percent_sign(number(value, 0))
    return quantity(value, "" if field.units == "1" else field.units)


def skill_text(skill: float | None) -> str:
    """At one place."""
    if skill is None:
        return tr("Its skill could not be tested: do not rely on it.")
    if not has_skill(skill):
        return tr("It had no skill here in past years: do not rely on it.")
    return tr(
        "Its skill score here in past years was {score} (1 is perfect, 0 is none).",
        score=number(skill, 2),
    )
