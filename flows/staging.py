"""Computing a run's site results block by block. They stay unseen until the run is published."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from db.database import Connection
from db.observations import Stream
from db.results import Results, changed_rows, read_results, write_results
from db.runs import finish_block, latest_run, start_run
from db.series import Series, list_series, put_series
from dryline.bulletin.model import Changes
from dryline.periods import add_months, months_between
from dryline.products.blocks import BlockResults, BlockWork, apply_block
from dryline.progress import with_progress
from dryline.regional.areas import Weights
from dryline.regional.sums import Sums
from flows.computing import SourceWork, products_of, region_weights
from flows.monitor import Mapper, Monitor
from flows.observations import Observations
from flows.planning import Plan

# Per month: sites with a changed row, sites with a changed category, the largest change in JDI.
_CHANGES = "changes"


@dataclass(frozen=True)
class Staged:
    """The sums over the main source's sites, and what changed at any site, by month."""

    weights: Weights
    sums: Sums
    months: dict[str, list[date]]
    changes: dict[date, Changes]
    places: np.ndarray


def stage_results(monitor: Monitor, plan: Plan, mapper: Mapper) -> Staged | None:
    """Each block is committed on its own, so a run that was cut short goes on where it was."""
    calibration, months = plan.calibration, plan.months
    if not (months and calibration.manifest.sources):
        return None
    with monitor.database.transaction() as connection:
        done = start_run(connection, plan.run)
        stored = Observations(monitor.config, connection, plan.run.batch, calibration)
        works = [
            work for name in calibration.manifest.sources if (work := _work(stored, plan, name))
        ]
        weights = region_weights(stored, calibration, plan.regions)
        earlier = latest_run(connection, calibration=calibration.id)
        stored_through = earlier.through if earlier else None

    sums = Sums(np.arange(len(weights.whole_km2)), {})
    changes = np.zeros((len(months), 3))
    with monitor.database.transaction() as reading:
        stored = Observations(monitor.config, reading, plan.run.batch, calibration)
        works = [replace(work, stored=stored) for work in works]
        for work in works:
            names = [f"{work.source}/{number}" for number in range(len(work.blocks))]
            is_main = work.source == next(iter(calibration.manifest.sources))
            wanted = [name not in done for name in names]
            computed = mapper(apply_block, _blocks(work, wanted, weights if is_main else None))
            blocks = list(zip(names, work.blocks, strict=True))
            for name, block in with_progress(blocks, f"Computing {work.source}"):
                if name in done:
                    part = Sums.from_bytes(done.pop(name))
                else:
                    results = next(computed)
                    rows = {key: work.as_rows(block, key, results) for key in results.values}
                    with monitor.database.transaction() as connection:
                        part = _store(connection, plan, work, rows, results, stored_through)
                        finish_block(connection, plan.run.id, name, part.to_bytes())
                block_changes = part.arrays.pop(_CHANGES)
                changes[:, :2] += block_changes[:, :2]
                changes[:, 2] = np.maximum(changes[:, 2], block_changes[:, 2])
                sums.add(part)
        places = np.concatenate([work.place_keys(block) for work in works for block in work.blocks])
    return Staged(
        weights,
        sums,
        {product: list(works[0].months(product).date) for product in works[0].series},
        {
            month: Changes(
                sites_changed=int(sites),
                categories_changed=int(categories),
                largest_jdi_change=round(largest, 3),
                reasons=[],
            )
            for month, (sites, categories, largest) in zip(months, changes, strict=True)
        },
        places,
    )


def _work(stored: Observations, plan: Plan, source: str) -> SourceWork | None:
    calibration, since, through = plan.calibration, plan.months[0], plan.months[-1]
    span = stored.span(Stream(source, "monthly"), "precipitation")
    is_main = source == next(iter(calibration.manifest.sources))
    if span is None and is_main:
        raise stored.lacking(Stream(source, "monthly"), "precipitation")
    if span is None or (span[0] > through and not is_main):
        return None
    start = min(span[0], through)
    existing = {
        series.product: series.first_month
        for series in list_series(stored.connection, calibration.id, "site")
        if series.owner == source
    }
    series = {}
    for product in products_of(stored, calibration, source):
        first = start
        if product.newest_months:
            newest = max(start, add_months(through, 1 - product.newest_months))
            first = min(newest, existing.get(product.name) or newest)
        fields = calibration.manifest.sources[source].fields[product.name]
        series[product.name] = put_series(
            stored.connection,
            calibration.id,
            product.name,
            "site",
            source,
            fields=fields,
            first_month=first,
        )
    after = plan.run.id - 1
    return SourceWork(stored, calibration, source, series, max(since, start), through, after)


def _blocks(
    work: SourceWork, wanted: list[bool], weights: Weights | None
) -> Iterator[tuple[BlockWork]]:
    end = 0
    for block, is_wanted in zip(work.blocks, wanted, strict=True):
        start, end = end, end + len(block.sites)
        if is_wanted:
            yield (work.prepare(block, weights.km2[:, start:end] if weights else None),)


def _store(
    connection: Connection,
    plan: Plan,
    work: SourceWork,
    rows: dict[str, Results],
    results: BlockResults,
    stored_through: date | None,
) -> Sums:
    """Write the rows that differ from the published ones, and count the differences."""
    touched = np.zeros((len(plan.months), len(rows["drought"].places)), bool)
    changes = np.zeros((len(plan.months), 3))
    for product, new in rows.items():
        series, changed = work.series[product], new.present.copy()
        known = sum(month <= (stored_through or date.min) for month in new.months)
        if known:
            head = new.first_months(known)
            old = read_results(
                connection, series, run=work.after_run, months=head.months, places=new.places
            )
            changed[:known] = changed_rows(head, old)
            offset = months_between(plan.months[0], new.months[0])
            touched[offset : offset + known] |= changed[:known]
            if product == "drought":
                changes[offset : offset + known, 1:] = _drought_changes(series, head, old)
        write_results(connection, series, plan.run.id, new, changed)
    changes[:, 0] = touched.sum(axis=1)
    sums = results.sums or Sums(np.empty(0, int), {})
    return Sums(sums.rows, sums.arrays | {_CHANGES: changes})


def _drought_changes(series: Series, new: Results, old: Results) -> np.ndarray:
    category, jdi = series.names.index("category"), series.names.index("jdi")
    before, after = (np.nan_to_num(rows.values[..., category], nan=-2) for rows in (old, new))
    shift = np.nan_to_num(abs(new.values[..., jdi] - old.values[..., jdi]))
    return np.column_stack([(before != after).sum(axis=1), shift.max(axis=1)])
