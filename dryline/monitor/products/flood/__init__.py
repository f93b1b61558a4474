"""Compound floods as a product of the monitor."""

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.flood import sentences, warning_sentences
from dryline.monitor.products.flood.config import FloodSite

PRODUCT = Product(
    name="flood",
    title=translatable("Compound flood"),
    step="daily",
    config=FloodSite,
    adapter="adapter:FloodProduct",
    hazards={
        "compound_flood": HazardTraits(translatable("compound flood"), peak_feed="sea"),
        "heavy_rain": HazardTraits(translatable("heavy rain")),
        "high_flow": HazardTraits(translatable("high river flow"), peak_feed="rain"),
        "high_sea": HazardTraits(translatable("high sea level"), peak_feed="sea"),
    },
    sentences=[sentences, warning_sentences],
    propose="proposal:propose",
)
