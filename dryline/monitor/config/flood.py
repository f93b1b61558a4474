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

from dryline.core.options import DEFAULT_ALERT_YEARS, AlertYears
from dryline.monitor.config.daily_site import DailySite, Feed


class FloodSite(DailySite):
    sea: Feed
    rain: Feed
    alert_years: AlertYears = DEFAULT_ALERT_YEARS
    sea_trend: bool = False
    known_floods: tuple[date, ...] = ()

    def feeds(self) -> dict[str, Feed]:
        return {"sea": self.sea, "rain": self.rain}
