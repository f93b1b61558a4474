"""Which published months a run revises, and why."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from db.alerts import withdrawn_since
from db.database import Connection
from db.editions import Edition, latest_revisions
from db.inputs import RETRACTED, FileEntry, file_entries
from db.observations import Stream
from db.runs import get_run
from dryline.core.hazards import HAZARDS
from dryline.core.periods import add_months, last_day, month_range, months_between
from dryline.core.records import Facts, StationMonth
from dryline.core.sentences import facts_of, same_facts, stated
from dryline.monitor.bulletin.differences import carried_figures_differ, differences
from dryline.monitor.bulletin.model import Bulletin, Changes
from flows.compute.plan import Plan
from flows.compute.stations import StationRun

_NO_CHANGES = Changes(sites_changed=0, categories_changed=0, largest_jdi_change=None, reasons=[])
# A day's rain stays in the soil, and in a spell's length, long after its month.
_DAILY_REACH_MONTHS = 12


@dataclass(frozen=True)
class Reviser:
    connection: Connection
    plan: Plan
    stations: list[StationRun]
    site_changes: dict[date, Changes]
    # By month, the places at which a watching product's results changed.
    watched_changes: Counter[date]

    @cached_property
    def revisions(self) -> dict[date, int]:
        return latest_revisions(self.connection)

    @cached_property
    def _changed(self) -> set[date]:
        """The published months whose own results have changed."""
        return set(filter(self._results_changed, self.revisions))

    @cached_property
    def corrected(self) -> date | None:
        """From this month on, any figure that looks back may have changed."""
        return min(self._changed, default=None)

    @cached_property
    def months(self) -> list[date]:
        """The new months, and the published ones that may need a revision."""
        plan = self.plan
        if not (plan.first and plan.run.through):
            return []
        touched = set().union(*plan.changed.values())
        for station in self.stations:
            touched |= self._reached(station)
        if plan.previous and plan.previous.published:
            for alert in withdrawn_since(self.connection, plan.previous.published):
                touched.update(month_range(alert.start, alert.end or alert.start))
        return [
            month
            for month in month_range(plan.first, plan.run.through)
            if month not in self.revisions
            or month in touched
            or month >= (self.corrected or date.max)
        ]

    def changes(self, edition: Edition, after: Bulletin) -> Changes | None:
        """What a revision would change in the edition; None if it is not worth one."""
        before, month = Bulletin.model_validate_json(edition.document), edition.month
        causes = []
        if month in self._changed or self._carried_over(edition, before, after):
            causes += self._monthly_causes(month)
        places = dict.fromkeys(self._stations_changed(before, after))
        causes += [cause for name in places for cause in self._daily_causes(name)]
        if before.preliminary and not after.preliminary:
            causes.append(facts_of("cause.final"))
        if not causes:
            return None
        if before.provenance.calibration != after.provenance.calibration:
            causes.append(facts_of("cause.calibration"))
        elif before.provenance.mends != after.provenance.mends:
            causes.append(facts_of("cause.mend"))
        counts = (
            _NO_CHANGES if self.plan.recalibrated else self.site_changes.get(month, _NO_CHANGES)
        )
        told = stated("changes", causes=causes) | {"differences": differences(before, after)}
        return counts.model_copy(update=told)

    @cached_property
    def _arrivals(self) -> list[FileEntry]:
        """The files that were read or taken back since the last run, each as it now stands."""
        since = self.plan.previous.batch if self.plan.previous else 0
        entries = file_entries(self.connection)
        fresh = [entry for entry in entries if since < entry.batch <= self.plan.run.batch]
        return list({(entry.source, entry.step, entry.name): entry for entry in fresh}.values())

    def _by_cause(self, stream: Stream) -> tuple[set[date], set[date]]:
        """The changed months for which data came, and those for which a file was taken back."""
        came: set[date] = set()
        taken_back: set[date] = set()
        months = self.plan.corrected.get(stream, set())
        for entry in self._arrivals:
            if (entry.source, entry.step) == (stream.source, stream.step):
                held = {m for m in months if entry.first <= last_day(m) and entry.last >= m}
                (taken_back if entry.options == RETRACTED else came).update(held)
        # With no file at all, it was a release of held data.
        return came if taken_back else months, taken_back

    def _monthly_causes(self, month: date) -> list[Facts]:
        causes = []
        kinds = ("cause.monthly_data", "cause.monthly_retraction")
        for stream in sorted(self.plan.corrected, key=str):
            if stream.step != "monthly":
                continue
            for kind, months in zip(kinds, self._by_cause(stream), strict=True):
                if reached := [m for m in months if m <= month]:
                    first, last = min(reached), max(reached)
                    causes.append(facts_of(kind, source=stream.source, first=first, last=last))
        return causes or [facts_of("cause.recomputed")]

    def _daily_causes(self, place: str) -> Iterator[Facts]:
        streams = {s for one in self.stations if one.site.name == place for s in one.streams}
        months = [self._by_cause(stream) for stream in streams]
        taken_back = any(gone for _, gone in months)
        if any(came for came, _ in months) or not taken_back:
            yield facts_of("cause.daily_data", place=place)
        if taken_back:
            yield facts_of("cause.daily_retraction", place=place)

    def _carried_over(self, edition: Edition, before: Bulletin, after: Bulletin) -> bool:
        """Whether an earlier month's correction shows in this one."""
        lags = {
            months_between(month, edition.month) for month in self._changed if month < edition.month
        }
        if not lags:
            return False
        then, now = get_run(self.connection, edition.run), self.plan.run
        same_method = (then.calibration, then.mends) == (now.calibration, now.mends)
        if same_method and then.regions == now.regions:
            return carried_figures_differ(before, after)
        # The figures differ anyway, so it counts whether they look back to a changed month.
        runs = [
            max(region.months_in_drought or 0, region.drought.months if region.drought else 0)
            for bulletin in (before, after)
            for region in filter(None, [bulletin.area, *bulletin.regions])
        ]
        alerts = [a for a in (*before.alerts, *after.alerts) if HAZARDS[a.hazard].monthly]
        runs += [months_between(alert.start, edition.month) + 1 for alert in alerts]
        return bool(lags & {1, 3, 12}) or min(lags) <= max(runs, default=0)

    def _reached(self, station: StationRun, months_on: int = _DAILY_REACH_MONTHS) -> set[date]:
        """The months in which a station's changed days can show."""
        changed = {m for stream in station.streams for m in self.plan.corrected.get(stream, ())}
        return {add_months(month, step) for month in changed for step in range(months_on + 1)}

    def _results_changed(self, month: date) -> bool:
        if self.plan.recalibrated:
            return self.plan.inputs_changed_within_a_year(month)
        at_sites = self.site_changes.get(month, _NO_CHANGES).sites_changed
        return at_sites + self.watched_changes[month] > 0

    def _stations_changed(self, before: Bulletin, after: Bulletin) -> Iterator[str]:
        earlier = {(entry.product, entry.id): entry for entry in before.stations}
        # Under another calibration every entry differs, so only its own days can revise a month.
        same_models = before.provenance.calibration == after.provenance.calibration
        reach = _DAILY_REACH_MONTHS if same_models else 0
        for station, entry in zip(self.stations, after.stations, strict=True):
            was = earlier.get((entry.product, entry.id), entry)
            differs = not same_facts(was, entry, StationMonth)
            if differs and after.first_day in self._reached(station, reach):
                yield entry.name
        # A later month's days can take the ground from an event that began in this one.
        stood = {alert.id for alert in before.alerts if alert.action != "cancelled" or alert.lapsed}
        for alert in after.alerts:
            if alert.place_kind == "station" and alert.reason == "corrected" and alert.id in stood:
                yield alert.place_name
