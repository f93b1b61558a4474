"""Water-balance indices as a product of the monitor."""

from typing import TYPE_CHECKING, Any

import numpy as np

from dryline.core.language import translatable
from dryline.monitor.products.declaration import Product
from dryline.water.options import WaterBalanceConfig

if TYPE_CHECKING:
    from dryline.monitor.setup.proposal import Setup


def _propose(setup: "Setup") -> dict[str, Any] | None:
    if not setup.rain:
        return None
    main = setup.rain[0]
    by_latitude = "temperature" in main.present and np.isfinite(main.sites.latitude).any()
    return {} if "pet" in main.present or by_latitude else None


PRODUCT = Product(
    name="water_balance",
    title=translatable("Water balance"),
    step="monthly",
    config=WaterBalanceConfig,
    adapter="adapter:WaterBalanceProduct",
    indicators=lambda section: section.indices,
    propose=_propose,
)
