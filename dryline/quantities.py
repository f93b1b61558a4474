"""A flag or a config key that carries a quantity, which may name its unit: "977 TAF"."""

import re
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator

_QUANTITY = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?)\s*(.*?)\s*")


def split_quantity(text: str) -> tuple[float, str]:
    """The number and its unit, which is empty if it names none.

    >>> split_quantity("977 TAF"), split_quantity("-1.5")
    ((977.0, 'TAF'), (-1.5, ''))
    """
    if not (found := _QUANTITY.fullmatch(text)):
        raise ValueError(f"{text!r} is not a number, with or without a unit")
    return float(found[1]), found[2]


def unit_factor(unit: str, target: str) -> float:
    """How many of `target` make one `unit`."""
    from dryline.readers.units import parse_unit  # most configs need none of the readers

    given, wanted = parse_unit(unit), parse_unit(target)
    if given is None or wanted is None or given.kind != wanted.kind:
        raise ValueError(f"{unit!r} is no unit that converts to {target}")
    return given.factor / wanted.factor


def in_unit(value: object, target: str) -> object:
    """A text's quantity in the unit `target`. A bare number is in that unit already.

    >>> round(in_unit("10 ft", "m"), 3), in_unit(4.8, "m")
    (3.048, 4.8)
    """
    if not isinstance(value, str):
        return value
    amount, unit = split_quantity(value)
    return amount * unit_factor(unit, target) if unit else amount


Metres = Annotated[float, BeforeValidator(partial(in_unit, target="m"))]
Millimetres = Annotated[float, BeforeValidator(partial(in_unit, target="mm"))]
Flow = Annotated[float, BeforeValidator(partial(in_unit, target="m3/s"))]
Volume = Annotated[float, BeforeValidator(partial(in_unit, target="hm3"))]
