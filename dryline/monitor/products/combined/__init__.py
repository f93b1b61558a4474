"""The combined drought status as a product of the monitor."""

from dryline.combined.options import CombinedConfig
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product

PRODUCT = Product(
    name="combined",
    title=translatable("Combined status"),
    step="monthly",
    config=CombinedConfig,
    adapter="adapter:CombinedProduct",
    indicators=lambda section: ["combined", "combined_short", "combined_long", "combined_kind"],
    at_gauges=["combined", "combined_kind"],
)
