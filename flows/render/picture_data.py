"""Reading what a bulletin's pictures need, as of its edition."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from db.database import Connection
from db.queries.daily import Window, read_events
from db.queries.drawing import cell_shapes, early_forecast, find_places
from db.queries.places import SITES, Box, Place, read_shapes
from db.queries.values import REGIONS, Catalogue, read_column, read_values
from db.series import Series, list_series
from dryline.core.periods import add_months, parse_years
from dryline.core.records import Event
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.pictures.data import (
    CHANGE,
    HISTORY_MONTHS,
    Forecast,
    Material,
    Reader,
)
from dryline.monitor.regional import weather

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
        keys, cells, layers = self._cells(outlines.get(region))
        return Material(
            cells=cells,
            layers=layers,
            gauge_changes=self._gauge_changes(),
            outlines=outlines,
            history=self._history(own),
            weather=self._weather(own),
            reader=_EditionReader(self.connection, self.catalogue, self.bulletin, keys),
            region_name=None if region == WHOLE_AREA else own.name if own else region,
        )

    @property
    def _months(self) -> list[date]:
        return [add_months(self.bulletin.first_day, -1), self.bulletin.first_day]

    def _cells(
        self, outline: shapely.Geometry | None
    ) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """The keys and polygons of the main source's cells, and their category and its change."""
        source = next(iter(self.catalogue.sources), "")
        box = Box(*outline.bounds) if outline else None
        keys, shapes = cell_shapes(self.connection, source, box)
        category = self.catalogue.owners.get(source, {}).get("category")
        if category is None or not len(keys):
            return keys[:0], shapes[:0], {}
        (before, _), (now, flags) = (
            read_column(self.connection, self.catalogue, source, "category", month, keys)
            for month in self._months
        )
        # A cell with a row has a value, or a flag that says why not.
        present = ~np.isnan(now) | (flags > 0)
        before, now = before[present], now[present]
        return keys[present], shapes[present], {"category": now, CHANGE: now - before}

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


@dataclass(frozen=True)
class _EditionReader(Reader):
    connection: Connection
    catalogue: Catalogue
    bulletin: Bulletin
    # The keys of the cells on its maps.
    cells: np.ndarray

    def layer(self, name: str) -> np.ndarray | None:
        if not len(self.cells):
            return None
        source, month = self.catalogue.sources[0], self.bulletin.first_day
        if name not in self.catalogue.owners[source]:
            return None
        return read_column(self.connection, self.catalogue, source, name, month, self.cells)[0]

    def history(self, site: str, names: Sequence[str], months: Sequence[date]) -> np.ndarray | None:
        places = [place for kind in SITES for place in find_places(self.connection, kind, [site])]
        if not places:
            return None
        fields = self.catalogue.fields([places[0].source or ""], names)
        return read_values(self.connection, self.catalogue, places[:1], months, fields).values[:, 0]

    def profile(self, product: str, site: str) -> dict[str, Any] | None:
        series = self._daily.get((product, site))
        return series.profile if series else None

    def events(self, product: str, site: str, *, before: date) -> list[Event]:
        [place] = find_places(self.connection, "station", [site])
        window = Window(last=before - timedelta(days=1))
        return read_events(self.connection, self._daily[product, site], place.key, window)[0]

    def forecast(self, product: str, site: str) -> Forecast | None:
        bulletin, series = self.bulletin, self._daily.get((product, site))
        if series is None:
            return None
        for kept in bulletin.forecasts or ():
            if (kept.product, kept.id) == (product, site):
                return Forecast(kept.issued, kept.days, series.fields)
        # The first release kept none in its editions. Months that it filled in had no forecast.
        is_early = bulletin.forecasts is None and self.catalogue.run.through == bulletin.first_day
        if is_early and (early := early_forecast(self.connection, series.id, bulletin.issued)):
            return Forecast(*early, series.fields)
        return None

    @cached_property
    def _daily(self) -> dict[tuple[str, str], Series]:
        found = list_series(self.connection, self.catalogue.run.calibration, "station")
        return {(series.product, series.owner): series for series in found}
