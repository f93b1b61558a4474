"""River flow, reservoir storage and groundwater as a product of the monitor."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.language.titles import Title
from dryline.core.mends import is_mended
from dryline.errors import ConfigError, DrylineWarning, ShortRecordError
from dryline.monitor.products.base import Block
from dryline.monitor.products.supply.alerts import SiteRecord, result_names
from dryline.monitor.products.supply.config import RUN_OUT_INDICATORS, RiverOptions, SupplyConfig
from dryline.monitor.products.supply.run_out import RunOutCourse, balance_results, fit_balance
from dryline.monitor.products.watching import Followed, Indicators, Place, Watch
from dryline.monitor.reservoirs import GAIN, RESULTS, reservoirs
from dryline.run_out.model import RunOutModel
from dryline.supply.fit import fit_supply
from dryline.supply.kinds import (
    FLOW_WINDOWS,
    LOW_FLOW_PERCENTILE,
    MINIMUM_YEARS,
    VARIABLES,
    Kind,
    monitor_name,
)
from dryline.supply.model import SupplyModel
from dryline.supply.ranks import weibull_quantiles
from dryline.supply.titles import level_titles, result_title, title
from dryline.variables import RESERVOIR_FLOWS
from dryline.variables import VARIABLES as READ

if TYPE_CHECKING:
    from dryline.reports.page import Report

_PLACES_PER_READ = 100


@dataclass(frozen=True, eq=False)
class SupplySites(Frozen):
    kind = "supply_sites"

    # By kind of supply, of those that the source has.
    models: dict[Kind, SupplyModel]
    # (site): the threshold of low-flow spells.
    low_flow: np.ndarray | None
    # Of those reservoirs that have a demand.
    run_out: RunOutModel | None = None


class SupplyProduct:
    name = "supply"
    variables: tuple[str, ...] = SupplyConfig.leading
    months_back = max(FLOW_WINDOWS) - 1
    recursive = False
    newest_months: int | None = None
    result_fields = ()

    def __init__(self, section: SupplyConfig, reference: tuple[int, int]) -> None:
        self.section, self.reference = section, section.reference or reference
        if section.with_demand():
            self.variables += RESERVOIR_FLOWS
            # Twelve changes of storage take thirteen readings.
            self.months_back += 1

    def fit(self, block: Block) -> SupplySites:
        sites, models, refusals = block.observations.indexes["site"], {}, []
        low_flow = None
        for kind, readings in self._readings(block.observations):
            unit = readings.attrs["units"]
            try:
                models[kind] = fit_supply(
                    readings,
                    kind,
                    reference=self.reference,
                    capacity=self._capacities(sites) if unit == "hm3" else None,
                    levels=list(self._levels(kind, sites, unit)),
                )
            except ShortRecordError as error:
                refusals.append(error)
                continue
            if kind == "flow":
                low_flow = self._thresholds(readings)
        if not models:
            raise refusals[0]
        balance = None
        try:
            balance = fit_balance(self.section, block.observations, self.reference)
        except ShortRecordError as error:
            refusals.append(error)
        for refusal in refusals:
            warnings.warn(
                f"Some of its supply is not rated. {refusal}", DrylineWarning, stacklevel=2
            )
        return SupplySites(models, low_flow, balance)

    def apply(self, model: SupplySites, block: Block, months: pd.DatetimeIndex) -> xr.Dataset:
        data = block.observations
        # Bare variables, since aligning hundreds of labelled ones would take seconds.
        parts: dict[str, xr.Variable] = {}
        for kind, readings in self._readings(data):
            if fitted := model.models.get(kind):
                if fitted.unit == "%" and fitted.levels.size and is_mended("supply-level-units"):
                    # Older calibrations froze a level in hm³ as if it were a percentage.
                    fitted = replace(fitted, levels=self._levels(kind, data.indexes["site"], "%"))
                # Filling a well's gap takes the next month's reading, which is not there yet.
                found = fitted.apply(readings, months=months, interpolate=False).variables
                for name in (str(name) for name in found if f"{name}_flag" in found):
                    own = monitor_name(kind, fitted.unit, name)
                    parts[own], parts[f"{own}_flag"] = found[name], found[f"{name}_flag"]
                for name, named in level_titles(
                    kind, self._shared_names(kind, fitted.unit)
                ).items():
                    if (own := monitor_name(kind, fitted.unit, name)) in parts:
                        parts[own].attrs |= named.names()
        if "storage" in parts and "storage_percent" in data:
            # Where no capacity is given, the source's own percentage stands.
            given = data["storage_percent"].reindex(time=months).variable
            parts["storage_percent"] = parts.get("storage_percent", given).fillna(given)
            parts.pop("storage_percent_flag", None)
        if "storage_percent" in parts:
            parts["storage_percent"].attrs = result_title("storage", "percent_of_capacity").attrs(
                "%"
            )
        if model.run_out:
            parts |= balance_results(model.run_out, data, months, self.section.risk)
        dims = "time", "site"
        if model.low_flow is not None:
            about = result_title("flow", "threshold").attrs(parts["flow"].attrs["units"])
            threshold = np.broadcast_to(model.low_flow, parts["flow"].shape)
            parts["flow_threshold"] = xr.Variable(dims, threshold, about)
        lowest = np.fmin.reduce([parts[f"{kind}_class"].values for kind in model.models])
        flags = np.max([parts[f"{kind}_class_flag"].values for kind in model.models], axis=0)
        first = {
            "supply_class": (dims, lowest, Title("Water supply, lowest class").attrs(kind="class")),
            "supply_class_flag": (dims, flags * np.isnan(lowest)),
        }
        return xr.Dataset({**first, **parts}, {"time": months, "site": data.indexes["site"]})

    def add_to_report(self, report: "Report", model: SupplySites, block: Block) -> None:
        from dryline.supply.report import add_skill  # an update has no use for matplotlib

        for kind, readings in self._readings(block.observations):
            if fitted := model.models.get(kind):
                report.heading(title(kind, "value"))
                add_skill(report, fitted, fitted.apply(readings, interpolate=False))

    def watch(self, indicators: Indicators) -> Watch:
        watch, seen = Watch(), set()
        for source in self.section.sources:
            places = indicators.sites(source)
            by_kind: dict[Kind, list[Followed]] = {kind: [] for kind in VARIABLES}
            for start in range(0, len(places), _PLACES_PER_READ):
                for record, frame in self._records(indicators, places[start:][:_PLACES_PER_READ]):
                    by_kind[record.kind].append(record.followed())
                    seen.add((record.kind, record.own_id))
                    if record.reservoir:
                        course = RunOutCourse(record.place, frame, self.section)
                        by_kind[record.kind].append(course.followed())
            watch.followed.extend(chain.from_iterable(by_kind.values()))
        watch.problems.extend(
            f"supply: [supply.{kind}.{site}] is no site with {kind} in "
            f"{' or '.join(self.section.sources)}.{self._system_hint(kind, site)}"
            for kind in VARIABLES
            for site in getattr(self.section, kind)
            if (kind, site) not in seen
        )
        return watch

    def _records(
        self, indicators: Indicators, places: list[Place]
    ) -> Iterator[tuple[SiteRecord, pd.DataFrame]]:
        """Each with its results under the monitor's names. All kinds share a stored row."""
        offered = indicators.fields(places[0])
        units = {
            kind: offered[kind]["units"] if kind in offered else "%"
            for kind in VARIABLES
            if f"{kind}_class" in offered
        }
        names = {kind: result_names(kind, unit, offered) for kind, unit in units.items()}
        wanted = {kind: list(own) for kind, own in names.items()}
        has_balances = "storage" in units and GAIN in offered
        if has_balances:
            wanted["storage"] += [*RESULTS, *RUN_OUT_INDICATORS]
        rows = indicators.read(places, list(dict.fromkeys(chain.from_iterable(wanted.values()))))
        for kind, unit in units.items():
            value = monitor_name(kind, unit, "value")
            frames = {
                place: frame[list(dict.fromkeys(wanted[kind]))]
                for place, frame in zip(places, rows, strict=True)
                if frame[value].notna().any()
            }
            with_balance = frames if has_balances and kind == "storage" else {}
            balances = {place: indicators.balance(place) for place in with_balance}
            stored = reservoirs({at: (one, frames[at]) for at, one in balances.items() if one})
            for place, frame in frames.items():
                results = frame.rename(columns=names[kind])
                settings = self.section, self.reference
                yield SiteRecord(place, kind, unit, results, *settings, stored.get(place)), frame

    def own_titles(self, place: Place, offered: Collection[str]) -> dict[str, Title]:
        """A place's levels by their names, which its source's other places need not share."""
        titles = {}
        if place.source in self.section.sources:
            site = place.id.removeprefix(f"{place.source}:")
            for kind in (kind for kind in VARIABLES if f"{kind}_class" in offered):
                unit = READ[VARIABLES[kind][0]].unit if kind in offered else "%"
                names = list(self.section.levels(kind, site, unit))
                for name, named in level_titles(kind, names).items():
                    titles[monitor_name(kind, unit, name)] = named
        return titles

    def _shared_names(self, kind: Kind, unit: str) -> list[str | None]:
        """From the highest down, each level's name if all the sites that have it call it so."""
        own = []
        for site in getattr(self.section, kind):
            with suppress(ConfigError):  # the site is of a source with another unit
                own.append(self.section.levels(kind, site, unit))
        distinct = [set(names) - {None} for names in zip_longest(*own)]
        return [names.pop() if len(names) == 1 else None for names in distinct]

    def _levels(self, kind: Kind, sites: pd.Index, unit: str) -> np.ndarray:
        """As (level, site)."""
        levels = [list(self.section.levels(kind, site, unit).values()) for site in sites]
        return pd.DataFrame(levels, dtype=float).to_numpy().T

    def _system_hint(self, kind: Kind, site: str) -> str:
        if kind == "storage" and self.section.storage[site].members:
            return " A system's members must be in one source, each with a volume or a capacity."
        return " Check the spelling, and calibrate again if the site is new."

    def _readings(self, data: xr.Dataset) -> Iterator[tuple[Kind, xr.DataArray]]:
        for kind, names in VARIABLES.items():
            if not (present := [name for name in names if name in data]):
                continue
            forms = {name: data[name].astype(float) for name in present}
            if "groundwater_depth" in forms:
                forms["groundwater_depth"] = 0 - forms["groundwater_depth"]
            readings = forms[present[0]]
            if present == ["storage", "storage_percent"]:
                full = self._capacities(data.indexes["site"])
                readings = readings.fillna(forms["storage_percent"] * full / 100)
            # A head and a depth have different zeros, so one never stands in for the other.
            yield kind, readings.drop_attrs().assign_attrs(units=READ[present[0]].unit)

    def _capacities(self, sites: pd.Index) -> np.ndarray:
        return np.array([self.section.capacity(site) for site in sites], float)

    def _thresholds(self, flow: xr.DataArray) -> np.ndarray:
        usual = flow.sel(time=slice(*map(str, self.reference))).transpose("time", "site")
        rivers = [self.section.flow.get(site, RiverOptions()) for site in flow.indexes["site"]]
        given = np.array([river.threshold for river in rivers], float)
        found = weibull_quantiles(usual.to_numpy(), [LOW_FLOW_PERCENTILE])[0]
        found[usual.count("time").to_numpy() < 12 * MINIMUM_YEARS] = np.nan
        return np.where(np.isnan(given), found, given)
