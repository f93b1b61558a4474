"""A month of soil moisture, and what its deficit is owed to."""

from typing import Literal

from dryline.core.periods import season_name
from dryline.core.sentences.writers import Texts, writer

_MAIN_SHARE = 0.6
_MINOR_SHARE = 0.15


@writer("soil.unjudged")
def unjudged(reason: Literal["off_season", "short_record", "no_data"]) -> Texts:
    if reason == "off_season":
        return {"headline": "Outside the seasons of the soil model."}
    text = "The record of this season is too short for a soil model."
    if reason == "no_data":
        text = "There is neither soil moisture nor unbroken rain and PET."
    return {"headline": text, "unavailable": text}


@writer("soil.month")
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
    basis = " (modelled where it was not measured)" if partly_modelled else ""
    of_days = f"{days_known} days" if complete else f"the {days_known} days with data"
    if not deficit_days:
        return {"headline": f"No soil-moisture deficit on any of {of_days}{basis}."}
    why_not = {
        "gaps": "Gaps in rain or PET hide its cause.",
        "no_skill": "The model has too little skill in this season to name a cause.",
        "other_cause": "The rain and evaporative demand of the days before do not explain it.",
    }
    return {
        "headline": f"Soil moisture was in deficit, among the lowest {base_rate:.0%} for "
        f"{season_name(season)}, on {deficit_days} of {of_days}{basis}. "
        + (why_not[unexplained] if unexplained else _owed(shares, *windows))
    }


def _owed(shares: dict[str, float], recent: int, earlier: int, demand: int) -> str:
    words = {
        "recent_rain": f"a lack of recent rain (the last {recent} days, {{:.0%}})",
        "earlier_rain": f"a lack of earlier rain (the {earlier} days before the last {recent}, "
        "{:.0%})",
        "demand": f"high evaporative demand (the last {demand} days, {{:.0%}})",
    }
    ranked = sorted(shares, key=lambda cause: -shares[cause])
    first, *others = (words[c].format(shares[c]) for c in ranked if shares[c] >= _MINOR_SHARE)
    if shares[ranked[0]] < _MAIN_SHARE:
        return f"It is owed to {first} together with {' and '.join(others)}."
    lesser = f", and partly to {' and '.join(others)}" if others else ""
    return f"It is owed mainly to {first}{lesser}."


@writer("soil.chance")
def chance_of_deficit(base_rate: float | None) -> Texts:
    """`base_rate` is None where there is no chance to compare it with."""
    return {
        "label": "Chance of a deficit from the weather, month's mean",
        "note": "no unbroken rain and PET" if base_rate is None else f"usually {base_rate:.0%}",
    }


@writer("soil.owed")
def owed(cause: str) -> Texts:
    labels = {
        "recent_rain": "Owed to recent rain",
        "earlier_rain": "Owed to earlier rain",
        "demand": "Owed to evaporative demand",
    }
    return {"label": labels[cause]}
