"""What a place's open month says, wherever it is shown."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from dryline.core.categories import LABELS
from dryline.core.language import tr, trn
from dryline.core.periods import add_months
from dryline.core.wording import (
    chance,
    day_name,
    month_name,
    number,
    percent,
    quantity,
    with_percent_sign,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Chip,
    Facts,
    Group,
    Picture,
    Pictures,
    Text,
    TextTable,
    filled,
    no_data,
    table,
)
from dryline.monitor.bulletin.pictures.scales import CATEGORY
from dryline.monitor.products.so_far.state import CHANCES, MonthSoFar
from dryline.so_far.chart import month_chart

_AMBER = "#FBE3AD"


def title(month: date) -> str:
    return tr("This month so far: {month}", month=month_name(month))


def stamp(last_day: date | None) -> str:
    if last_day is None:
        return tr("Provisional. No day of this month has arrived here.")
    return tr("Provisional. Data up to {day}.", day=day_name(last_day))


def stale_warning(last_day: date | None) -> str:
    if last_day is None:
        return tr("Provisional. No day of this month has arrived here.")
    return tr(
        "Out of date: no rain data have arrived since {day}. This does not show the present.",
        day=day_name(last_day),
    )


def sources_text(last_days: Mapping[str, date]) -> str:
    """The last day of data, by source where they differ."""
    if len(set(last_days.values())) == 1:
        return tr("Data up to {day}", day=day_name(max(last_days.values())))
    days = "; ".join(f"{day_name(day)} ({source})" for source, day in last_days.items())
    return tr("Data up to {day}", day=days)


def category_text(code: float) -> str:
    return CATEGORY.labels[int(code) + 1]


def region_rule(share_percent: float) -> str:
    return tr(
        "A region's category is the worst that covers {share} of it.", share=percent(share_percent)
    )


def skill_text(skill: Mapping[str, Any] | None, day: int) -> str:
    score = skill["by_day"][max(day, 1) - 1] if skill else None
    if not skill or score is None:
        return tr("The daily record here is too short to test its skill.")
    return tr(
        "Tested from {first} to {last}, its skill by day {day} was {score} "
        "(1 is perfect, 0 is no better than last month's category).",
        first=skill["years"][0],
        last=skill["years"][1],
        day=max(day, 1),
        score=number(score, 2),
    )


def small_print(own: MonthSoFar) -> str:
    sentences = [
        tr("Days to come count as unknown, with the usual rain of the season and no forecast."),
        skill_text(own.skill, own.last_day.day if own.last_day else 1),
    ]
    if own.share_percent:
        sentences.append(region_rule(own.share_percent))
    return " ".join(sentences)


def headline(own: MonthSoFar) -> str:
    likeliest, month = own.values["likeliest_category"], month_name(own.month)
    if likeliest is None:
        return tr("There are too few data to say how {month} will end.", month=month)
    chances = [1.0, *(own.values[name] or 0.0 for name in CHANCES), 0.0]
    code = int(likeliest)
    odds = chance(chances[code + 1] - chances[code + 2])
    named = {"month": month, "category": category_text(code), "chance": odds}
    if own.share_percent and code >= 0:
        return tr(
            "Likeliest at the end of {month}: {category} in at least {share} of the area, "
            "with a chance of {chance}.",
            share=percent(own.share_percent),
            **named,
        )
    return tr("Likeliest at the end of {month}: {category}, with a chance of {chance}.", **named)


def answers(own: MonthSoFar) -> list[tuple[str, str]]:
    found = [
        (tr("Rain so far"), _rain(own)),
        (tr("Since last month"), _change(own)),
        (tr("Out of drought"), _way_out(own)),
    ]
    return [(question, answer) for question, answer in found if answer]


def _rain(own: MonthSoFar) -> str:
    rain, normal = own.values["rain_so_far"], own.values["normal_so_far"]
    if rain is None or normal is None:
        return ""
    text = trn(
        "{rain} in {count} day, where {normal} is normal.",
        "{rain} in {count} days, where {normal} is normal.",
        round(own.values["days_known"] or 0),
        rain=_mm(rain),
        normal=_mm(normal),
    )
    if (share := own.values["percent_of_normal"]) is not None:
        text += " " + tr("That is {share} of normal.", share=_share(share))
    return text


def _change(own: MonthSoFar) -> str:
    last, worse, easing = (own.values[name] for name in ("last_category", "p_worse", "p_easing"))
    if last is None or worse is None or easing is None:
        return ""
    before = month_name(add_months(own.month, -1))
    sentences = [
        tr("Category for {month}: {category}.", month=before, category=category_text(last))
    ]
    if last < len(LABELS) - 1:
        sentences.append(tr("The chance of worsening is {chance}.", chance=chance(worse)))
    if last >= 0:
        sentences.append(tr("The chance of easing is {chance}.", chance=chance(easing)))
    return " ".join(sentences)


def _way_out(own: MonthSoFar) -> str:
    needed, odds = own.values["rain_needed"], own.values["p_rain_needed"]
    if odds is None or np.isfinite(own.rain).all():
        return ""
    if needed is None:
        return tr("No rain in this month alone would be enough.")
    if needed == 0:
        return tr("No more rain is needed this month.")
    return tr(
        "It takes {rain} more to end the month without drought. The chance is {chance}.",
        rain=_mm(math.ceil(needed)),
        chance=chance(odds),
    )


def _mm(amount: float) -> str:
    return quantity(round(amount, 1 if amount < 10 else 0), "mm")


def _share(of_normal: float) -> str:
    return percent(of_normal) if of_normal < 99 else with_percent_sign(number(of_normal, 0))


def chart(own: MonthSoFar) -> Picture | None:
    if own.last_day is None or np.isnan(own.normal).any():
        return None
    needed, rain = own.values["rain_needed"], own.values["rain_so_far"]
    total = rain + needed if needed and rain is not None else None
    return month_chart(own.month, own.rain, own.normal, out_of_drought=total)


def opening(own: MonthSoFar) -> list[Block]:
    content: list[Block] = [Chip(filled(stamp(own.last_day), _AMBER))]
    if own.is_stale and own.last_day:
        content.append(Text(stale_warning(own.last_day), "warning"))
    return [*content, Text(headline(own))]


def figures(own: MonthSoFar) -> list[Block]:
    content: list[Block] = [Facts(answers(own))]
    if picture := chart(own):
        content.append(Pictures([picture]))
    if own.values[CHANCES[0]] is not None:
        head = [filled(label, CATEGORY.colour(code)) for code, label in enumerate(LABELS)]
        row = [_chance_cell(own, name) for name in CHANCES]
        note = tr("The chance that the month ends in each category or worse.")
        chances = table("", head, [row], "n" * len(LABELS), note=note)
        content.append(Group("", [chances], name="chances"))
    return content


def month_group(own: MonthSoFar, notices: list[Block], *, folded: bool) -> Group:
    content = [*opening(own), *notices, *figures(own), Text(small_print(own), "note")]
    return Group(title(own.month), content, name="provisional", folded=folded)


def places_table(places: Sequence[MonthSoFar], most: int) -> TextTable:
    """Those that are heading for the worst."""
    shown = sorted(places, key=MonthSoFar.urgency)[:most]
    head = [
        tr("Region") if shown[0].is_region else tr("Gauge"),
        tr("Rain against normal"),
        tr("Last month"),
        tr("Likeliest"),
        tr("Chance of worsening"),
        tr("Chance of easing"),
    ]
    newest = max(filter(None, (own.last_day for own in places)), default=None)
    rows = []
    for own in shown:
        share = own.values["percent_of_normal"]
        behind = ""
        if own.last_day and own.last_day != newest:
            behind = tr("Data up to {day}", day=day_name(own.last_day))
        rows.append(
            [
                Cell(own.name, detail=behind),
                no_data() if share is None else Cell(_share(share)),
                _category_cell(own.values["last_category"]),
                _category_cell(own.values["likeliest_category"]),
                _chance_cell(own, "p_worse"),
                _chance_cell(own, "p_easing"),
            ]
        )
    note = ""
    if len(shown) < len(places):
        note = tr(
            "These are the {shown} of {all} places that are heading for the worst.",
            shown=number(len(shown), 0),
            all=number(len(places), 0),
        )
    return table("", head, rows, "wnnnnn", note=note)


def _chance_cell(own: MonthSoFar, name: str) -> Cell:
    value, last = own.values[name], own.values["last_category"]
    # Nothing lies beyond the ends of the scale.
    if (name, last) in (("p_worse", len(LABELS) - 1), ("p_easing", -1)):
        return Cell("–")
    if value is None:
        return no_data()
    # The words for these are too long for a column.
    if value < 0.01:
        return Cell(f"<{percent(1)}")
    return Cell(f">{percent(99)}" if value > 0.99 else chance(value))


def _category_cell(code: float | None) -> Cell:
    if code is None:
        return no_data()
    return Cell(tr("None")) if code < 0 else filled(LABELS[int(code)], CATEGORY.colour(code))
