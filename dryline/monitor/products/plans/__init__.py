"""Drought plans as a product of the monitor."""

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Entries, Product
from dryline.monitor.products.plans import sentences
from dryline.monitor.products.plans.config import Plans
from dryline.monitor.products.plans.entries import StageMonth

PRODUCT = Product(
    name="plans",
    title=translatable("Drought plan"),
    step="watching",
    config=Plans,
    adapter="adapter:PlansProduct",
    hazards={
        "plan_stage": HazardTraits(
            translatable("drought-plan stage"), monthly=True, slow=True, cap_category="Infra"
        )
    },
    sentences=[sentences],
    entries=Entries(
        StageMonth,
        about="Each place's drought-plan stage, the condition that set it, "
        "and how near the next one is.",
        tag="Supply and plans",
    ),
    events_at=["region", "site"],
)
