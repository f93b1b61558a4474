"""Reading what a bulletin's pictures need, as of its edition."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import shapely

from db.database import Connection
from db.queries.daily import Window, read_events
from db.queries.drawing import cell_shapes, early_forecast, find_places
from db.queries.places import Box, Place, read_shapes
from db.queries.values import REGIONS, Catalogue, read_values
from db.results import read_results
from db.series import list_series
from dryline.core.periods import add_months, parse_years
from dryline.monitor.bulletin.compose import mapped_fields
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.pictures.data import (
    CHANGE,
    HISTORY_MONTHS,
    FloodRecord,
    LevelForecast,
    Material,
)
from dryline.monitor.products.supply.section import charted
from dryline.monitor.regional import weather
from flows.render.supply_years import read_supply_years

_HISTORY_FIELDS = [*(f"share_d{code}" for code in range(5)), "share_not_covered"]


@dataclass(frozen=True)
class Gatherer:
    connection: Connection
    catalogue: Catalogue
    bulletin: Bulletin

    def material(self, region: str) -> Material:
        ids = [region, *(listed.id for listed in self.bulletin.regions)]
        places = {place.id: place for place in find_places(self.connection, "region", ids)}
        shapes = zip(
            places,
            read_shapes(self.connection, list(places.values()), self.catalogue.run.id),
            strict=True,
        )
        outlines = {id_: shape for id_, shape in shapes if shape and not shape.is_empty}
        own = places.get(region)
        cells, layers = self._cells(outlines.get(region))
        return Material(
            cells=cells,
            layers=layers,
            gauge_changes=self._gauge_changes(),
            outlines=outlines,
            history=self._history(own),
            weather=self._weather(own),
            supply=read_supply_years(
                self.connection,
                self.catalogue,
                charted(self.bulletin.supply),
                self.bulletin.first_day,
            ),
            floods=dict(self._floods()),
            forecasts=dict(self._forecasts()),
            region_name=None if region == WHOLE_AREA else own.name if own else region,
        )

    @property
    def _months(self) -> list[date]:
        return [add_months(self.bulletin.first_day, -1), self.bulletin.first_day]

    def _cells(self, outline: shapely.Geometry | None) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        source = next(iter(self.catalogue.sources), "")
        keys, shapes = cell_shapes(
            self.connection, source, Box(*outline.bounds) if outline else None
        )
        if not len(keys):
            return shapes, {}
        offered, run = self.catalogue.owners[source], self.catalogue.run.id
        fields = [offered[name] for name in mapped_fields(self.bulletin) if name in offered]
        layers: dict[str, np.ndarray] = {}
        for series in {field.series.id: field.series for field in fields}.values():
            with_change = series is offered["category"].series
            months = self._months if with_change else self._months[1:]
            found = read_results(self.connection, series, run=run, months=months, places=keys)
            layers |= {f.name: found.values[-1, :, f.column] for f in fields if f.series is series}
            if with_change:
                before, now = found.values[:, :, offered["category"].column]
                layers[CHANGE], present = now - before, found.present[-1]
        return shapes[present], {name: values[present] for name, values in layers.items()}

    def _gauge_changes(self) -> dict[str, float | None]:
        shown = {gauge.id for gauge in self.bulletin.gauges}
        gauges = [place for place in find_places(self.connection, "gauge") if place.id in shown]
        if not gauges:
            return {}
        fields = self.catalogue.fields(self.catalogue.sources, ["category"])
        found = read_values(self.connection, self.catalogue, gauges, self._months, fields)
        changes = np.diff(found.values[:, :, 0], axis=0)[0].tolist()
        return {g.id: None if np.isnan(c) else c for g, c in zip(gauges, changes, strict=True)}

    def _history(self, region: Place | None) -> np.ndarray:
        if region is None or self.bulletin.area is None:
            return np.empty((0, len(_HISTORY_FIELDS)))
        months = [m for m in self.catalogue.months([REGIONS]) if m <= self.bulletin.first_day]
        fields = self.catalogue.fields([REGIONS], _HISTORY_FIELDS)
        found = read_values(
            self.connection, self.catalogue, [region], months[-HISTORY_MONTHS:], fields
        )
        return found.values[:, 0]

    def _weather(self, region: Place | None) -> weather.WeatherRecord | None:
        if region is None or not (self.bulletin.area and self.bulletin.area.weather):
            return None
        months, offered = self.catalogue.months([REGIONS]), self.catalogue.owners[REGIONS]
        fields = [offered[name] for name in weather.FIELDS if name in offered]
        found = read_values(self.connection, self.catalogue, [region], months, fields).values[:, 0]
        columns = {field.name: found[:, at].astype(float) for at, field in enumerate(fields)}
        reference = parse_years(self.bulletin.provenance.reference)
        return weather.WeatherRecord.of(months[0], reference, columns)

    def _floods(self) -> Iterator[tuple[str, FloodRecord]]:
        starts = {
            entry.id: min(event.start for event in entry.events)
            for entry in self.bulletin.stations
            if entry.product == "flood" and entry.events
        }
        keys = {
            place.id: place.key for place in find_places(self.connection, "station", list(starts))
        }
        for series in list_series(self.connection, self.catalogue.run.calibration, "station"):
            if series.product == "flood" and series.owner in keys and series.profile:
                before = Window(last=starts[series.owner] - timedelta(days=1))
                earlier, _ = read_events(self.connection, series, keys[series.owner], before)
                yield series.owner, FloodRecord(series.profile, earlier)

    def _forecasts(self) -> Iterator[tuple[str, LevelForecast]]:
        """What was forecast when the bulletin went out. Months filled in had no forecast."""
        run, bulletin = self.catalogue.run, self.bulletin
        shown = {entry.id for entry in bulletin.stations if entry.product == "impact"}
        is_early = bulletin.forecasts is None and run.through == bulletin.first_day
        kept = {(one.product, one.id): one for one in bulletin.forecasts or ()}
        for series in list_series(self.connection, run.calibration, "station"):
            if series.product != "impact" or series.owner not in shown:
                continue
            if one := kept.get((series.product, series.owner)):
                yield series.owner, LevelForecast(one.issued, one.days, series.fields)
            elif is_early and (
                early := early_forecast(self.connection, series.id, bulletin.issued)
            ):
                yield series.owner, LevelForecast(*early, series.fields)
