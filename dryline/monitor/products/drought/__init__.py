"""The drought indices as a product of the monitor."""

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.drought import sentences
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.drought.config import DroughtConfig

SPI = [f"spi_{months}" for months in range(1, 49)]
CHANCES = [f"p_d{category}" for category in range(5)]
AGRICULTURAL = ["p_agricultural_drought", "agricultural_drought_skill"]
_GAUGE_SPI = ["spi_1", "spi_3", "spi_6", "spi_12"]
_INDICES = [
    "precipitation",
    "temperature",
    "soil_moisture",
    "gauge_weight",
    "jdi",
    "category",
    "sti",
    "ssi",
    "dry_hot_severity",
    "conditional_return_period",
]

PRODUCT = Product(
    name="drought",
    title=translatable("Drought"),
    step="monthly",
    config=DroughtConfig,
    adapter="adapter:DroughtProduct",
    hazards={
        "drought": HazardTraits(
            translatable("drought"), monthly=True, slow=True, in_categories=True
        )
    },
    sentences=[sentences],
    indicators=lambda section: [*_INDICES, *AGRICULTURAL, *SPI],
    at_gauges=["precipitation", "jdi", *_GAUGE_SPI, "p_agricultural_drought"],
    events_at=["region"],
    propose="proposal:propose",
)
