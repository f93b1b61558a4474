"""`[review]`: whether people approve an edition before it is public.

[review]
required = true
overdue_days = 3                            # then a waiting draft is a trouble for the operator
publish_after_days = 7                      # default: never
desk_url = "https://desk.water.example.org" # for the link in the reviewers' messages
"""

from pydantic import Field

from dryline.core.options import Section
from dryline.monitor.config.agency import PublicAddress


class ReviewConfig(Section):
    required: bool = False
    overdue_days: float = Field(3, ge=0, le=365)
    publish_after_days: float | None = Field(None, gt=0, le=365)
    desk_url: PublicAddress | None = None
