"""Reading some months of a source's files, screening the values and storing them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from db.database import Connection
from db.holds import FUTURE, add_hold
from db.inputs import set_source, source_states
from db.merging import Arrival, merge_observations
from db.observations import CHUNK, Readings, Stream
from db.places import source_sites
from dryline.core.periods import add_months
from dryline.core.progress import with_progress
from dryline.errors import InputError
from dryline.monitor.calibration import active_calibration
from dryline.monitor.config.monthly import site_capacities
from dryline.readers.arrivals import read_arrivals
from dryline.readers.fields import Sites
from dryline.readers.repeats import Lineage
from dryline.screening import Suspicion, screen
from dryline.screening.checks import from_the_future
from dryline.screening.steps import is_judged_by_steps
from dryline.sources.options import CdsSource
from flows.inputs.observations import Observations, check_same_kind, kind_of_data, time_axis
from flows.inputs.sites import register_sites
from flows.monitor import Monitor

_SCREENING_YEARS = 30


@dataclass(frozen=True)
class Delivery:
    """One batch of a stream."""

    monitor: Monitor
    connection: Connection
    stream: Stream
    batch: int
    # Files to read, in order of arrival, and those of them that were not stored before.
    paths: Sequence[Path]
    new: Sequence[Path]
    lineage: Lineage | None = None

    def store(self, first: date, last: date) -> None:
        source = self.stream.source
        for part in with_progress(self._read(self.paths, first, last), f"Reading {source}"):
            state = source_states(self.connection).get(source)
            if state and state.attributes:
                check_same_kind(source, state.attributes, kind_of_data(part))
            else:
                set_source(self.connection, source, attributes=kind_of_data(part))
            has_data = np.any([data.notnull().any("time") for data in part.values()], axis=0)
            if has_data.any():
                self._store_part(part if has_data.all() else part.isel(site=has_data))

    @cached_property
    def _latest_day(self) -> pd.Timestamp:
        """Somewhere it is tomorrow already. A replay of the past holds back nothing real."""
        return pd.Timestamp(max(self.monitor.now, datetime.now(UTC)).date() + timedelta(days=1))

    def _read(self, paths: Sequence[Path], first: date, last: date) -> Iterator[xr.Dataset]:
        known = source_sites(self.connection, self.stream.source)
        for part in read_arrivals(
            paths,
            step=self.stream.step,
            options=self.monitor.config.sources[self.stream.source].read,
            first=first,
            last=last,
            known=Sites(np.array(known.ids, object), known.latitudes, known.longitudes),
            lineage=self.lineage,
        ):
            yield self._without_unfinished_total(part.transpose("time", "site"))

    def _without_unfinished_total(self, part: xr.Dataset) -> xr.Dataset:
        """A month under way has no total. A file with only its first day would pass for one."""
        if self.stream.step == "monthly" and "precipitation" in part:
            months, latest = part.indexes["time"], self._latest_day
            under_way = (months <= latest) & (months + pd.offsets.MonthEnd() > latest)
            part["precipitation"].values[under_way] = np.nan
        return part

    def _screen(self, part: xr.Dataset, history: xr.Dataset | None) -> list[Suspicion]:
        config, source = self.monitor.config, self.stream.source
        return screen(
            part.sel(time=slice(self._latest_day)),
            history,
            from_cds=isinstance(config.sources[source], CdsSource),
            capacities=site_capacities(config.monthly_sections(), source),
            by_neighbours=False,  # that waits until all sources are in
        )

    def _store_part(self, part: xr.Dataset) -> None:
        connection, stream, config = self.connection, self.stream, self.monitor.config
        positions = register_sites(connection, stream.source, part)
        stamps = part.indexes["time"]
        first, last = stamps[0].date().replace(day=1), stamps[-1].date().replace(day=1)
        axis = time_axis(stream.step, first, last)
        rows = axis.get_indexer(stamps)
        preliminary = part["preliminary"].to_series().groupby(stamps.to_period("M")).any()

        stored = Observations(config, connection, self.batch, active_calibration(config.folder))
        history = _history(stored, stream, part, first)
        suspicions = self._screen(part, history)
        earlier = self._sound_beneath(part, history, suspicions)
        suspicions += from_the_future(part, self._latest_day, FUTURE)
        for name, data in part.items():
            new = Readings.empty(len(axis), len(positions))
            beneath = new.values.copy()
            new.values[rows], beneath[rows] = data.to_numpy(), earlier.get(str(name), np.nan)
            for found in (found for found in suspicions if found.variable == name):
                hold = add_hold(connection, stream.source, str(name), found.reason, found.message)
                new.holds[rows] = np.where(_mask([found], part, str(name)), hold, new.holds[rows])
            merge_observations(
                connection,
                stream,
                self.batch,
                variable=str(name),
                arrived=Arrival(new.values, new.holds, beneath, axis > self._latest_day),
                positions=positions,
                preliminary={
                    month.start_time.date(): bool(flag) for month, flag in preliminary.items()
                },
            )

    def _sound_beneath(
        self, part: xr.Dataset, history: xr.Dataset | None, suspicions: list[Suspicion]
    ) -> dict[str, np.ndarray]:
        """Of files that are read together the last wins. Where it is suspect, try the others."""
        if len(self.new) < 2 or not suspicions:
            return {}
        held = {found.variable: _mask(suspicions, part, found.variable) for found in suspicions}
        sound = {name: np.full(mask.shape, np.nan) for name, mask in held.items()}
        days = part.indexes["time"][np.any([mask.any(axis=1) for mask in held.values()], axis=0)]
        for path in reversed(self.new[:-1]):
            with suppress(InputError):  # alone, a file may lack what `read` names
                for own in self._read([path], days[0].date(), days[-1].date()):
                    own = own.reset_coords(drop=True).reindex(time=part["time"], site=part["site"])
                    for name in held.keys() & set(map(str, own)):
                        values, now = own[name].to_numpy(), part[name].to_numpy()
                        offered = held[name] & ~np.isnan(values) & np.isnan(sound[name])
                        if (values != now)[offered].any():
                            trial = part[name].copy(data=np.where(offered, values, now))
                            again = self._screen(part.assign({name: trial}), history)
                            offered &= ~_mask(again, part, name)
                            sound[name][offered] = values[offered]
        return sound


def _mask(suspicions: list[Suspicion], part: xr.Dataset, name: str) -> np.ndarray:
    """Where the variable's values are suspect."""
    mask = np.zeros(part[name].shape, bool)
    for found in (found for found in suspicions if found.variable == name):
        rows = part.indexes["time"].get_indexer(found.mask.indexes["time"])
        mask[rows] |= found.mask.transpose("time", "site").to_numpy()
    return mask & part[name].notnull().to_numpy()


def _history(
    stored: Observations, stream: Stream, part: xr.Dataset, first: date
) -> xr.Dataset | None:
    """What screening compares with. Of a large grid, the sites in the middle are enough."""
    span = stored.span(stream)
    last = add_months(first, -1)
    if not kind_of_data(part)["is_grid"] and any(is_judged_by_steps(str(name)) for name in part):
        # A value that was issued or released stays in use, and later ones are judged from it.
        last = part.indexes["time"][-1].date().replace(day=1)
    if span is None or span[0] > last:
        return None
    skip = max(0, (part.sizes["site"] - CHUNK) // 2) if kind_of_data(part)["is_grid"] else 0
    sites = part["site"].to_numpy()[skip : skip + CHUNK if skip else None].tolist()
    start = max(span[0], add_months(first, -12 * _SCREENING_YEARS))
    variables = set(map(str, part)) & set(stored.variables(stream))
    return stored.measured(stream, sites, sorted(variables), start, last)[0]
