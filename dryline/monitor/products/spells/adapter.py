"""Long dry and hot spells as a product of the monitor."""

from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any

import pandas as pd

from dryline.core.language.titles import Title
from dryline.core.periods import last_day
from dryline.core.records import Event, Figure, Finding, StationMonth, finite
from dryline.core.sentences import stated
from dryline.monitor.alerts.return_periods import alert_level, doubt_of
from dryline.monitor.products.base import DailyOutput
from dryline.monitor.products.spells.config import SpellSite
from dryline.spells.model import SpellModel, fit_spells
from dryline.spells.summary import overrun_text, spell_summary

if TYPE_CHECKING:
    from dryline.reports.page import Report

FIELDS = {
    "precipitation": Title("Precipitation").attrs("mm"),
    "temperature_max": Title("Daily highest temperature").attrs("degC"),
    "spell_days": Title("Length of the running dry spell").attrs("days"),
    "return_period_years": Title("Return period of the dry-hot spell so far").attrs("years"),
}
VALUES = ("days", "temperature_max", "return_period_years", "and_period_years")


class SpellProduct:
    name = "spells"

    def __init__(self, section: SpellSite) -> None:
        self.site = section

    def fit(self, series: pd.DataFrame) -> SpellModel:
        return fit_spells(
            series["precipitation"],
            series["temperature_max"],
            season=self.site.season,
            dry_below=self.site.dry_below,
            heat_trend=self.site.heat_trend,
        )

    def apply(self, model: SpellModel, series: pd.DataFrame, now: datetime) -> DailyOutput:
        weather = series["precipitation"], series["temperature_max"]
        days = model.apply(*weather)
        events = _events(model, days)
        findings = [finding for event in events for finding in self._findings(model, days, event)]
        overrun = overrun_text(model, model.overruns(*weather, alert_years=self.site.alert_years))
        settled = not model.joint.is_averaged
        return DailyOutput(days, FIELDS, events, findings, overrun=overrun, past_is_settled=settled)

    def month(self, model: SpellModel, output: DailyOutput, month: date) -> StationMonth:
        """The month as known on its last day."""
        last = last_day(month)
        days = output.days.reindex(pd.date_range(month, last))
        missing = int(days[["precipitation", "temperature_max"]].isna().any(axis=1).sum())
        starts = [e.start for e in output.events if e.start <= last and e.end >= month]
        events = []
        if starts:
            known = output.days.reindex(pd.date_range(starts[0], last))
            events = [event for event in _events(model, known) if event.end >= month]
        worst = max(
            events, key=lambda event: event.values["return_period_years"] or 0, default=None
        )
        rarest, season = None, model.rule.season
        if worst:
            end = None if worst.end == last else worst.end
            rarest = {"event": worst.facts, "start": worst.start, "end": end}
        told = stated(
            "spell.month",
            judged=missing < len(days),
            rarest=rarest,
            days_missing=missing,
            season=None if month.month in season else (season[0], season[-1]),
        )
        numbers = {
            "spell_days": ("days", days["spell_days"].iloc[-1]),
            "longest_spell": ("days", days["spell_days"].max()),
            "highest_temperature": ("degC", days["temperature_max"].max()),
            "days_missing": ("days", missing),
        }
        figures = [
            Figure(
                key=key,
                value=finite(value),
                unit=unit,
                **stated("figure", name=key, missing=pd.isna(value)),
            )
            for key, (unit, value) in numbers.items()
        ]
        return StationMonth(figures=figures, events=events, **told)

    def profile(self, model: SpellModel) -> dict[str, Any]:
        curves = {years: model.joint.kendall_curve(years) for years in self.site.alert_years}
        return spell_summary(model) | {
            "alert_years": list(self.site.alert_years),
            "curves": [
                {
                    "years": years,
                    "days": x.round(2).tolist(),
                    "temperature_max": y.round(2).tolist(),
                }
                for years, (x, y) in curves.items()
                if x.size
            ],
        }

    def report(self, model: SpellModel, series: pd.DataFrame) -> "Report":
        from dryline.spells.report import spell_report  # an update has no use for matplotlib

        weather = series["precipitation"], series["temperature_max"]
        return spell_report(model, *weather, name=self.site.name, alert_years=self.site.alert_years)

    def _findings(self, model: SpellModel, days: pd.DataFrame, spell: Event) -> list[Finding]:
        """A finding opens on the first day on which the running spell is rare enough.

        Its key is the start as known that day, and stays if the spell later joins an earlier one.
        Should both parts have had a finding, the earlier ends and the later carries on.
        """
        during = days.loc[pd.Timestamp(spell.start) : pd.Timestamp(spell.end)]
        rare = during["return_period_years"] >= self.site.alert_years[0]
        opened: dict[date, Event] = {}
        latest = date.min
        for day, length in during.loc[rare, "spell_days"].items():
            start = (day - pd.Timedelta(days=length - 1)).date()
            if start > latest:
                if opened:
                    before = _events(model, during.loc[:day])
                    opened[latest] = next(event for event in before if event.end >= latest)
                opened[start], latest = spell, start
        return [
            self._finding(
                start, event, _last_day_before_rain(model, days, event), start == min(opened)
            )
            for start, event in opened.items()
        ]

    def _finding(self, start: date, spell: Event, end: date | None, is_first: bool) -> Finding:
        level = alert_level(spell.values["return_period_years"] or 0, self.site.alert_years)
        assert level, "a spell only grows rarer"
        return Finding(
            key=start.isoformat(),
            hazard="dry_hot_spell",
            basis="observed",
            start=spell.start if is_first else start,
            end=end,
            **stated(
                "spell.alert",
                place=self.site.name,
                level_years=self.site.alert_years[level["level"] - 1],
                event=spell.facts,
                start=spell.start,
                end=spell.end,
                ongoing=end != spell.end,
            ),
            values=spell.values,
            **level,
        )


def _last_day_before_rain(model: SpellModel, days: pd.DataFrame, spell: Event) -> date | None:
    """A missing day cuts a spell short, but only rain that was seen ends its alert."""
    if spell.ongoing:
        return None
    later = days.loc[pd.Timestamp(spell.end) :, "precipitation"].dropna()
    wet = later.index[~model.rule.is_dry(later)]
    return wet[0].date() - timedelta(days=1) if len(wet) else None


def _events(model: SpellModel, days: pd.DataFrame) -> list[Event]:
    spells = model.spells(days["precipitation"], days["temperature_max"])
    rows = spells.dropna(subset="return_period_years").to_dict("records")
    return [_event(model, row) for row in rows]


def _event(model: SpellModel, row: dict[Any, Any]) -> Event:
    doubt, interval = doubt_of(row, model.years)
    facts = {
        "days": row["days"],
        "temperature": row["temperature_max"],
        "years": row["return_period_years"],
        **doubt,
    }
    if row["whole_days"] > row["days"]:
        facts["passes_season"] = True
    return Event(
        start=row["start"].date(),
        peak=row["peak"].date(),
        end=row["end"].date(),
        ongoing=row["ongoing"],
        values={key: row[key] for key in VALUES} | interval,
        **stated("spell.event", **facts),
    )
