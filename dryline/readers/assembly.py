"""Put the fields of any number of files together as one `(time, site)` data set."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import DrylineWarning, InputError
from dryline.readers.fields import (
    DERIVED,
    FINAL,
    KNOWN_FAULTY,
    PRELIMINARY,
    UNKNOWN_UNIT,
    UNNAMED,
    FoundVariable,
    Request,
    Sites,
    setting,
    some,
)
from dryline.readers.limits import check_span
from dryline.readers.names import recognise
from dryline.readers.steps import Block, Track
from dryline.variables import VARIABLES, variable


class KnownFaultWarning(DrylineWarning):
    """The data lie in the months of ERA5-Land's fault. Screening can tell if they have it."""


class SameStationWarning(DrylineWarning):
    """Files that name no station disagree, and are taken for one station all the same."""


class Assembly:
    def __init__(
        self,
        fields: Sequence[FoundVariable],
        step: str | None,
        request: Request,
        *,
        sites: Sites | None = None,
    ) -> None:
        if step == "daily":
            fields = [field for field in fields if not field.months_only] or fields
        elif step is None and all(field.clock.step != "monthly" for field in fields):
            fields = [field for field in fields if not field.months_only]
        self.fields, self.request = fields, request
        self.files = some(dict.fromkeys(field.file for field in fields), 3, width=300)
        monthly = [field for field in fields if field.clock.step == "monthly"]
        if step == "daily" and monthly:
            held = monthly[0].clock.describe().replace("monthly", "monthly values")
            raise InputError(f"{monthly[0].file} holds {held}, and daily ones are needed.")
        self.step = step or ("monthly" if monthly else "daily")
        self.sites = sites or _all_sites(fields)
        self.tracks = self._tracks()
        spans = [track.span(self.step) for tracks in self.tracks.values() for track in tracks]
        spans = [(first, last) for first, last in spans if first <= last]
        self.start = min((first for first, _ in spans), default=0)
        self.stop = max((last + 1 for _, last in spans), default=0)
        values = sum(len(field.ticks) * len(field.sites) for field in fields)
        check_span(self.files, (self.stop - self.start) * len(self.sites), values)
        _warn_of_unnamed_stations(fields, request)

    def require_a_step(self) -> None:
        if self.start == self.stop:
            whole = "month" if self.step == "monthly" else "day"
            raise InputError(f"{self.files}: the data do not cover one whole {whole}.")

    def whole(self) -> xr.Dataset:
        self.require_a_step()
        return self.dataset(self.start, self.stop)

    def dataset(self, start: int, stop: int) -> xr.Dataset:
        blocks = {name: self._block(name, start, stop) for name in self.tracks}
        units = {name: self._unit(name) for name in blocks}
        for name, weights in DERIVED.items():
            if weights.keys() <= blocks.keys():
                self._derive(name, blocks, units)
        wanted = self.request.options.variables
        order = {name: place for place, name in enumerate(VARIABLES)}
        names = sorted(blocks, key=lambda name: (order.get(name, len(order)), name))
        names = [name for name in names if not wanted or name in wanted]
        data = {
            name: (("time", "site"), blocks[name][0], _attributes(name, units[name]))
            for name in names
        }
        if self.request.part_months and "precipitation" in names:
            for name, values in self._part_months(start, stop).items():
                data[name] = ("time", "site"), values, {}
        time = np.arange(start, stop).astype("M8[M]" if self.step == "monthly" else "M8[D]")
        preliminary = np.zeros(len(time), bool)
        for name in names:
            preliminary |= blocks[name][1] == PRELIMINARY
            self._warn_of_known_fault(time[blocks[name][1] == KNOWN_FAULTY])
        # Nanoseconds, which libraries expect, reach from 1678 to 2262 only.
        fits = time[0] > np.datetime64("1678") and time[-1] < np.datetime64("2262")
        coords: dict = {"time": time.astype("M8[ns]" if fits else "M8[s]")}
        coords |= {"preliminary": ("time", preliminary), **_site_coordinates(self.sites)}
        return xr.Dataset(data, coords, self._dataset_attributes())

    def _part_months(self, start: int, stop: int) -> dict[str, np.ndarray]:
        tracks = [track for track in self.tracks["precipitation"] if track.clock.step != "monthly"]
        if self.step != "monthly" or self.sites.names is None or not tracks:
            return {}
        from dryline.gaps.days import part_months

        return part_months(tracks, start, stop, self.sites.latitude, self.sites.longitude)

    def _tracks(self) -> dict[str, list[Track]]:
        groups: dict[tuple, list[FoundVariable]] = {}
        for field in self.fields:
            key = field.variable, field.clock
            groups[key] = groups.pop(key, [])  # the group that was last added to comes last
            groups[key].append(field)
        index = pd.Index(self.sites.ids, object)
        columns: dict[Sites, np.ndarray | slice] = {}
        for sites in dict.fromkeys(field.sites for field in self.fields):
            same = np.array_equal(sites.ids, self.sites.ids)
            columns[sites] = slice(None) if same else index.get_indexer(pd.Index(sites.ids, object))
        dtype = np.float32 if self.sites.names is None else np.float64
        tracks = defaultdict(list)
        for (name, clock), fields in groups.items():
            # A forecast's column may keep a name of its own, such as "rain".
            known = variable(name) or ((named := recognise(name)) and variable(named.variable))
            places = [columns[field.sites] for field in fields]
            how, lacking = known.daily if known else "max", self.request.options.max_missing_days
            rule = known.month_rule if known else None
            tracks[name].append(Track(clock, how, fields, places, len(index), dtype, lacking, rule))
        return dict(tracks)

    def _block(self, name: str, start: int, stop: int) -> Block:
        values, standing = self.tracks[name][0].values(self.step, start, stop)
        for track in self.tracks[name][1:]:
            new, offered = track.values(self.step, start, stop)
            wins = np.isfinite(new) & (np.isnan(values) | (offered >= standing)[:, None])
            kept = (np.isfinite(values) & ~wins).any(axis=1)
            standing = np.minimum(
                np.where(kept, standing, FINAL), np.where(wins.any(axis=1), offered, FINAL)
            )
            values[wins] = new[wins]
        return values, standing

    def _unit(self, name: str) -> str:
        fields = [field for track in self.tracks[name] for field in track.fields]
        unknown = [field for field in fields if field.unit == UNKNOWN_UNIT]
        known = variable(name)
        if known and 0 < len(unknown) < len(fields):
            raise InputError(
                f"{unknown[0].file}: {unknown[0].name!r} has no unit, so it cannot be joined to "
                f"the rest. Put the unit in its name, or give {setting('--unit', 'units')}."
            )
        return UNKNOWN_UNIT if unknown else known.unit if known else fields[0].unit

    def _derive(self, name: str, blocks: dict[str, Block], units: dict[str, str]) -> None:
        weights = DERIVED[name]
        if len({units[part] for part in (name, *weights) if part in units}) > 1:
            return
        lacks = np.ones(len(self.sites), bool)
        for track in self.tracks.get(name, []):
            for columns in track.columns:
                lacks[columns] = False
        if not lacks.any():
            return
        values = np.add.reduce([blocks[part][0] * weight for part, weight in weights.items()])
        standing = np.min([blocks[part][1] for part in (name, *weights) if part in blocks], axis=0)
        if name in blocks:
            values = np.where(lacks, values, blocks[name][0])
        blocks[name], units[name] = (values, standing), units[next(iter(weights))]

    def _warn_of_known_fault(self, months: np.ndarray) -> None:
        if months.size:
            self.request.warn(
                f"{self.files}: ERA5-Land's monthly totals of 2022-09 to 2024-02 are about half "
                "the truth, unless they were corrected. Add those months from the product "
                "'monthly_averaged_reanalysis_by_hour_of_day' at 00:00, which replaces them.",
                kind=KnownFaultWarning,
            )

    def _dataset_attributes(self) -> dict[str, object]:
        origins = sorted({field.origin for field in self.fields})
        attributes: dict[str, object] = {"step": self.step, "origin": "+".join(origins)}
        if self.sites.cell_size:
            attributes["cell_size"] = self.sites.cell_size
        if calendars := {field.clock.calendar for field in self.fields} - {"standard"}:
            attributes["source_calendar"] = "+".join(sorted(calendars))
        return attributes


def _attributes(name: str, unit: str) -> dict[str, str]:
    known = variable(name)
    return {"long_name": known.title if known else name, "units": unit}


def _site_coordinates(sites: Sites) -> dict:
    coords = {
        "site": sites.ids.astype(str),
        "latitude": ("site", sites.latitude, {"units": "degrees_north"}),
        "longitude": ("site", sites.longitude, {"units": "degrees_east"}),
    }
    if sites.names is not None:
        coords["name"] = ("site", sites.names.astype(str))
    if sites.outlines is not None:
        coords["outline"] = ("site", sites.outlines)
    return coords


def _all_sites(fields: Sequence[FoundVariable]) -> Sites:
    """Cells from north to south and west to east; gauges by id, as last described."""
    first = fields[0]
    distinct = [first.sites]
    for sites, field in {field.sites: field for field in fields}.items():
        if sites.names is not None or not np.array_equal(sites.ids, distinct[-1].ids):
            _check_same_grid(first, field)
            distinct.append(sites)
    tables = [_site_table(sites) for sites in distinct]
    rows = pd.DataFrame(
        {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    )
    # `last` passes over blanks, so a file that gives no position keeps the earlier one.
    rows = rows.groupby("id").last().reset_index() if len(distinct) > 1 else rows
    if first.sites.names is None:
        rows = rows.sort_values(["north", "east"], ascending=[False, True])
    else:
        rows = rows.sort_values("id").assign(name=lambda x: x["name"].fillna(x["id"]))
    ids, north, east = (np.array(rows[key]) for key in ("id", "north", "east"))
    names, outlines = (np.array(rows[key]) if key in rows else None for key in ("name", "outline"))
    return Sites(ids, north, east, names, first.sites.cell_size, outlines)


def _site_table(sites: Sites) -> dict[str, np.ndarray]:
    table = {"id": sites.ids, "north": sites.latitude, "east": sites.longitude}
    if sites.names is not None:
        table["name"] = sites.names.copy()
        table["name"][sites.names == sites.ids] = None
    if sites.outlines is not None:
        table["outline"] = sites.outlines
    return table


def _check_same_grid(first: FoundVariable, other: FoundVariable) -> None:
    a, b = first.sites, other.sites
    same = (a.names is None, a.cell_size is None) == (b.names is None, b.cell_size is None)
    if same and a.cell_size and b.cell_size:
        apart = np.array([a.latitude[0] - b.latitude[0], a.longitude[0] - b.longitude[0]])
        cells = apart / a.cell_size
        aligned = not set(a.ids).isdisjoint(b.ids) or np.allclose(cells, cells.round(), atol=0.05)
        same = aligned and np.allclose(a.cell_size, b.cell_size, rtol=0.02)
    if not same:
        raise InputError(
            f"{other.file} ({other.name}) is not on the same grid as {first.file} ({first.name}). "
            "Read them apart, or download them again for one area."
        )


def _warn_of_unnamed_stations(fields: Sequence[FoundVariable], request: Request) -> None:
    """Two gauges whose files do not name them would pass for a record and its revision."""
    latest: dict[tuple, FoundVariable] = {}
    for field in fields:
        if field.sites.ids[0] != UNNAMED:
            continue
        earlier = latest.get((field.variable, field.clock), field)
        latest[field.variable, field.clock] = field
        if earlier is field:
            continue
        _, old, new = np.intersect1d(earlier.ticks, field.ticks, True, return_indices=True)
        if len(old) >= 24 and np.mean(abs(earlier.load(old) - field.load(new)) > 1e-6) > 0.25:
            request.warn(
                f"{field.file} disagrees with {earlier.file} and replaces it where they overlap. "
                "If they are different stations, give each file a 'station' column.",
                kind=SameStationWarning,
            )
