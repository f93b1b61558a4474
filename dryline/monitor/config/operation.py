"""How a monitor is run: `[api]`, `[review]`, `[schedule]` and `[compute]`.

[api]
cors_origins = ["https://dashboard.example.org"]  # pages that may call it; "*" is any
require_key = true                                # see `dryline key`
max_page_size = 10000

[review]
required = true                                   # people approve an edition before it is public
overdue_days = 3                                  # then a waiting draft is a trouble
publish_after_days = 7                            # default: never
desk_url = "https://desk.water.example.org"       # for the link in the reviewers' messages

[schedule]
daily = "10 7 * * *"                              # cron: every source, the CDS included
frequent = "40 * * * *"                           # cron: folders, web addresses and deliveries
"""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator

from dryline.core.options import Section
from dryline.monitor.config.agency import PublicAddress

Origin = Annotated[str, Field(pattern=r"^(\*|https?://[^/\s]+)$")]


class ApiConfig(Section):
    cors_origins: list[Origin] = Field(default_factory=list)
    require_key: bool = False
    # Records in one reply. A larger `limit` is lowered to this.
    max_page_size: int = Field(10_000, ge=1)
    # The longest time span that one request may ask for.
    max_span_years: int = Field(200, ge=1)
    # The most points in a request's geometry.
    max_points: int = Field(25, ge=1)
    # Bulletins that may wait to be drawn. One client may have three quarters of them.
    max_waiting_bulletins: int = Field(8, ge=1)


class ReviewConfig(Section):
    required: bool = False
    overdue_days: float = Field(3, ge=0, le=365)
    publish_after_days: float | None = Field(None, gt=0, le=365)
    desk_url: PublicAddress | None = None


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


class ComputeConfig(Section):
    # Sites that are calibrated and computed together. It bounds memory, and changes no result.
    block_sites: int = Field(1024, ge=1)
    dask_scheduler: str | None = None
