"""Water-balance indices as a product of the monitor."""

from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.water.options import WaterBalanceConfig

PRODUCT = Product(
    name="water_balance",
    title=translatable("Water balance"),
    step="monthly",
    config=WaterBalanceConfig,
    adapter="monthly:WaterBalanceProduct",
    indicators=lambda section: section.indices,
)
