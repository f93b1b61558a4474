"""How much of each region a monitor will rate."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr

from db.observations import latest_batch
from dryline.core.wording import count
from dryline.drought.model import fit_drought
from dryline.errors import DrylineWarning, ShortRecordError
from dryline.gaps.days import PART_MONTHS
from dryline.gaps.limits import limit_estimates
from dryline.gaps.model import fit_gaps
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.monitor import Config
from dryline.monitor.regional.areas import Weights, site_weights
from dryline.monitor.regional.sums import LEAST_RATED
from dryline.readers.fields import Request
from dryline.readers.series import assembled
from dryline.regions import Region, cell_shapes
from dryline.screening import screen
from dryline.sites import are_among
from dryline.sources.files import find_files
from dryline.sources.options import FilesSource
from flows.calibrate.compare import recent_ratings
from flows.check.outcome import Outcome
from flows.compute.weights import region_weights
from flows.inputs.observations import Observations
from flows.inputs.regions import configured_regions
from flows.monitor import Monitor

# A site counts if it is rated in any of so many of the newest months, as some always come late.
_MONTHS = 3
_REGIONS_LISTED = 12
_SUBJECT = "Rated"


@dataclass(frozen=True)
class Coverage:
    source: str
    is_grid: bool
    regions: Sequence[Region]
    weights: Weights
    # By site.
    is_rated: np.ndarray

    def outcomes(self) -> Iterator[Outcome]:
        rated = ~np.isnan(self.weights.at_shapes(np.where(self.is_rated, 0, np.nan)))
        whole, *shares = (100 * (self.weights.km2 @ rated) / self.weights.whole_km2).round(4)
        of_what = "area" if self.regions or self.is_grid else "gauges"
        text = f"{_percent(whole)} of the {of_what} will be rated"
        if pieces := self.weights.pieces:
            text += (
                f", by {self.is_rated.sum():,} of {count(len(self.is_rated), 'gauge')}. "
                f"A gauge speaks for {pieces.reach_km:.0f} km"
            )
        if whole < LEAST_RATED:
            yield Outcome(_SUBJECT, "fault", f"Only {text}. {self._cure()}")
        else:
            yield Outcome(_SUBJECT, "ok", f"{text}.")
        if not shares:
            return
        ranked = np.argsort(shares, kind="stable")
        listed = [f"{self.regions[at].name} {_percent(shares[at])}" for at in ranked]
        text = ", ".join(listed[:_REGIONS_LISTED])
        if others := listed[_REGIONS_LISTED:]:
            least = _percent(shares[ranked[_REGIONS_LISTED]])
            text += f", and {len(others):,} more with {least} or over"
        if poor := sum(share < LEAST_RATED for share in shares):
            text += f". With under half, {count(poor, 'region')} will have no DSCI, rank or outlook"
        yield Outcome(_SUBJECT, "note" if poor else "ok", f"By region: {text}.")

    def _cure(self) -> str:
        if self.is_grid:
            return f"Give {self.source!r} a grid that covers the regions, or cut the regions to it."
        add_grid = "Put a grid such as ERA5 first in [drought] sources"
        if not self.regions:
            return f"{add_grid}, or add [regions], where a silent gauge's land passes to others."
        if self.is_rated.mean() >= LEAST_RATED / 100:
            return f"{add_grid}, add gauges, or cut the regions to the land that has some."
        return f"{add_grid}, add the gauges' newest files, or choose a `reference` that they cover."


def _percent(share: float) -> str:
    """Rounded down, so that under half never reads as 50%."""
    return f"{int(share + 0.01)}%"


def calibrated_coverage(monitor: Monitor, calibration: Calibration) -> Iterator[Outcome]:
    """By a calibration, on the stored data."""
    if (source := calibration.manifest.area_source) is None:
        return
    entry, regions = calibration.manifest.sources[source], configured_regions(monitor.config)
    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, latest_batch(connection), calibration)
        if stored.record(source, "drought") is None:
            return
        weights = region_weights(stored, calibration, regions)
        rated = recent_ratings(stored, calibration, source, _MONTHS)["category"].dropna()
    assert weights is not None
    is_rated = are_among(entry.sites, rated.index.unique("site"))
    yield from Coverage(source, entry.attributes["is_grid"], regions, weights, is_rated).outcomes()


def expected_coverage(config: Config, source: FilesSource) -> Iterator[Outcome]:
    """From the files of the first drought source, as a calibration would find them."""
    assert config.drought is not None
    name = config.drought.sources[0]
    archive = config.folder / "archive"
    files = [file for pattern in source.paths for file in find_files(pattern, outside=archive)]
    options = source.read.model_copy(update={"variables": ("precipitation",)})
    request = Request(options, keep_impossible=True, quiet=True, part_months=True)
    with assembled(files, "monthly", request) as assembly:
        assembly.require_a_step()
        is_grid = assembly.sites.names is None
        first = max(assembly.start, assembly.stop - _MONTHS) if is_grid else assembly.start
        data = assembly.dataset(first, assembly.stop)
    if is_grid:
        shapes, reach = cell_shapes(data), None
        is_rated = data["precipitation"].notnull().any("time").to_numpy()
    else:
        with warnings.catch_warnings(action="ignore", category=DrylineWarning):
            is_rated, reach = _rated_gauges(config, data)
        shapes = shapely.points(data["longitude"], data["latitude"])
        shapes[data["latitude"].isnull().to_numpy()] = None
    if shapes is not None:
        regions = configured_regions(config)
        weights = site_weights(regions, shapes, reach)
        yield from Coverage(name, is_grid, regions, weights, is_rated).outcomes()


def _rated_gauges(config: Config, gauges: xr.Dataset) -> tuple[np.ndarray, float]:
    """Which have a category of late, and their reach."""
    assert config.drought is not None
    for found in screen(gauges):
        gauges = gauges.where(~found.mask.variable)
    if gauges.sizes["site"] == 1:
        gauges = gauges.drop_vars(PART_MONTHS, errors="ignore")
    gaps = fit_gaps(gauges, reference=config.reference)
    filled, index = gaps.apply(gauges), config.drought.categories_from
    is_rated = np.zeros(gauges.sizes["site"], bool)
    with suppress(ShortRecordError):
        model = fit_drought(
            filled,
            reference=config.reference,
            long_windows=config.drought.long_windows,
            categories_from=index,
        )
        results = model.apply(filled, months=filled.indexes["time"][-_MONTHS:])
        results = limit_estimates(results, filled, categories_from=index)
        is_rated = results["category"].notnull().any("time").to_numpy()
    return is_rated, gaps.reach_km
