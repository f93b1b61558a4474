"""The rain and the temperature against normal, for the first screen."""

from dryline.core.language import tr, trn
from dryline.core.wording import (
    capital,
    figures,
    measure,
    month_name,
    number,
    unit_text,
    with_percent_sign,
)
from dryline.monitor.bulletin.model import Bulletin, Rain

# In °C. A smaller departure is called none.
_NEAR_NORMAL = 0.25


def weather_sentences(bulletin: Bulletin) -> str:
    """For the first screen: the month, and the longer span that is furthest from normal."""
    weather = bulletin.area and bulletin.area.weather
    if not weather:
        return ""
    latest, *longer = weather.rain
    sentences = [_latest(latest, month_name(bulletin.month))]
    if known := [rain for rain in longer if rain.percent_of_normal is not None]:
        rain = max(known, key=lambda rain: abs((rain.percent_of_normal or 0) - 100))
        sentences.append(
            trn(
                "The last {count} month brought {amount}, {share} of normal.",
                "The last {count} months brought {amount}, {share} of normal.",
                rain.months,
                **_amounts(rain),
            )
        )
    if (departure := weather.temperature_departure) is not None:
        sentences.append(_temperature(departure))
    if weather.partial:
        sentences.append(tr("These figures cover only the part with data."))
    return " ".join(sentences)


def _amounts(rain: Rain) -> dict[str, str]:
    share = with_percent_sign(number(rain.percent_of_normal or 0, 0))
    return {"amount": measure(rain.mm or 0, "mm", 0), "share": share}


def _latest(rain: Rain, month: str) -> str:
    if rain.mm is None:
        return tr("There is no measure of the rain in {month}.", month=month)
    if rain.percent_of_normal is None:
        return capital(
            tr("{month} brought {amount} of rain on average.", month=month, **_amounts(rain))
        )
    return capital(
        tr(
            "{month} brought {amount} of rain on average, {share} of normal.",
            month=month,
            **_amounts(rain),
        )
    )


def _temperature(departure: float) -> str:
    degrees = f"{figures(abs(departure), 'degC', 1, sign=True).lstrip('+')} {unit_text('degC')}"
    if abs(departure) < _NEAR_NORMAL:
        return tr("The month's temperature was near normal.")
    if departure > 0:
        return tr("The month was {degrees} warmer than normal.", degrees=degrees)
    return tr("The month was {degrees} cooler than normal.", degrees=degrees)
