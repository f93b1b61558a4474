"""A flood site's findings: compound events and single extremes, observed and forecast."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from dryline.core.hazards import Hazard
from dryline.core.records import Event, Facts, Finding
from dryline.core.sentences import stated
from dryline.flood.alone import lone_events
from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD
from dryline.flood.forecast import QUANTILES, chance_name
from dryline.flood.model import FloodModel
from dryline.forecasts.verdicts import Reading
from dryline.monitor.alerts.return_periods import alert_level
from dryline.monitor.config.daily_site import Feed
from dryline.monitor.products.flood.config import FloodSite
from dryline.monitor.products.flood.sentences import driver_name
from dryline.stats.daily import day_numbers
from dryline.stats.dependence.pairs import cluster_starts
from dryline.variables import variable


@dataclass(frozen=True)
class Fed:
    """What a driver's feed holds: a key of `DRIVERS`, or else the user's name for it."""

    driver: str
    unit: str

    @classmethod
    def by(cls, feed: Feed, otherwise: str) -> Self:
        known = variable(feed.variable)
        kinds = ("precipitation", "discharge", "surge")
        driver = next((kind for kind in kinds if known is variable(kind)), otherwise)
        return cls(driver, known.unit if known else "")

    @property
    def name(self) -> str:
        return driver_name(self.driver)

    def reading(self, value: float) -> Facts:
        return {"driver": self.driver, "value": value, "unit": self.unit}


class FloodWatch:
    def __init__(self, site: FloodSite) -> None:
        self.site = site
        self.fed: dict[DriverName, Fed] = {
            "sea": Fed.by(site.sea, "sea_level"),
            "rain": Fed.by(site.rain, site.rain.variable),
        }
        drivers: list[DriverName | None] = [None, *dict.fromkeys([*site.alert_alone, *self.fed])]
        # For each hazard, its one driver. Compound floods have none.
        self.drivers = {self.hazard(alone): alone for alone in drivers}
        self.readings = {hazard: self._reading(alone) for hazard, alone in self.drivers.items()}

    def _reading(self, alone: DriverName | None) -> Reading:
        site = self.site
        chances = {
            chance_name(years, alone): site.alert_years.index(years) + 1
            for years in site.years_watched(alone)
        }
        doubts = {"sea": "sea_predicted", "rain": "rain_incomplete"}
        own = (doubts[alone],) if alone else tuple(doubts.values())
        return Reading(chances, site.alert_probability, own)

    def hazard(self, alone: DriverName | None) -> Hazard:
        if alone == "rain":
            return "heavy_rain" if self.fed["rain"].driver == "precipitation" else "high_flow"
        return "high_sea" if alone else "compound_flood"

    def compound(self, events: Iterable[Event], days: pd.DataFrame) -> Iterator[Finding]:
        """`events` are as far as they have surely come, and `days` those with whole sums."""
        judged = _last_judged(days[["sea", "rain"]])
        for event in events:
            level = alert_level(event.values["return_period_years"] or 0, self.site.alert_years)
            if level is None:
                continue
            ongoing = _may_go_on(event.end, judged)
            told = stated(
                "flood.alert",
                place=self.site.name,
                level_years=self.site.alert_years[level["level"] - 1],
                event=event.facts,
                start=event.start,
                peak=event.peak,
                ongoing=ongoing,
                rain_incomplete=_lacks_rain(days, event.start, event.end),
            )
            yield Finding(
                key=event.start.isoformat(),
                hazard="compound_flood",
                basis="observed",
                start=event.start,
                end=None if ongoing else event.end,
                values=event.values,
                **told,
                **level,
            )

    def alone(
        self, model: FloodModel, reached: pd.DataFrame, days: pd.DataFrame
    ) -> Iterator[Finding]:
        for driver in filter(None, self.drivers.values()):
            events = lone_events(model, driver, reached, self.site.years_watched(driver)[0])
            judged = _last_judged(days[[driver]])
            for event in events.to_dict("records"):
                years, start = event["return_period_years"], event["start"].date()
                end = event["end"].date()
                ongoing = _may_go_on(end, judged)
                level = alert_level(years, self.site.alert_years)
                assert level
                told = stated(
                    "flood.alone",
                    place=self.site.name,
                    level_years=self.site.alert_years[level["level"] - 1],
                    hazard=self.hazard(driver),
                    highest=self.fed[driver].reading(event["value"]),
                    years=years,
                    peak=event["peak"].date(),
                    ongoing=ongoing,
                    rain_incomplete=driver == "rain" and _lacks_rain(days, start, end),
                )
                yield Finding(
                    key=start.isoformat(),
                    hazard=self.hazard(driver),
                    basis="observed",
                    start=start,
                    end=None if ongoing else end,
                    values={driver: event["value"], "return_period_years": years},
                    **told,
                    **level,
                )

    def forecast(self, hazard: Hazard, days: pd.DataFrame) -> Iterator[Finding]:
        """One finding per run of days on which a level is likely enough, at its highest level."""
        alone, ranks = self.drivers[hazard], days.loc[days["rank"] > 0, "rank"]
        firsts = cluster_starts(day_numbers(ranks.index), FLOOD.separation)
        for _, run in ranks.groupby(np.searchsorted(firsts, np.arange(len(ranks)), "right")):
            years = self.site.alert_years[run.max() - 1]
            order = [chance_name(years, alone), f"{alone or 'sea'}_median"]
            peak = days.loc[run.index].sort_values(order, kind="stable").iloc[-1]
            span = run.index[0].date(), run.index[-1].date()
            yield self._coming(alone, years, span, peak)

    def _coming(
        self, alone: DriverName | None, years: float, span: tuple[date, date], peak: pd.Series
    ) -> Finding:
        drivers: list[DriverName] = [alone] if alone else ["sea", "rain"]
        sea_predicted = "sea" in drivers and bool(peak["sea_predicted"])
        # One run of a weather model says yes or no. That is no chance of 100%.
        has_chance = peak["members"] > 1 or sea_predicted
        probability = round(peak[chance_name(years, alone)], 4) if has_chance else None
        values = {
            f"{driver}_{part}": round(peak[f"{driver}_{part}"], 3)
            for driver in drivers
            for part in QUANTILES
        }
        told = stated(
            "flood.forecast",
            place=self.site.name,
            hazard=self.hazard(alone),
            level_years=years,
            issued=peak["issued"].to_pydatetime(),
            peak=peak.name.date(),
            probability=probability,
            members=int(peak["members"]),
            expected=[
                self.fed[driver].reading(values[f"{driver}_median"])
                | {end: values[f"{driver}_{end}"] for end in ("low", "high")}
                for driver in drivers
            ],
            sea_predicted=sea_predicted,
        )
        return Finding(
            key=f"forecast-{span[0]}",
            hazard=self.hazard(alone),
            basis="forecast",
            start=span[0],
            end=span[1],
            probability=probability,
            values=values,
            **told,
            **alert_level(years, self.site.alert_years) or {},
        )


def _last_judged(days: pd.DataFrame) -> date:
    last = days.dropna().index[-1:]
    return last[0].date() if len(last) else date.min


def _may_go_on(end: date, judged: date) -> bool:
    """Only days that are judged can end an event, however long its gauge has been silent."""
    return end + timedelta(days=FLOOD.separation - 1) > judged


def _lacks_rain(days: pd.DataFrame, start: date, end: date) -> bool:
    return bool(days["rain"].loc[pd.Timestamp(start) : pd.Timestamp(end)].isna().any())
