"""Rivers, reservoirs and wells as a product of the monitor."""

from collections.abc import Iterator

from dryline.core.hazards import HazardTraits
from dryline.core.language import translatable
from dryline.monitor.products.declaration import Entries, Product
from dryline.monitor.products.supply import sentences as own_sentences
from dryline.monitor.products.supply.config import MOST_LEVELS, RUN_OUT_INDICATORS, SupplyConfig
from dryline.monitor.products.supply.entries import SupplyMonth
from dryline.supply import sentences
from dryline.supply.kinds import FLOW_WINDOWS, LEADS, VARIABLES, monitor_name
from dryline.supply.titles import RESULT_PATTERNS


def _indicators(section: SupplyConfig) -> Iterator[str]:
    yield "supply_class"
    if section.with_demand():
        yield from ("storage_usable", "storage_gain", *RUN_OUT_INDICATORS)
    numbers = {*LEADS, *FLOW_WINDOWS, 10, 25, 75, 90}
    for pattern in RESULT_PATTERNS:
        for level in range(1, MOST_LEVELS + 1):
            for number in sorted(numbers):
                name = pattern.replace("below_#", f"below_{level}").replace("#", str(number))
                yield from (monitor_name(kind, "", name) for kind in VARIABLES)
                yield monitor_name("storage", "%", name)


PRODUCT = Product(
    name="supply",
    title=translatable("Water supply"),
    step="monthly",
    config=SupplyConfig,
    adapter="adapter:SupplyProduct",
    hazards={
        "low_flow": HazardTraits(translatable("low river flow"), monthly=True, slow=True),
        "low_storage": HazardTraits(translatable("low storage"), monthly=True, slow=True),
        "low_groundwater": HazardTraits(translatable("low groundwater"), monthly=True, slow=True),
        "run_out": HazardTraits(
            translatable("risk of running out"), monthly=True, slow=True, cap_category="Infra"
        ),
    },
    sentences=[sentences, own_sentences],
    entries=Entries(
        SupplyMonth,
        about="Each river, reservoir and well with its class and outlook. "
        "Its history is at /v1/sites.",
        tag="Supply and plans",
    ),
    indicators=_indicators,
    events_at=["site"],
    propose="proposal:propose",
)
