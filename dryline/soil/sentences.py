"""A month of soil moisture, and what its deficit is owed to."""

from typing import Literal

from dryline.core.language import tr, translatable
from dryline.core.periods import season_name
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import duration, listing, month_alone, percent

# Kinds of facts. Whoever imports one has its writer too.
UNJUDGED = "soil.unjudged"
MONTH = "soil.month"
CHANCE = "soil.chance"
OWED = "soil.owed"
_MAIN_SHARE = 0.6
_MINOR_SHARE = 0.15


@writer(UNJUDGED)
def unjudged(reason: Literal["off_season", "short_record", "no_data"]) -> Texts:
    if reason == "off_season":
        return {"headline": tr("Outside the seasons of the soil model.")}
    text = tr("The record of this season is too short for a soil model.")
    if reason == "no_data":
        text = tr("There is neither soil moisture nor unbroken rain and PET.")
    return {"headline": text, "unavailable": text}


@writer(MONTH)
def month(
    deficit_days: int,
    days_known: int,
    complete: bool,
    partly_modelled: bool,
    base_rate: float,
    season: tuple[int, ...],
    windows: tuple[int, int, int],
    shares: dict[str, float],
    unexplained: Literal["gaps", "no_skill", "other_cause"] | None,
) -> Texts:
    """`shares` (0 to 1) are by cause, and `windows` are the causes' lengths in days."""
    days = (
        duration(days_known, "days")
        if complete
        else tr("the {days} days with data", days=days_known)
    )
    if partly_modelled:
        days = tr("{days} (modelled where it was not measured)", days=days)
    if not deficit_days:
        return {"headline": tr("No soil-moisture deficit on any of {days}.", days=days)}
    why_not = {
        "gaps": tr("Gaps in rain or PET hide its cause."),
        "no_skill": tr("The model has too little skill in this season to name a cause."),
        "other_cause": tr("The rain and evaporative demand of the days before do not explain it."),
    }
    deficit = tr(
        "Soil moisture was in deficit, among the lowest {share} for {season}, on {dry} of {days}.",
        share=percent(100 * base_rate),
        season=season_name(season, month_alone),
        dry=deficit_days,
        days=days,
    )
    return {
        "headline": f"{deficit} {why_not[unexplained] if unexplained else _owed(shares, *windows)}"
    }


def _owed(shares: dict[str, float], recent: int, earlier: int, demand: int) -> str:
    words = {
        "recent_rain": translatable("a lack of recent rain (the last {recent} days, {share})"),
        "earlier_rain": translatable(
            "a lack of earlier rain (the {earlier} days before the last {recent}, {share})"
        ),
        "demand": translatable("high evaporative demand (the last {demand} days, {share})"),
    }
    first, *others = (
        tr(words[cause], recent=recent, earlier=earlier, demand=demand, share=percent(100 * share))
        for cause, share in sorted(shares.items(), key=lambda pair: -pair[1])
        if share >= _MINOR_SHARE
    )
    causes = {"cause": first, "others": listing(others)}
    if max(shares.values()) < _MAIN_SHARE:
        return tr("It is owed to {cause} together with {others}.", **causes)
    if others:
        return tr("It is owed mainly to {cause}, and partly to {others}.", **causes)
    return tr("It is owed mainly to {cause}.", **causes)


@writer(CHANCE)
def chance_of_deficit(base_rate: float | None) -> Texts:
    """`base_rate` is None where there is no chance to compare it with."""
    return {
        "label": tr("Chance of a deficit from the weather, month's mean"),
        "note": tr("no unbroken rain and PET")
        if base_rate is None
        else tr("usually {share}", share=percent(100 * base_rate)),
    }


@writer(OWED)
def owed(cause: str) -> Texts:
    labels = {
        "recent_rain": tr("Owed to recent rain"),
        "earlier_rain": tr("Owed to earlier rain"),
        "demand": tr("Owed to evaporative demand"),
    }
    return {"label": labels[cause]}
