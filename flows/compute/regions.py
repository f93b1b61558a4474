"""Storing a run's regional statistics, and reading each region's history back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from db.daily import replace_events
from db.database import Connection
from db.places import NewPlace, keeping_outlines, keys_by_id, monitor_sites, set_places
from db.results import Results, changed_rows, read_results, write_results
from db.series import Series, list_series, put_series
from dryline.core.periods import month_range
from dryline.flags import Flag
from dryline.monitor.bulletin.model import WHOLE_AREA, RegionMonth
from dryline.monitor.config.monitor import Config
from dryline.monitor.regional.history import FIELDS, RegionHistory
from dryline.monitor.regional.sums import SHARE_NAMES, region_fields
from flows.cache import Cache
from flows.compute.histories import RegionColumns, month_parts
from flows.compute.plan import Plan
from flows.compute.stage import Staged

_REGIONS_PER_WRITE = 500
_Means = dict[str, float | None]
# For a month, each region that has a row: its position, and its means as a bulletin has them.
_MeansReader = Callable[[date], Iterator[tuple[int, _Means]]]


def store_regions(
    connection: Connection, config: Config, plan: Plan, staged: Staged | None
) -> None:
    if staged is None:
        if (
            plan.recalibrated and not plan.calibration.manifest.sources
        ):  # no monthly product is left
            _set_regions(connection, plan, [])
            monitor_sites(connection, np.empty(0, int))
        return
    places = [NewPlace(WHOLE_AREA, config.name, staged.weights.outline)] if staged.weights else []
    places += [
        NewPlace(r.id, r.name, r.geometry, layer=r.layer, parents=r.parents) for r in plan.regions
    ]
    by_id = _set_regions(connection, plan, places)
    keys = np.array([by_id[place.id] for place in places])
    monitor_sites(connection, staged.places)
    if staged.weights is None:
        return

    for sites in list_series(connection, plan.run.calibration, "site"):
        if (
            sites.owner != plan.calibration.manifest.area_source
            or sites.product not in staged.regional
        ):
            continue
        fields = region_fields(sites.product, sites.fields)
        series = put_series(
            connection,
            sites.calibration,
            sites.product,
            "region",
            "",
            fields=fields,
            first_month=sites.first_month,
        )
        values = staged.regional[sites.product]
        flags = np.where(np.isnan(values), Flag.GAP, 0).astype(np.uint8)
        months = plan.months[-len(values) :]
        new = Results(months, keys, values, flags, np.ones(values.shape[:2], bool))
        for part in map(new.in_months, month_parts(months, len(keys))):
            old = read_results(connection, series, run=plan.run.id, months=part.months, places=keys)
            write_results(connection, series, plan.run.id, part, changed_rows(part, old))


def _set_regions(connection: Connection, plan: Plan, places: list[NewPlace]) -> dict[str, int]:
    previous = plan.previous
    if previous is None or not (plan.recalibrated or previous.regions != plan.run.regions):
        return set_places(connection, "region", places)
    with keeping_outlines(connection, previous.id):
        return set_places(connection, "region", places)


@dataclass(frozen=True)
class Regions:
    """The whole area, then each region, as they stand once the run is published."""

    connection: Connection
    run: int
    series: list[Series]
    keys: list[int]
    read_histories: Callable[[], list[RegionHistory]]

    @cached_property
    def histories(self) -> list[RegionHistory]:
        """Read on first use: an update that only brings a site's new day has none for them."""
        return self.read_histories()

    def store_droughts(self, since: date) -> None:
        pairs = list(zip(self.keys, self.histories, strict=True))
        for start in range(0, len(pairs), _REGIONS_PER_WRITE):
            part = pairs[start : start + _REGIONS_PER_WRITE]
            found = {key: history.droughts_since(since) for key, history in part}
            replace_events(self.connection, self.series[0].id, found)

    @cached_property
    def _readers(self) -> dict[str, _MeansReader]:
        return {
            series.product: _means_reader(self.connection, series, self.run, self.keys)
            for series in self.series
        }

    def month(self, month: date) -> list[RegionMonth]:
        means: list[dict[str, _Means]] = [{} for _ in self.keys]
        for product, read in self._readers.items():
            for row, values in read(month):
                means[row][product] = values
        return [
            history.month(month, own) for history, own in zip(self.histories, means, strict=True)
        ]


def _means_reader(
    connection: Connection, series: Series, run: int, keys: list[int]
) -> _MeansReader:
    names = [name for name in series.names if name not in SHARE_NAMES]
    columns = [series.names.index(name) for name in names]

    @lru_cache(maxsize=1)
    def year(number: int) -> Results:
        months = month_range(date(number, 1, 1), date(number, 12, 1))
        return read_results(connection, series, run=run, months=months, places=keys)

    def rows(month: date) -> Iterator[tuple[int, _Means]]:
        found, at = year(month.year), month.month - 1
        # A float32 times 1,000 is exact in a float64, so this rounds just as `round` does.
        means = found.values[at][:, columns].astype(float).round(3) + 0.0
        shown = means.astype(object)
        shown[~np.isfinite(means)] = None
        for row in np.flatnonzero(found.present[at]).tolist():
            yield row, dict(zip(names, shown[row].tolist(), strict=True))

    return rows


def read_regions(connection: Connection, config: Config, plan: Plan) -> Regions | None:
    manifest = plan.calibration.manifest
    if manifest.area_source is None:
        return None
    main = manifest.sources[manifest.area_source]
    series = list_series(connection, plan.run.calibration, "region")
    series = [one for one in series if one.product in main.fields]
    if not (series and plan.first and plan.run.through):
        return None
    names = {WHOLE_AREA: config.name} | {region.id: region.name for region in plan.regions}
    by_id = keys_by_id(connection, "region")
    keys = [by_id[name] for name in names]
    months = month_range(plan.first, plan.run.through)
    rated_by = manifest.categories_from
    read = [one for one in series if one is series[0] or rated_by in one.names]
    rules, layers = config.alert_rules(), [None, *(region.layer for region in plan.regions)]

    def histories() -> list[RegionHistory]:
        columns = RegionColumns(connection, plan.run, read, keys, FIELDS | {rated_by}).through(
            months, Cache(config.folder, ".histories")
        )
        np.nan_to_num(columns["share_not_covered"], copy=False, nan=100)
        return [
            RegionHistory(
                *named,
                months[0],
                {name: column[row] for name, column in columns.items()},
                (rules.get(layers[row]) or config.alerts).share_percent,
                reference=manifest.reference,
                counts_gauges=not (plan.regions or main.attributes["is_grid"]),
                rated_by=rated_by,
                layer=layers[row],
                parents=plan.regions[row - 1].parents if row else (),
            )
            for row, named in enumerate(names.items())
        ]

    return Regions(connection, plan.run.id, series, keys, histories)
