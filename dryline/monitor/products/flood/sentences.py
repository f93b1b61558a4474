"""Compound floods: an event, its alert, and a site's month."""

from datetime import date

from pydantic import BaseModel

from dryline.core.language import tr, translatable
from dryline.core.records import Facts
from dryline.core.sentences.sites import (
    Doubt,
    PeakTime,
    figure_note,
    headline_period,
    peak_sentence,
    period_told,
)
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import capital, day_text, measure, month_alone, number

DRIVERS = {
    "sea_level": translatable("sea level"),
    "surge": translatable("storm surge"),
    "precipitation": translatable("three-day rain"),
    "discharge": translatable("river flow"),
}


class Reading(BaseModel):
    """`driver` is a key of `DRIVERS`, or else the user's name for the variable."""

    driver: str
    value: float
    unit: str


def driver_name(driver: str) -> str:
    return tr(DRIVERS[driver]) if driver in DRIVERS else driver.replace("_", " ")


def _told(reading: Reading) -> str:
    return tr(
        "{driver} {amount}",
        driver=driver_name(reading.driver),
        amount=measure(reading.value, reading.unit),
    )


def at_least(rain_incomplete: bool) -> str:
    if not rain_incomplete:
        return ""
    return tr("Part of the three days' rain is not known yet, so it may prove worse.")


@writer("flood.event")
def event(sea: Reading, rain: Reading, years: float, doubt: Doubt | None = None) -> Texts:
    return {
        "summary": capital(
            tr(
                "{sea} with {rain}: return period {period}",
                sea=_told(sea),
                rain=_told(rain),
                period=period_told(years, doubt),
            )
        )
    }


@writer("flood.alert")
def alert(
    place: str,
    level_years: float,
    event: Facts,
    start: date,
    peak: date,
    ongoing: bool,
    peak_time: PeakTime | None = None,
    rain_incomplete: bool = False,
) -> Texts:
    days = {"start": day_text(start), "peak": day_text(peak)}
    course = (
        tr("The event began on {start} and peaked on {peak} so far.", **days)
        if ongoing
        else tr("The event began on {start} and peaked on {peak}.", **days)
    )
    course = " ".join(filter(None, [course, peak_sentence(peak_time), at_least(rain_incomplete)]))
    observed = tr("This is what was observed, not a forecast.")
    period = headline_period(event)
    return {
        "headline": tr(
            "Compound flood observed at {place}: return period {period}", place=place, period=period
        ),
        "description": f"{texts(event)['summary']}. {course} {observed}",
    }


class Rarest(BaseModel):
    event: Facts
    start: date
    ongoing: bool


class Record(BaseModel):
    """A sea above the highest of the reference period."""

    day: date
    sea: Reading


@writer("flood.month")
def month(
    absent: str | None,
    events: int,
    new: int,
    rarest: Rarest | None,
    days_missing: int,
    record: Record | None,
) -> Texts:
    """`absent` is a driver that has no data all month; `new` events began in the month."""
    unavailable = None
    if absent:
        headline = unavailable = tr(
            "No {driver} was recorded, so compound events cannot be judged.",
            driver=driver_name(absent),
        )
    elif rarest:
        headline = f"{_opening(events, new, rarest)} {texts(rarest.event)['summary']}."
    elif days_missing:
        headline = tr("No compound event; {days} of the days had no data.", days=days_missing)
    else:
        headline = tr("No compound event.")
    if record:
        headline += " " + tr(
            "On {day}, {reading} was above the highest of the reference period.",
            day=day_text(record.day),
            reading=_told(record.sea),
        )
    return {"headline": headline, "unavailable": unavailable}


def _opening(events: int, new: int, rarest: Rarest) -> str:
    values = {"events": events, "day": day_text(rarest.start)}
    if events > 1:
        opening = tr("{events} compound events; the rarest began on {day}", **values)
    elif new:
        opening = tr("A compound event began on {day}", **values)
    else:
        opening = tr("A compound event went on from {day}", **values)
    return tr("{event} and may not be over.", event=opening) if rarest.ongoing else f"{opening}."


@writer("flood.highest")
def highest(driver: str, missing: bool) -> Texts:
    label = tr("Highest {driver}", driver=driver_name(driver))
    return {"label": label, "note": figure_note(missing)}


@writer("flood.period")
def period(driver: str, capped: bool) -> Texts:
    label = tr("Return period of that {driver} alone", driver=driver_name(driver))
    return {"label": label, "note": figure_note(False, capped)}


@writer("flood.drift")
def drift(driver: str, missing: bool) -> Texts:
    label = tr("Past year's {driver} above the calibration's", driver=driver_name(driver))
    return {"label": label, "note": tr("too few days") if missing else ""}


@writer("flood.odds")
def odds(month: int, observed: bool, skill: float | None) -> Texts:
    """`skill` is the Brier skill, or None where there is none."""
    if not observed:
        note = tr("never observed")
    elif skill is None:
        note = tr("from past years; no skill beyond the year-round rate")
    else:
        note = tr("from past years; Brier skill {score}", score=number(skill, 2))
    label = tr("Chance of a compound event in {month}", month=month_alone(month))
    return {"label": label, "note": note}
