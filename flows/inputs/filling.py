"""A source of rain gauges, read with estimates for its missing days and months."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import xarray as xr

from db.observations import Stream
from dryline.core.mends import is_mended
from dryline.gaps.days import PART_MONTHS
from dryline.gaps.limits import BORROWED, ERROR, ESTIMATED
from dryline.gaps.model import GapModel, fit_gaps
from dryline.gaps.reach import measure_reach
from flows.inputs.derived import grid_at

if TYPE_CHECKING:
    from dryline.reports.page import Report
    from flows.inputs.observations import Observations


@dataclass(frozen=True)
class Filled:
    source: str
    # The grid, if the monitor has one.
    inputs: Sequence[Stream]
    model: GapModel

    @classmethod
    def fit(cls, stored: "Observations", source: str) -> Self | None:
        """For the gauges of `[drought]`, unless there is only one and no grid."""
        drought, reference = stored.config.drought, stored.config.reference
        if drought is None or source not in drought.sources or _is_grid(stored, source):
            return None
        grids = [Stream(name, "monthly") for name in drought.sources if _is_grid(stored, name)][:1]
        sites = stored.chosen_sites(source)
        span = stored.span(Stream(source, "monthly"), "precipitation") or stored.record(source)
        if span is None or (len(sites) < 2 and not grids):
            return None
        first = min(span[0], date(reference[0], 1, 1))
        last = max(span[1], date(reference[1], 12, 1))
        gauges, grid = _network(stored, source, grids, sites, first, last)
        return cls(source, grids, fit_gaps(gauges, grid, reference=reference))

    @staticmethod
    def load_model(folder: Path, digest: str) -> GapModel:
        return GapModel.load(folder, digest=digest)

    def apply(self, stored: "Observations", data: xr.Dataset, held: np.ndarray) -> xr.Dataset:
        if "precipitation" not in data:
            return data
        first, last = (data.indexes["time"][at].date() for at in (0, -1))
        sites = self.model.sites.axes["site"].tolist()
        filled = self.model.apply(*_network(stored, self.source, self.inputs, sites, first, last))
        own = filled.reindex(site=data["site"])
        names = ("precipitation", ESTIMATED, ERROR, BORROWED)
        return data.assign({name: own[name].variable for name in names})

    def add_to_report(self, report: "Report", stored: "Observations") -> None:
        from dryline.gaps.report import add_gaps

        sites = self.model.sites.axes["site"].tolist()
        span = stored.required_record(self.source)
        gauges, grid = _network(stored, self.source, self.inputs, sites, *span)
        report.heading(f"How the gaps of {self.source} are filled")
        add_gaps(report, self.model, self.model.apply(gauges, grid))


def _is_grid(stored: "Observations", source: str) -> bool:
    state = stored.states.get(source)
    return bool(state and state.attributes.get("is_grid"))


def _network(
    stored: "Observations",
    source: str,
    grids: Sequence[Stream],
    sites: Sequence[str],
    first: date,
    last: date,
) -> tuple[xr.Dataset, xr.DataArray | None]:
    """The gauges as they were read, and the grid at each."""
    stream = Stream(source, "monthly")
    gauges, held = stored.measured(stream, sites, ["precipitation"], first, last)
    if set(PART_MONTHS) <= set(stored.variables(stream)):
        parts, _ = stored.measured(stream, sites, PART_MONTHS, first, last)
        for name in PART_MONTHS:
            # A month that is held is not put together again from its days.
            gauges[name] = ("time", "site"), np.where(held, np.nan, parts[name])
    if not grids:
        return gauges, None
    return gauges, grid_at(stored, grids[0].source, gauges, first, last)


def gauge_reach(stored: "Observations", source: str, reference: tuple[int, int]) -> float | None:
    """In km. None for a grid. A calibration that froze none has it measured on the reference."""
    if _is_grid(stored, source) or not is_mended("gauge-reach"):
        return None
    stream = Stream(source, "monthly")
    if isinstance(filled := stored.derived.get(stream), Filled):
        return filled.model.reach_km
    months = date(reference[0], 1, 1), date(reference[1], 12, 1)
    gauges, _ = stored.measured(stream, None, ["precipitation"], *months)
    return measure_reach(gauges)
