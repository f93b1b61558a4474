"""Daily soil moisture as a product of the monitor."""

from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.soil.config import SoilSite
from dryline.soil import sentences

PRODUCT = Product(
    name="soil",
    title=translatable("Soil moisture"),
    step="daily",
    config=SoilSite,
    adapter="adapter:SoilProduct",
    sentences=[sentences],
)
