"""Long dry and hot spells as a product of the monitor."""

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.spells import sentences
from dryline.monitor.products.spells.config import SpellSite

PRODUCT = Product(
    name="spells",
    title=translatable("Dry and hot spells"),
    step="daily",
    config=SpellSite,
    adapter="adapter:SpellProduct",
    hazards={"dry_hot_spell": HazardTraits(translatable("dry and hot spell"), slow=True)},
    sentences=[sentences],
    propose="proposal:propose",
)
