"""Long dry and hot spells: a spell, its alert, and a site's month."""

from datetime import date

from pydantic import BaseModel

from dryline.core.records import Facts
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import MONTHS, period_text


@writer("spell.event")
def event(days: int, temperature: float, years: float) -> Texts:
    """`temperature` is the highest, in °C."""
    return {
        "summary": f"{days} days, up to {temperature:.1f} °C: return period {period_text(years)}"
    }


@writer("spell.alert")
def alert(
    place: str, level_years: float, event: Facts, start: date, end: date, ongoing: bool
) -> Texts:
    state = "was still running on" if ongoing else "lasted until"
    return {
        "headline": f"{level_years:g}-year dry and hot spell observed at {place}",
        "description": f"{texts(event)['summary']}. The spell began on {start} and {state} "
        f"{end}. This is what was observed, not a forecast.",
    }


class Rarest(BaseModel):
    event: Facts
    start: date
    # None while it is running.
    end: date | None


@writer("spell.month")
def month(
    judged: bool, rarest: Rarest | None, days_missing: int, season: tuple[int, int] | None
) -> Texts:
    """`season` holds the warm season's first and last month, if this one lies outside it."""
    if not judged:
        reason = "No day has both rain and temperature, so spells cannot be judged."
        return {"headline": reason, "unavailable": reason}
    if rarest:
        state = f"lasted until {rarest.end}" if rarest.end else "is still running"
        summary = texts(rarest.event)["summary"]
        headline = f"A dry-hot spell that began on {rarest.start} {state}. {summary}."
    elif season:
        names = dict.fromkeys(MONTHS[number - 1] for number in season)
        headline = f"Outside the warm season ({' to '.join(names)})."
    else:
        headline = "No long dry and hot spell"
        headline += f"; {days_missing} of the days had no data." if days_missing else "."
    return {"headline": headline}
