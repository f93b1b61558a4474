"""The registry of products. Those that come with Dryline are registered in `__init__.py`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from dryline.core.hazards import HAZARDS
from dryline.core.language import tr
from dryline.core.options import Section
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.products.declaration import Entries, Product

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


def add_product_fields(
    model: type[BaseModel], field_of: Callable[[Product], FieldInfo | None], *, after: str
) -> None:
    """Give a model a field for each product that wants one, now and whenever one is registered."""
    own = list(model.model_fields.items())
    place = list(model.model_fields).index(after) + 1

    def rebuild() -> None:
        wanted = [(name, field_of(product)) for name, product in PRODUCTS.items()]
        added = [(name, field) for name, field in wanted if field is not None]
        if taken := dict(own).keys() & dict(added).keys():
            raise ValueError(f"{model.__name__} has a field of its own named {min(taken)!r}.")
        model.__pydantic_fields__ = dict([*own[:place], *added, *own[place:]])
        model.model_rebuild(force=True)

    _FOLLOWERS.append(rebuild)
    rebuild()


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


def standalone_sections(article: str = "") -> list[str]:
    """As a message names them."""
    return [f"{article}[{name}]" for name, product in PRODUCTS.items() if product.stands_alone]


def declared_entries() -> dict[str, Entries]:
    return {name: product.entries for name, product in PRODUCTS.items() if product.entries}


def monthly_products(
    sections: Mapping[str, Section], reference: tuple[int, int]
) -> list["MonthlyProduct"]:
    return [PRODUCTS[name].load("adapter")(own, reference) for name, own in sections.items()]


def daily_product(name: str, site: DailySite) -> "DailyProduct":
    return PRODUCTS[name].load("adapter")(site)


def possible_fields(sections: Mapping[str, Section]) -> list[str]:
    """The names that these products' results can have. A place has those that its data allow."""
    names: list[str] = []
    for name, section in sections.items():
        names += PRODUCTS[name].indicators(section)
    return list(dict.fromkeys(names))
