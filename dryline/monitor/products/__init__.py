"""The models as products of a monitor. Internal to the application: not a public API."""

from importlib import import_module

from dryline.monitor.products.catalogue import register

# A product comes after those that it builds on.
for _name in (
    "drought",
    "uncertainty",
    "outlook",
    "water_balance",
    "combined",
    "supply",
    "plans",
    "flood",
    "impact",
    "spells",
    "soil",
):
    register(import_module(f"{__name__}.{_name}").PRODUCT)
