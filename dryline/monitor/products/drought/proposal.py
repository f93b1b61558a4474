"""The `[drought]` section that some files allow, and with it the reference period."""

from dataclasses import replace
from typing import Any

import xarray as xr

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.merge.pairing import FEWEST_MONTHS, cells_under
from dryline.monitor.setup.proposal import Setup
from dryline.monitor.setup.reference import Years, choose_reference, years_with_data
from dryline.monitor.setup.survey import Holding, describe
from dryline.sites import are_among
from dryline.stats.monthly import MINIMUM_YEARS

_GAP_DAYS = 3


def propose(setup: Setup) -> dict[str, Any] | None:
    rainy = [holding for holding in setup.holdings if "precipitation" in holding.present]
    # The rain in a tide gauge's file is for its floods, unless there is no other.
    rainy = [holding for holding in rainy if "sea_level" not in holding.present] or rainy
    merged = _to_merge(rainy)
    records = [holding.present["precipitation"] for holding in rainy]
    if merged:
        # Short gauges are rated through the grid, so they do not choose the reference period.
        records[1:] = filter(_is_mostly_long, records[1:])
    tries = (choose_reference(records[at:], MINIMUM_YEARS) for at in range(len(records)))
    setup.reference = next(filter(None, tries), None)
    for holding in rainy:
        record = holding.present["precipitation"]
        years = years_with_data(record, setup.reference or DEFAULT_REFERENCE)
        if years.max(initial=0) >= MINIMUM_YEARS or any(holding is own for own in merged):
            setup.rain.append(holding)
        else:
            setup.note(_too_short(holding, setup.reference))
    sources = [setup.monthly_source(holding) for holding in setup.rain]
    if merged:
        gauges = [setup.monthly_source(holding) for holding in merged]
        setup.proposal.sources[sources[0]]["merge"] = {"gauges": gauges}
    return {"sources": sources} if sources else None


def _to_merge(rainy: list[Holding]) -> list[Holding]:
    """The gauges that can correct the first holding, if that is a grid that can be calibrated."""
    if not (rainy and rainy[0].is_grid):
        return []
    grid = rainy[0].present["precipitation"]
    if choose_reference([grid], MINIMUM_YEARS) is None:
        return []
    months = grid.indexes["time"][grid.any("site").to_numpy()]
    merged = []
    for holding in (holding for holding in rainy if not holding.is_grid):
        record = holding.present["precipitation"]
        record = record.sel(time=record.indexes["time"].isin(months))
        long_enough = record["site"].to_numpy()[record.sum("time").to_numpy() >= FEWEST_MONTHS]
        on_grid = cells_under(_positions(rainy[0]), _positions(holding)) >= 0
        if are_among(holding.sites.ids[on_grid], long_enough).any():
            merged.append(holding)
    return merged


def _is_mostly_long(record: xr.DataArray) -> bool:
    years = years_with_data(record, (0, 9999))
    return 2 * (years >= MINIMUM_YEARS).sum() > len(years)


def _positions(holding: Holding) -> xr.Dataset:
    sites = holding.sites
    coords = {"latitude": ("site", sites.latitude), "longitude": ("site", sites.longitude)}
    return xr.Dataset(
        coords=coords, attrs={"cell_size": sites.cell_size} if sites.cell_size else {}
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
