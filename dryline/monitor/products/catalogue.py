"""The products that a config switches on."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from dryline.core.options import Section
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.products.base import DailyProduct, MonthlyProduct

# Each is the class of that name in this package's module `<product>`, loaded only when it is used.
_CLASSES = {
    "drought": "DroughtProduct",
    "uncertainty": "UncertaintyProduct",
    "outlook": "OutlookProduct",
    "water_balance": "WaterBalanceProduct",
    "combined": "CombinedProduct",
    "supply": "SupplyProduct",
    "plans": "PlansProduct",
    "flood": "FloodProduct",
    "impact": "ImpactProduct",
    "spells": "SpellProduct",
    "soil": "SoilProduct",
}


def monthly_products(
    sections: Mapping[str, Section], reference: tuple[int, int]
) -> list[MonthlyProduct]:
    return [_class(name)(section, reference) for name, section in sections.items()]


def daily_product(name: str, site: DailySite) -> DailyProduct:
    return _class(name)(site)


def _class(product: str) -> Any:
    return getattr(import_module(f"dryline.monitor.products.{product}"), _CLASSES[product])
