"""River flow, reservoir storage and groundwater: how low they are, and where they are heading."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.supply.drift import supply_drift
    from dryline.supply.fit import fit_supply
    from dryline.supply.low_flow import low_flow_spells
    from dryline.supply.model import SupplyModel
    from dryline.supply.readings import monthly_values, system_storage
    from dryline.supply.report import supply_chart, supply_report

__all__ = [
    "SupplyModel",
    "fit_supply",
    "low_flow_spells",
    "monthly_values",
    "supply_chart",
    "supply_drift",
    "supply_report",
    "system_storage",
]

__getattr__, __dir__ = lazy_exports(__name__)
