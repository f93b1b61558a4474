"""High water at a gauge. What was observed and what is forecast must never be confused."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel

from dryline.core.language import tr
from dryline.core.language.units import shown
from dryline.core.records import Facts
from dryline.core.sentences.sites import PeakTime, peak_sentence
from dryline.core.sentences.writers import Texts, texts, writer
from dryline.core.wording import (
    chance,
    day_text,
    figures,
    measure,
    month_alone,
    number,
    percent,
    unit_text,
)


@writer("water_level.event")
def event(name: str, threshold: float, level: float | None, probability: float | None) -> Texts:
    """The gauge's `level` in m, or without one the `probability` of passing the threshold."""
    values = {"name": name, "threshold": _threshold(threshold)}
    if level is not None:
        return {
            "summary": tr(
                "The gauge read {level}, above {name} ({threshold})", level=_level(level), **values
            )
        }
    summary = tr(
        "The gauge has no reading; the model gives a chance of {chance} that the water passed "
        "{name} ({threshold})",
        chance=chance(probability or 0),
        **values,
    )
    return {"summary": summary}


def _level(metres: float) -> str:
    return measure(metres, "m", 2)


def _threshold(metres: float) -> str:
    """With all the digits that the agency gave it."""
    value, unit = shown(metres, "m")
    return f"{number(value, 3 if unit == 'm' else 2, trim=True)} {unit_text('m')}"


@writer("water_level.observed")
def observed(place: str, event: Facts, peak: date, peak_time: PeakTime | None = None) -> Texts:
    values = {"name": event["name"], "place": place}
    description = tr(
        "{event}, on {day}. This rests on what was observed. It is not a forecast.",
        event=texts(event)["summary"],
        day=day_text(peak),
    )
    return {
        "headline": tr("Observed: water passed {name} at {place}", **values)
        if event["level"] is not None
        else tr("Estimated from observations: water probably passed {name} at {place}", **values),
        "description": f"{description} {peak_sentence(peak_time)}".strip(),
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
    values = {"chance": chance(probability), "name": name, "place": place, "day": day_text(peak)}
    sentences = [
        tr(
            "The forecast of {issued} gives a chance of {chance} that the water passes {name} "
            "({threshold}) on {day}.",
            issued=f"{day_text(issued)} {issued:%H:%M} UTC",
            threshold=_threshold(threshold),
            **values,
        ),
        tr(
            "The expected level is {level}, and 95% of outcomes lie between {low} and {high}.",
            level=_level(median),
            low=figures(low, "m", 2),
            high=_level(high),
        ),
        _tested(track_record),
        tr("The forecast lies beyond what the model was calibrated on.") if extrapolated else "",
        tr("This is a forecast. It has not been observed."),
    ]
    return {
        "headline": tr(
            "Forecast: {chance} chance that water passes {name} at {place} on {day}", **values
        ),
        "description": " ".join(filter(None, sentences)),
    }


def _tested(record: TrackRecord | None) -> str:
    if record is None:
        return tr("No day on record tests this threshold.")
    values = {"share": percent(100 * record.hit_rate), "days": record.days_passed}
    if record.known == "drivers":
        return tr(
            "On past years, with perfect knowledge of the sea and rivers, this rule caught "
            "{share} of the {days} days above the threshold.",
            **values,
        )
    return tr(
        "On past years, with perfect knowledge of the weather, this rule caught "
        "{share} of the {days} days above the threshold.",
        **values,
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
    if measured is not None and measured_on:
        headline = tr(
            "The highest reading was {level}, on {day}.",
            level=_level(measured),
            day=day_text(measured_on),
        )
    elif modelled is not None:
        headline = tr(
            "The gauge has no reading. The highest modelled level was {level}.",
            level=_level(modelled),
        )
    else:
        headline = unavailable = tr("Neither the gauge nor what drives it was recorded.")
    if worst:
        summary = texts(worst.event)["summary"]
        event = summary[0].lower() + summary[1:]
        headline += " " + tr(
            "High water from {day}: {event}.", day=day_text(worst.start), event=event
        )
    elif days_missing and not unavailable:
        headline += " " + tr(
            "No threshold was passed on the days with data; {days} had none.", days=days_missing
        )
    elif not unavailable:
        headline += " " + tr("No threshold was passed.")
    return {"headline": headline, "unavailable": unavailable}


@writer("water_level.drift")
def drift(missing: bool) -> Texts:
    note = tr("too few days") if missing else ""
    return {"label": tr("Past year's readings above the model"), "note": note}


@writer("water_level.odds")
def odds(name: str, month: int, in_season: bool) -> Texts:
    return {
        "label": tr("Chance of passing {name} in {month}", name=name, month=month_alone(month)),
        "note": tr("usual for the month") if in_season else tr("outside the flood season"),
    }
