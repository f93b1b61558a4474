"""What an early notice and its outcome say."""

from datetime import date, datetime
from typing import Any, Protocol

from dryline.core.categories import category_label
from dryline.core.language import tr
from dryline.core.wording import category_name, chance, day_name, month_name, percent
from dryline.monitor.products.so_far.blocks import category_text, region_rule


class Notice(Protocol):
    @property
    def region(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def month(self) -> date: ...
    @property
    def issued(self) -> datetime | None: ...
    @property
    def facts(self) -> dict[str, Any]: ...
    @property
    def outcome(self) -> dict[str, Any] | None: ...


def headline(notice: Notice) -> str:
    return tr(
        "{place}: {chance} chance that {month} ends in {category}",
        place=notice.name,
        chance=chance(notice.facts["probability"]),
        month=month_name(notice.month),
        category=category_name(notice.facts["category"]),
    )


def dated_headline(notice: Notice) -> str:
    return tr(
        "Early notice, on the rain up to {day}. {headline}.",
        day=day_name(date.fromisoformat(notice.facts["last_day"])),
        headline=headline(notice),
    )


def false_alarms(notice: Notice) -> str:
    share = percent(100 * notice.facts["false_alarms"])
    if years := notice.facts["tested_years"]:
        return tr(
            "In tests at single places here, from {first} to {last}, {share} of such notices "
            "were false alarms.",
            first=years[0],
            last=years[1],
            share=share,
        )
    return tr(
        "The daily record here is too short for a test. At rain gauges elsewhere, {share} of "
        "such notices were false alarms.",
        share=share,
    )


def description(notice: Notice) -> str:
    """All but its headline. The notices of one day mostly share it."""
    basis = tr(
        "This early notice is provisional, and rests on the rain up to {day}.",
        day=day_name(date.fromisoformat(notice.facts["last_day"])),
    )
    return " ".join([basis, false_alarms(notice), region_rule(notice.facts["share_percent"])])


def came_true(notice: Notice) -> bool | None:
    if notice.outcome is None or notice.outcome["category"] is None:
        return None
    return bool(notice.outcome["category"] >= notice.facts["category"])


def outcome_text(notice: Notice) -> str:
    assert notice.outcome is not None
    named = {"place": notice.name, "month": month_name(notice.month)}
    if came_true(notice) is None:
        return tr("{place}: {month} has too few data to judge the early notice by.", **named)
    named["category"] = category_text(notice.outcome["category"])
    if came_true(notice):
        return tr("{place}: the early notice came true. Category for {month}: {category}.", **named)
    return tr(
        "{place}: the early notice was a false alarm. Category for {month}: {category}.", **named
    )


def notice_record(notice: Notice) -> dict[str, Any]:
    """For programs."""
    facts, outcome = notice.facts, (notice.outcome or {}).get("category")
    return {
        "region": notice.region,
        "name": notice.name,
        "month": f"{notice.month:%Y-%m}",
        "issued": notice.issued and notice.issued.isoformat(),
        "last_day": facts["last_day"],
        "last_category": category_label(facts["last_category"]),
        "category": category_label(facts["category"]),
        "probability": facts["probability"],
        "false_alarms": facts["false_alarms"],
        "outcome": None if outcome is None else category_label(outcome),
        "came_true": came_true(notice),
        "headline": headline(notice),
        "description": description(notice),
    }
