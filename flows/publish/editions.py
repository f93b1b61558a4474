"""Writing the bulletins of a run: each new month, and each published one that changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from db.alerts import recent_messages
from db.editions import Edition, add_editions, get_edition
from db.queries.daily import Window, read_forecasts
from db.series import list_series
from dryline.core.language import AS_STORED, speaking
from dryline.core.progress import with_progress
from dryline.core.records import Alert
from dryline.monitor.alerts.lifecycle import alerts_in, worst_first
from dryline.monitor.bulletin.model import (
    Bulletin,
    FieldInfo,
    LayerInfo,
    Provenance,
    SiteForecast,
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
from flows.publish.census import Exposures
from flows.publish.data_notes import Quality
from flows.publish.entries import AlertEntries
from flows.publish.gauges import Gauges, gauge_notes
from flows.publish.revisions import Reviser
from flows.publish.watched import Watched


@dataclass(frozen=True)
class Editor:
    monitor: Monitor
    stored: Observations
    plan: Plan
    regions: Regions | None
    stations: list[StationRun]
    watched: Watched
    monthly_alerts: AlertEntries
    exposures: Exposures

    def issue(self, reviser: Reviser) -> list[tuple[date, int]]:
        """Store the editions that are due, and give their months and revisions."""
        connection, plan = self.stored.connection, self.plan
        revisions, months = reviser.revisions, reviser.months
        if not months:
            return []
        quality = Quality(self.stored, plan, self.stations, months[0], self.monitor.now.year)
        messages = [
            message
            for product in dict.fromkeys(station.product.name for station in self.stations)
            for message in recent_messages(
                connection, months[0] - timedelta(days=1), product=product
            )
        ]
        issued = []
        for month in with_progress(months, "Writing bulletins"):
            bulletin = self._bulletin(month, revisions.get(month, 0) + 1, quality, messages)
            if before := get_edition(connection, month) if month in revisions else None:
                changes = reviser.changes(before, bulletin)
                if changes is None:
                    continue
                bulletin = bulletin.model_copy(update={"changes": changes})
            with speaking(AS_STORED):  # whoever approves it, in whichever language
                summary = summarise(bulletin)
            document = bulletin.model_copy(update={"summary": summary}).model_dump_json()
            edition = month, bulletin.revision, plan.run.id, bulletin.preliminary, document.encode()
            add_editions(connection, [Edition(*edition)])
            issued.append((month, bulletin.revision))
        return issued

    def _bulletin(
        self, month: date, revision: int, quality: Quality, messages: list[Alert]
    ) -> Bulletin:
        config, run = self.monitor.config, self.plan.run
        figures = self.exposures.added_to(self.regions.month(month), month) if self.regions else []
        area, regions = figures[0] if figures else None, figures[1:]
        layers = config.regions.every_layer() if config.regions and config.regions.layers else []
        sites = {station.site.id for station in self.stations}
        daily = alerts_in(messages, month, is_newest=month == run.through)
        alerts = [alert for alert in daily if alert.place_id in sites]
        alerts += self.monthly_alerts.in_month(month)
        first, last = self.plan.calibration.manifest.reference
        gauges = [gauge for source in self._gauges for gauge in source.month(month)]
        notes = quality.notes(month, is_newest=month == run.through)
        return Bulletin(
            monitor=config.name,
            simulated=config.simulated,
            month=f"{month:%Y-%m}",
            revision=revision,
            issued=self.monitor.now,
            preliminary=bool(quality.preliminary(month)),
            categories_from=self.plan.calibration.manifest.categories_from,
            area=area,
            regions=regions,
            layers=[LayerInfo(id=layer.id, title=layer.title) for layer in layers],
            counted=self.exposures.counted,
            gauges=gauges,
            stations=[self._station(station, month) for station in self.stations],
            **self.watched.entries(month),
            alerts=worst_first(alerts),
            forecasts=list(self._forecasts()) if month == run.through else [],
            fields={product: self._fields[product] for product in (area.means if area else ())},
            notes=[*notes, *gauge_notes(gauges, month)],
            changes=None,
            provenance=Provenance(
                calibration=run.calibration,
                reference=f"{first}-{last}",
                code_version=run.code_version,
                mends=run.mends or [],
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

    @cached_property
    def _references(self) -> dict[tuple[str, str], str]:
        return {
            (entry.product, entry.id): f"{entry.ranges[0].first.year}-{entry.ranges[0].last.year}"
            for entry in self.plan.calibration.manifest.stations
            if entry.ranges
        }

    def _forecasts(self) -> Iterator[SiteForecast]:
        """The stored forecasts change as data come, so the edition keeps a copy."""
        connection, now = self.stored.connection, self.monitor.now
        shown = {(station.product.name, station.site.id) for station in self.stations}
        for series in list_series(connection, self.plan.run.calibration, "station"):
            rows, _ = read_forecasts(connection, series, Window(first=now.date()), issued=None)
            if rows and (series.product, series.owner) in shown:
                issued = max(row.issued for row in rows)
                days = {row.day: row.data for row in rows if row.issued == issued}
                yield SiteForecast(
                    product=series.product, id=series.owner, issued=issued, days=days
                )

    def _station(self, station: StationRun, month: date) -> StationEntry:
        site = station.site
        return StationEntry(
            **dict(station.month(month)),
            **site.model_dump(include={"id", "name", "latitude", "longitude"}),
            product=station.product.name,
            reference=self._references.get((station.product.name, site.id)),
            regions=regions_at(self.plan.regions, site.latitude, site.longitude),
        )
