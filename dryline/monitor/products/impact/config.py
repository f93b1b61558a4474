"""An impact gauge, whose level follows from the sea and any number of rivers.

[[impact]]
id = "richmond"
name = "Thames at Richmond"
latitude = 51.46
longitude = -0.32
level = { source = "gauges", variable = "water_level" }
sea = { source = "gauges", variable = "sea_level" }
rivers.thames = { source = "gauges", variable = "discharge_thames" }
rivers.lee = { source = "gauges", variable = "discharge_lee" }
thresholds = { "Towpath flooded" = 4.8, "Wall overtopped" = 5.3 }  # metres, or like "15.7 ft"
# Optional from here on.
weather.precipitation = { source = "era5_daily", variable = "precipitation" }
weather.pressure = { source = "era5_daily", variable = "sea_level_pressure" }
weather.pressure_field = { source = "era5_daily", variable = "sea_level_pressure" }
months = [11, 12, 1, 2, 3]        # the flood season
forecasts = "forecasts/richmond"  # drop NetCDF, GRIB or CSV forecasts here
alert_probability = 0.3           # alert when a threshold is this likely on one day
forecast_hours = 48               # a forecast is too old this long after its issue
instructions = { "Wall overtopped" = "Leave the riverside." }
datum_shifts = [{ series = "level", on = 1954-06-01 }]
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dryline.core.options import Name
from dryline.impact.defaults import DEFAULT_BOOTSTRAP
from dryline.impact.options import DatumShift
from dryline.monitor.config.daily_site import Feed, ForecastSite
from dryline.monitor.config.monthly import WrittenQuantities
from dryline.quantities import Metres

Weather = Literal[
    "precipitation",
    "evaporation",
    "snowmelt",
    "snowfall",
    "pressure",
    "pressure_field",
    "wind_u",
    "wind_v",
    "tide",
]


class ImpactSite(ForecastSite):
    level: Feed
    sea: Feed
    rivers: dict[Name, Feed] = Field(min_length=1)
    thresholds: dict[Annotated[str, Field(min_length=1)], Metres] = Field(min_length=1)
    weather: dict[Weather, Feed] = Field(default_factory=dict)
    # The agency's own predictors, which take the place of those built from the weather.
    predictors: dict[Literal["sea", "river"], Feed] = Field(default_factory=dict)
    # Default: every month that the record covers.
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = Field(None, min_length=1)
    datum_shifts: list[DatumShift] = Field(default_factory=list)
    # Replicates behind the return levels' intervals.
    bootstrap: int = Field(DEFAULT_BOOTSTRAP, ge=0)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        gauges = ["level", "sea", *(f"river_{name}" for name in self.rivers)]
        for shift in self.datum_shifts:
            if shift.series not in gauges:
                raise ValueError(
                    f"a datum shift names the series {shift.series!r}: use {', '.join(gauges)}"
                )
        if len(set(self.thresholds.values())) < len(self.thresholds):
            raise ValueError("two thresholds have the same level: keep one")
        return self

    def quantities(self, written: dict[str, Any]) -> Iterator[WrittenQuantities]:
        table, values = f"the thresholds of {self.id}", list(written.get("thresholds", {}).values())
        yield WrittenQuantities(self.level.source, self.level.variable, table, values)

    def level_names(self) -> list[str]:
        return sorted(self.thresholds, key=self.thresholds.__getitem__)

    def feeds(self) -> dict[str, Feed]:
        feeds = {"level": self.level, "sea": self.sea}
        feeds |= {f"river_{name}": feed for name, feed in self.rivers.items()}
        feeds |= {f"predictor_{name}": feed for name, feed in self.predictors.items()}
        for name, feed in self.weather.items():
            feeds[name] = (
                feed.model_copy(update={"site": "*"}) if name == "pressure_field" else feed
            )
        return feeds
