"""A `[[soil]]` section: daily soil moisture at one place, explained by rain and PET.

[[soil]]
id = "meadow"
name = "Upper meadow"
latitude = 47.2
longitude = 11.4
source = "station"                # daily rain, and the variables of `pet_from`
pet_from = ["temperature_max", "temperature_min"]   # or ["pet"], or Penman-Monteith's inputs
moisture = "soil_moisture"        # or layers: { soil_moisture_1 = 0.25, soil_moisture_2 = 0.75 }
# moisture_source = "probe"       # if it is not in `source`
windows = "grass"                 # "forest", "auto", or days: [recent rain, earlier rain, PET]
order = "standard"                # or "best" of the six
seasons = [[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]]
"""

from typing import Annotated

from pydantic import Field, PositiveFloat, field_validator

from dryline.core.options import Name
from dryline.core.periods import SEASONS
from dryline.monitor.config.daily_site import DailySite, Feed
from dryline.soil.defaults import DEFAULT_ORDER, DEFAULT_WINDOWS, NamedWindows, Order
from dryline.variables import VARIABLES
from dryline.water.defaults import DEFAULT_WIND_HEIGHT_M

Days = Annotated[int, Field(ge=1, le=365)]
Month = Annotated[int, Field(ge=1, le=12)]


class SoilSite(DailySite):
    source: Name
    # Default: the source's only site, or the nearest.
    site: str | None = None
    pet_from: list[str] = Field(default=["temperature_max", "temperature_min"], min_length=1)
    wind_height_m: float = Field(default=DEFAULT_WIND_HEIGHT_M, ge=0.5, le=200)
    moisture: str | Annotated[dict[str, PositiveFloat], Field(min_length=1)] = "soil_moisture"
    moisture_source: Name | None = None
    moisture_site: str | None = None
    windows: NamedWindows | tuple[Days, Days, Days] = DEFAULT_WINDOWS
    order: Order = DEFAULT_ORDER
    seasons: tuple[Annotated[tuple[Month, ...], Field(min_length=1)], ...] = Field(
        default=SEASONS, min_length=1
    )

    @field_validator("pet_from")
    @classmethod
    def _known_variables(cls, names: list[str]) -> list[str]:
        if unknown := [name for name in names if name not in VARIABLES]:
            raise ValueError(f"{unknown[0]!r} is not a variable. Known: {', '.join(VARIABLES)}.")
        return names

    @field_validator("seasons")
    @classmethod
    def _no_month_twice(cls, seasons: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
        months = [month for season in seasons for month in season]
        if len(set(months)) < len(months):
            raise ValueError("a month can belong to one season only.")
        return seasons

    @property
    def layers(self) -> dict[str, float]:
        """The weight of each variable in the soil moisture that is modelled."""
        return {self.moisture: 1.0} if isinstance(self.moisture, str) else self.moisture

    def feeds(self) -> dict[str, Feed]:
        probe_site = self.moisture_site or (None if self.moisture_source else self.site)
        return {
            name: Feed(source=self.source, variable=name, site=self.site)
            for name in ["precipitation", *self.pet_from]
        } | {
            name: Feed(source=self.moisture_source or self.source, variable=name, site=probe_site)
            for name in self.layers
        }
