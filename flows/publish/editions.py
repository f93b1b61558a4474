"""Writing the bulletins of a run: each new month, and each published one that changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from db.alerts import recent_messages
from db.editions import Edition, add_editions, get_edition, latest_revisions
from db.series import list_series
from dryline.core.periods import add_months, month_range
from dryline.core.progress import with_progress
from dryline.core.records import Alert, StationMonth
from dryline.core.sentences import facts_of, same_facts, stated
from dryline.monitor.alerts.lifecycle import alerts_in
from dryline.monitor.bulletin.model import (
    Bulletin,
    Changes,
    FieldInfo,
    Provenance,
    StationEntry,
)
from dryline.monitor.bulletin.summary import summarise
from dryline.monitor.regional.areas import regions_at
from dryline.monitor.regional.sums import SHARE_NAMES
from flows.compute.plan import Plan
from flows.compute.regions import Regions
from flows.compute.stations import StationRun
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.publish.data_notes import Quality
from flows.publish.gauges import Gauges
from flows.publish.watched import Watched

_NO_CHANGES = Changes(sites_changed=0, categories_changed=0, largest_jdi_change=None, reasons=[])
# A day's rain stays in the soil, and in a spell's length, long after its month.
_DAILY_REACH_MONTHS = 12


@dataclass(frozen=True)
class Editor:
    monitor: Monitor
    stored: Observations
    plan: Plan
    regions: Regions | None
    stations: list[StationRun]
    site_changes: dict[date, Changes]
    watched: Watched

    def issue(self) -> list[tuple[date, int]]:
        """Store the editions that are due, and give their months and revisions."""
        connection, plan = self.stored.connection, self.plan
        revisions = latest_revisions(connection)
        months = self._months_to_look_at(revisions)
        if not months:
            return []
        quality = Quality(self.stored, plan, self.stations, months[0], self.monitor.now.year)
        messages = recent_messages(connection, months[0])
        issued = []
        for month in with_progress(months, "Writing bulletins"):
            bulletin = self._bulletin(month, revisions.get(month, 0) + 1, quality, messages)
            if before := get_edition(connection, month) if month in revisions else None:
                changes = self._changes(Bulletin.model_validate_json(before.document), bulletin)
                if changes is None:
                    continue
                bulletin = bulletin.model_copy(update={"changes": changes})
            document = bulletin.model_copy(
                update={"summary": summarise(bulletin)}
            ).model_dump_json()
            edition = month, bulletin.revision, plan.run.id, bulletin.preliminary, document.encode()
            add_editions(connection, [Edition(*edition)])
            issued.append((month, bulletin.revision))
        return issued

    def _months_to_look_at(self, revisions: dict[date, int]) -> list[date]:
        plan = self.plan
        if not (plan.first and plan.run.through):
            return []
        touched = set().union(*plan.changed.values())
        for station in self.stations:
            touched |= self._reached(station)
        return [
            month
            for month in month_range(plan.first, plan.run.through)
            if month not in revisions or month in touched or self._results_changed(month)
        ]

    def _reached(self, station: StationRun, months_on: int = _DAILY_REACH_MONTHS) -> set[date]:
        """The months in which a station's changed days can show."""
        changed = {m for stream in station.streams for m in self.plan.corrected.get(stream, ())}
        return {add_months(month, step) for month in changed for step in range(months_on + 1)}

    def _results_changed(self, month: date) -> bool:
        if self.plan.recalibrated:
            return self.plan.inputs_changed_within_a_year(month)
        at_sites = self.site_changes.get(month, _NO_CHANGES).sites_changed
        return at_sites + self.watched.changed[month] > 0

    def _changes(self, before: Bulletin, after: Bulletin) -> Changes | None:
        month, causes = after.first_day, []
        if self._results_changed(month):
            causes += [
                facts_of(
                    "cause.monthly_data",
                    source=stream.source,
                    first=min(reached),
                    last=max(reached),
                )
                for stream, months in sorted(self.plan.corrected.items(), key=str)
                if stream.step == "monthly" and (reached := [m for m in months if m <= month])
            ] or [facts_of("cause.recomputed")]
        places = dict.fromkeys(self._stations_changed(before, after))
        causes += [facts_of("cause.daily_data", place=name) for name in places]
        if before.preliminary and not after.preliminary:
            causes.append(facts_of("cause.final"))
        if not causes:
            return None
        if before.provenance.calibration != after.provenance.calibration:
            causes.append(facts_of("cause.calibration"))
        counts = (
            _NO_CHANGES if self.plan.recalibrated else self.site_changes.get(month, _NO_CHANGES)
        )
        return counts.model_copy(update=stated("changes", causes=causes))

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

    def _bulletin(
        self, month: date, revision: int, quality: Quality, messages: list[Alert]
    ) -> Bulletin:
        config, run = self.monitor.config, self.plan.run
        area, *regions = self.regions.month(month) if self.regions else [None]
        alerts = alerts_in(messages, month)
        if month == run.through:
            ahead = {message.id: message for message in messages if message.basis == "forecast"}
            alerts = [alert for alert in alerts if alert.id not in ahead]
            alerts += [alert for alert in ahead.values() if alert.active]
        first, last = self.plan.calibration.manifest.reference
        return Bulletin(
            monitor=config.name,
            simulated=config.simulated,
            month=f"{month:%Y-%m}",
            revision=revision,
            issued=self.monitor.now,
            preliminary=bool(quality.preliminary(month)),
            area=area,
            regions=regions,
            gauges=[gauge for source in self._gauges for gauge in source.month(month)],
            stations=[self._station(station, month) for station in self.stations],
            **self.watched.entries(month),
            alerts=alerts,
            fields={product: self._fields[product] for product in (area.means if area else ())},
            notes=quality.notes(month, is_newest=month == run.through),
            changes=None,
            provenance=Provenance(
                calibration=run.calibration,
                reference=f"{first}-{last}",
                code_version=run.code_version,
                inputs=quality.inputs(month),
                notices=quality.notices,
            ),
        )

    @cached_property
    def _fields(self) -> dict[str, dict[str, FieldInfo]]:
        return {
            series.product: {
                field["name"]: FieldInfo.model_validate(field)
                for field in series.fields
                if field["name"] not in SHARE_NAMES
            }
            for series in (self.regions.series if self.regions else ())
        }

    @cached_property
    def _gauges(self) -> list[Gauges]:
        entries = self.plan.calibration.manifest.sources
        return [
            Gauges(self.stored, self.plan, series)
            for series in list_series(self.stored.connection, self.plan.run.calibration, "site")
            if series.product == "drought" and not entries[series.owner].attributes["is_grid"]
        ]

    def _station(self, station: StationRun, month: date) -> StationEntry:
        site = station.site
        return StationEntry(
            **dict(station.month(month)),
            **site.model_dump(include={"id", "name", "latitude", "longitude"}),
            product=station.product.name,
            regions=regions_at(self.plan.regions, site.latitude, site.longitude),
        )
