"""The compound-flood model as a product of the monitor."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dryline.core.language.titles import Title
from dryline.core.periods import add_months, last_day
from dryline.core.records import Event, Figure, Finding, StationMonth, finite
from dryline.core.sentences import stated
from dryline.core.wording import LONGEST_PERIOD, has_skill
from dryline.errors import CalibrationError
from dryline.flood.drivers import FLOOD, rain_reached
from dryline.flood.fit import fit_flood
from dryline.flood.model import FloodModel
from dryline.flood.summary import flood_summary, overrun_text
from dryline.monitor.alerts.return_periods import doubt_of
from dryline.monitor.products.base import DailyOutput, ForecastMemory
from dryline.monitor.products.flood.alerts import Fed, FloodWatch
from dryline.monitor.products.flood.config import FloodSite
from dryline.monitor.products.flood.forecast import (
    driver_title,
    flood_forecaster,
    forecast_fields,
    outcomes_of,
)
from dryline.monitor.products.forecasts import with_forecasts
from dryline.variables import variable

if TYPE_CHECKING:
    from dryline.reports.page import Report

MONTHS_AHEAD = 3
FEWEST_DAYS_FOR_DRIFT = 180
_NUMBERS = ("sea", "rain", "return_period_years", "and_period_years")
_INTERVAL = ("return_period_low", "return_period_high")


class FloodProduct:
    name = "flood"

    def __init__(
        self, section: FloodSite, found: Sequence[Mapping[str, float | None]] = ()
    ) -> None:
        self.site = section
        # Of the events found before, by their numbers.
        self._intervals = {}
        for values in found:
            interval = {end: values.get(end) for end in _INTERVAL}
            if all(interval.values()):
                self._intervals[tuple(map(values.get, _NUMBERS))] = interval
        self._memory = ForecastMemory()
        self.watch = FloodWatch(section)
        self.sea, self.rain = self.watch.fed["sea"], self.watch.fed["rain"]
        self.river = variable(section.rain.variable) is not variable("precipitation")

    def resumed(self, events: Sequence[Mapping[str, float | None]]) -> "FloodProduct":
        return FloodProduct(self.site, events)

    def remembering(self, memory: ForecastMemory) -> "FloodProduct":
        product = copy(self)
        product._memory = memory
        return product

    def fit(self, series: pd.DataFrame) -> FloodModel:
        return fit_flood(
            series["sea"], series["rain"], river=self.river, sea_trend=self.site.sea_trend
        )

    def apply(self, model: FloodModel, series: pd.DataFrame, now: datetime) -> DailyOutput:
        if model.river != self.river:
            raise CalibrationError(
                f"Flood site {self.site.id} was calibrated on {'flow' if model.river else 'rain'} "
                f"and is now fed {self.site.rain.variable}. Calibrate again."
            )
        days = model.apply(series["sea"], series["rain"])
        events = self._events(model, days)
        fields = {
            "sea": driver_title(self.sea).attrs(self.sea.unit),
            "rain": driver_title(self.rain).attrs(self.rain.unit),
            "return_period_years": Title("Return period of the compound event so far").attrs(
                "years"
            ),
        }
        found = model.overruns(series["sea"], series["rain"], alert_years=self.site.alert_years)
        watch, outcomes = self.watch, outcomes_of(self.watch, model, days)
        output = DailyOutput(
            days,
            fields,
            events,
            self._findings(model, series, days, events),
            levels={hazard: one.levels(outcomes) for hazard, one in watch.readings.items()},
            safety_nets=tuple(
                watch.hazard(driver) for driver in watch.fed if driver not in self.site.alert_alone
            ),
            outcomes=outcomes,
            overrun=overrun_text(model, found),
        )
        if self.site.forecasts is None:
            return output
        output = replace(output, fields=fields | forecast_fields(watch))
        forecaster = flood_forecaster(watch, model, series)
        return with_forecasts(output, self.site, now, forecaster, self._memory)

    def _findings(
        self, model: FloodModel, series: pd.DataFrame, days: pd.DataFrame, events: list[Event]
    ) -> list[Finding]:
        """An alert does not wait for a day's rain, which can only add to what is reached."""
        reached = days
        if not model.river:
            reached = days.assign(rain=rain_reached(series["rain"], model.rain_decimals))
            # Intervals are costly, so those of whole events are used again.
            whole = {_identity(event): event for event in events}
            events = [
                whole.get(_identity(event)) or self._with_interval(model, reached, event)
                for event in self._events(replace(model, refits=None), reached)
                if _period(event) >= self.site.alert_years[0]
            ]
        return [*self.watch.compound(events, days), *self.watch.alone(model, reached, days)]

    def _with_interval(self, model: FloodModel, days: pd.DataFrame, event: Event) -> Event:
        return self._events(model, days.loc[pd.Timestamp(event.start) : pd.Timestamp(event.end)])[0]

    def month(self, model: FloodModel, output: DailyOutput, month: date) -> StationMonth:
        """The month as known on its last day. That day's rain waits for the next month."""
        # A backfill calls this for every month, so it keeps to plain arrays.
        last = last_day(month)
        wait = 0 if model.river else 1
        year = np.datetime64(last) - np.arange(365)[::-1]
        sea, rain = (_on(year, output.days[name]) for name in ("sea", "rain"))
        drift = sea - model.baseline.expected(year)
        own, judged = slice(-last.day, None), slice(-last.day - wait, -wait or None)
        known = np.isfinite(sea[judged] + rain[judged])
        missing = last.day - int(known.sum())
        events = self._events_known(model, output, year[judged], known)
        new = [event for event in events if event.start >= year[judged][0].item()]
        absent = None
        if missing == last.day:
            absent = (self.sea if np.isnan(sea[own]).all() else self.rain).driver
        top_sea, top_rain = np.fmax.reduce(sea[own]), np.fmax.reduce(rain[judged])
        record = None
        if top_sea > model.highest_sea:
            record = {
                "day": str(year[own][np.nanargmax(sea[own])]),
                "sea": self.sea.reading(top_sea),
            }
        worst = max(events, key=_period, default=None)
        told = stated(
            "flood.month",
            absent=absent,
            events=len(events),
            new=len(new),
            rarest=worst and {"event": worst.facts, "start": worst.start, "ongoing": worst.ongoing},
            days_missing=missing,
            record=record,
        )
        judged_sea = np.fmax.reduce(sea[own] - model.baseline.rise(year[own]))
        figures = [
            Figure(
                key="events",
                value=None if absent else len(new),
                **stated("figure", name="compound_events", missing=bool(absent)),
            ),
            *_highest("sea", self.sea, top_sea, model.sea_tail.return_period(judged_sea)),
            *_highest("rain", self.rain, top_rain, model.rain_tail.return_period(top_rain)),
            Figure(
                key="days_missing",
                value=missing,
                unit="days",
                **stated("figure", name="days_not_judged"),
            ),
            self._drift(drift[np.isfinite(drift)]),
            *(_odds(model, month, lead) for lead in range(1, MONTHS_AHEAD + 1)),
        ]
        return StationMonth(figures=figures, events=events, **told)

    def profile(self, model: FloodModel) -> dict[str, Any]:
        curves = {years: model.joint.kendall_curve(years) for years in self.site.alert_years}
        return flood_summary(model) | {
            "labels": {"sea": self.sea.name.capitalize(), "rain": self.rain.name.capitalize()},
            "units": {"sea": self.sea.unit, "rain": self.rain.unit},
            "alert_years": list(self.site.alert_years),
            "curves": [
                {"years": years, "sea": sea.round(4).tolist(), "rain": rain.round(4).tolist()}
                for years, (sea, rain) in curves.items()
                if sea.size
            ],
        }

    def report(self, model: FloodModel, series: pd.DataFrame) -> "Report":
        from dryline.flood.report import flood_report  # an update has no use for matplotlib

        return flood_report(
            model,
            series["sea"],
            series["rain"],
            name=self.site.name,
            units=(self.sea.unit, self.rain.unit),
            driver_names=(self.sea.name, self.rain.name),
            alert_years=self.site.alert_years,
            known_floods=self.site.known_floods,
        )

    def _events(self, model: FloodModel, days: pd.DataFrame) -> list[Event]:
        return [self._event(model, row) for row in self._event_rows(model, days)]

    def _event(self, model: FloodModel, row: dict[str, Any]) -> Event:
        doubt, interval = doubt_of(row, model.years)
        told = stated(
            "flood.event",
            sea=self.sea.reading(row["sea"]),
            rain=self.rain.reading(row["rain"]),
            years=row["return_period_years"],
            **doubt,
        )
        return Event(
            start=row["start"].date(),
            peak=row["peak"].date(),
            end=row["end"].date(),
            ongoing=row["ongoing"],
            values={key: row[key] for key in _NUMBERS} | interval,
            **told,
        )

    def _event_rows(self, model: FloodModel, days: pd.DataFrame) -> list[dict[Any, Any]]:
        """An interval takes hundreds of refits, so it is worked out from the first new event on."""
        rows = replace(model, refits=None).events_of_days(days).to_dict("records")
        for at, row in enumerate(rows if model.refits else ()):
            interval = self._intervals.get(tuple(row[key] for key in _NUMBERS))
            if interval is None:
                return rows[:at] + model.events_of_days(days[row["start"] :]).to_dict("records")
            row |= interval
        return rows

    def _events_known(
        self, model: FloodModel, output: DailyOutput, days: np.ndarray, known: np.ndarray
    ) -> list[Event]:
        """Events with a compound day among `days`, as they looked on the last of those."""
        first, last = days[0].item(), days[-1].item()
        events = [event for event in output.events if event.start <= last and event.end >= first]
        if not events or (known[-1] and (last - events[-1].end).days >= FLOOD.separation - 1):
            return events
        then = output.days.reindex(pd.date_range(events[0].start, last))
        return [event for event in self._events(model, then) if event.end >= first]

    def _drift(self, drift: np.ndarray) -> Figure:
        enough = drift.size >= FEWEST_DAYS_FOR_DRIFT
        return Figure(
            key="sea_drift",
            value=drift.mean() if enough else None,
            unit=self.sea.unit,
            **stated("flood.drift", driver=self.sea.driver, missing=not enough),
        )


def _identity(event: Event) -> tuple[object, ...]:
    return event.start, event.end, event.values["sea"], event.values["rain"]


def _period(event: Event) -> float:
    return event.values["return_period_years"] or 0.0


def _on(days: np.ndarray, series: pd.Series) -> np.ndarray:
    """The values of an unbroken daily series on these dates; NaN outside it."""
    rows = (days - np.datetime64(series.index[0], "D")).astype(int)
    inside = (rows >= 0) & (rows < len(series))
    return np.where(inside, series.to_numpy().take(rows, mode="clip"), np.nan)


def _highest(key: str, fed: Fed, value: float, period: np.ndarray) -> list[Figure]:
    """A driver's peak of the month, and its own return period where it is that of a rare one."""
    told = stated("flood.highest", driver=fed.driver, missing=np.isnan(value))
    figures = [Figure(key=f"highest_{key}", value=finite(value), unit=fed.unit, **told)]
    if period >= 1:
        figures.append(
            Figure(
                key=f"{key}_return_period_years",
                value=float(period),
                unit="years",
                **stated("flood.period", driver=fed.driver, capped=bool(period >= LONGEST_PERIOD)),
            )
        )
    return figures


def _odds(model: FloodModel, month: date, lead: int) -> Figure:
    coming = add_months(month, lead)
    odds, skill = finite(model.monthly_odds[coming.month - 1]), model.monthly_odds_skill
    told = stated(
        "flood.odds",
        month=coming.month,
        observed=odds is not None,
        skill=skill if has_skill(skill) else None,
    )
    return Figure(key=f"p_event_in_{lead}", value=odds, unit="1", **told)
