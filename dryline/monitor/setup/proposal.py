"""The sources, products and reference period that some files allow."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import ConfigError, InputError
from dryline.monitor.setup import stations
from dryline.monitor.setup.reference import Years, choose_reference, years_with_data
from dryline.monitor.setup.survey import Holding, describe, shortest_paths, survey
from dryline.readers.fields import some
from dryline.readers.options import ReadOptions
from dryline.regions import Region
from dryline.sources.options import Area
from dryline.stats.monthly import MINIMUM_YEARS

_SUPPLY = ("discharge", "storage", "storage_percent", "groundwater", "groundwater_depth")
_SUPPLY_YEARS = 10
_GAP_DAYS = 3
_STALE_DAYS = 100
_POSITION = "--latitude and --longitude"


class NothingToMonitorError(ConfigError):
    """The files are readable, and allow no product."""


@dataclass
class Proposal:
    area: Area | None
    reference: Years = DEFAULT_REFERENCE
    # Each as it is to stand in the config.
    sources: dict[str, dict[str, Any]] = field(default_factory=dict)
    products: dict[str, Any] = field(default_factory=dict)
    # What was left out or is weak, and how to mend it.
    notes: list[str] = field(default_factory=list)


def area_of(shapes: np.ndarray, margin: float = 0) -> Area:
    """North, west, south and east, rounded outward; across the date line if that is narrower."""
    points = shapely.get_coordinates(shapes)
    east = min((points[:, 0], points[:, 0] % 360), key=lambda x: np.ptp(x).round(6))
    low = np.floor((np.array([east.min(), points[:, 1].min()]) - margin) * 100 + 1e-6) / 100
    high = np.ceil((np.array([east.max(), points[:, 1].max()]) + margin) * 100 - 1e-6) / 100
    return (
        min(float(high[1]), 90),
        max(float(low[0]), -180),
        max(float(low[1]), -90),
        float(high[0]),
    )


def propose(
    name: str, paths: list[Path], regions: list[Region], area: Area | None, options: ReadOptions
) -> Proposal:
    """Raises ConfigError, with every flag to add, where the files lack a fact that is needed."""
    proposal = Proposal(area)
    holdings = survey(paths, options, area, proposal.notes)
    holdings.sort(key=_as_area_source)
    _require_facts(holdings, bool(regions))
    holdings = [_without_unknown_units(holding, proposal.notes) for holding in holdings]
    sources = _Sources(proposal, paths)
    _add_monthly_products(proposal, holdings, sources)
    _add_stations(proposal, holdings, sources, name)
    if not proposal.products:
        held = some(sorted({str(key) for holding in holdings for key in holding.present}))
        raise NothingToMonitorError(
            " ".join(proposal.notes)
            or f"The files hold {held or 'nothing'}. A monitor needs precipitation, river "
            "flow, storage or groundwater. Name a column with --column VARIABLE=NAME."
        )
    for holding in holdings:
        if not sources.uses(holding):
            proposal.notes.append(f"No product uses {some(holding.files, 3, width=300)}.")
    last = max(h.present.indexes["time"][-1] for h in holdings if sources.uses(h))
    if (date.today() - last.date()).days > _STALE_DAYS:
        proposal.notes.append(f"The data end in {last:%Y-%m}, so the monitor will be overdue.")
    _place(proposal, [holding for holding in holdings if sources.uses(holding)], regions)
    return proposal


def _as_area_source(holding: Holding) -> tuple[bool, bool, bool, int]:
    """Regions are averaged over the first source, which is best a grid, or else the widest net."""
    held = holding.present
    return (
        "precipitation" not in held,
        not holding.is_grid,
        "sea_level" in held,
        -len(holding.sites),
    )


class _Sources:
    """Gives a holding a source when a product first asks for it."""

    def __init__(self, proposal: Proposal, given: list[Path]) -> None:
        self.proposal, self.given = proposal, given
        self.names: dict[tuple[Path, ...], str] = {}

    def monthly(self, holding: Holding) -> str:
        return self._name(holding, holding.files, "grid" if holding.is_grid else "gauges")

    def daily(self, holding: Holding) -> str:
        return self._name(holding, holding.daily_files, "daily")

    def uses(self, holding: Holding) -> bool:
        return any(files[0] in holding.files for files in self.names)

    def _name(self, holding: Holding, files: list[Path], kind: str) -> str:
        if tuple(files) not in self.names:
            choices = ["files", kind, *(f"{kind}_{n}" for n in range(2, len(self.names) + 3))]
            name = self.names[tuple(files)] = next(
                n for n in choices if n not in self.names.values()
            )
            paths = [str(path) for path in shortest_paths(files, self.given)]
            read = holding.options.model_dump(mode="json", exclude_defaults=True)
            self.proposal.sources[name] = {"kind": "files", "paths": paths} | (
                {"read": read} if read else {}
            )
        return self.names[tuple(files)]


def _require_facts(holdings: list[Holding], has_regions: bool) -> None:
    held = {name for holding in holdings for name in holding.present}
    needed = {"precipitation", "sea_level"} if "precipitation" in held else set(_SUPPLY)
    lacks = [text for h in holdings for name, text in h.lacking_units.items() if name in needed] + [
        holding.merges_stations for holding in holdings if holding.merges_stations
    ]
    for sea, rain in stations.coasts(holdings):
        if rain and np.isnan(sea.latitude + sea.longitude):
            lacks.append(f"{sea.holding.files[0]} gives no position. Give {_POSITION}.")
    first = holdings[0] if holdings else None
    if has_regions and first and not _placed(first).any():
        cure = (
            f"Give {_POSITION}" if len(first.sites) == 1 else "Add columns latitude and longitude"
        )
        lacks.append(f"{first.files[0]} gives no position. {cure}.")
    if lacks:
        listed = "".join(f"\n  {lack}" for lack in dict.fromkeys(lacks))
        # There is no dryline.toml yet to put a setting in.
        listed = listed.replace(" (read.units in dryline.toml)", "")
        raise ConfigError(f"The files leave something out. Run this again with the flags:{listed}")


def _placed(holding: Holding) -> np.ndarray:
    return np.isfinite(holding.sites.latitude + holding.sites.longitude)


def _without_unknown_units(holding: Holding, notes: list[str]) -> Holding:
    if not holding.lacking_units:
        return holding
    notes += [f"Left out: {text}" for text in holding.lacking_units.values()]
    known = [n for n in map(str, holding.present) if n not in holding.lacking_units]
    if holding.lacking_units.keys() & {"temperature_max", "temperature_min"}:
        known = [name for name in known if name != "temperature"]
    options = holding.options.model_copy(update={"variables": tuple(known)})
    return replace(holding, options=options, present=holding.present[known])


def _supply_record(holding: Holding) -> xr.DataArray | None:
    names = [n for n in _SUPPLY if n in holding.present]
    return holding.present[names].to_dataarray().any("variable") if names else None


def _add_monthly_products(proposal: Proposal, holdings: list[Holding], sources: _Sources) -> None:
    rainy = [holding for holding in holdings if "precipitation" in holding.present]
    # The rain in a tide gauge's file is for its floods, unless there is no other.
    rainy = [holding for holding in rainy if "sea_level" not in holding.present] or rainy
    supplies = [(h, record) for h in holdings if (record := _supply_record(h)) is not None]
    records = [holding.present["precipitation"] for holding in rainy]
    tries = (choose_reference(records[at:], MINIMUM_YEARS) for at in range(len(records)))
    reference = next(filter(None, tries), None)
    if reference is None and supplies:
        reference = choose_reference([record for _, record in supplies], _SUPPLY_YEARS)
    proposal.reference = reference or DEFAULT_REFERENCE
    fitted = []
    for holding, record in zip(rainy, records, strict=True):
        if years_with_data(record, proposal.reference).max(initial=0) >= MINIMUM_YEARS:
            fitted.append(holding)
        else:
            proposal.notes.append(_too_short(holding, proposal.reference if reference else None))
    if fitted:
        proposal.products["drought"] = {"sources": [sources.monthly(h) for h in fitted]}
        proposal.products["outlook"] = {}
        main = fitted[0]
        by_latitude = "temperature" in main.present and np.isfinite(main.sites.latitude).any()
        if "pet" in main.present or by_latitude:
            proposal.products["water_balance"] = {}
    for holding, record in supplies:
        if (years := years_with_data(record, proposal.reference).max(initial=0)) >= _SUPPLY_YEARS:
            section = proposal.products.setdefault("supply", {"sources": []})
            section["sources"].append(sources.monthly(holding))
        else:
            proposal.notes.append(
                f"No supply indices from {holding.files[0]}: they need {_SUPPLY_YEARS} years of "
                f"each month in the reference period, and it has {years}."
            )


def _too_short(holding: Holding, reference: Years | None) -> str:
    years = years_with_data(holding.present["precipitation"], reference or (0, 9999)).max(initial=0)
    text = (
        f"No drought indices from {holding.files[0]}: they need {MINIMUM_YEARS} years of each "
        f"month, and it has {years}{' in {}-{}'.format(*reference) if reference else ''}."
    )
    if holding.daily_files and not holding.is_grid and not holding.options.max_missing_days:
        lenient = holding.options.model_copy(update={"max_missing_days": _GAP_DAYS})
        rain = describe(replace(holding, options=lenient)).present["precipitation"]
        if years_with_data(rain, reference or (0, 9999)).max(initial=0) >= MINIMUM_YEARS:
            text += f" With --max-missing-days {_GAP_DAYS} it has enough."
    return text


def _add_stations(
    proposal: Proposal, holdings: list[Holding], sources: _Sources, monitor: str
) -> None:
    for sea, rain in stations.coasts(holdings):
        try:
            if rain is None:
                raise InputError("It needs daily rain from nearby.")
            site = stations.flood_site(sea, rain, monitor, sources.daily)
            proposal.products.setdefault("flood", []).append(site)
        except InputError as error:
            proposal.notes.append(f"No flood site at {sea.name}: {error}")
    gauges = [holding for holding in holdings if not holding.is_grid]
    warm = stations.daily_gauges(gauges, "precipitation", "temperature_max")
    if len(warm) > stations.MOST_SITES:
        proposal.notes.append(f"{len(warm)} gauges allow a [[spells]] site. Add those you want.")
        return
    for gauge in warm:
        try:
            if np.isnan(gauge.latitude + gauge.longitude):
                raise InputError(f"It has no position. Give {_POSITION}.")
            site = stations.spell_site(gauge, monitor, sources.daily)
            proposal.products.setdefault("spells", []).append(site)
        except InputError as error:
            proposal.notes.append(f"No dry spells at {gauge.name}: {error}")


def _place(proposal: Proposal, holdings: list[Holding], regions: list[Region]) -> None:
    """Take the area from the data if nothing else gives it, and see that the regions meet them."""
    main, spots = holdings[0], []
    for holding in holdings:
        placed = _placed(holding)
        spots += list(shapely.points(holding.sites.longitude, holding.sites.latitude)[placed])
        if not placed.all():
            cure = _POSITION if (~placed).sum() == 1 else "columns latitude and longitude"
            unplaced = some(holding.sites.ids[~placed], 3)
            proposal.notes.append(
                f"No position, and so no mark on the map: {unplaced}. Give {cure}."
            )
    if regions and main.is_grid:
        reach = max(main.sites.cell_size or [0.5])
        cells = shapely.STRtree(shapely.points(main.sites.longitude, main.sites.latitude))
        outside = [r.name for r in regions if not cells.query(r.geometry, "dwithin", reach).size]
        if len(outside) == len(regions):
            raise ConfigError(f"No region lies on the grid of {main.files[0]}. Check the regions.")
        proposal.notes += [f"The grid does not reach {some(outside, 5)}."] * bool(outside)
    if proposal.area is None and spots:
        margin = max(main.sites.cell_size) / 2 if main.sites.cell_size else 0.1
        proposal.area = area_of(np.array(spots), margin)
