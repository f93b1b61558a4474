"""A run's monthly results, as the products that watch them see them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from db.database import Connection
from db.queries import places as stored
from db.queries.values import REGIONS, Catalogue, read_catalogue, read_values
from db.runs import Run
from dryline.core.language.titles import FIELD_KEYS, Title
from dryline.monitor.calibration import Calibration
from dryline.monitor.products.watching import FieldMeaning, Place, Watcher
from dryline.monitor.regional.areas import regions_at
from dryline.monitor.reservoirs import Balance, stored_balances
from dryline.regions import Region
from dryline.writers.spelling import significant
from flows.compute.stations import StationRun
from flows.inputs.observations import time_axis

_FLAG = "_flag"


@runtime_checkable
class NamesFields(Protocol):
    """A watcher that calls some results of a place by the agency's own names."""

    def own_titles(self, place: Place, offered: Collection[str]) -> dict[str, Title]: ...


@dataclass
class RunIndicators:
    """See `Indicators`. Numbers are rounded as they are published."""

    connection: Connection
    run: Run
    calibration: Calibration
    months: list[date]
    configured: Sequence[Region]
    watchers: Sequence[Watcher]
    # Called only if a station's figures are asked for.
    run_stations: Callable[[], list[StationRun]]
    # The database's row of each site and region that was handed out.
    rows: dict[Place, stored.Place] = field(default_factory=dict)
    _figures: dict[str, tuple[pd.DataFrame, dict[str, FieldMeaning]]] = field(default_factory=dict)
    _balances: dict[str, dict[str, Balance]] = field(default_factory=dict)

    def sites(self, source: str) -> list[Place]:
        found, _ = stored.list_places(self.connection, stored.SITES, source=source)
        return [self._place(row) for row in found]

    def regions(self) -> list[Place]:
        return [self._place(row) for row in stored.list_places(self.connection, ["region"])[0]]

    def stations(self) -> list[Place]:
        sites = {station.site.id: station.site for station in self._stations}
        return [Place("station", site.id, site.name) for site in sites.values()]

    def fields(self, place: Place) -> Mapping[str, FieldMeaning]:
        if place.kind == "station":
            return self._station_figures(place.id)[1]
        meanings = dict(self._meanings.get(place.source or REGIONS, {}))
        for watcher in self.watchers:
            if isinstance(watcher, NamesFields):
                for name, title in watcher.own_titles(place, meanings).items():
                    if name in meanings:
                        meanings[name] = {**meanings[name], **title.names()}
        return meanings

    def balance(self, place: Place) -> Balance | None:
        if not place.source:
            return None
        if place.source not in self._balances:
            self._balances[place.source] = stored_balances(self.calibration, place.source)
        return self._balances[place.source].get(place.id.removeprefix(f"{place.source}:"))

    def read(self, places: Sequence[Place], names: Sequence[str]) -> list[pd.DataFrame]:
        plain = list(dict.fromkeys(name.removesuffix(_FLAG) for name in names))
        monthly = [place for place in places if place.kind != "station"]
        owners = {place.source or REGIONS for place in monthly}
        fields = [known for known in self._catalogue.fields(owners) if known.name in plain]
        rows = [self.rows[place] for place in monthly]
        found = read_values(self.connection, self._catalogue, rows, self.months, fields)
        columns = [known.name + ending for ending in ("", _FLAG) for known in fields]
        frames = {}
        for at, place in enumerate(monthly):
            numbers = np.hstack([significant(found.values[:, at]), found.flags[:, at]])
            frames[place] = pd.DataFrame(numbers, self._time, columns)
        for place in places:
            if place.kind == "station":
                frames[place] = self._station_figures(place.id)[0]
        return [frames[place].reindex(columns=list(names)) for place in places]

    @cached_property
    def _time(self) -> pd.DatetimeIndex:
        return time_axis("monthly", self.months[0], self.months[-1])

    @cached_property
    def _catalogue(self) -> Catalogue:
        added = {watcher.name for watcher in self.watchers if watcher.result_fields}
        owners = {
            owner: {name: known for name, known in fields.items() if known.product not in added}
            for owner, fields in read_catalogue(self.connection, self.run).owners.items()
        }
        return Catalogue(self.run, owners)

    @cached_property
    def _meanings(self) -> dict[str, dict[str, FieldMeaning]]:
        keys = ("name", *FIELD_KEYS)
        return {
            owner: {name: {key: getattr(known, key) for key in keys} for name, known in own.items()}
            for owner, own in self._catalogue.owners.items()
        }

    @cached_property
    def _stations(self) -> list[StationRun]:
        return self.run_stations()

    def _station_figures(self, name: str) -> tuple[pd.DataFrame, dict[str, FieldMeaning]]:
        """What the bulletins print of a station, month by month."""
        if name not in self._figures:
            own = [station for station in self._stations if station.site.id == name]
            months = [[f for run in own for f in run.month(month).figures] for month in self.months]
            values = [{figure.key: figure.value for figure in figures} for figures in months]
            meanings = {
                figure.key: {
                    "name": figure.key,
                    **Title(figure.label).names(),
                    "units": figure.unit,
                    "kind": "probability" if figure.unit == "1" else "amount",
                }
                for figures in months
                for figure in figures
            }
            self._figures[name] = pd.DataFrame(values, self._time, dtype=float), meanings
        return self._figures[name]

    def _place(self, row: stored.Place) -> Place:
        if row.kind == "region":
            place = Place("region", row.id, row.name, regions=(row.id,))
        else:
            north, east = row.latitude, row.longitude
            within = (
                () if north is None or east is None else regions_at(self.configured, north, east)
            )
            place = Place("site", row.id, row.name, row.source, north, east, tuple(within))
        self.rows[place] = row
        return place
