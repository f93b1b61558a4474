"""A coastal site where high sea level and heavy rain, or river flow, may come together.

[[flood]]
id = "harbour"
name = "Harbour sluice"
latitude = 25.67
longitude = -80.28
sea = { source = "tide", variable = "sea_level" }
rain = { source = "gauges", variable = "precipitation" }  # or "discharge", for a river
# reference = "1986-2016"      # default: the whole record
# alert_years = [2, 5, 25]     # an alert of each level comes once in so many years
# alert_alone = ["rain"]       # "rain" (or the flow) and "sea" alert alone at every level
# forecasts = "forecasts/harbour"   # drop forecasts of the rain, and perhaps the sea, here
# instructions = { "5-year" = "Close the sluice." }
# sea_trend = false            # true: judge the sea against a frozen straight-line rise
# known_floods = [2017-09-10]  # days of real flooding, to score the alerts in the site report
"""

from datetime import date
from typing import Annotated

from pydantic import AfterValidator

from dryline.core.options import DEFAULT_ALERT_YEARS, AlertYears
from dryline.flood.defaults import DriverName
from dryline.monitor.config.daily_site import Feed, ForecastSite


def _each_once(drivers: tuple[DriverName, ...]) -> tuple[DriverName, ...]:
    return tuple(dict.fromkeys(drivers))


class FloodSite(ForecastSite):
    sea: Feed
    rain: Feed
    alert_years: AlertYears = DEFAULT_ALERT_YEARS
    # The drivers that raise alerts of all those levels by themselves. Others raise the highest.
    alert_alone: Annotated[tuple[DriverName, ...], AfterValidator(_each_once)] = ()
    sea_trend: bool = False
    known_floods: tuple[date, ...] = ()

    def level_names(self) -> list[str]:
        return [f"{years:g}-year" for years in self.alert_years]

    def years_watched(self, alone: DriverName | None) -> tuple[float, ...]:
        """The levels of compound floods, or of one driver alone."""
        return self.alert_years if alone in (None, *self.alert_alone) else self.alert_years[-1:]

    def feeds(self) -> dict[str, Feed]:
        return {"sea": self.sea, "rain": self.rain}
