"""Episodes of high water as events and findings, observed or forecast."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from dryline.core.hazards import severity_on_scale
from dryline.core.records import Event, Facts, Finding, finite
from dryline.core.sentences import stated
from dryline.flags import Flag
from dryline.impact.daily import probability_name
from dryline.impact.episodes import SEPARATION_DAYS, Episode, Rule
from dryline.impact.model import ImpactModel
from dryline.impact.validation import Basis


@dataclass(frozen=True)
class Narrator:
    place: str
    rule: Rule

    def event(self, episode: Episode, last_known: date) -> Event:
        name, level = self.rule.threshold(episode.rank)
        told = stated(
            "water_level.event",
            name=name,
            threshold=level,
            level=episode.values["level"] if episode.is_measured else None,
            probability=None if episode.is_measured else self._probability(episode),
        )
        return Event(
            start=episode.start,
            peak=episode.peak,
            end=episode.end,
            ongoing=(last_known - episode.end).days < SEPARATION_DAYS - 1,
            **told,
            values=self._values(episode),
        )

    def observed(self, episode: Episode, event: Event) -> Finding:
        return Finding(
            key=f"observed-{episode.start}",
            basis="observed",
            end=None if event.ongoing else episode.end,
            probability=None if episode.is_measured else self._probability(episode),
            **stated(
                "water_level.observed", place=self.place, event=event.facts, peak=episode.peak
            ),
            **self._shared(episode),
        )

    def forecast(self, episode: Episode, model: ImpactModel, issued: datetime) -> Finding:
        name, level = self.rule.threshold(episode.rank)
        values = episode.values
        told = stated(
            "water_level.forecast",
            place=self.place,
            name=name,
            threshold=level,
            issued=issued,
            peak=episode.peak,
            probability=self._probability(episode),
            **{part: round(values[f"level_{part}"], 3) for part in ("median", "low", "high")},
            track_record=self._track_record(model, level, values["drivers_known"]),
            extrapolated=bool(int(values["level_median_flag"]) & Flag.AT_BOUND),
        )
        return Finding(
            key=f"forecast-{episode.start}",
            basis="forecast",
            end=episode.end,
            probability=self._probability(episode),
            **told,
            **self._shared(episode),
        )

    def _shared(self, episode: Episode) -> dict[str, Any]:
        return {
            "hazard": "water_level",
            "level": episode.rank,
            "level_name": self.rule.threshold(episode.rank)[0],
            "severity": severity_on_scale(episode.rank, len(self.rule.thresholds)),
            "start": episode.start,
            "values": self._values(episode),
        }

    def _values(self, episode: Episode) -> dict[str, float | None]:
        names = ["level"] if episode.is_measured else ["level_median", "level_low", "level_high"]
        values = {name: finite(round(episode.values[name], 3)) for name in names}
        return values | {"threshold": self.rule.threshold(episode.rank)[1]}

    def _probability(self, episode: Episode) -> float:
        return round(episode.values[probability_name(self.rule.threshold(episode.rank)[1])], 4)

    def _track_record(self, model: ImpactModel, level: float, drivers_known: float) -> Facts | None:
        all_known = drivers_known == len(model.daily.function.effects)
        known: Basis = "drivers" if all_known else "predictors"
        held_out = model.held_out.get(known)
        record = held_out.rule(level, self.rule.probability) if held_out else {}
        if record.get("hit_rate") is None:
            return None
        return {"known": known} | {name: record[name] for name in ("hit_rate", "days_passed")}
