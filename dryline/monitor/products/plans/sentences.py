"""A drought plan's stage at one place, and the conditions behind it."""

from collections.abc import Sequence
from datetime import date
from functools import reduce

from dryline.core.categories import LABELS
from dryline.core.conditions import ConditionMonth, Indicator, Reading
from dryline.core.language import own, tr, translatable, trn
from dryline.core.language.titles import field_title
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import chance, listing, month_alone, month_name, number, quantity

_COMPARISONS = {
    "below": translatable("{indicator} under {limit}"),
    "at_most": translatable("{indicator} at most {limit}"),
    "above": translatable("{indicator} over {limit}"),
    "at_least": translatable("{indicator} at least {limit}"),
}


@writer("stage.alert")
def alert(
    place: str,
    month: date,
    stages: list[str],
    stage: int,
    before: int,
    since: date,
    cause: ConditionMonth,
    missing: list[Indicator],
    actions: list[str],
    milder_actions: Sequence[str] = (),
) -> Texts:
    """`stage` counts from 1, with 0 for none. It followed `before` in the month `since`."""
    values = {"place": place, "stage": stage_name(stages, stage or before)}
    if not stage:
        headline = tr("{place}: no stage of the drought plan is in force any more", **values)
    else:
        headline = tr("{place}: drought plan at {stage}", **values)
    sentences = [cause_text(stages, stage, before, since, cause)]
    if since < month:
        sentences.append(tr("The stage still holds in {month}.", month=month_name(month)))
    sentences += [missing_text(missing)] if missing and stage else []
    if actions:
        sentences.append(tr("What the stage calls for: {actions}", actions=actions_text(actions)))
    if milder_actions:
        still = actions_text(milder_actions)
        sentences.append(tr("Still in force from the milder stages: {actions}", actions=still))
    instruction = actions_text([*actions, *milder_actions]) or None
    return {"headline": headline, "description": " ".join(sentences), "instruction": instruction}


@writer("stage.period")
def period(stages: list[str], stage: int, start: date, months: int) -> Texts:
    """An unbroken run of months with some stage in force, of which `stage` was the gravest."""
    summary = trn(
        "{count} month from {start}, up to {stage}.",
        "{count} months from {start}, up to {stage}.",
        months,
        start=month_name(start),
        stage=stage_name(stages, stage),
    )
    return {"summary": summary}


def stage_name(stages: list[str], stage: int) -> str:
    values = {"number": stage, "stages": len(stages), "name": own(stages[stage - 1])}
    return tr("stage {number} of {stages}, {name}", **values)


def cause_text(
    stages: list[str], stage: int, before: int, since: date, cause: ConditionMonth
) -> str:
    values = {"month": month_name(since), "condition": condition_text(cause)}
    if stage > before:
        values["name"] = own(stages[stage - 1])
        return tr("{name} was entered in {month}, on this condition: {condition}.", **values)
    values["name"] = own(stages[before - 1])
    if cause.met:
        return tr("{name} was left in {month}, on this condition: {condition}.", **values)
    return tr("{name} was left in {month}, as this no longer held: {condition}.", **values)


def actions_text(actions: Sequence[str]) -> str:
    return " ".join(_closed(own(action)) for action in actions)


def missing_text(missing: list[Indicator]) -> str:
    return tr(
        "There are no data for: {indicators}. Missing data never ease a stage.",
        indicators=listing([_label(indicator) for indicator in missing]),
    )


def condition_text(condition: ConditionMonth, *, ahead: bool = False) -> str:
    """The rule with the values that it met. If it lies `ahead`, with how far off it is."""
    if condition.reading:
        text = _reading_text(condition.reading, ahead)
    else:
        parts = [
            f"[{text}]" if part.reading is None or part.months > 1 else text
            for part in condition.all or condition.any
            if (text := condition_text(part, ahead=ahead))
        ]
        join = (
            translatable("{one} and {other}") if condition.all else translatable("{one} or {other}")
        )
        text = reduce(lambda one, other: tr(join, one=one, other=other), parts)
    values = {"condition": text, "months": condition.months, "within": condition.within}
    if (condition.within or 1) > condition.months:
        text = tr("{condition}, in {months} of the last {within} months", **values)
    elif condition.months > 1:
        text = tr("{condition}, for {months} months in a row", **values)
    if condition.during:
        season = listing([month_alone(month) for month in condition.during])
        text = tr("{condition}, only in {months}", condition=text, months=season)
    if ahead and 0 < condition.months_so_far < condition.months:
        return tr("{condition} ({months} so far)", condition=text, months=condition.months_so_far)
    return text


def _reading_text(reading: Reading, ahead: bool) -> str:
    indicator, value, limit = reading.indicator, reading.value, reading.limit
    rule = tr(
        _COMPARISONS[reading.comparison],
        indicator=_label(indicator),
        limit=_amount(limit, indicator),
    )
    if value is None:
        return tr("{rule} (no data)", rule=rule)
    values = {"rule": rule, "value": _amount(value, indicator)}
    if not ahead:
        return tr("{rule} (it was {value})", **values)
    margin = value - limit if reading.comparison in ("below", "at_most") else limit - value
    if margin <= 0 or indicator.kind == "category":
        return tr("{rule} (now {value})", **values)
    if indicator.kind == "probability" or indicator.units == "%":
        points = number(margin * (100 if indicator.kind == "probability" else 1), 1, trim=True)
        if points == "1":
            return tr("{rule} (now {value}, one point away)", **values)
        return tr("{rule} (now {value}, {points} points away)", points=points, **values)
    away = quantity(margin, "" if indicator.units == "1" else indicator.units, difference=True)
    return tr("{rule} (now {value}, {margin} away)", margin=away, **values)


def _label(indicator: Indicator) -> str:
    name = field_title(indicator)
    if indicator.place_name:
        return tr("“{indicator}” at {place}", indicator=name, place=indicator.place_name)
    return tr("“{indicator}”", indicator=name)


def _amount(value: float, indicator: Indicator) -> str:
    if indicator.kind == "category" and value == round(value) and value < len(LABELS):
        return LABELS[round(value)] if value >= 0 else tr("No drought")
    if indicator.kind == "probability":
        return chance(value)
    return quantity(value, "" if indicator.units == "1" else indicator.units)


def _closed(action: str) -> str:
    return action if action.rstrip()[-1:] in ".!?。" else f"{action}."
