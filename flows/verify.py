"""Recomputing an issued edition from its recorded inputs and calibration."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

import dryline
from db.database import Connection
from db.editions import get_edition
from db.queries.values import owner_of, read_catalogue, read_values
from db.results import read_results
from db.runs import Run, get_run
from dryline.core.mends import MENDS, without_mends
from dryline.core.periods import add_months, last_day
from dryline.core.progress import with_progress
from dryline.core.records import StationMonth
from dryline.errors import InputError
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.calibration import Calibration, get_calibration
from dryline.monitor.config.monitor import Config
from dryline.monitor.products.blocks import apply_block
from dryline.monitor.products.catalogue import monthly_products
from dryline.monitor.products.watching import watchers
from dryline.monitor.regional.areas import Weights
from dryline.monitor.regional.sums import (
    SHARE_NAMES,
    SHARES,
    Fields,
    Sums,
    region_fields,
    region_values,
)
from dryline.sources.archive import archived
from flows.compute.blocks import SourceWork, products_of, source_works
from flows.compute.plan import configured_regions, layout_digest
from flows.compute.replay import published_indicators
from flows.compute.stations import FEEDS_CHANGED, run_stations
from flows.compute.weights import region_weights
from flows.inputs.observations import Observations
from flows.monitor import Monitor
from flows.publish.holding import Holds

# Relative to the value, or to 1 where it is smaller: room for another processor's rounding.
VALUE_TOLERANCE = 1e-3
# Percentage points of area: room for a cell that lies on a category's very edge.
SHARE_TOLERANCE = 0.1


@dataclass(frozen=True)
class Check:
    what: str
    count: int
    # Infinite where a value is missing on one side only.
    difference: float
    tolerance: float
    # The later mends that would change what is compared. It is recomputed without them.
    mends: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.difference <= self.tolerance


# Recomputes some of an edition, under the mends in force when it is called.
_Part = Callable[[], Iterator[Check]]


@dataclass(frozen=True)
class Verification:
    bulletin: Bulletin
    code_version: str
    checks: list[Check]
    skipped: list[str]


def verify(monitor: Monitor, month: date, revision: int | None = None) -> Verification:
    edition = None
    if monitor.database.has_schema():
        with monitor.database.transaction() as connection:
            edition = get_edition(connection, month, revision)
    if edition is None:
        which = f"revision {revision} of " if revision is not None else ""
        raise InputError(f"There is no {which}bulletin for {month:%Y-%m}. See `dryline status`.")
    bulletin = Bulletin.model_validate_json(edition.document)
    checks = [_archive(monitor, bulletin)]
    skipped: list[str] = []
    later = MENDS.keys() - set(bulletin.provenance.mends)
    with monitor.database.transaction() as connection:
        run = get_run(connection, edition.run)
        for part in _parts(monitor.config, connection, run, bulletin, skipped):
            checks += _as_issued(part, later)
    return Verification(bulletin, dryline.code_version(), checks, list(dict.fromkeys(skipped)))


def _as_issued(part: _Part, later: set[str]) -> list[Check]:
    """Its checks without the `later` mends. It is computed again for each one that it meets."""
    with without_mends(later) as undone:
        checks = list(part())
    # A mend explains a difference if, put back alone, it fails a check that passes without it.
    for name in sorted(undone.met):
        with without_mends(later - {name}):
            unmoved = {check.what for check in part() if check.passed}
        for at, check in enumerate(checks):
            if check.passed and check.what not in unmoved:
                checks[at] = replace(check, mends=(*check.mends, name))
    return checks


def _parts(
    config: Config, connection: Connection, run: Run, bulletin: Bulletin, skipped: list[str]
) -> list[_Part]:
    """Each source, the watchers and the stations. Why a check is left out joins `skipped`."""
    calibration = get_calibration(config.folder, run.calibration)
    # Made anew each time, so that nothing read under one set of mends serves under another.
    observations = partial(Observations, config, connection, run.batch, calibration)
    regions, month = configured_regions(config), bulletin.first_day
    same_layout = layout_digest(observations(), calibration, regions) == run.regions
    if not same_layout:
        skipped.append("Regions or gauges have changed since, so shares are not recomputed.")

    def source(name: str) -> Iterator[Check]:
        stored, weights = observations(), None
        if same_layout and name == calibration.manifest.area_source:
            weights = region_weights(stored, calibration, regions)
        for work in source_works(stored, calibration, weights, month, month, run.id):
            if work.source == name:
                yield from _source(work, bulletin, weights)

    return [
        *(partial(source, name) for name in calibration.manifest.sources),
        lambda: _watched(observations(), calibration, run, bulletin),
        lambda: _stations(observations(), calibration, bulletin, skipped),
    ]


def _archive(monitor: Monitor, bulletin: Bulletin) -> Check:
    files = {monitor.config.folder / file.name: file.sha256 for file in bulletin.provenance.inputs}
    # The newest first, as each packed version is made from a later one.
    places = sorted(files, reverse=True)
    altered = sum(
        not (file and file.sha256 == files[place] and file.is_intact())
        for place, file in zip(places, archived(places), strict=True)
    )
    return Check("archived files (missing or altered)", len(files), altered, 0)


def _source(work: SourceWork, bulletin: Bulletin, weights: Weights | None) -> Iterator[Check]:
    stored, source, series, month = work.stored, work.source, work.series, work.through
    span = stored.record(source)
    if not series or span is None or span[0] > month:
        return
    # Carried state is a result too, so it is recomputed from the start and not taken on trust.
    products = products_of(stored, work.calibration, source)
    if any(product.recursive for product in products):
        # No state can rest on a product that is kept for its newest months only.
        newest = {
            one.name: replace(own, first_month=max(month, own.first_month or month))
            for one in products
            if one.newest_months and (own := series.get(one.name))
        }
        work = replace(work, since=work.start, series={**series, **newest})
    sums = Sums(np.arange(weights.summing.shape[0] if weights else 0), {})
    differences: dict[str, list[tuple[int, float]]] = {}
    for number, block in enumerate(with_progress(work.blocks, f"Recomputing {source}")):
        computed = apply_block(work.prepare(number))
        if computed.sums:
            sums.add(computed.sums)
        for product, values in computed.values.items():
            keys = work.place_keys(block)
            issued = read_results(
                stored.connection, series[product], run=work.run, months=[month], places=keys
            )
            again = values[-1, keys >= 0]
            difference = _largest_difference(again, issued.values[0, keys >= 0])
            differences.setdefault(product, []).append((again.size, difference))
    for product, parts in differences.items():
        counts, largest = zip(*parts, strict=True)
        yield Check(
            f"{product} at the sites of {source}", sum(counts), max(largest), VALUE_TOLERANCE
        )
    if weights and sums.arrays and bulletin.area:
        fields = work.calibration.manifest.sources[source].fields
        sums = weights.by_region(sums)
        yield from _regions(sums, weights, fields, [bulletin.area, *bulletin.regions])


def _regions(
    sums: Sums, weights: Weights, fields: Mapping[str, Fields], regions: list[RegionMonth]
) -> Iterator[Check]:
    drought = region_values(sums, "drought", weights.whole_km2)[-1]
    shares = drought[:, : len(SHARES)]
    printed = [
        list(region.cumulative.model_dump().values())
        if region.cumulative
        else [np.nan] * len(SHARES)
        for region in regions
    ]
    difference = _largest_difference(shares, printed, relative=False)
    yield Check("shares of area in the bulletin", shares.size, difference, SHARE_TOLERANCE)

    dsci = drought[:, SHARE_NAMES.index("dsci")]
    difference = _largest_difference(dsci, [region.dsci for region in regions], relative=False)
    yield Check("DSCI in the bulletin", dsci.size, difference, len(SHARES) * SHARE_TOLERANCE)

    again, issued = [], []
    for product in regions[0].means:
        if f"{product}.total" not in sums.arrays:
            continue
        names = [field["name"] for field in region_fields(product, fields[product])]
        rows = region_values(sums, product, weights.whole_km2)[-1]
        for region, row in zip(regions, rows, strict=True):
            for name, mean in region.means.get(product, {}).items():
                again.append(row[names.index(name)])
                issued.append(mean)
    difference = _largest_difference(again, issued)
    yield Check("area means in the bulletin", len(again), difference, VALUE_TOLERANCE)


def _watched(
    stored: Observations, calibration: Calibration, run: Run, bulletin: Bulletin
) -> Iterator[Check]:
    """What products such as the drought plans made of the other results."""
    products = monthly_products(stored.sections, calibration.manifest.reference)
    adding = [watcher for watcher in watchers(products) if watcher.result_fields]
    indicators = published_indicators(stored, calibration, run, adding, bulletin.issued)
    if not (adding and indicators and bulletin.first_day in indicators.months):
        return
    catalogue = read_catalogue(stored.connection, run)
    row = indicators.months.index(bulletin.first_day)
    held = Holds.published(stored.connection, run)
    for watcher in adding:
        names = [field["name"] for field in watcher.result_fields]
        again, issued = [], []
        for one in map(held.on_followed, watcher.watch(indicators).followed):
            place = indicators.rows[one.place]
            own = catalogue.owners.get(owner_of(place), {})
            fields = [own[name] for name in names if name in own]
            found = read_values(stored.connection, catalogue, [place], [bulletin.first_day], fields)
            # A place may have come since.
            if one.results is not None and found.present.any():
                again += one.results[names].iloc[row].tolist()
                issued += found.values.ravel().tolist()
        difference = _largest_difference(again, issued)
        yield Check(f"{watcher.name} at their places", len(again), difference, VALUE_TOLERANCE)


def _stations(
    stored: Observations, calibration: Calibration, bulletin: Bulletin, skipped: list[str]
) -> Iterator[Check]:
    month = bulletin.first_day
    until = min(last_day(add_months(month, 1)), bulletin.issued.date())
    stations = run_stations(stored, calibration, bulletin.issued, until, afresh=True)
    by_id = {(station.product.name, station.site.id): station for station in stations}
    for entry in bulletin.stations:
        if (station := by_id.get((entry.product, entry.id))) is None:
            skipped.append(f"{entry.name} is no longer in the config, so it is not recomputed.")
            continue
        if station.unavailable == FEEDS_CHANGED:
            skipped.append(f"{entry.name} is not recomputed. {station.unavailable}")
            continue
        computed, printed = _numbers(station.month(month)), _numbers(entry)
        names = list(computed | printed)
        again = [computed.get(name) for name in names]
        issued = [printed.get(name) for name in names]
        difference = _largest_difference(again, issued)
        yield Check(f"{entry.product} at {entry.name}", len(names), difference, VALUE_TOLERANCE)


def _numbers(month: StationMonth) -> dict[str, float | None]:
    numbers = {figure.key: figure.value for figure in month.figures}
    for event in month.events:
        numbers |= {f"{event.start}.{key}": value for key, value in event.values.items()}
    return numbers


def _largest_difference(again: Any, issued: Any, *, relative: bool = True) -> float:
    new, old = np.asarray(again, dtype=float), np.asarray(issued, dtype=float)
    if (np.isnan(new) != np.isnan(old)).any():
        return np.inf
    scale = np.maximum(abs(old), 1) if relative else 1
    return float(np.nan_to_num(abs(new - old) / scale).max(initial=0))
