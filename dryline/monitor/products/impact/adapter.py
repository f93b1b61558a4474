"""The impact model as a product of the monitor."""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import pandas as pd

from dryline.core.hazards import Hazard
from dryline.core.language.titles import Amount, Title
from dryline.core.periods import add_months, last_day
from dryline.core.records import Event, Figure, Finding, StationMonth, finite
from dryline.core.sentences import stated
from dryline.core.wording import LONGEST_PERIOD
from dryline.forecasts.issues import Issue, Wanted
from dryline.forecasts.verdicts import Reading
from dryline.impact.daily import probability_name
from dryline.impact.episodes import Rule
from dryline.impact.fit import fit_impact
from dryline.impact.model import ImpactModel, column_list
from dryline.impact.record import cell_position, field_columns
from dryline.impact.reports.summary import impact_summary
from dryline.impact.table_files import field_wanted, issue_days
from dryline.monitor.products.base import DailyOutput, ForecastMemory
from dryline.monitor.products.forecasts import Forecaster, with_earlier_forecasts, with_forecasts
from dryline.monitor.products.impact.alerts import Narrator
from dryline.monitor.products.impact.config import ImpactSite
from dryline.stats.daily import last_known
from dryline.variables import variable

if TYPE_CHECKING:
    from dryline.reports.page import Report

MONTHS_AHEAD = 3
FEWEST_DAYS_FOR_DRIFT = 90
_USUAL_NAMES = {"sea": ["sea_level"], "pressure": ["sea_level_pressure"]}
_LEVELS = {
    "level": Title("Gauge reading").attrs("m"),
    "level_median": Title("Modelled level, median").attrs("m"),
    "level_low": Title("Modelled level, low end of the 95% interval").attrs("m"),
    "level_high": Title("Modelled level, high end of the 95% interval").attrs("m"),
}
_STATES = {
    "drivers_known": Title("Drivers known; predictors stand in for the rest").attrs(kind="state"),
    "level_median_flag": Title("Why the modelled level is missing or doubtful").attrs(kind="state"),
}


class ImpactProduct:
    name = "impact"

    def __init__(self, section: ImpactSite) -> None:
        self.site = section
        self.rule = Rule.of(section.thresholds, section.alert_probability)
        self.narrator = Narrator(section.name, self.rule)
        chances = {probability_name(x): rank for rank, x in enumerate(self.rule.levels, start=1)}
        self.reading = Reading(chances, section.alert_probability, supports=("drivers_known",))
        self._memory = ForecastMemory()

    def remembering(self, memory: ForecastMemory) -> "ImpactProduct":
        product = copy(self)
        product._memory = memory
        return product

    def fit(self, series: pd.DataFrame) -> ImpactModel:
        site = self.site
        return fit_impact(
            series, season=site.months, datum_shifts=site.datum_shifts, resamples=site.bootstrap
        )

    def apply(self, model: ImpactModel, series: pd.DataFrame, now: datetime) -> DailyOutput:
        days = model.apply(series, thresholds=self.rule.levels)
        days.insert(0, "level", model.datums.apply(series[["level"]])["level"])
        episodes, known = self.rule.episodes(days), last_known(days[["level"]]).date()
        events = [self.narrator.event(episode, known) for episode in episodes]
        level = days["level"].dropna().round(5)
        passed = {probability_name(height): level > height for height in self.rule.levels}
        outcomes = pd.DataFrame(passed, dtype=float)
        levels = self.reading.levels(outcomes.combine_first(days[list(passed)]))
        # Only days that are judged can end an alert, however long the gauge has been silent.
        judged = min([known, *levels.index[-1:].date])
        output = DailyOutput(
            days,
            self._fields(),
            events,
            [self.narrator.observed(one, self.narrator.event(one, judged)) for one in episodes],
            problems=self._changes_since(model, series),
            levels={"water_level": levels},
            outcomes=outcomes,
        )
        if self.site.forecasts is None:
            return output
        return with_forecasts(output, self.site, now, self._forecaster(model, series), self._memory)

    def month(self, model: ImpactModel, output: DailyOutput, month: date) -> StationMonth:
        days = output.days.loc[pd.Timestamp(month) : pd.Timestamp(last_day(month))]
        events = self._events_known(output, month)
        measured, modelled = days["level"].max(), days["level_median"].max()
        missing = last_day(month).day - int(
            days[["level", "level_median"]].notna().any(axis=1).sum()
        )
        worst = max(events, key=lambda event: event.values["threshold"] or 0.0, default=None)
        told = stated(
            "water_level.month",
            measured=measured,
            measured_on=days["level"].idxmax().date() if days["level"].count() else None,
            modelled=modelled,
            worst=worst and {"event": worst.facts, "start": worst.start},
            days_missing=missing,
        )
        figures = [
            _level("highest_level", measured),
            _level("highest_modelled_level", modelled),
            *_rarity(model, measured),
            Figure(
                key="days_missing",
                value=missing,
                unit="days",
                **stated("figure", name="days_not_judged"),
            ),
            _drift(output.days, month),
            *self._odds(model, month),
        ]
        return StationMonth(figures=figures, events=events, **told)

    def profile(self, model: ImpactModel) -> dict[str, Any]:
        return impact_summary(model, self.rule) | {"unit": "m"}

    def report(self, model: ImpactModel, series: pd.DataFrame) -> "Report":
        from dryline.impact.reports.page import impact_report  # an update has no use for matplotlib

        kinds = {name: variable(feed.variable) for name, feed in self.site.feeds().items()}
        units = {name: kind.unit for name, kind in kinds.items() if kind}
        return impact_report(
            model,
            series,
            name=self.site.name,
            thresholds=self.site.thresholds,
            alert_probability=self.site.alert_probability,
            units=units,
        )

    def _fields(self) -> dict[str, dict[str, str]]:
        chances = {}
        for name, level in self.rule.thresholds.items():
            title = Title("Chance of passing {name} ({level})", name=name, level=Amount(level, "m"))
            chances[probability_name(level)] = title.attrs(kind="probability")
        return _LEVELS | chances | _STATES

    def _forecaster(self, model: ImpactModel, series: pd.DataFrame) -> Forecaster:
        water = series.filter(list(model.daily.river.inputs) if model.daily.river else [])

        def predict(issue: Issue, earlier: Sequence[Issue]) -> pd.DataFrame:
            past = with_earlier_forecasts(water, earlier)
            return issue_days(model, issue, observed=past, thresholds=self.rule.levels)

        def findings(_: Hazard, days: pd.DataFrame) -> Iterator[Finding]:
            for episode in self.rule.episodes(days.drop(columns="issued").asfreq("D")):
                issued = days.loc[pd.Timestamp(episode.peak), "issued"].to_pydatetime()
                yield self.narrator.forecast(episode, model, issued)

        wanted = self._wanted(model, series)
        return Forecaster(wanted, predict, {"water_level": self.reading}, findings, series["sea"])

    def _wanted(self, model: ImpactModel, series: pd.DataFrame) -> dict[str, Wanted]:
        """A forecast may use a feed's own name, or its variable's where that is unambiguous."""
        feeds = {name: feed for name, feed in self.site.feeds().items() if name != "pressure_field"}
        wanted = field_wanted(field_columns(series))
        for name, feed in feeds.items():
            rivals = [other for other in feeds.values() if other.variable == feed.variable]
            names = [name, name.replace("river_", "discharge_", 1)]
            names += [usual for usual in _USUAL_NAMES.get(name, []) if usual != feed.variable]
            names += [feed.variable] if len(rivals) == 1 or feed.site else []
            cell = cell_position(feed.site or "")
            place = cell or (self.site.latitude, self.site.longitude)
            wanted[name] = Wanted(
                tuple(names), feed.variable, feed.site, place, shared=len(rivals) > 1 and not cell
            )
        return {name: wanted[name] for name in model.daily.inputs if name in wanted}

    def _changes_since(self, model: ImpactModel, series: pd.DataFrame) -> list[str]:
        changes = []
        if absent := [name for name in model.daily.inputs if name not in series]:
            changes.append(f"was calibrated with {column_list(absent)}, which it is no longer fed")
        frozen = {(name, day) for name, day, _ in model.datums.shifts}
        if frozen != {(shift.series, shift.on) for shift in self.site.datum_shifts}:
            changes.append("has other datum shifts than it was calibrated with")
        return [f"{self.site.name} {change}. Calibrate again." for change in changes]

    def _events_known(self, output: DailyOutput, month: date) -> list[Event]:
        """Episodes with a day in the month, as they looked at its end."""
        last = last_day(month)
        starts = [e.start for e in output.events if e.start <= last and e.end >= month]
        if not starts:
            return []
        days = output.days.loc[pd.Timestamp(starts[0]) : pd.Timestamp(last)]
        known = days.index[-1].date()
        return [self.narrator.event(e, known) for e in self.rule.episodes(days) if e.end >= month]

    def _odds(self, model: ImpactModel, month: date) -> Iterator[Figure]:
        for name, level in self.rule.thresholds.items():
            odds = model.monthly_odds(level)
            for lead in range(1, MONTHS_AHEAD + 1):
                coming = add_months(month, lead).month
                yield Figure(
                    key=f"{probability_name(level)}_in_{lead}",
                    value=odds.get(coming),
                    unit="1",
                    **stated("water_level.odds", name=name, month=coming, in_season=coming in odds),
                )


def _level(key: str, value: float) -> Figure:
    told = stated("figure", name=key, missing=pd.isna(value))
    return Figure(key=key, value=finite(value), unit="m", **told)


def _drift(days: pd.DataFrame, month: date) -> Figure:
    """A moved datum or a silting channel shows here before it spoils a forecast."""
    year = days.loc[pd.Timestamp(add_months(month, -11)) : pd.Timestamp(last_day(month))]
    errors = (year["level"] - year["level_median"]).dropna()
    is_enough = len(errors) >= FEWEST_DAYS_FOR_DRIFT
    return Figure(
        key="level_drift",
        value=errors.median() if is_enough else None,
        unit="m",
        **stated("water_level.drift", missing=not is_enough),
    )


def _rarity(model: ImpactModel, level: float) -> Iterator[Figure]:
    years = float(model.extremes.laws[0].period(level))
    if years >= 2:
        yield Figure(
            key="return_period_years",
            value=min(years, LONGEST_PERIOD),
            unit="years",
            **stated("figure", name="level_period", capped=years >= LONGEST_PERIOD),
        )
