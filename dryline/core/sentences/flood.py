"""Compound floods: an event, its alert, and a site's month."""

from datetime import date

from pydantic import BaseModel

from dryline.core.records import Facts
from dryline.core.sentences.sites import figure_note
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import MONTHS, capital, measure, period_text

DRIVERS = {
    "sea_level": "sea level",
    "surge": "storm surge",
    "precipitation": "three-day rain",
    "discharge": "river flow",
}


class Reading(BaseModel):
    """`driver` is a key of `DRIVERS`, or else the user's name for the variable."""

    driver: str
    value: float
    unit: str


def driver_name(driver: str) -> str:
    return DRIVERS.get(driver, driver.replace("_", " "))


def _told(reading: Reading) -> str:
    return f"{driver_name(reading.driver)} {measure(reading.value, reading.unit)}"


@writer("flood.event")
def event(sea: Reading, rain: Reading, years: float) -> Texts:
    return {
        "summary": f"{capital(_told(sea))} with {_told(rain)}: return period {period_text(years)}"
    }


@writer("flood.alert")
def alert(
    place: str, level_years: float, event: Facts, start: date, peak: date, ongoing: bool
) -> Texts:
    return {
        "headline": f"{level_years:g}-year compound flood event observed at {place}",
        "description": f"{texts(event)['summary']}. The event began on {start} and peaked on "
        f"{peak}{' so far' if ongoing else ''}. This is what was observed, not a forecast.",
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
        unavailable = f"No {driver_name(absent)} was recorded, so compound events cannot be judged."
        headline = unavailable
    elif rarest is None:
        gap = f"; {days_missing} of the days had no data" if days_missing else ""
        headline = f"No compound event{gap}."
    else:
        if events > 1:
            opening = f"{events} compound events; the rarest began on {rarest.start}"
        else:
            opening = f"A compound event {'began on' if new else 'went on from'} {rarest.start}"
        open_end = " and may not be over" if rarest.ongoing else ""
        headline = f"{opening}{open_end}. {texts(rarest.event)['summary']}."
    if record:
        headline += (
            f" On {record.day}, {_told(record.sea)} was above the highest of the reference period."
        )
    return {"headline": headline, "unavailable": unavailable}


@writer("flood.highest")
def highest(driver: str, missing: bool) -> Texts:
    return {"label": f"Highest {driver_name(driver)}", "note": figure_note(missing)}


@writer("flood.period")
def period(driver: str, capped: bool) -> Texts:
    label = f"Return period of that {driver_name(driver)} alone"
    return {"label": label, "note": figure_note(False, capped)}


@writer("flood.drift")
def drift(driver: str, missing: bool) -> Texts:
    label = f"Past year's {driver_name(driver)} above the calibration's"
    return {"label": label, "note": "too few days" if missing else ""}


@writer("flood.odds")
def odds(month: int, observed: bool, skill: float | None) -> Texts:
    """`skill` is the Brier skill, or None where there is none."""
    tested = "no skill beyond the year-round rate" if skill is None else f"Brier skill {skill:.2f}"
    return {
        "label": f"Chance of a compound event in {MONTHS[month - 1]}",
        "note": f"from past years; {tested}" if observed else "never observed",
    }
