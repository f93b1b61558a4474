"""Computing a run's site results block by block. They stay unseen until the run is published."""

from collections.abc import Iterator
from dataclasses import dataclass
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
from dryline.monitor.regional.sums import Sums
from flows.compute.blocks import SourceWork, products_of, region_weights, site_series, source_works
from flows.compute.plan import Plan
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor

# Kept with a block's sums, as (month, 3): the sites with a changed row, the sites with a changed
# category, and the largest change in JDI.
_CHANGES = "changes"


@dataclass(frozen=True)
class Staged:
    """The sums over any area source's sites, and what changed at any site, by month."""

    weights: Weights | None
    sums: Sums
    # By product that regions get means of.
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
        _put_series(Observations(monitor.config, connection, plan.run.batch, calibration), plan)

    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, plan.run.batch, calibration)
        weights = region_weights(stored, calibration, plan.regions)
        works = source_works(stored, calibration, weights, months[0], months[-1], plan.run.id - 1)
        sums, changes = Sums(np.arange(len(weights.whole_km2) if weights else 0), {}), []
        for work in works:
            for part in _stage_source(monitor, plan, work, done, mapper):
                changes.append(part.arrays.pop(_CHANGES))
                sums.add(part)
        places = np.concatenate([work.place_keys(block) for work in works for block in work.blocks])
    regional = [name for name in regional_products(stored.sections) if name in works[0].series]
    averaged = {product: list(works[0].months(product).date) for product in regional}
    return Staged(weights, sums, averaged, _by_month(months, np.array(changes)), places)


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
    monitor: Monitor, plan: Plan, work: SourceWork, done: dict[str, bytes], mapper: Mapper
) -> Iterator[Sums]:
    """Each block's sums: from `done`, or else from computing and storing it now."""
    names = [f"{work.source}/{number}" for number in range(len(work.blocks))]
    to_do = [number for number, name in enumerate(names) if name not in done]
    computed = mapper(apply_block, ((work.prepare(number),) for number in to_do))
    earlier = latest_run(work.stored.connection, calibration=plan.run.calibration)
    stored_through = (earlier and earlier.through) or date.min
    for number, name in enumerate(with_progress(names, f"Computing {work.source}")):
        if name in done:
            yield Sums.from_bytes(done.pop(name))
            continue
        results = next(computed)
        sums = results.sums or Sums(np.empty(0, int), {})
        with monitor.database.transaction() as connection:
            sums.arrays[_CHANGES] = _store(connection, plan, work, number, results, stored_through)
            finish_block(connection, plan.run.id, name, sums.to_bytes())
        yield sums


def _store(
    connection: Connection,
    plan: Plan,
    work: SourceWork,
    number: int,
    results: BlockResults,
    stored_through: date,
) -> np.ndarray:
    """Write a block's rows that differ from the published ones, and count the differences."""
    block, count = work.blocks[number], len(plan.months)
    touched, changes = np.zeros((count, len(block.sites)), bool), np.zeros((count, 3))
    for product in results.values:
        series, new = work.series[product], work.as_rows(block, product, results)
        to_write = new.present.copy()
        if known := sum(month <= stored_through for month in new.months):
            again = new.first_months(known)
            old = read_results(
                connection, series, run=work.after_run, months=again.months, places=new.places
            )
            to_write[:known] = changed_rows(again, old)
            # A product's months are the last of the plan's.
            months = np.arange(known) + count - len(new.months)
            touched[months] |= to_write[:known]
            if product == "drought":
                changes[months, 1:] = _drought_changes(series, again, old)
        write_results(connection, series, plan.run.id, new, to_write)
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
