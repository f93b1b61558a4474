"""A flood site's findings: compound events and single extremes, observed and forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

import numpy as np
import pandas as pd

from dryline.core.hazards import Hazard
from dryline.core.records import Event, Facts, Finding
from dryline.core.sentences import stated
from dryline.core.sentences.flood import driver_name
from dryline.flood.alone import lone_events
from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD
from dryline.flood.forecast import QUANTILES, chance_name
from dryline.flood.model import FloodModel
from dryline.monitor.alerts.return_periods import alert_level
from dryline.monitor.config.daily_site import Feed
from dryline.monitor.config.flood import FloodSite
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

    def hazard(self, alone: DriverName | None) -> Hazard:
        if alone == "rain":
            return "heavy_rain" if self.fed["rain"].driver == "precipitation" else "high_flow"
        return "high_sea" if alone else "compound_flood"

    def compound(self, events: list[Event]) -> Iterator[Finding]:
        for event in events:
            level = alert_level(event.values["return_period_years"] or 0, self.site.alert_years)
            if level is None:
                continue
            told = stated(
                "flood.alert",
                place=self.site.name,
                level_years=self.site.alert_years[level["level"] - 1],
                event=event.facts,
                start=event.start,
                peak=event.peak,
                ongoing=event.ongoing,
            )
            yield Finding(
                key=event.start.isoformat(),
                hazard="compound_flood",
                basis="observed",
                start=event.start,
                end=None if event.ongoing else event.end,
                values=event.values,
                **told,
                **level,
            )

    def alone(self, model: FloodModel, days: pd.DataFrame) -> Iterator[Finding]:
        for driver in self.site.alert_alone:
            events = lone_events(model, driver, days, self.site.alert_years[0])
            for event in events.to_dict("records"):
                years, start = event["return_period_years"], event["start"].date()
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
                    ongoing=event["ongoing"],
                )
                yield Finding(
                    key=start.isoformat(),
                    hazard=self.hazard(driver),
                    basis="observed",
                    start=start,
                    end=None if event["ongoing"] else event["end"].date(),
                    values={driver: event["value"], "return_period_years": years},
                    **told,
                    **level,
                )

    def forecast(self, issued: datetime, days: pd.DataFrame) -> Iterator[Finding]:
        """One finding per run of days on which a level is likely enough, at its highest level."""
        for alone in (None, *self.site.alert_alone):
            chances = days[[chance_name(years, alone) for years in self.site.alert_years]]
            ranks = (chances >= self.site.alert_probability).sum(axis=1)
            ranks = ranks[ranks > 0]
            firsts = cluster_starts(day_numbers(ranks.index), FLOOD.separation)
            for _, run in ranks.groupby(np.searchsorted(firsts, np.arange(len(ranks)), "right")):
                years = self.site.alert_years[run.max() - 1]
                order = [chance_name(years, alone), f"{alone or 'sea'}_median"]
                peak = days.loc[run.index].sort_values(order, kind="stable").iloc[-1]
                span = run.index[0].date(), run.index[-1].date()
                yield self._coming(issued, alone, years, span, peak)

    def _coming(
        self,
        issued: datetime,
        alone: DriverName | None,
        years: float,
        span: tuple[date, date],
        peak: pd.Series,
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
            issued=issued,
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
