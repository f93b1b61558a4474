"""The names that monthly results can have, for checking a plan before anything is fitted."""

from collections.abc import Iterator, Mapping

from dryline.core.options import Section
from dryline.monitor.products.supply.config import MOST_LEVELS
from dryline.supply.kinds import FLOW_WINDOWS, LEADS, VARIABLES, monitor_name
from dryline.supply.titles import RESULT_PATTERNS

_CHANCES = [f"p_d{category}" for category in range(5)]
_AGRICULTURAL = ["p_agricultural_drought", "agricultural_drought_skill"]
_SPI = [f"spi_{months}" for months in range(1, 49)]
_NAMES = {
    "drought": [
        *("precipitation", "temperature", "soil_moisture", "jdi", "category", "sti", "ssi"),
        *("dry_hot_severity", "conditional_return_period", *_AGRICULTURAL, *_SPI),
    ],
    "uncertainty": [
        *("jdi_low", "jdi_high", *_CHANCES),
        *(f"{index}_{name}" for index in _SPI for name in ("low", "high", *_CHANCES)),
    ],
    "outlook": [
        f"{name}_in_{lead}"
        for lead in range(1, 13)
        for name in (*_CHANCES, *_AGRICULTURAL, "rain_needed", "p_recovery", "drought_skill")
    ],
    "combined": ["combined", "combined_short", "combined_long", "combined_kind"],
}


def possible_fields(sections: Mapping[str, Section]) -> list[str]:
    """Of these products. Which of them a place has depends on its data."""
    names = [name for product in sections for name in _NAMES.get(product, ())]
    for section in sections.values():
        names += getattr(section, "indices", ())
    if "supply" in sections:
        names += ["supply_class", *_supply_fields()]
    return list(dict.fromkeys(names))


def _supply_fields() -> Iterator[str]:
    numbers = {*LEADS, *FLOW_WINDOWS, 10, 25, 75, 90}
    for pattern in RESULT_PATTERNS:
        for level in range(1, MOST_LEVELS + 1):
            for number in sorted(numbers):
                name = pattern.replace("below_#", f"below_{level}").replace("#", str(number))
                yield from (monitor_name(kind, "", name) for kind in VARIABLES)
                yield monitor_name("storage", "%", name)
