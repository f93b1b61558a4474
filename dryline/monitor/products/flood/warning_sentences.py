"""Floods that are forecast, and rain or sea that is extreme by itself."""

from datetime import date, datetime

from dryline.core.hazards import HAZARDS, Hazard
from dryline.core.language import tr, trn
from dryline.core.sentences.sites import PeakTime, peak_sentence
from dryline.core.sentences.writers import Texts, writer
from dryline.core.wording import (
    capital,
    chance,
    day_text,
    measure,
    number,
    period_text,
    time_name,
)
from dryline.monitor.products.flood.sentences import Reading, at_least, driver_name


@writer("flood.alone")
def alone(
    place: str,
    hazard: Hazard,
    level_years: float,
    highest: Reading,
    years: float,
    peak: date,
    ongoing: bool,
    peak_time: PeakTime | None = None,
    rain_incomplete: bool = False,
) -> Texts:
    """`years` is the return period of the `highest` value, whatever the other driver did."""
    sentences = [
        capital(
            tr(
                "{driver} reached {amount} on {day}: return period {period}.",
                driver=driver_name(highest.driver),
                amount=measure(highest.value, highest.unit),
                day=day_text(peak),
                period=period_text(years),
            )
        ),
        peak_sentence(peak_time),
        at_least(rain_incomplete),
        tr("It may not be over.") if ongoing else "",
        tr("This is what was observed, not a forecast."),
    ]
    headline = tr(
        "{hazard} observed at {place}, at the {years}-year level or above",
        hazard=tr(HAZARDS[hazard].name),
        place=place,
        years=number(level_years, trim=True),
    )
    return {"headline": capital(headline), "description": " ".join(filter(None, sentences))}


class Expected(Reading):
    """The median, with the ends between which 95% of outcomes lie."""

    low: float
    high: float


@writer("flood.forecast")
def forecast(
    place: str,
    hazard: Hazard,
    level_years: float,
    issued: datetime,
    peak: date,
    probability: float | None,
    members: int,
    expected: list[Expected],
    sea_predicted: bool,
) -> Texts:
    """A single run of a weather model has no `probability`."""
    about = {
        "hazard": tr(HAZARDS[hazard].name),
        "years": number(level_years, trim=True),
        "place": place,
        "day": day_text(peak),
    }
    if probability is None:
        headline = tr(
            "Forecast: {hazard} at the {years}-year level or above at {place} on {day}", **about
        )
    else:
        headline = tr(
            "Forecast: {chance} chance of {hazard} at the {years}-year level or above at {place} "
            "on {day}",
            chance=chance(probability),
            **about,
        )
    sentences = [
        trn(
            "The forecast of {time} is a single run, which does not say how sure it is.",
            "The forecast of {time} has {count} members.",
            members,
            time=time_name(issued),
        ),
        *map(_expected, expected),
        tr("The sea is not forecast: it is estimated from the tide and the last surge.")
        if sea_predicted
        else "",
        tr("This is a forecast. It has not been observed."),
    ]
    return {"headline": headline, "description": " ".join(filter(None, sentences))}


def _expected(value: Expected) -> str:
    driver = driver_name(value.driver)
    middle, low, high = (measure(v, value.unit) for v in (value.value, value.low, value.high))
    if low == high:
        return tr("Expected {driver}: {amount}.", driver=driver, amount=middle)
    return tr(
        "Expected {driver}: {amount}, with 95% of outcomes between {low} and {high}.",
        driver=driver,
        amount=middle,
        low=low,
        high=high,
    )
