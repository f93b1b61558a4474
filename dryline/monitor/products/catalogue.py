"""The registry of products. Those that come with Dryline are registered in `__init__.py`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from dryline.core.hazards import HAZARDS
from dryline.core.language import tr
from dryline.core.options import Section
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.products.declaration import Product

if TYPE_CHECKING:
    from dryline.monitor.products.base import DailyProduct, MonthlyProduct

# By name, in the order in which they are computed.
PRODUCTS: dict[str, Product] = {}
_FOLLOWERS: list[Callable[[], None]] = []


def register(product: Product) -> None:
    """Add a product, after those that it builds on."""
    if product.name in PRODUCTS:
        raise ValueError(f"There is a product named {product.name!r} already.")
    if taken := product.hazards.keys() & HAZARDS.keys():
        raise ValueError(f"Another product has declared the hazard {min(taken)!r}.")
    PRODUCTS[product.name] = product
    HAZARDS.update(product.hazards)
    for follower in _FOLLOWERS:
        follower()


def unregister(name: str) -> None:
    for hazard in PRODUCTS.pop(name).hazards:
        del HAZARDS[hazard]
    for follower in _FOLLOWERS:
        follower()


def product_title(name: str) -> str:
    """In the reader's language. A stored result may be of a product that is not registered."""
    return tr(PRODUCTS[name].title) if name in PRODUCTS else name


def parts(name: Literal["section", "panel"]) -> dict[str, Any]:
    """That part of each product that has one, by product."""
    found = {product.name: product.part(name) for product in PRODUCTS.values()}
    return {product: part for product, part in found.items() if part is not None}


def monthly_names() -> list[str]:
    """With those that only watch."""
    return [name for name, product in PRODUCTS.items() if product.step != "daily"]


def daily_names() -> list[str]:
    return [name for name, product in PRODUCTS.items() if product.step == "daily"]


def monthly_products(
    sections: Mapping[str, Section], reference: tuple[int, int]
) -> list["MonthlyProduct"]:
    return [PRODUCTS[name].adapter_class(section, reference) for name, section in sections.items()]


def daily_product(name: str, site: DailySite) -> "DailyProduct":
    return PRODUCTS[name].adapter_class(site)


def possible_fields(sections: Mapping[str, Section]) -> list[str]:
    """The names that these products' results can have. A place has those that its data allow."""
    names: list[str] = []
    for name, section in sections.items():
        names += PRODUCTS[name].indicators(section)
    return list(dict.fromkeys(names))
