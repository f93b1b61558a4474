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
# alert_years = [2, 5, 25]   # return periods at which a running spell raises each alert level
"""

import re
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from dryline.config.base import DailySite, Feed
from dryline.config.flood import DEFAULT_ALERT_YEARS, AlertYears
from dryline.errors import ConfigError


def check_season(months: tuple[int, ...]) -> tuple[int, ...]:
    in_a_row = all(later == earlier % 12 + 1 for earlier, later in pairwise(months))
    if not (1 <= len(months) <= 12 and 1 <= months[0] <= 12 and in_a_row):
        raise ConfigError(
            f"{list(months)} is not a season. Give months in a row, like 6, 7, 8 or 12, 1, 2."
        )
    return months


def parse_season(text: str) -> tuple[int, ...]:
    """
    >>> parse_season("11-2")
    (11, 12, 1, 2)
    """
    match = re.fullmatch(r"0?([1-9]|1[0-2])(?:-0?([1-9]|1[0-2]))?", text.strip())
    if not match:
        raise ConfigError(f"{text!r} is not a season. Write its first and last month, like 6-8.")
    first, last = int(match[1]), int(match[2] or match[1])
    return tuple((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))


class SpellSite(DailySite):
    precipitation: Feed
    temperature_max: Feed
    season: Annotated[tuple[int, ...], AfterValidator(check_season)] | None = None
    dry_below: float = Field(1.0, gt=0)
    alert_years: AlertYears = DEFAULT_ALERT_YEARS

    def feeds(self) -> dict[str, Feed]:
        return {"precipitation": self.precipitation, "temperature_max": self.temperature_max}
