"""The water balance's choices and defaults, for arguments, flags and the config alike."""

from typing import Final, Literal

PetMethod = Literal["auto", "given", "penman_monteith", "hargreaves", "thornthwaite"]
SnowMethod = Literal["auto", "fluxes", "snow_water", "temperature"]

DEFAULT_INDICES = ("spei_3", "spei_12", "pmdi")
DEFAULT_PET: Final = "auto"
DEFAULT_SNOW: Final = "auto"
DEFAULT_SOIL_CAPACITY_MM = 150
DEFAULT_WIND_HEIGHT_M = 10
