"""The published monitor in the shapes that the export writers take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import shapely
from sqlalchemy import Connection

import dryline
from db.editions import get_edition
from db.inputs import source_states
from db.queries.alerts import AlertFilter, alert_outlines, list_alerts
from db.queries.daily import Window, read_days, read_events
from db.queries.editions import newest_issues
from db.queries.places import SITES, Place, kind_of, list_places, places_with_events, read_shapes
from db.queries.values import REGIONS, Catalogue, choose_names, read_values
from db.series import Series, list_series
from dryline.core.records import Alert, Event
from dryline.monitor.bulletin.model import Bulletin
from dryline.writers.extract import Column, ExportTable, Extract
from dryline.writers.spelling import columns_of, flatten

_LABELS = ("id", "name", "product")


@dataclass(frozen=True)
class Selection:
    """The days from `first` to `last`, by the calibration in force."""

    connection: Connection
    catalogue: Catalogue
    first: date
    last: date

    def about(self) -> dict[str, str]:
        """What a file says of its origin."""
        edition = get_edition(self.connection)
        assert edition is not None  # a selection is made of a published monitor
        bulletin = Bulletin.model_validate_json(edition.document)
        about = {
            "title": bulletin.monitor + (" (simulated data)" if bulletin.simulated else ""),
            "source": f"Dryline {dryline.__version__}",
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} dryline export",
            "calibration": self.catalogue.run.calibration,
            "acknowledgement": "\n".join(bulletin.provenance.notices),
        }
        if bulletin.provenance.calibration == self.catalogue.run.calibration:
            about["reference_period"] = bulletin.provenance.reference
        return {name: text for name, text in about.items() if text}

    def span(self) -> tuple[date, date]:
        """The first and last day, with open ends closed at the published months."""
        months = list(newest_issues(self.connection))
        return max(self.first, months[0]), min(self.last, max(months[-1], self.first))

    def has_months(self, owner: str) -> bool:
        return bool(self.catalogue.months([owner], self.first, self.last))

    def cell_size(self, owner: str) -> tuple[float, float] | None:
        """Of a source that is a regular grid."""
        if kind_of(self.connection, owner) != "cell":
            return None
        size = source_states(self.connection)[owner].attributes.get("cell_size")
        return (size[0], size[1]) if size else None

    def monthly(self, owner: str, names: Sequence[str] = ()) -> Extract:
        """One source's sites, or the regions."""
        if owner == REGIONS:
            places, _ = list_places(self.connection, ["region"])
        else:
            places, _ = list_places(self.connection, SITES, source=owner)
        fields = self.catalogue.fields([owner], names)
        months = self.catalogue.months([owner], self.first, self.last)
        issues = newest_issues(self.connection)

        def read(months: Sequence[date]) -> tuple[np.ndarray, np.ndarray]:
            return read_values(self.connection, self.catalogue, places, months, fields)[:2]

        return Extract(
            name=f"sites_{owner}" if owner else "regions",
            places=self._located(places),
            cell_size=self.cell_size(owner),
            columns=[Column(one.name, one.long_name, one.units, one.kind) for one in fields],
            months=months,
            preliminary=[month in issues and issues[month].preliminary for month in months],
            read=read,
        )

    def stations(self) -> ExportTable:
        return ExportTable(
            "stations", [self._located(list_places(self.connection, ["station"])[0])]
        )

    def alerts(self) -> ExportTable:
        alerts, _ = list_alerts(self.connection, AlertFilter(first=self.first, last=self.last))
        rows = [flatten(alert) for alert in alerts]
        frame = pd.DataFrame(rows, columns=columns_of(Alert, rows))
        frame["probability"] = frame["probability"].astype(float)
        frame["geometry"] = shapely.to_wkb(alert_outlines(self.connection, alerts))
        return ExportTable("alerts", [frame])

    def events(self) -> ExportTable:
        """Droughts, floods, spells, and the periods of drought plans."""
        calibration = self.catalogue.run.calibration
        monthly = [
            (place, series)
            for scope in ("region", "site")
            for series in list_series(self.connection, calibration, scope)
            for place in places_with_events(self.connection, series.id)
        ]
        rows = [
            _labels(place, one) | flatten(event)
            for place, one in [*monthly, *self._stations()]
            for event in read_events(self.connection, one, place.key, self._window)[0]
        ]
        columns = dict.fromkeys([*_LABELS, *columns_of(Event, rows)])
        return ExportTable("events", [pd.DataFrame(rows, columns=list(columns))])

    def days(self, names: Sequence[str] = ()) -> ExportTable:
        """The stations' daily results."""
        stations = list(self._stations())
        offered = dict.fromkeys(name for _, series in stations for name in series.names)
        fields = choose_names(list(offered), names)
        rows = [
            row.data | _labels(place, series) | {"day": row.day.isoformat()}
            for place, series in stations
            if set(fields) & set(series.names)
            for row in read_days(self.connection, series, self._window)[0]
        ]
        frame = pd.DataFrame(rows, columns=[*_LABELS, "day", *fields])
        return ExportTable("days", [frame.astype(dict.fromkeys(fields, float))])

    def _located(self, places: Sequence[Place]) -> pd.DataFrame:
        frame = pd.DataFrame(places, columns=Place._fields)[["id", "name", "latitude", "longitude"]]
        frame = frame.astype({"latitude": float, "longitude": float})
        return frame.assign(geometry=shapely.to_wkb(read_shapes(self.connection, places)))

    @property
    def _window(self) -> Window:
        return Window(self.first, self.last)

    def _stations(self) -> Iterator[tuple[Place, Series]]:
        places = {place.id: place for place in list_places(self.connection, ["station"])[0]}
        for series in list_series(self.connection, self.catalogue.run.calibration, "station"):
            if series.owner in places:
                yield places[series.owner], series


def _labels(place: Place, series: Series) -> dict[str, str]:
    return dict(zip(_LABELS, (place.id, place.name, series.product), strict=True))
