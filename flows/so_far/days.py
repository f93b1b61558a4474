"""Which days of rain a monitor has at its drought sites, on the scale of their months.

They are read from the archive each time, so the database holds none of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import dryline
from db.inputs import files_in_force
from db.observations import Stream
from db.places import site_id
from db.runs import latest_run
from dryline import readers
from dryline.core.periods import add_months, month_range
from dryline.errors import InputError, SourceError
from dryline.merge import cells_under
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import products_by_source
from dryline.readers.arrivals import read_arrivals
from dryline.readers.fields import FoundVariable, Sites
from dryline.screening import screen
from dryline.so_far.files import has_shares, measured_by_day, rain_by_day
from dryline.so_far.kept_days import read_onwards
from dryline.so_far.scaling import merged_days, scale_ratios
from dryline.sources.archive import Archive, ArchivedFile
from dryline.sources.copies import readable
from dryline.sources.notes import keep_notices
from dryline.sources.options import CdsSource
from flows.cache import FOLDER
from flows.inputs.ingest import files_to_read, lineage_of
from flows.inputs.merging import Merged
from flows.inputs.observations import Observations
from flows.monitor import Monitor

_RAIN = "precipitation"
# Beyond so many unpublished months, asking the CDS for their days would be a backfill.
_MOST_MONTHS_ASKED = 3
_YEARS_FOR_A_SCALE = 10
_SITES_REPLAYED, _MOST_SITES_READ = 200, 5000
_OF_REPEATS = ("stuck_gauge", "repeated_field")


def gather_days(monitor: Monitor, skip_cds: bool = False) -> list[str]:
    """Ask the CDS for the unpublished days. Other sources' days come with their files.

    No month waits for these days, so a failure is a notice of the source and no problem.
    """
    config, today = monitor.config, monitor.now.date()
    with monitor.database.transaction() as connection:
        run = latest_run(connection)
    if skip_cds or run is None or run.through is None:
        return []
    months = month_range(add_months(run.through, 1), today)[:_MOST_MONTHS_ASKED]
    for name, products in products_by_source(config.monthly_sections()).items():
        if "drought" not in products or name not in config.sources:
            continue
        failures = []
        if cds := _asked_of_the_cds(config, name):
            from dryline.sources.cds import recent  # loads cdsapi

            folder = _recent_folder(config, name)
            try:
                recent.collect_recent_days(
                    cds, folder, area=config.area, months=months, today=today
                )
                if not _is_era5(config, name):
                    years = _years_for_a_scale(config)
                    recent.collect_monthly_means(cds, folder, area=config.area, years=years)
            except SourceError as error:
                failures.append(
                    f"This month so far gets no new days. {error} "
                    f"To do without them, set days = false under [sources.{name}]."
                )
        keep_notices(config.folder / "archive" / name, "days", failures)
    return []


def daily_rain(
    stored: Observations, calibration: Calibration, source: str, first_month: date, today: date
) -> xr.DataArray | None:
    """As (time, site) in mm, from `first_month` to `today`. None if there is no such day.

    A day is missing if it has not arrived, or is suspect. It raises an InputError for another
    product's days that cannot be brought to scale.
    """
    days = _days_of(stored, source, first_month, today)
    derivation = stored.derived.get(Stream(source, "monthly"))
    if days is None or not isinstance(derivation, Merged):
        return days
    networks = []
    for stream in derivation.inputs:
        gauges = _days_of(stored, stream.source, first_month, today)
        if gauges is not None:
            ids = [site_id(stream.source, own) for own in gauges["site"].to_numpy().tolist()]
            networks.append(gauges.reset_coords(drop=True).assign_coords(site=ids))
    return merged_days(derivation.model, days, xr.concat(networks, "site")) if networks else days


def daily_record(
    stored: Observations, calibration: Calibration, source: str
) -> xr.DataArray | None:
    """All the days in the source's own files, at a sample of its sites. None if it has none."""
    if stored.config.sources[source].days is not None:
        return None
    ids = stored.sites(source).ids
    sample = ids[:: -(-len(ids) // _SITES_REPLAYED)]
    files = _Files(stored, source, date.min, date.max)
    if len(ids) > _MOST_SITES_READ:
        # Cells side by side can be read without the rest of the grid.
        sample = ids[len(ids) // 2 :][:_SITES_REPLAYED]
        files = replace(files, only=tuple(sample))
    parts = [
        part[_RAIN].reset_coords(drop=True).reindex(site=sample)
        for part in files.parts(files.chosen, measured_by_day)
    ]
    return xr.concat(parts, "time") if parts else None


def _days_of(stored: Observations, source: str, first: date, last: date) -> xr.DataArray | None:
    config = stored.config
    feed = config.sources[source].days
    if feed is False or not stored.sites(source).ids:
        return None
    sites = stored.labels(source)
    if _asked_of_the_cds(config, source):
        days = _era5_days(stored, source, first, last)
    elif feed:
        days = _other_days(stored, source, feed, first, last)
    else:
        days = _own_days(stored, source, first, last)
    if days is None:
        return None
    time = pd.date_range(first, last)
    days = days.reset_coords(drop=True).reindex(time=time, site=sites["site"].to_numpy())
    return days.assign_coords(sites.coords).drop_attrs().assign_attrs(units="mm")


def _own_days(stored: Observations, source: str, first: date, last: date) -> xr.DataArray | None:
    config, files = stored.config, _Files(stored, source, first, last)
    settings = [config.sources[source].reading(), first, last.replace(day=1), dryline.__version__]
    kept = config.folder / FOLDER / ".days" / f"{source}.npz"
    if (data := read_onwards(kept, settings, files.chosen, files.days)) is None:
        return None
    data = data.sel(time=slice(str(last)))
    if data[_RAIN].attrs["units"] != "mm" or not data.sizes["time"]:
        return None
    rain = data[_RAIN].to_numpy()
    for suspicion in screen(data):
        if not (has_shares(data) and suspicion.reason in _OF_REPEATS):
            rain[suspicion.mask.to_numpy()] = np.nan
    if stored.sites(source).ids:
        # A month whose total is held is no better day by day.
        stream, sites = Stream(source, "monthly"), data["site"].to_numpy().tolist()
        months, held = stored.measured(stream, sites, [_RAIN], first, last.replace(day=1))
        rows = months.indexes["time"].searchsorted(data.indexes["time"], "right") - 1
        rain[(held & months[_RAIN].isnull().to_numpy())[rows]] = np.nan
    return data[_RAIN].copy(data=rain)


def _other_days(
    stored: Observations, source: str, feed: str, first: date, last: date
) -> xr.DataArray | None:
    days = _own_days(stored, feed, first, last)
    if days is None:
        return None
    span = stored.span(Stream(feed, "monthly"), _RAIN)
    if span is None or span[0] >= first:
        raise _no_scale(
            source, repr(feed), "they share no whole month. Add a year of earlier days."
        )
    start = max(span[0], add_months(first, -12 * _YEARS_FOR_A_SCALE))
    months, _ = stored.measured(
        Stream(feed, "monthly"), None, [_RAIN], start, add_months(first, -1)
    )
    return _to_scale(stored, source, repr(feed), days, months)


def _era5_days(stored: Observations, source: str, first: date, last: date) -> xr.DataArray | None:
    from dryline.sources.cds import recent

    folder = _recent_folder(stored.config, source)
    files = recent.recent_files(folder, month_range(first, last)[:_MOST_MONTHS_ASKED])
    if not files:
        return None
    days = readers.read([file.path for file in files], step="daily")[_RAIN]
    if _is_era5(stored.config, source):
        return days
    means = [file.path for file in recent.monthly_means_files(folder)]
    if not means:
        return None
    return _to_scale(stored, source, "ERA5", days, readers.read(means, step="monthly"))


def _to_scale(
    stored: Observations, source: str, other: str, days: xr.DataArray, months: xr.Dataset
) -> xr.DataArray:
    """Another product's days at the source's sites, by the ratio of the two products' months."""
    time = months.indexes["time"]
    own, _ = stored.measured(
        Stream(source, "monthly"), None, [_RAIN], time[0].date(), time[-1].date()
    )
    if "name" in months.coords:  # gauges go by their ids
        at = months.indexes["site"].get_indexer(own.indexes["site"])
    else:
        at = cells_under(months[_RAIN].assign_attrs(months.attrs), own)
    theirs = own[_RAIN].copy(data=np.where(at >= 0, months[_RAIN].to_numpy()[:, at], np.nan))
    try:
        ratios = scale_ratios(own[_RAIN], theirs)
    except InputError as error:
        raise _no_scale(source, other, str(error)) from None
    values = days.reindex(site=months["site"].to_numpy()).to_numpy()[:, at]
    scaled = values * ratios[days.indexes["time"].month - 1]
    return xr.DataArray(scaled, {"time": days.indexes["time"], "site": own.indexes["site"]})


def _no_scale(source: str, other: str, cause: str) -> InputError:
    return InputError(f"The days of {other} cannot be brought to the scale of {source!r}: {cause}")


@dataclass(frozen=True)
class _Files:
    """Those of a source's files that count for its months, read as days of some span."""

    stored: Observations
    source: str
    first: date
    last: date
    only: tuple[str, ...] = ()

    @cached_property
    def _archive(self) -> Archive:
        return Archive(self.stored.config.folder / "archive" / self.source)

    @cached_property
    def _periods(self) -> dict[ArchivedFile, tuple[date, date]]:
        stored = self.stored
        entries = files_in_force(
            stored.connection, stored.as_of, source=self.source, step="monthly"
        )
        ledger = {stored.config.folder / entry.name: (entry.first, entry.last) for entry in entries}
        files = self._archive.files("monthly")
        return {file: ledger[file.place] for file in files if file.place in ledger}

    @property
    def chosen(self) -> list[ArchivedFile]:
        if not any(end >= self.first for _, end in self._periods.values()):
            return []
        return files_to_read(list(self._periods), self._periods, {}, self.first, self.last)

    def days(self, files: Sequence[ArchivedFile]) -> xr.Dataset | None:
        parts = list(self.parts(files, rain_by_day))
        return xr.concat(parts, "time") if parts[1:] else next(iter(parts), None)

    def parts(
        self,
        files: Sequence[ArchivedFile],
        adapt: Callable[[list[FoundVariable]], list[FoundVariable]],
    ) -> Iterator[xr.Dataset]:
        if not files:
            return
        config, stream = self.stored.config, Stream(self.source, "monthly")
        settings, known = config.sources[self.source], self.stored.sites(self.source)
        retracted = self._archive.files("monthly", retracted=True)
        with readable(settings) as path_of:
            yield from read_arrivals(
                list(map(path_of, files)),
                step="daily",
                options=settings.read.model_copy(
                    update={"sites": self.only or settings.read.sites}
                ),
                first=self.first,
                last=self.last,
                known=Sites(np.array(known.ids, object), known.latitudes, known.longitudes),
                lineage=lineage_of(config, stream, list(self._periods), retracted, files, path_of),
                # As for the months: a single date stands for a day only beside other days.
                lone_step="monthly",
                adapt=adapt,
            )


def _asked_of_the_cds(config: Config, source: str) -> CdsSource | None:
    """The source whose address and area serve to ask for ERA5's days, if this one takes those."""
    days = config.sources[source].days
    asked = config.sources[days or source]
    if days is False or not isinstance(asked, CdsSource):
        return None
    return asked if days or asked.dataset in ("era5", "era5-land") else None


def _is_era5(config: Config, source: str) -> bool:
    settings = config.sources[source]
    return isinstance(settings, CdsSource) and settings.dataset == "era5"


def _years_for_a_scale(config: Config) -> tuple[int, int]:
    first, last = config.reference
    return max(first, last + 1 - _YEARS_FOR_A_SCALE), last


def _recent_folder(config: Config, source: str) -> Path:
    return config.folder / "archive" / source / "recent-days"
