"""Episodes in words. What was observed and what is forecast must never be confused."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from dryline.core.hazards import severity_on_scale
from dryline.core.records import Event, Finding, finite
from dryline.core.wording import chance
from dryline.flags import Flag
from dryline.impact.daily import probability_name
from dryline.impact.episodes import SEPARATION_DAYS, Episode, Rule
from dryline.impact.model import ImpactModel


@dataclass(frozen=True)
class Narrator:
    place: str
    rule: Rule

    def event(self, episode: Episode, last_known: date) -> Event:
        name, level = self.rule.threshold(episode.rank)
        if episode.is_measured:
            summary = f"The gauge read {episode.values['level']:.2f} m, above {name} ({level:g} m)"
        else:
            summary = (
                f"The gauge has no reading; the model gives a chance of {self._chance(episode)} "
                f"that the water passed {name} ({level:g} m)"
            )
        return Event(
            start=episode.start,
            peak=episode.peak,
            end=episode.end,
            ongoing=(last_known - episode.end).days < SEPARATION_DAYS - 1,
            summary=summary,
            values=self._values(episode),
        )

    def observed(self, episode: Episode, event: Event) -> Finding:
        name, _ = self.rule.threshold(episode.rank)
        opening = (
            "Observed: water"
            if episode.is_measured
            else "Estimated from observations: water probably"
        )
        return Finding(
            key=f"observed-{episode.start}",
            basis="observed",
            end=None if event.ongoing else episode.end,
            probability=None if episode.is_measured else self._probability(episode),
            headline=f"{opening} passed {name} at {self.place}",
            description=f"{event.summary}, on {episode.peak}. This rests on what was observed. "
            "It is not a forecast.",
            **self._shared(episode),
        )

    def forecast(
        self, episode: Episode, model: ImpactModel, issued: datetime, valid_for: timedelta
    ) -> Finding:
        name, level = self.rule.threshold(episode.rank)
        values = episode.values
        is_over = datetime.combine(episode.end + timedelta(days=1), time(), UTC)
        sentences = [
            f"The forecast of {issued:%Y-%m-%d %H:%M} UTC gives a chance of "
            f"{self._chance(episode)} that the water passes {name} ({level:g} m) "
            f"on {episode.peak}.",
            f"The expected level is {values['level_median']:.2f} m, and 95% of outcomes lie "
            f"between {values['level_low']:.2f} and {values['level_high']:.2f} m.",
            self._track_record(model, level, values["drivers_known"]),
            "The forecast lies beyond what the model was calibrated on."
            if int(values["level_median_flag"]) & Flag.AT_BOUND
            else "",
            "This is a forecast. It has not been observed.",
        ]
        return Finding(
            key=f"forecast-{episode.start}",
            basis="forecast",
            end=episode.end,
            expires=min(issued + valid_for, is_over),
            probability=self._probability(episode),
            headline=f"Forecast: {self._chance(episode)} chance that water passes {name} at "
            f"{self.place} on {episode.peak}",
            description=" ".join(filter(None, sentences)),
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

    def _chance(self, episode: Episode) -> str:
        return chance(self._probability(episode))

    def _track_record(self, model: ImpactModel, level: float, drivers_known: float) -> str:
        has_all = drivers_known == len(model.daily.function.effects)
        held_out = model.held_out.get("drivers" if has_all else "predictors")
        record = held_out.rule(level, self.rule.probability) if held_out else {}
        if record.get("hit_rate") is None:
            return "No day on record tests this threshold."
        known = "sea and rivers" if has_all else "weather"
        return (
            f"On past years, with perfect knowledge of the {known}, this rule caught "
            f"{record['hit_rate']:.0%} of the {record['days_passed']} days above the threshold."
        )
