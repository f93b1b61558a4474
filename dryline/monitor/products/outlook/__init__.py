"""The drought outlook as a product of the monitor."""

from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.monitor.products.drought import AGRICULTURAL, CHANCES
from dryline.monitor.products.outlook.config import OutlookConfig


def _indicators(section: OutlookConfig) -> list[str]:
    names = [*CHANCES, *AGRICULTURAL, "rain_needed", "p_recovery", "drought_skill"]
    return [f"{name}_in_{lead}" for lead in range(1, 13) for name in names]


PRODUCT = Product(
    name="outlook",
    title=translatable("Outlook"),
    step="monthly",
    config=OutlookConfig,
    adapter="adapter:OutlookProduct",
    indicators=_indicators,
    propose=lambda setup: {} if setup.rain else None,
)
