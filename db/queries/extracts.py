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
from db.results import read_results
from db.series import Series, list_series
from db.so_far import SoFar, read_so_far
from dryline.core.records import Alert, Event
from dryline.errors import InputError
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.products.so_far.state import is_stale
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
        months = self.catalogue.months([owner], self.first, self.last)
        issues = newest_issues(self.connection)
        preliminary = [month in issues and issues[month].preliminary for month in months]
        return self._extract(self.catalogue, owner, names, months, preliminary)

    def _extract(
        self,
        catalogue: Catalogue,
        owner: str,
        names: Sequence[str],
        months: list[date],
        preliminary: list[bool],
    ) -> Extract:
        places, fields = self._places(owner), catalogue.fields([owner], names)

        def read(months: Sequence[date]) -> tuple[np.ndarray, np.ndarray]:
            return read_values(self.connection, catalogue, places, months, fields)[:2]

        return Extract(
            name=f"sites_{owner}" if owner else "regions",
            places=self._located(places),
            cell_size=self.cell_size(owner),
            columns=[Column(one.name, one.long_name, one.units, one.kind) for one in fields],
            months=months,
            preliminary=preliminary,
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

    def so_far(self, source: str | None, names: Sequence[str] = ()) -> ExportTable:
        """The open months: the regions' and every source's places, or one source's."""
        so_far, frames = self._so_far(source), []
        for owner in [source] if source else so_far.series:
            extract = self._open_months(so_far, owner, names)
            if not extract.months:
                continue
            frame = pd.concat(extract.table().frames, ignore_index=True)
            ends, stale = self._ends(so_far, owner, extract.months)
            frame = frame.rename(columns={"preliminary": "provisional"}).drop(columns="flags")
            frame.insert(2, "source", owner or None)
            at = list(frame.columns).index("provisional") + 1
            frame.insert(at, "last_day", ends)
            frame.insert(at + 1, "stale", stale)
            frames.append(frame)
        return ExportTable("so_far", [pd.concat(frames, ignore_index=True)])

    def so_far_grid(
        self, source: str | None, names: Sequence[str] = ()
    ) -> tuple[Extract, dict[str, str]]:
        """One source's open months, and what a file says of them."""
        so_far = self._so_far(source)
        source = source or so_far.catalogue.sources[0]
        extract, days = self._open_months(so_far, source, names), so_far.last_days(source)
        if not extract.months:
            raise InputError(f"The source {source!r} has no days in these months.")
        last, about = days[extract.months[-1]], self.about()
        stale = is_stale(last, max(days.values()), datetime.now(UTC).date())
        about["title"] += ", this month so far (provisional)"
        return extract, about | {"last_day": last.isoformat(), "stale": str(stale).lower()}

    def _so_far(self, source: str | None) -> SoFar:
        so_far = read_so_far(self.connection, self.catalogue.run)
        if not any(self.first <= month <= self.last for month in so_far.last_days(source)):
            raise InputError(
                "No daily rain has arrived for such a month, or it is published already."
            )
        return so_far

    def _open_months(self, so_far: SoFar, owner: str, names: Sequence[str]) -> Extract:
        months = [month for month in so_far.last_days(owner) if self.first <= month <= self.last]
        return self._extract(so_far.catalogue, owner, names, months, [True] * len(months))

    def _ends(
        self, so_far: SoFar, owner: str, months: Sequence[date]
    ) -> tuple[list[str | None], list[bool]]:
        """Each month's and place's last day of data, and whether that is too long ago."""
        series, today = so_far.series[owner], datetime.now(UTC).date()
        keys = [place.key for place in self._places(owner)]
        rows = read_results(
            self.connection, series, run=self.catalogue.run.id, months=months, places=keys
        )
        numbers = np.nan_to_num(rows.values[..., series.names.index("last_day")]).astype(int)
        newest, ends, stale = max(so_far.last_days(owner).values()), [], []
        for month, own in zip(months, numbers.tolist(), strict=True):
            days = {number: month.replace(day=number or 1) for number in set(own)}
            late = {number: is_stale(day, newest, today) for number, day in days.items()}
            ends += [days[number].isoformat() if number else None for number in own]
            stale += [late[number] for number in own]
        return ends, stale

    def _places(self, owner: str) -> list[Place]:
        if owner == REGIONS:
            return list_places(self.connection, ["region"])[0]
        return list_places(self.connection, SITES, source=owner)[0]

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
