"""The open months at every site and region, from the published months and the days since.

Only what is published counts as the past, so a month that waits for sign-off shows in nothing here.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

import dryline
from db.observations import Stream
from db.queries.drawing import region_layers
from db.queries.places import list_places, read_shapes
from db.results import Results
from db.runs import Run, last_computed
from dryline.core.periods import last_day
from dryline.flags import Flag
from dryline.gaps.limits import ESTIMATED, Estimates
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.calibration import BlockEntry, Calibration
from dryline.monitor.products.so_far.state import NORMAL_BY_DAY, RAIN_BY_DAY
from dryline.monitor.regional.areas import Weights
from dryline.monitor.regional.sums import LEAST_RATED, Sums
from dryline.regions import Region
from dryline.so_far import OpenMonth, Skill, SoFarModel
from dryline.so_far.chances import FIELDS
from dryline.so_far.regions import region_results, region_sums
from dryline.sources.archive import fingerprint
from flows.cache import Cache
from flows.compute.weights import kept_weights
from flows.inputs.observations import Observations

_STATES = ("last_day", "share_percent", *RAIN_BY_DAY, *NORMAL_BY_DAY)
STORED_FIELDS = [
    *({"name": name, **attrs} for name, attrs in FIELDS.items()),
    *({"name": name, "long_name": name, "units": "1", "kind": "state"} for name in _STATES),
]
# Neighbours tell much the same, so a large source is tested on a sample.
_BLOCKS_TESTED, _SITES_TESTED = 4, 50


@dataclass(frozen=True)
class Past:
    """The monitor as it is published. `stored` reads as of the run's batch."""

    stored: Observations
    calibration: Calibration
    run: Run
    cache: Cache

    @cached_property
    def basis(self) -> str:
        """It changes with the monthly results, and not with a station's new day."""
        computed = last_computed(self.stored.connection, self.run)
        own = computed.id, computed.published, self.run.through
        return fingerprint([self.calibration.id, *map(str, own), dryline.code_version()])

    def model(self, block: BlockEntry) -> SoFarModel:
        drought = self.calibration.model("drought", block.models["drought"])
        if self.calibration.manifest.categories_from != "combined":
            return SoFarModel(drought)
        return SoFarModel(
            drought, combined=self.calibration.model("combined", block.models["combined"])
        )

    def blocks(self, source: str) -> Iterator[tuple[slice, BlockEntry]]:
        """Those that have categories, each with its place among the source's sites."""
        is_combined = self.calibration.manifest.categories_from == "combined"
        start = 0
        for block in self.calibration.manifest.sources[source].blocks:
            if ("combined" if is_combined else "drought") in block.models:
                yield slice(start, start + len(block.sites)), block
            start += len(block.sites)

    def sites(self, source: str) -> list[str]:
        return self.calibration.manifest.sources[source].sites

    def monthly(self, source: str, sites: list[str]) -> xr.Dataset:
        assert self.run.through is not None
        manifest = self.calibration.manifest
        variables = ["precipitation"]
        if manifest.categories_from == "combined":
            variables = manifest.sources[source].variables
        first = min(self.stored.required_record(source)[0], self.run.through)
        stream = Stream(source, "monthly")
        return self.stored.dataset(stream, sites, variables, first, self.run.through)[0]

    @cached_property
    def regions(self) -> list[Region]:
        """The published ones, which a waiting draft may be about to change."""
        connection = self.stored.connection
        places, _ = list_places(connection, ["region"])
        shapes = dict(zip((p.id for p in places), read_shapes(connection, places), strict=True))
        found = [
            Region(own, name, shapes[own], layer, tuple(parents or ()))
            for layer, own, name, parents in region_layers(connection)
        ]
        ranks = {layer: rank for rank, layer in enumerate(self.stored.config.alert_rules())}
        return sorted(found, key=lambda region: ranks.get(region.layer, len(ranks)))

    @cached_property
    def shares(self) -> list[float]:
        """How much of the whole area, and of each region, its category must cover."""
        config = self.stored.config
        rules = config.alert_rules()
        layers = [None, *(region.layer for region in self.regions)]
        return [(rules.get(layer) or config.alerts).share_percent for layer in layers]

    @cached_property
    def weights(self) -> Weights:
        found = kept_weights(self.stored, self.calibration, self.regions, self.cache)
        assert found is not None
        return found

    def km2(self, is_rated: np.ndarray) -> sparse.csc_array:
        """(region, site). As in a bulletin, a gauge with no category leaves its land to others."""
        weights = self.weights
        if weights.pieces is None:
            return weights.km2
        own = sparse.eye_array(len(is_rated), format="csr")[weights.pieces.speakers(is_rated)]
        return sparse.csc_array(weights.km2 @ own)


def digest_of(days: np.ndarray) -> str:
    return hashlib.sha256(np.nan_to_num(days, nan=-1).astype("<f4").tobytes()).hexdigest()


def last_days(days: xr.DataArray) -> list[date]:
    """Of each month that has any rain figure, the last day that has one."""
    known = days.indexes["time"][days.notnull().any("site").to_numpy()]
    return list({(day.year, day.month): day.date() for day in known}.values())


def compute_source(past: Past, source: str, days: xr.DataArray) -> tuple[Results, Results | None]:
    """The sites' rows, and the regions' if they are averaged over this source.

    `days` is (time, site), with the calibration's sites in their order.
    """
    months = [day.replace(day=1) for day in last_days(days)]
    is_area = source == past.calibration.manifest.area_source
    sites = np.full((len(months), days.sizes["site"], len(STORED_FIELDS)), np.nan, np.float32)
    regions = []
    for at, month in enumerate(months):
        axis = pd.date_range(month, last_day(month))
        own, earlier = days.reindex(time=axis), days.isel(time=days.indexes["time"] < axis[0])
        done = []
        for part, block in past.blocks(source):
            before, rain = earlier.isel(site=part), own.isel(site=part)
            key = [past.basis, source, part.start, str(month), digest_of(before.to_numpy())]
            make = partial(_open, past, source, block, month, before)
            opened = past.cache.model(key, OpenMonth, make)
            results = opened.apply(rain)
            fields = {name: results.variables[name].to_numpy() for name in FIELDS}
            sites[at, part] = _rows(fields, opened.normal_by_day.T, np.nan, rain.to_numpy().T)
            done.append((part, opened, results, rain.to_numpy()))
        if is_area:
            km2 = past.km2(np.isfinite(sites[at, :, list(FIELDS).index("p_d0")]))
            sums = Sums(np.arange(len(past.shares)), {})
            for part, opened, results, amounts in done:
                sums.add(_block_sums(opened, results, amounts, km2[:, part]))
            regions.append(_region_rows(past, sums.arrays))

    keys = np.append(past.stored.sites(source).keys, -1)
    at_sites = _results(months, keys[past.stored.positions(source, past.sites(source))], sites)
    if not is_area:
        return at_sites, None
    by_id = {place.id: place.key for place in list_places(past.stored.connection, ["region"])[0]}
    keys = np.array([by_id[own] for own in (WHOLE_AREA, *(region.id for region in past.regions))])
    return at_sites, _results(months, keys, np.array(regions))


def _open(
    past: Past, source: str, block: BlockEntry, month: date, before: xr.DataArray
) -> OpenMonth:
    monthly = past.monthly(source, block.sites)
    model = past.model(block)
    opened = model.open_month(month, monthly, before if before.size else None)
    if ESTIMATED not in monthly:
        return opened
    # A gauge that was published with no category, for resting on estimates, gets none here.
    blank = np.zeros((1, len(block.sites)))
    estimates = Estimates.of(monthly, model.drought.categories_from)
    estimates.limit("category", blank, np.zeros(blank.shape, np.uint8))
    return replace(opened, limits=opened.limits + blank, last=opened.last + blank)


def _rows(
    fields: dict[str, np.ndarray], normal: np.ndarray, share: Any, rain: np.ndarray
) -> np.ndarray:
    """(place, field) in the order of `STORED_FIELDS`. `normal` and `rain` are (place, day)."""
    places, length = rain.shape
    last = (np.isfinite(rain) * np.arange(1, length + 1)).max(axis=1)
    beyond = np.full((places, len(RAIN_BY_DAY) - length), np.nan)
    states = last, np.broadcast_to(share, places), rain, beyond, normal[:, :length], beyond
    return np.column_stack([*(fields[name] for name in FIELDS), *states]).astype(np.float32)


def _block_sums(
    opened: OpenMonth, results: xr.Dataset, rain: np.ndarray, km2: sparse.csc_array
) -> Sums:
    rows = np.unique(km2.indices)
    weights = km2.tocsr()[rows]
    # The normal is of the sites that have days.
    normal = np.where(np.isfinite(rain).any(axis=0), opened.normal_by_day[: len(rain)], np.nan)
    amounts = np.concatenate([normal, rain]).T
    own = {"mm": weights @ np.nan_to_num(amounts), "mm_km2": weights @ np.isfinite(amounts)}
    return Sums(rows, region_sums(opened, results, weights) | own)


def _region_rows(past: Past, sums: dict[str, np.ndarray]) -> np.ndarray:
    whole_km2, shares = past.weights.whole_km2, np.array(past.shares)
    fields = {name: np.full(len(shares), np.nan) for name in FIELDS}
    for share in np.unique(shares):
        for name, values in region_results(sums, whole_km2, share).items():
            fields[name][shares == share] = values[shares == share]
    # A day has arrived for a region once most of its area that reports at all has it.
    km2 = sums["mm_km2"]
    has_arrived = (km2 > 0) & (100 * km2 >= LEAST_RATED * km2[:, :1])
    means = sums["mm"] / np.where(has_arrived, km2, np.nan)
    normal, rain = np.hsplit(means, 2)
    return _rows(fields, normal, shares, rain)


def _results(months: list[date], keys: np.ndarray, values: np.ndarray) -> Results:
    flags = np.isnan(values) * np.uint8(Flag.GAP)
    return Results(months, keys, values, flags, np.ones(values.shape[:2], bool))


def tested_skill(past: Past, source: str, record: xr.DataArray | None) -> dict[str, Any] | None:
    """From a replay of the published months' days. None if they are too few."""
    if record is None or past.run.through is None:
        return None
    record = record.sel(time=slice(None, str(last_day(past.run.through))))
    recorded = set(record["site"].to_numpy().tolist())
    blocks = [block for _, block in past.blocks(source) if recorded.intersection(block.sites)]
    tests = []
    for block in _spread(blocks, _BLOCKS_TESTED) if record.size else ():
        sites = _spread([site for site in block.sites if site in recorded], _SITES_TESTED)
        model = past.model(block).tested(
            record.sel(site=sites), monthly=past.monthly(source, sites)
        )
        if model.skill:
            tests.append(model.skill)
    if not tests:
        return None
    skill = Skill.joined(tests)
    return {
        "years": list(map(int, skill.years)),
        "sites": int((skill.months > 0).sum()),
        "by_day": [round(score, 3) if np.isfinite(score) else None for score in skill.by_day],
        "notices": int(skill.notices.sum()),
        "false_alarms": skill.false_alarm_share,
    }


def _spread(items: list[Any], most: int) -> list[Any]:
    return items[:: max(-(-len(items) // most), 1)]
