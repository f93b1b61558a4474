"""The products that a config switches on."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from dryline.core.options import Section
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.products.base import DailyProduct, MonthlyProduct

# Each is a class in a module of this package, loaded only when it is used.
_CLASSES = {
    "drought": "drought.adapter:DroughtProduct",
    "uncertainty": "uncertainty:UncertaintyProduct",
    "outlook": "outlook.adapter:OutlookProduct",
    "water_balance": "water_balance:WaterBalanceProduct",
    "combined": "combined:CombinedProduct",
    "supply": "supply.adapter:SupplyProduct",
    "plans": "plans.adapter:PlansProduct",
    "flood": "flood.adapter:FloodProduct",
    "impact": "impact.adapter:ImpactProduct",
    "spells": "spells.adapter:SpellProduct",
    "soil": "soil.adapter:SoilProduct",
}


def monthly_products(
    sections: Mapping[str, Section], reference: tuple[int, int]
) -> list[MonthlyProduct]:
    return [_class(name)(section, reference) for name, section in sections.items()]


def daily_product(name: str, site: DailySite) -> DailyProduct:
    return _class(name)(site)


def _class(product: str) -> Any:
    module, name = _CLASSES[product].split(":")
    return getattr(import_module(f"dryline.monitor.products.{module}"), name)
