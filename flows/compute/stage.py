"""Computing a run's site results block by block. They stay unseen until the run is published."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from db.database import Connection
from db.results import Results, changed_rows, read_results, write_results
from db.runs import finish_block, latest_run, start_run
from db.series import Series, put_series
from dryline.core.periods import add_months
from dryline.core.progress import with_progress
from dryline.monitor.bulletin.model import Changes
from dryline.monitor.config.monthly import regional_products
from dryline.monitor.products.blocks import BlockResults, apply_block
from dryline.monitor.regional.areas import Weights
from dryline.monitor.regional.sums import Sums, region_values
from flows.cache import Cache
from flows.compute.blocks import SourceWork, products_of, site_series, source_works
from flows.compute.plan import Plan
from flows.compute.weights import kept_weights
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor

# Kept with a block's sums, as (month, 3): the sites with a changed row, the sites with a changed
# category, and the largest change in JDI.
_CHANGES = "changes"
# A long history is computed in several passes, so that memory does not grow with it.
PLACE_MONTHS_PER_PASS = 300_000


@dataclass(frozen=True)
class Staged:
    """The regions' figures from any area source, and what changed at any site, by month."""

    weights: Weights | None
    # By product, (month, region, field). Its months are the last of the plan's.
    regional: dict[str, np.ndarray]
    changes: dict[date, Changes]
    places: np.ndarray
    # The whole area's sums in the newest month, which a change at any one site moves.
    fingerprint: bytes


def stage_results(monitor: Monitor, plan: Plan, mapper: Mapper) -> Staged | None:
    """Each block is committed on its own, so a run that was cut short goes on where it was."""
    calibration, months = plan.calibration, plan.months
    if not (months and calibration.manifest.sources):
        return None
    with monitor.database.transaction() as connection:
        done = start_run(connection, plan.run)
        stored = Observations(monitor.config, connection, plan.run.batch, calibration)
        _put_series(stored, plan)
        cache = Cache(monitor.config.folder, ".weights")
        weights = kept_weights(stored, calibration, plan.regions, cache)
        cache.drop_unused()
        works = source_works(stored, calibration, weights, months[0], months[-1], plan.run.id)
        places = np.concatenate([work.place_keys(block) for work in works for block in work.blocks])

    regions = np.arange(weights.summing.shape[0] if weights else 0)
    widest = max(
        len(regions),
        len(weights.whole_km2) if weights else 0,
        *(len(work.blocks[0].sites) for work in works),
    )
    step = max(PLACE_MONTHS_PER_PASS // widest, 12)
    regional: dict[str, list[np.ndarray]] = defaultdict(list)
    changes: dict[date, Changes] = {}
    for span in (months[start : start + step] for start in range(0, len(months), step)):
        sums, counts = Sums(regions, {}), [np.zeros((len(span), 3))]
        with monitor.database.connection() as connection:
            stored = Observations(monitor.config, connection, plan.run.batch, calibration)
            for work in works:
                work = replace(
                    work, stored=stored, since=max(work.since, span[0]), through=span[-1]
                )
                for part in _stage_source(monitor, plan, work, span, done, mapper):
                    counts.append(part.arrays.pop(_CHANGES))
                    sums.add(part)
        changes |= _by_month(span, np.array(counts))
        if weights:
            sums = weights.by_region(sums)
        for product in regional_products(stored.sections):
            if weights and f"{product}.total" in sums.arrays:
                regional[product].append(region_values(sums, product, weights.whole_km2))
    joined = {product: np.concatenate(parts) for product, parts in regional.items()}
    fingerprint = b"".join(array[0, -1].tobytes() for _, array in sorted(sums.arrays.items()))
    return Staged(weights, joined, changes, places, fingerprint)


def _put_series(stored: Observations, plan: Plan) -> None:
    """One for each source and product, with the first month that it has once the run is done."""
    calibration, through = plan.calibration, plan.months[-1]
    regional = regional_products(stored.sections)
    for source, entry in calibration.manifest.sources.items():
        existing = site_series(stored.connection, calibration, source)
        for product in products_of(stored, calibration, source):
            # Only the regions' figures are needed from the start.
            if source == calibration.manifest.area_source and product.name in regional:
                span = stored.required_record(source, product.name)
            elif (begun := stored.record(source, product.name)) and begun[0] <= through:
                span = begun
            else:
                continue
            first = min(span[0], through)
            if product.newest_months:
                first = max(first, add_months(through, 1 - product.newest_months))
            if product.name in existing:
                first = min(first, existing[product.name].first_month or first)
            put_series(
                stored.connection,
                calibration.id,
                product.name,
                "site",
                source,
                fields=entry.fields[product.name],
                first_month=first,
            )


def _stage_source(
    monitor: Monitor,
    plan: Plan,
    work: SourceWork,
    span: list[date],
    done: dict[str, bytes],
    mapper: Mapper,
) -> Iterator[Sums]:
    """Each block's sums: from `done`, or else from computing and storing it now."""
    if not any(len(work.months(product)) for product in work.series):
        return
    names = [f"{work.source}/{span[0]:%Y-%m}/{number}" for number in range(len(work.blocks))]
    years = f", {span[0].year}-{span[-1].year}" if span != plan.months else ""
    to_do = [number for number, name in enumerate(names) if name not in done]
    computed = mapper(apply_block, ((work.prepare(number),) for number in to_do))
    earlier = latest_run(work.stored.connection, calibration=plan.run.calibration)
    stored_through = (earlier and earlier.through) or date.min
    for number, name in enumerate(with_progress(names, f"Computing {work.source}{years}")):
        if name in done:
            yield Sums.from_bytes(done.pop(name))
            continue
        results = next(computed)
        # SQLite cannot empty its log past an open reader. What is read is fixed by batch and run.
        work.stored.connection.rollback()
        sums = results.sums or Sums(np.empty(0, int), {})
        with monitor.database.transaction() as connection:
            sums.arrays[_CHANGES] = _store(
                connection, work, number, results, len(span), stored_through
            )
            finish_block(connection, plan.run.id, name, sums.to_bytes())
        yield sums


def _store(
    connection: Connection,
    work: SourceWork,
    number: int,
    results: BlockResults,
    count: int,
    stored_through: date,
) -> np.ndarray:
    """Write a block's rows that differ from the published ones, and count the differences."""
    block = work.blocks[number]
    touched, changes = np.zeros((count, len(block.sites)), bool), np.zeros((count, 3))
    for product in results.values:
        series, new = work.series[product], work.as_rows(block, product, results)
        to_write = new.present.copy()
        if known := sum(month <= stored_through for month in new.months):
            again = new.in_months(slice(known))
            old = read_results(
                connection, series, run=work.run, months=again.months, places=new.places
            )
            to_write[:known] = changed_rows(again, old)
            # A product's months are the last of the pass's `count`.
            months = np.arange(known) + count - len(new.months)
            touched[months] |= to_write[:known]
            if product == "drought":
                changes[months, 1:] = _drought_changes(series, again, old)
        write_results(connection, series, work.run, new, to_write)
    changes[:, 0] = touched.sum(axis=1)
    return changes


def _drought_changes(series: Series, new: Results, old: Results) -> np.ndarray:
    category, jdi = series.names.index("category"), series.names.index("jdi")
    before, after = (np.nan_to_num(rows.values[..., category], nan=-2) for rows in (old, new))
    shift = np.nan_to_num(abs(new.values[..., jdi] - old.values[..., jdi]))
    return np.column_stack([(before != after).sum(axis=1), shift.max(axis=1)])


def _by_month(months: list[date], by_block: np.ndarray) -> dict[date, Changes]:
    total, largest = by_block.sum(axis=0), by_block.max(axis=0)
    return {
        month: Changes(
            sites_changed=int(total[at, 0]),
            categories_changed=int(total[at, 1]),
            largest_jdi_change=round(largest[at, 2], 3),
            reasons=[],
        )
        for at, month in enumerate(months)
    }
