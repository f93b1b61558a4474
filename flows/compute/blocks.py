"""Gathering what the monthly products need for each block of a source's sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from db.database import Connection
from db.observations import Stream
from db.results import Results, read_results
from db.series import Series, list_series
from dryline.core.periods import add_months
from dryline.monitor.calibration import BlockEntry, Calibration
from dryline.monitor.products.base import MonthlyProduct
from dryline.monitor.products.blocks import BlockResults, BlockWork
from dryline.monitor.products.catalogue import monthly_products
from dryline.monitor.regional.areas import Weights
from flows.inputs.forecasts import forecast_files
from flows.inputs.observations import Observations, time_axis


def products_of(
    stored: Observations, calibration: Calibration, source: str
) -> list[MonthlyProduct]:
    manifest = calibration.manifest
    products = monthly_products(stored.sections, manifest.reference)
    return [product for product in products if product.name in manifest.sources[source].fields]


def site_series(connection: Connection, calibration: Calibration, source: str) -> dict[str, Series]:
    found = list_series(connection, calibration.id, "site")
    computed = calibration.manifest.sources[source].fields
    return {one.product: one for one in found if one.owner == source and one.product in computed}


@dataclass(frozen=True)
class SourceWork:
    """One source's results from `since` through `through`."""

    stored: Observations
    calibration: Calibration
    source: str
    series: Mapping[str, Series]
    # The first month of its record, as it was known to `stored`.
    start: date
    since: date
    through: date
    # Recursive products continue from the results as this run has them.
    run: int
    # (region, site), for the source that regions are averaged over.
    km2: sparse.csc_array | None

    @property
    def blocks(self) -> list[BlockEntry]:
        return self.calibration.manifest.sources[self.source].blocks

    def months(self, product: str) -> pd.DatetimeIndex:
        if product not in self.series:  # its record has not begun
            return pd.DatetimeIndex([])
        first = max(self.since, self.series[product].first_month or self.since)
        return time_axis("monthly", first, self.through)

    def place_keys(self, block: BlockEntry) -> np.ndarray:
        """-1 for a calibrated site that this database has never heard of."""
        keys = np.append(self.stored.sites(self.source).keys, -1)
        return keys[self.stored.positions(self.source, block.sites)]

    def prepare(self, number: int) -> BlockWork:
        block, offset = self.blocks[number], sum(len(b.sites) for b in self.blocks[:number])
        entry = self.calibration.manifest.sources[self.source]
        stream = Stream(self.source, "monthly")
        products = [
            product
            for product in products_of(self.stored, self.calibration, self.source)
            if len(self.months(product.name))
        ]
        first = max(self.start, add_months(self.since, -max(p.months_back for p in products)))
        data, held = self.stored.dataset(stream, block.sites, entry.variables, first, self.through)
        return BlockWork(
            products,
            self.calibration.block_models(block),
            entry.fields,
            data,
            held,
            months={product.name: self.months(product.name) for product in products},
            previous={
                product.name: self._month_before(product.name, block)
                for product in products
                if product.recursive
                and self.since
                > max(self.start, self.series[product.name].first_month or self.start)
            },
            forecast_files=self._forecast_files,
            km2=None if self.km2 is None else self.km2[:, offset : offset + len(block.sites)],
        )

    @cached_property
    def _forecast_files(self) -> Sequence[Path]:
        stored = self.stored
        return forecast_files(stored.connection, stored.config.folder, stored.as_of, self.since)

    def as_rows(self, block: BlockEntry, product: str, computed: BlockResults) -> Results:
        keys, values = self.place_keys(block), computed.values[product]
        months = list(self.months(product).date)
        present = np.broadcast_to(keys >= 0, values.shape[:2])
        return Results(months, keys, values, computed.flags[product], present)

    def _month_before(self, product: str, block: BlockEntry) -> xr.Dataset:
        series = self.series[product]
        found = read_results(
            self.stored.connection,
            series,
            run=self.run,
            months=[add_months(self.since, -1)],
            places=self.place_keys(block),
        )
        columns = zip(series.names, found.values[0].T, strict=True)
        return xr.Dataset(
            {name: ("site", column) for name, column in columns}, {"site": block.sites}
        )


def source_works(
    stored: Observations,
    calibration: Calibration,
    weights: Weights | None,
    since: date,
    through: date,
    run: int,
) -> list[SourceWork]:
    """The area source's work, and that of each other one whose record has begun."""
    works = []
    for source in calibration.manifest.sources:
        span, is_area = stored.record(source), source == calibration.manifest.area_source
        if span and (span[0] <= through or is_area):
            start = min(span[0], through)
            series = site_series(stored.connection, calibration, source)
            km2 = weights.summing if weights and is_area else None
            months = start, max(since, start), through
            works.append(SourceWork(stored, calibration, source, series, *months, run, km2))
    return works
