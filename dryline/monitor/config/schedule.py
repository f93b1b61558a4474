"""`[schedule]`: when `dryline schedule` runs an update. These are the defaults:

[schedule]
daily = "10 7 * * *"      # cron: every source, the CDS included
frequent = "40 * * * *"   # cron: folders, web addresses and deliveries only
time_zone = "UTC"
"""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, field_validator

from dryline.core.options import Section


def _five_fields(cron: str) -> str:
    if len(cron.split()) != 5:
        raise ValueError('write cron\'s five fields, such as "10 7 * * *" for 07:10 every day')
    return cron


Cron = Annotated[str, AfterValidator(_five_fields)]


class ScheduleConfig(Section):
    daily: Cron = "10 7 * * *"
    # Used only where there are daily sites or recipients.
    frequent: Cron = "40 * * * *"
    time_zone: str = "UTC"

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError('name a time zone, such as "Europe/Lisbon"') from None
        return name
