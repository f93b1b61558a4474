"""A flood site's forecasts: what to look for in them, and what their results mean."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import pandas as pd

from dryline.core.language.titles import Amount, Title
from dryline.core.wording import capital
from dryline.errors import InputError
from dryline.flood.alone import own_periods
from dryline.flood.defaults import SHORT_NAMES
from dryline.flood.forecast import chance_name
from dryline.flood.model import FloodModel
from dryline.forecasts.issues import Issue, Wanted
from dryline.monitor.products.flood.alerts import Fed, FloodWatch
from dryline.monitor.products.flood.sentences import DRIVERS
from dryline.monitor.products.forecasts import Forecaster, with_earlier_forecasts
from dryline.variables import variable

_DRIVER_TITLES = {
    "sea_level": Title("Sea level"),
    "surge": Title("Storm surge"),
    "precipitation": Title("Three-day rain"),
    "discharge": Title("River flow"),
}
_DOUBTS = {
    "sea_predicted": Title("The sea comes from the tide and the last surge"),
    "rain_incomplete": Title("An unknown day before or after counts as dry"),
}


def flood_forecaster(watch: FloodWatch, model: FloodModel, series: pd.DataFrame) -> Forecaster:
    site = watch.site

    def predict(issue: Issue, earlier: Sequence[Issue]) -> pd.DataFrame:
        start = issue.issued.astimezone(site.zone).date()
        forecast = partial(
            model.forecast,
            sea=series["sea"],
            rain=series["rain"],
            start=start,
            alert_years=site.alert_years,
            alone=list(watch.fed),
        )
        # A gauge reports late, and an issue lacks the hours before it.
        stand_in = with_earlier_forecasts(series[["rain"]].iloc[:0], earlier)
        stand_in = stand_in[stand_in.index <= pd.Timestamp(start)]
        if "rain" in issue.units and len(stand_in):
            with suppress(InputError):  # a faulty earlier issue must not spoil this one
                return forecast([member.combine_first(stand_in) for member in issue.members])
        return forecast(issue.members)

    def shortcoming(days: pd.DataFrame) -> str | None:
        if days["p_event"].notna().any():
            return None
        if days["rain_median"].isna().all():
            return f"It has no {'flow' if model.river else 'rain'}, so only its sea is judged."
        return (
            "It has no sea level, and this model was fitted before Dryline could predict it. "
            "Calibrate again."
        )

    return Forecaster(
        _wanted(watch), predict, watch.readings, watch.forecast, series["sea"], shortcoming
    )


def _wanted(watch: FloodWatch) -> dict[str, Wanted]:
    site, wanted = watch.site, {}
    for name, feed in site.feeds().items():
        driver = watch.fed["sea" if name == "sea" else "rain"].driver
        names = [feed.variable]
        if variable(driver):
            names.append(driver)
        # Rain is no name for a river's flow, nor the sea for its surge.
        if driver in SHORT_NAMES:
            names.append(SHORT_NAMES[driver])
        place = site.latitude, site.longitude
        wanted[name] = Wanted(tuple(dict.fromkeys(names)), feed.variable, feed.site, place)
    return wanted


def driver_title(fed: Fed) -> Title:
    return _DRIVER_TITLES.get(fed.driver) or Title(capital(fed.name))


def forecast_fields(watch: FloodWatch) -> dict[str, dict[str, str]]:
    chances = {"p_event": Title("Chance of a compound event")}
    for years in watch.site.alert_years:
        chances[chance_name(years)] = Title("Chance of the {years}-year level", years=years)
    for driver, fed in watch.fed.items():
        noun = Title(DRIVERS[fed.driver]) if fed.driver in DRIVERS else fed.name
        for years in watch.site.alert_years:
            chances[chance_name(years, driver)] = Title(
                "Chance of the {years}-year level of {driver} alone", years=years, driver=noun
            )
    fields = {name: title.attrs(kind="probability") for name, title in chances.items()}
    for driver, fed in watch.fed.items():
        index, share = driver_title(fed), Amount(95, "%")
        amounts = {
            "median": Title("{index}, median", index=index),
            "low": Title("{index}, low end of the {share} interval", index=index, share=share),
            "high": Title("{index}, high end of the {share} interval", index=index, share=share),
        }
        fields |= {f"{driver}_{part}": title.attrs(fed.unit) for part, title in amounts.items()}
    return fields | {name: title.attrs(kind="state") for name, title in _DOUBTS.items()}


def outcomes_of(watch: FloodWatch, model: FloodModel, days: pd.DataFrame) -> pd.DataFrame:
    levels = watch.site.alert_years
    periods, judged = days["return_period_years"], days[["sea", "rain"]].notna().all(axis=1)
    happened = {"p_event": periods.notna()} | {chance_name(t): periods >= t for t in levels}
    outcomes = {name: flags.astype(float).where(judged) for name, flags in happened.items()}
    for driver in watch.fed:
        own, known = own_periods(model, driver, days), days[driver].notna()
        for years in watch.site.years_watched(driver):
            outcomes[chance_name(years, driver)] = (own >= years).astype(float).where(known)
    return pd.DataFrame(outcomes)
