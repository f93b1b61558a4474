"""The `[outlook]` section.

[outlook]
months = 6              # how far ahead, 1 to 6
history_months = 12     # a first update computes the outlooks of so many past months
"""

from pydantic import Field

from dryline.config.base import Section


class OutlookConfig(Section):
    months: int = Field(6, ge=1, le=6)
    history_months: int = Field(12, ge=1)
