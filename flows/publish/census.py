"""The people and crops of each region, for the editions of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

import numpy as np

from db.queries.values import read_catalogue, read_column
from dryline.errors import InputError
from dryline.monitor.bulletin.model import Counted, RegionMonth
from dryline.monitor.regional.areas import Weights
from dryline.monitor.regional.exposure import Census, take_census
from flows.compute.plan import Plan
from flows.compute.weights import region_weights
from flows.inputs.observations import Observations


@dataclass(frozen=True)
class Exposures:
    """A file that cannot be read is a problem, and the bulletin goes out without its figures."""

    stored: Observations
    plan: Plan
    problems: list[str] = field(default_factory=list)

    @cached_property
    def _weights(self) -> Weights | None:
        return region_weights(self.stored, self.plan.calibration, self.plan.regions)

    @cached_property
    def _censuses(self) -> list[Census]:
        config, plan, found = self.stored.config, self.plan, []
        if not config.counted():
            return []
        weights = self._weights
        if weights is None:  # no drought source, so nobody is in any category
            return []
        for name, settings in config.counted().items():
            try:
                found.append(take_census(settings, config.regions, plan.regions, weights))
            except InputError as error:
                self.problems.append(f"{name}: {error}")
        return found

    @cached_property
    def _categories(self) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
        """Reads a month at the sites, in the order of the weights."""
        stored, manifest = self.stored, self.plan.calibration.manifest
        source = manifest.area_source
        assert source is not None
        sites = manifest.sources[source].sites
        keys = np.append(stored.sites(source).keys, -1)[stored.positions(source, sites)]
        catalogue = read_catalogue(stored.connection, self.plan.run)
        return partial(read_column, stored.connection, catalogue, source, "category", keys=keys)

    @property
    def counted(self) -> list[Counted]:
        return [census.about for census in self._censuses]

    def added_to(self, regions: list[RegionMonth], month: date) -> list[RegionMonth]:
        """`regions` are the whole area, then each of the plan's."""
        if not (self._censuses and self._weights):
            return regions
        categories = self._weights.at_shapes(self._categories(month)[0])
        found = {census.about.id: census.month(categories) for census in self._censuses}
        return [
            region.model_copy(
                update={"exposure": {name: own[row] for name, own in found.items() if own[row]}}
            )
            for row, region in enumerate(regions)
        ]
