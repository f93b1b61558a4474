"""The `[water_balance]` section, and the names that spell out an index.

[water_balance]
indices = ["spei_3", "spei_12", "pmdi"]   # also "spei_s_6", "splei_e90", "pdsi_s"...
pet = "auto"              # or "given", "penman_monteith", "hargreaves", "thornthwaite"
snow = "auto"             # or "fluxes", "snow_water", "temperature"
soil_capacity_mm = 150    # of Palmer's two-layer bucket
wind_height_m = 10
"""

import re
from dataclasses import dataclass
from typing import Literal, cast

from pydantic import Field, field_validator

from dryline.core.options import Section
from dryline.errors import ConfigError
from dryline.water.defaults import (
    DEFAULT_INDICES,
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
    PetMethod,
    SnowMethod,
)

Balance = Literal["rain", "pet", "evaporation", "palmer"]
Law = Literal["gamma", "pearson3", "logistic", "quantile"]

LONGEST_BLOCK = 48
TOP_LAYER_MM = 25.4
PALMER_INDICES = ("pdsi", "pmdi", "palmer_z")

_FAMILIES: dict[str, tuple[Balance, PetMethod | None]] = {
    "spi": ("rain", None),
    "spei": ("pet", "auto"),
    "sppei": ("pet", "penman_monteith"),
    "sphei": ("pet", "hargreaves"),
    "sptei": ("pet", "thornthwaite"),
    "splei": ("evaporation", None),
    "palmer": ("palmer", "auto"),
}
_NAME = re.compile(
    rf"(?P<family>{'|'.join(_FAMILIES)})(?P<snow>_s)?"
    r"_(?:(?P<months>[1-9][0-9]?)|e(?P<decay>[1-9][0-9]{1,2}))"
    r"(?:_(?P<law>gamma|pearson3|logistic|quantile))?"
)


@dataclass(frozen=True)
class Recipe:
    """The choices that make an index: a balance, a memory and a normalisation."""

    balance: Balance
    # None where the balance needs no PET; "auto" follows the `pet` setting.
    pet: PetMethod | None
    snow: bool = False
    months: int = 1
    decay: float | None = None
    # None for Palmer's own indices, which have his scale.
    law: Law | None = None


def recipe_of(name: str) -> Recipe:
    """Read an index's name: FAMILY, `_s` for snow, `_MONTHS` or `_eDECAY`, and maybe `_LAW`.

    >>> recipe_of("sptei_s_e90")
    Recipe(balance='pet', pet='thornthwaite', snow=True, months=1, decay=0.9, law='quantile')
    """
    if name in PALMER_INDICES:
        return Recipe("palmer", "auto")
    parts = _NAME.fullmatch("palmer_s_e86" if name == "pdsi_s" else name)
    if not parts or int(parts["months"] or 1) > LONGEST_BLOCK:
        raise ConfigError(
            f"{name!r} is not an index. Write pmdi, pdsi, pdsi_s, palmer_z, or a name like spei_3, "
            f"spei_s_e90 or spi_6_pearson3\n(families: {', '.join(_FAMILIES)}; "
            f"1-{LONGEST_BLOCK} months; laws: gamma, pearson3, logistic, quantile)."
        )
    balance, pet = _FAMILIES[parts["family"]]
    never_negative = balance == "rain" and not parts["snow"]
    law_of_blocks = "gamma" if never_negative else "logistic"
    usual_law = "quantile" if parts["decay"] else law_of_blocks
    if parts["law"] == "gamma" and not never_negative:
        raise ConfigError(
            f"{name}: this balance can be negative, which a gamma law cannot describe. "
            "End the name in _pearson3, _logistic or _quantile."
        )
    return Recipe(
        balance,
        pet,
        snow=bool(parts["snow"]),
        months=int(parts["months"] or 1),
        decay=float(f"0.{parts['decay']}") if parts["decay"] else None,
        law=cast(Law, parts["law"] or usual_law),
    )


class WaterBalanceConfig(Section):
    indices: list[str] = Field(default=list(DEFAULT_INDICES), min_length=1)
    pet: PetMethod = DEFAULT_PET
    snow: SnowMethod = DEFAULT_SNOW
    soil_capacity_mm: float = Field(default=DEFAULT_SOIL_CAPACITY_MM, ge=TOP_LAYER_MM, le=2000)
    wind_height_m: float = Field(default=DEFAULT_WIND_HEIGHT_M, ge=0.5, le=200)

    @field_validator("indices")
    @classmethod
    def _can_be_published(cls, names: list[str]) -> list[str]:
        for name in names:
            recipe_of(name)
            if name == "pdsi":
                raise ValueError(
                    "pdsi rewrites past months, so a monitor cannot publish it. Use pmdi here; "
                    "`dryline balance` gives pdsi."
                )
            if re.fullmatch(r"spi_[0-9]+", name):
                raise ValueError(f"{name} belongs to [drought]. Leave it out here.")
        return list(dict.fromkeys(names))
