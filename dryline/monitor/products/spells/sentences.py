"""Long dry and hot spells: a spell, its alert, and a site's month."""

from datetime import date

from pydantic import BaseModel

from dryline.core.language import tr
from dryline.core.records import Facts
from dryline.core.sentences.sites import Doubt, headline_period, period_told
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import day_text, duration, measure, month_alone, span


@writer("spell.event")
def event(
    days: int,
    temperature: float,
    years: float,
    doubt: Doubt | None = None,
    passes_season: bool = False,
) -> Texts:
    """`temperature` is the highest, in °C. A spell that `passes_season` has more `days` outside."""
    length = duration(days, "days")
    if passes_season:
        length = tr("{length} in the season", length=length)
    return {
        "summary": tr(
            "{length}, up to {temperature}: return period {period}",
            length=length,
            temperature=measure(temperature, "degC", 1),
            period=period_told(years, doubt),
        )
    }


@writer("spell.alert")
def alert(
    place: str, level_years: float, event: Facts, start: date, end: date, ongoing: bool
) -> Texts:
    days = {"start": day_text(start), "end": day_text(end)}
    course = (
        tr("The spell began on {start} and was still running on {end}.", **days)
        if ongoing
        else tr("The spell began on {start} and lasted until {end}.", **days)
    )
    observed = tr("This is what was observed, not a forecast.")
    period = headline_period(event)
    return {
        "headline": tr(
            "Dry and hot spell observed at {place}: return period {period}",
            place=place,
            period=period,
        ),
        "description": f"{texts(event)['summary']}. {course} {observed}",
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
        reason = tr("No day has both rain and temperature, so spells cannot be judged.")
        return {"headline": reason, "unavailable": reason}
    if rarest:
        start = day_text(rarest.start)
        course = (
            tr(
                "A dry-hot spell that began on {start} lasted until {end}.",
                start=start,
                end=day_text(rarest.end),
            )
            if rarest.end
            else tr("A dry-hot spell that began on {start} is still running.", start=start)
        )
        headline = f"{course} {texts(rarest.event)['summary']}."
    elif season:
        first, last = map(month_alone, season)
        months = first if first == last else span(first, last)
        headline = tr("Outside the warm season ({months}).", months=months)
    elif days_missing:
        headline = tr(
            "No long dry and hot spell; {days} of the days had no data.", days=days_missing
        )
    else:
        headline = tr("No long dry and hot spell.")
    return {"headline": headline}
