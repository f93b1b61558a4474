"""The products that a config switches on."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from dryline.config.base import DailySite, Section
from dryline.products.base import DailyProduct, MonthlyProduct

# Each is the class of that name in `dryline.products.<product>`, loaded only when it is used.
_CLASSES = {
    "drought": "DroughtProduct",
    "uncertainty": "UncertaintyProduct",
    "outlook": "OutlookProduct",
    "water_balance": "WaterBalanceProduct",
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
    return getattr(import_module(f"dryline.products.{product}"), _CLASSES[product])
