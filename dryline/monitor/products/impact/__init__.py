"""Water levels at impact gauges as a product of the monitor."""

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.impact import sentences
from dryline.monitor.products.impact.config import ImpactSite

PRODUCT = Product(
    name="impact",
    title=translatable("Water level"),
    step="daily",
    config=ImpactSite,
    adapter="adapter:ImpactProduct",
    hazards={"water_level": HazardTraits(translatable("high water"), peak_feed="level")},
    sentences=[sentences],
)
