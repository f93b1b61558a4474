"""A place watched for long dry and hot spells.

[[spells]]
id = "de-bilt"
name = "De Bilt"
latitude = 52.10
longitude = 5.18
precipitation = { source = "station", variable = "precipitation" }
temperature_max = { source = "station", variable = "temperature_max" }
# reference = "1980-2019"    # default: the whole record
# season = [6, 7, 8]         # default: the three warmest months in a row
# dry_below = 1.0            # mm a day
# heat_trend = false         # true: judge heat against a frozen straight-line rise
# alert_years = [2, 5, 25]   # return periods at which a running spell raises each alert level
"""

from typing import Annotated

from pydantic import AfterValidator, Field

from dryline.core.options import DEFAULT_ALERT_YEARS, AlertYears
from dryline.core.periods import check_season
from dryline.monitor.config.daily_site import DailySite, Feed
from dryline.quantities import Millimetres
from dryline.spells.defaults import DEFAULT_DRY_BELOW_MM


class SpellSite(DailySite):
    precipitation: Feed
    temperature_max: Feed
    season: Annotated[tuple[int, ...], AfterValidator(check_season)] | None = None
    dry_below: Millimetres = Field(DEFAULT_DRY_BELOW_MM, gt=0)
    heat_trend: bool = False
    alert_years: AlertYears = DEFAULT_ALERT_YEARS

    def feeds(self) -> dict[str, Feed]:
        return {"precipitation": self.precipitation, "temperature_max": self.temperature_max}
