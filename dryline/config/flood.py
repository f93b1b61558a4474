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
# sea_trend = false            # true: judge the sea against a frozen straight-line rise
# known_floods = [2017-09-10]  # days of real flooding, to score the alerts in the site report
"""

from datetime import date
from typing import Annotated

from pydantic import AfterValidator

from dryline.config.base import DailySite, Feed

DEFAULT_ALERT_YEARS = (2.0, 5.0, 25.0)


def _rising(years: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(years) <= 4 or list(years) != sorted(set(years)):
        raise ValueError("give one to four return periods in rising order, like [2, 5, 25]")
    if years[0] <= 0 or years[-1] > 1000:
        raise ValueError("return periods must be above 0 and at most 1000 years")
    return years


AlertYears = Annotated[tuple[float, ...], AfterValidator(_rising)]


class FloodSite(DailySite):
    sea: Feed
    rain: Feed
    alert_years: AlertYears = DEFAULT_ALERT_YEARS
    sea_trend: bool = False
    known_floods: tuple[date, ...] = ()

    def feeds(self) -> dict[str, Feed]:
        return {"sea": self.sea, "rain": self.rain}
