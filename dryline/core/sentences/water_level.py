"""High water at a gauge. What was observed and what is forecast must never be confused."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel

from dryline.core.records import Facts
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import MONTHS, chance


@writer("water_level.event")
def event(name: str, threshold: float, level: float | None, probability: float | None) -> Texts:
    """The gauge's `level` in m, or without one the `probability` of passing the threshold."""
    if level is not None:
        return {"summary": f"The gauge read {level:.2f} m, above {name} ({threshold:g} m)"}
    return {
        "summary": f"The gauge has no reading; the model gives a chance of "
        f"{chance(probability or 0)} that the water passed {name} ({threshold:g} m)"
    }


@writer("water_level.observed")
def observed(place: str, event: Facts, peak: date) -> Texts:
    is_measured = event["level"] is not None
    opening = "Observed: water" if is_measured else "Estimated from observations: water probably"
    return {
        "headline": f"{opening} passed {event['name']} at {place}",
        "description": f"{texts(event)['summary']}, on {peak}. This rests on what was observed. "
        "It is not a forecast.",
    }


class TrackRecord(BaseModel):
    """How the rule did on past years, with the `known` inputs as they were observed."""

    known: Literal["drivers", "predictors"]
    hit_rate: float
    days_passed: int


@writer("water_level.forecast")
def forecast(
    place: str,
    name: str,
    threshold: float,
    issued: datetime,
    peak: date,
    probability: float,
    median: float,
    low: float,
    high: float,
    track_record: TrackRecord | None,
    extrapolated: bool,
) -> Texts:
    """Levels are in m; `low` and `high` bound 95% of outcomes."""
    sentences = [
        f"The forecast of {issued:%Y-%m-%d %H:%M} UTC gives a chance of {chance(probability)} "
        f"that the water passes {name} ({threshold:g} m) on {peak}.",
        f"The expected level is {median:.2f} m, and 95% of outcomes lie "
        f"between {low:.2f} and {high:.2f} m.",
        _tested(track_record),
        "The forecast lies beyond what the model was calibrated on." if extrapolated else "",
        "This is a forecast. It has not been observed.",
    ]
    return {
        "headline": f"Forecast: {chance(probability)} chance that water passes {name} at "
        f"{place} on {peak}",
        "description": " ".join(filter(None, sentences)),
    }


def _tested(record: TrackRecord | None) -> str:
    if record is None:
        return "No day on record tests this threshold."
    known = "sea and rivers" if record.known == "drivers" else "weather"
    return (
        f"On past years, with perfect knowledge of the {known}, this rule caught "
        f"{record.hit_rate:.0%} of the {record.days_passed} days above the threshold."
    )


class Worst(BaseModel):
    event: Facts
    start: date


@writer("water_level.month")
def month(
    measured: float | None,
    measured_on: date | None,
    modelled: float | None,
    worst: Worst | None,
    days_missing: int,
) -> Texts:
    """`measured` and `modelled` are the month's highest levels, in m."""
    unavailable = None
    if measured is not None:
        headline = f"The highest reading was {measured:.2f} m, on {measured_on}."
    elif modelled is not None:
        headline = f"The gauge has no reading. The highest modelled level was {modelled:.2f} m."
    else:
        headline = unavailable = "Neither the gauge nor what drives it was recorded."
    if worst:
        summary = texts(worst.event)["summary"]
        headline += f" High water from {worst.start}: {summary[0].lower()}{summary[1:]}."
    elif not unavailable:
        headline += " No threshold was passed"
        headline += f" on the days with data; {days_missing} had none." if days_missing else "."
    return {"headline": headline, "unavailable": unavailable}


@writer("water_level.drift")
def drift(missing: bool) -> Texts:
    return {"label": "Past year's readings above the model", "note": "too few days" * missing}


@writer("water_level.odds")
def odds(name: str, month: int, in_season: bool) -> Texts:
    return {
        "label": f"Chance of passing {name} in {MONTHS[month - 1]}",
        "note": "usual for the month" if in_season else "outside the flood season",
    }
