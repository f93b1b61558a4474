"""A grid that is read corrected by the rain gauges of other sources."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import xarray as xr

from db.observations import Stream
from db.places import site_id
from dryline import merge
from dryline.errors import InputError
from dryline.monitor.config.monthly import source_reference
from flows.inputs.gauge_totals import RAIN, GaugeTotals
from flows.inputs.observations import Observations

if TYPE_CHECKING:
    from dryline.reports.page import Report


@dataclass(frozen=True)
class Merged:
    """The model knows each gauge by its id in the API, so two sources may use the same ids."""

    source: str
    # The gauges' streams.
    inputs: Sequence[Stream]
    model: "merge.MergeModel"
    # By first and last month. Every block of cells needs the same ones.
    _departures: dict[tuple[date, date], xr.DataArray] = field(default_factory=dict, init=False)

    @classmethod
    def fit(cls, stored: Observations, source: str) -> Self | None:
        if (settings := stored.config.sources[source].merge) is None:
            return None
        inputs = [Stream(name, "monthly") for name in settings.gauges]
        try:
            _check_kinds(stored, source, inputs)
            months = stored.required_record(source)
            chosen = {stream: stored.chosen_sites(stream.source) for stream in inputs}
            gauges = _gauges(stored, chosen, *months)
            under = merge.cells_under(stored.labels(source), gauges)
            if (under < 0).all():
                raise InputError("No gauge stands on the grid. Check the gauges' positions.")
            cells = np.array(stored.sites(source).ids)[np.unique(under[under >= 0])].tolist()
            grid = _rain(stored, source, cells, *months)
            reference = source_reference(stored.sections, source, stored.config.reference)
            model = merge.fit_merge(grid, gauges, reference=reference)
        except InputError as error:
            raise InputError(f"[sources.{source}.merge]: {error}") from error
        return cls(source, inputs, model)

    @staticmethod
    def load_model(folder: Path, digest: str) -> "merge.MergeModel":
        return merge.MergeModel.load(folder, digest=digest)

    def apply(self, stored: Observations, data: xr.Dataset, held: np.ndarray) -> xr.Dataset:
        if RAIN not in data:
            return data
        months = data.indexes["time"]
        departures = self.departures(stored, months[0].date(), months[-1].date())
        return data.assign(self.model.correct(data[RAIN], departures).data_vars.variables)

    def departures(self, stored: Observations, first: date, last: date) -> xr.DataArray:
        """As (time, gauge). Missing where a gauge did not report, or is held."""
        if (first, last) not in self._departures:
            records = self._records(stored, first, last)
            self._departures[first, last] = self.model.departures(*records)
        return self._departures[first, last]

    def add_to_report(self, report: "Report", stored: Observations) -> None:
        records = self._records(stored, *stored.required_record(self.source))
        merge.add_merge_report(report, merge.validate_merge(self.model, *records))

    def _records(
        self, stored: Observations, first: date, last: date
    ) -> tuple[xr.DataArray, xr.DataArray]:
        """The rain in the cells that the model's gauges stand in, and at those gauges."""
        grid = _rain(stored, self.source, self.model.cells, first, last)
        delivered = {
            stream: ids for stream in self.inputs if (ids := stored.sites(stream.source).ids)
        }
        if not delivered:
            return grid, grid.isel(site=slice(0))
        return grid, _gauges(stored, delivered, first, last)


def gauges_merged(stored: Observations, since: date) -> dict[str, dict[date, int]]:
    """For each merged grid, how many gauges correct each of its months from `since` on."""
    counts = {}
    for merged in stored.derived.values():
        if (
            isinstance(merged, Merged)
            and (span := stored.record(merged.source))
            and since <= span[1]
        ):
            reported = merged.departures(stored, max(since, span[0]), span[1]).count("site")
            counts[merged.source] = dict(
                zip(reported.indexes["time"].date, reported.to_numpy().tolist(), strict=True)
            )
    return counts


def _check_kinds(stored: Observations, grid: str, inputs: list[Stream]) -> None:
    for stream in Stream(grid, "monthly"), *inputs:
        if stored.span(stream, RAIN) is None:
            raise stored.lacking(stream, RAIN)
        is_grid = stored.states[stream.source].attributes["is_grid"]
        if stream.source == grid and not is_grid:
            raise InputError(f"{grid!r} is no grid. Put `merge` under the grid's source.")
        if stream.source != grid and is_grid:
            raise InputError(f"{stream.source!r} is a grid. Name the sources of the rain gauges.")


def _rain(
    stored: Observations, source: str, sites: Sequence[str], first: date, last: date
) -> xr.DataArray:
    data, _ = stored.measured(Stream(source, "monthly"), sites, [RAIN], first, last)
    return data[RAIN].assign_attrs(data.attrs)


def _gauges(
    stored: Observations, sites: dict[Stream, list[str]], first: date, last: date
) -> xr.DataArray:
    networks = []
    for stream, ids in sites.items():
        rain = _rain(stored, stream.source, ids, first, last)
        is_lacking = np.isnan(rain.to_numpy())
        totals = GaugeTotals.read(stored, stream, first, last).totals.accepted
        rain.values[is_lacking] = totals[:, stored.positions(stream.source, ids)][is_lacking]
        networks.append(rain.assign_coords(site=[site_id(stream.source, own) for own in ids]))
    return xr.concat(networks, "site")
