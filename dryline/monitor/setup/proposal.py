"""The sources, products and reference period that some files allow."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import ConfigError
from dryline.monitor.config.monthly import SourcedSection
from dryline.monitor.products.catalogue import PRODUCTS
from dryline.monitor.setup import stations
from dryline.monitor.setup.reference import Years
from dryline.monitor.setup.survey import Holding, shortest_paths, survey
from dryline.readers.fields import some
from dryline.readers.options import ReadOptions
from dryline.regions import Region
from dryline.sources.options import Area

_STALE_DAYS = 100
POSITION = "--latitude and --longitude"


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
    setup = Setup(name, holdings, proposal, paths)
    for product in PRODUCTS.values():
        if (section := product.load("propose")(setup)) is not None:
            proposal.products[product.name] = section
    proposal.reference = setup.reference or DEFAULT_REFERENCE
    if not proposal.products:
        held = some(sorted({str(key) for holding in holdings for key in holding.present}))
        raise NothingToMonitorError(
            " ".join(proposal.notes)
            or f"The files hold {held or 'nothing'}. A monitor needs precipitation, river "
            "flow, storage or groundwater. Name a column with --column VARIABLE=NAME."
        )
    for holding in holdings:
        if not setup.uses(holding):
            proposal.notes.append(f"No product uses {some(holding.files, 3, width=300)}.")
    last = max(h.present.indexes["time"][-1] for h in holdings if setup.uses(h))
    if (date.today() - last.date()).days > _STALE_DAYS:
        proposal.notes.append(f"The data end in {last:%Y-%m}, so the monitor will be overdue.")
    _place(proposal, [holding for holding in holdings if setup.uses(holding)], regions)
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


@dataclass
class Setup:
    """What a product's `propose` is given. A holding gets a source when a product first asks."""

    monitor: str
    holdings: list[Holding]
    proposal: Proposal
    given: list[Path]
    # The first product that can choose one does so for all.
    reference: Years | None = None
    # Those that drought is rated on.
    rain: list[Holding] = field(default_factory=list)
    names: dict[tuple[Path, ...], str] = field(default_factory=dict)

    def note(self, text: str) -> None:
        self.proposal.notes.append(text)

    def monthly_source(self, holding: Holding) -> str:
        return self._name(holding, holding.files, "grid" if holding.is_grid else "gauges")

    def daily_source(self, holding: Holding) -> str:
        return self._name(holding, holding.daily_files, "daily")

    def uses(self, holding: Holding) -> bool:
        return any(files[0] in holding.files for files in self.names)

    def _name(self, holding: Holding, files: list[Path], kind: str) -> str:
        if tuple(files) not in self.names:
            choices = ["files", kind, *(f"{kind}_{n}" for n in range(2, len(self.names) + 3))]
            name = next(choice for choice in choices if choice not in self.names.values())
            self.names[tuple(files)] = name
            paths = [str(path) for path in shortest_paths(files, self.given)]
            self.proposal.sources[name] = {"kind": "files", "paths": paths}
            if read := holding.options.model_dump(mode="json", exclude_defaults=True):
                self.proposal.sources[name]["read"] = read
        return self.names[tuple(files)]


def _require_facts(holdings: list[Holding], has_regions: bool) -> None:
    held = {name for holding in holdings for name in holding.present}
    needed = {"precipitation", "sea_level"} if "precipitation" in held else _leading_variables()
    lacks = [text for h in holdings for name, text in h.lacking_units.items() if name in needed]
    lacks += [holding.merges_stations for holding in holdings if holding.merges_stations]
    for sea, rain in stations.coasts(holdings):
        if rain and np.isnan(sea.latitude + sea.longitude):
            lacks.append(f"{sea.holding.files[0]} gives no position. Give {POSITION}.")
    first = holdings[0] if holdings else None
    if has_regions and first and not _placed(first).any():
        cure = f"Give {POSITION}" if len(first.sites) == 1 else "Add columns latitude and longitude"
        lacks.append(f"{first.files[0]} gives no position. {cure}.")
    if lacks:
        listed = "".join(f"\n  {lack}" for lack in dict.fromkeys(lacks))
        # There is no dryline.toml yet to put a setting in.
        listed = listed.replace(" (read.units in dryline.toml)", "")
        raise ConfigError(f"The files leave something out. Run this again with the flags:{listed}")


def _leading_variables() -> set[str]:
    sections = [product.config for product in PRODUCTS.values()]
    return {name for own in sections if issubclass(own, SourcedSection) for name in own.leading}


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


def _place(proposal: Proposal, holdings: list[Holding], regions: list[Region]) -> None:
    """Take the area from the data if nothing else gives it, and see that the regions meet them."""
    main, spots = holdings[0], []
    for holding in holdings:
        placed = _placed(holding)
        spots += list(shapely.points(holding.sites.longitude, holding.sites.latitude)[placed])
        if not placed.all():
            cure = POSITION if (~placed).sum() == 1 else "columns latitude and longitude"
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
        if outside:
            proposal.notes.append(f"The grid does not reach {some(outside, 5)}.")
    if proposal.area is None and spots:
        margin = max(main.sites.cell_size) / 2 if main.sites.cell_size else 0.1
        proposal.area = area_of(np.array(spots), margin)
