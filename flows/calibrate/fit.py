"""Fitting every model of a monitor on its stored observations, and freezing them together."""

import hashlib
import warnings
from collections.abc import Iterator
from datetime import date
from itertools import starmap
from typing import Any

import numpy as np
import xarray as xr

import dryline
from db.database import Connection
from db.inputs import file_entries
from db.observations import Stream, latest_batch
from dryline.core.progress import with_progress
from dryline.core.wording import listing
from dryline.errors import DrylineWarning, FewYearsWarning, InputError, ShortRecordError
from dryline.joins import fit_join
from dryline.monitor.calibration import (
    BlockEntry,
    Calibration,
    DerivedEntry,
    Draft,
    JoinEntry,
    Manifest,
    SourceEntry,
    StationEntry,
    new_draft,
)
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.config.monthly import builds_on_drought, source_reference
from dryline.monitor.products.base import Block, MonthlyProduct
from dryline.monitor.products.blocks import fit_block
from dryline.monitor.products.catalogue import daily_product, monthly_products
from dryline.monitor.unit_drift import SAMPLED_SITES, as_columns, usual_ranges
from dryline.sites import nearest_site
from flows.inputs.calibrated_settings import frozen_feeds, frozen_settings
from flows.inputs.derived import KINDS, derivation
from flows.inputs.fetch import needs
from flows.inputs.neighbours import hold_by_neighbours
from flows.inputs.observations import Observations
from flows.monitor import Mapper, Monitor

# The longest SPI window.
_LEAD_YEARS = 4


def fit_calibration(monitor: Monitor, mapper: Mapper = starmap) -> Calibration:
    """Fit and save. The same data and settings give the same calibration, under the same id."""
    config = monitor.config
    unavailable: list[str] = []
    hold_by_neighbours(monitor, whole_record=True)
    with new_draft(config.folder) as draft, monitor.database.transaction() as connection:
        stored = Observations(config, connection, latest_batch(connection), None)
        joins = list(_fit_joins(stored, draft))
        derived = tuple(_fit_derived(stored, draft))
        sources = {
            name: _fit_source(stored, name, draft, mapper, unavailable) for name in stored.products
        }
        manifest = Manifest(
            reference=config.reference,
            settings=frozen_settings(config),
            sources=sources,
            stations=[fit_station(stored, *station, draft) for station in config.stations()],
            joins=joins,
            unavailable=unavailable,
            derived=derived,
        )
        return draft.finish(manifest, how_made(monitor, connection))


def how_made(monitor: Monitor, connection: Connection) -> dict[str, Any]:
    return {
        "time": monitor.now.isoformat(),
        "code_version": dryline.code_version(),
        "files": {entry.name: entry.sha256 for entry in file_entries(connection)},
    }


def _fit_joins(stored: Observations, draft: Draft) -> Iterator[JoinEntry]:
    for stream, need in needs(stored.config).items():
        if (join := stored.config.sources[stream.source].history) is None:
            continue
        history = Stream(join.source, stream.step)
        records = []
        for part in stream, history:
            variables = sorted(need.variables & set(stored.variables(part)))
            span = stored.span(part)
            if not (variables and span):
                raise stored.lacking(part, " or ".join(sorted(need.variables)))
            records.append(stored.measured(part, None, variables, *span)[0])
        try:
            model = fit_join(records[0], records[1], join)
        except InputError as error:
            raise InputError(f"[sources.{stream.source}.history]: {error}") from error
        stored.joins[stream] = history, model
        yield JoinEntry(
            source=stream.source, history=join.source, step=stream.step, model=draft.add(model)
        )


def _fit_derived(stored: Observations, draft: Draft) -> Iterator[DerivedEntry]:
    for source in stored.products:
        stored.required_record(source)
        for kind in KINDS:
            if derived := derivation(kind).fit(stored, source):
                stored.derived[Stream(source, "monthly")] = derived
                inputs = [(stream.source, stream.step) for stream in derived.inputs]
                model = draft.add(derived.model)
                yield DerivedEntry(source=source, kind=kind, inputs=inputs, model=model)
                break


def _products(stored: Observations, source: str) -> list[MonthlyProduct]:
    sections = {name: stored.sections[name] for name in stored.products[source]}
    return monthly_products(sections, stored.config.reference)


def reference_record(stored: Observations, source: str) -> tuple[list[str], date, date]:
    """The variables and months that monthly products are fitted on: nothing after the reference."""
    stream, products = Stream(source, "monthly"), _products(stored, source)
    for product in products:
        stored.required_record(source, product.name)
    span = stored.required_record(source)
    reference = source_reference(stored.sections, source, stored.config.reference)
    if stream in stored.derived and not stored.states[source].attributes["is_grid"]:
        # Gauges are estimated from others for the years in which they did not stand.
        span = date(reference[0] - _LEAD_YEARS, 1, 1), date(reference[1], 12, 1)
    last = min(span[1], date(reference[1], 12, 1))
    if last < max(span[0], date(reference[0], 1, 1)):
        raise ShortRecordError(
            f"The reference period {reference[0]}-{reference[1]} lies outside the data of "
            f"{source!r}, which run from {span[0]:%Y-%m} to {span[1]:%Y-%m}. Change `reference`."
        )
    wanted = {name for product in products for name in product.variables}
    return sorted(wanted & set(stored.variables(stream))), span[0], last


def _fit_source(
    stored: Observations,
    source: str,
    draft: Draft,
    mapper: Mapper,
    unavailable: list[str],
) -> SourceEntry:
    config, products = stored.config, _products(stored, source)
    variables, first, last = reference_record(stored, source)
    ids, size = stored.chosen_sites(source), config.compute.block_sites
    groups = [ids[start : start + size] for start in range(0, len(ids), size)]
    digest = hashlib.sha256()

    def work() -> Iterator[tuple[list[MonthlyProduct], Block]]:
        for sites in groups:
            data, _ = stored.dataset(Stream(source, "monthly"), sites, variables, first, last)
            for name in variables:
                digest.update(np.asarray(data[name], "<f4").tobytes())
            yield products, Block(data, nearest_cells=_nearest_cells(stored, source, data))

    blocks = []
    failures: dict[str, str] = {}
    cautions: list[DrylineWarning] = []
    fields: dict[str, dict[str, dict[str, str]]] = {}
    fits = with_progress(mapper(fit_block, work()), f"Calibrating {source}", len(groups))
    for sites, fitted in zip(groups, fits, strict=True):
        models = {product: draft.add(model) for product, model in fitted.models.items()}
        blocks.append(BlockEntry(sites=sites, models=models))
        failures |= fitted.failures
        cautions += fitted.warnings
        for product, described in fitted.fields.items():
            fields.setdefault(product, {}).update({field["name"]: field for field in described})
    for product in (product for product in failures if product not in fields):
        if not builds_on_drought(stored.sections[product]):
            cause = failures[product]
            raise ShortRecordError(f"The source {source!r} cannot be calibrated: {cause}")
        unavailable.append(f"No {product.replace('_', ' ')} for {source}: {failures[product]}")
    for caution in _merged(cautions)[:3]:
        warnings.warn(f"{source}: {caution}", DrylineWarning, stacklevel=1)
    sample, _ = stored.measured(
        Stream(source, "monthly"), ids[:SAMPLED_SITES], variables, first, last
    )
    since = source_reference(stored.sections, source, config.reference)[0]
    return SourceEntry(
        attributes=stored.states[source].attributes,
        variables=variables,
        first_month=first,
        observations_sha256=digest.hexdigest(),
        fields={product: list(described.values()) for product, described in fields.items()},
        blocks=blocks,
        ranges=usual_ranges(as_columns(sample).loc[str(since) :]),
    )


def _merged(cautions: list[DrylineWarning]) -> list[str]:
    """Every block and variable warns of a thin record. Say it once."""
    thin = [caution for caution in cautions if isinstance(caution, FewYearsWarning)]
    others = list(dict.fromkeys(str(c) for c in cautions if not isinstance(c, FewYearsWarning)))
    if not thin:
        return others
    variables = listing(list(dict.fromkeys(caution.variables for caution in thin)))
    fewest = min(caution.years for caution in thin)
    return [str(FewYearsWarning(fewest, variables, thin[0].reference, thin[0].advised)), *others]


def _nearest_cells(stored: Observations, source: str, gauges: xr.Dataset) -> xr.Dataset | None:
    """The main grid's record at each gauge; missing for a gauge that lies off the grid."""
    drought = stored.config.drought
    if drought is None or source not in drought.sources:
        return None
    main = drought.sources[0]
    size = stored.states[main].attributes.get("cell_size")
    if "name" not in gauges.coords or size is None:
        return None
    cells = stored.labels(main)
    north, east = gauges["latitude"].to_numpy(), gauges["longitude"].to_numpy()
    points = zip(np.nan_to_num(north), np.nan_to_num(east), strict=True)
    nearest = cells.isel(site=[nearest_site(cells, *point) for point in points])
    apart_north = abs(nearest["latitude"].to_numpy() - north) / size[0]
    apart_east = abs((nearest["longitude"].to_numpy() - east + 180) % 360 - 180) / size[1]
    variables, first, last = reference_record(stored, main)
    sites = nearest["site"].to_numpy().tolist()
    data, _ = stored.dataset(Stream(main, "monthly"), sites, variables, first, last)
    data = data.assign_coords(gauges["site"].coords)
    return data.where(xr.DataArray(np.maximum(apart_north, apart_east) <= 1.5, dims="site"))


def fit_station(stored: Observations, product: str, site: DailySite, draft: Draft) -> StationEntry:
    try:
        sites = {name: stored.feed_sites(site, feed) for name, feed in site.feeds().items()}
        series = stored.series(site, sites)
        if site.reference:
            series = series.loc[str(site.reference[0]) : str(site.reference[1])]
        if series.empty:
            raise ShortRecordError("There are no data in its reference period.")
        model = daily_product(product, site).fit(series)
    except InputError as error:
        raise InputError(f"[[{product}]] {site.id} cannot be calibrated: {error}") from error
    return StationEntry(
        product=product,
        id=site.id,
        feeds=frozen_feeds(site),
        sites=sites,
        observations_sha256=hashlib.sha256(series.to_numpy("<f4").tobytes()).hexdigest(),
        model=draft.add(model),
        ranges=usual_ranges(series),
    )
