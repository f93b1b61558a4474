"""The `[supply]` section that some files allow."""

from typing import Any

import xarray as xr

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.monitor.products.supply.config import SupplyConfig
from dryline.monitor.setup.proposal import Setup
from dryline.monitor.setup.reference import choose_reference, years_with_data
from dryline.monitor.setup.survey import Holding
from dryline.supply.kinds import MINIMUM_YEARS


def propose(setup: Setup) -> dict[str, Any] | None:
    held = [(one, record) for one in setup.holdings if (record := _record(one)) is not None]
    if held and setup.reference is None:
        setup.reference = choose_reference([record for _, record in held], MINIMUM_YEARS)
    sources = []
    for holding, record in held:
        years = years_with_data(record, setup.reference or DEFAULT_REFERENCE).max(initial=0)
        if years >= MINIMUM_YEARS:
            sources.append(setup.monthly_source(holding))
        else:
            setup.note(
                f"No supply indices from {holding.files[0]}: they need {MINIMUM_YEARS} years of "
                f"each month in the reference period, and it has {years}."
            )
    return {"sources": sources} if sources else None


def _record(holding: Holding) -> xr.DataArray | None:
    names = [name for name in SupplyConfig.leading if name in holding.present]
    return holding.present[names].to_dataarray().any("variable") if names else None
