"""The units that a reader is shown. Stored and served values keep theirs."""

from typing import NamedTuple

from dryline.core.language import language

_FOOT = 0.3048
_ACRE = 43_560 * _FOOT**2


class Unit(NamedTuple):
    # In the first unit of its kind.
    size: float
    # Where that unit has its zero.
    zero: float = 0


# By kind of quantity: the units that are stored, and those that can be shown.
STORED = {
    "rain": ("mm",),
    "level": ("m",),
    "temperature": ("degC",),
    "flow": ("m3 s-1",),
    "volume": ("m3", "hm3"),
    "distance": ("km",),
    "area": ("ha",),
}
_UNITS = {
    **dict.fromkeys((stored[0] for stored in STORED.values()), Unit(1)),
    "in": Unit(25.4),
    "ft": Unit(_FOOT),
    "degF": Unit(5 / 9, 32),
    "cfs": Unit(_FOOT**3),
    "hm3": Unit(1e6),
    "acre-ft": Unit(_ACRE * _FOOT),
    "mi": Unit(5280 * _FOOT / 1000),
    "acres": Unit(_ACRE / 10_000),
}


def conversion(unit: str) -> tuple[float, float, str]:
    """The factor and the offset that bring a stored unit to the reader's, and that unit."""
    target = language().units.get(unit)
    if target is None:
        return 1, 0, unit
    return _UNITS[unit].size / _UNITS[target].size, _UNITS[target].zero, target


def shown(value: float, unit: str, *, difference: bool = False) -> tuple[float, str]:
    """A stored value in the reader's unit. A `difference` of 1 °C is one of 1.8 °F.

    >>> from dryline.core.language import Reader, speaking
    >>> with speaking(Reader(units={"degC": "degF"})):
    ...     shown(100, "degC"), shown(10, "degC", difference=True), shown(3, "mm")
    ((212.0, 'degF'), (18.0, 'degF'), (3, 'mm'))
    """
    factor, offset, target = conversion(unit)
    if target == unit:
        return value, unit
    return round(value * factor + (0 if difference else offset), 9), target
