"""The `[outlook]` section.

[outlook]
months = 6              # how far ahead, 1 to 6
history_months = 12     # a first update computes the outlooks of so many past months
skill_members = 4       # members per tested outlook; more is slower, and the skill less noisy

[outlook.ensemble]      # optional: a seasonal forecast in place of the reference years
path = "seasonal"       # a file or a folder, with the forecasts and their hindcasts
from_cds = true         # keep that folder filled with ECMWF's, from the Climate Data Store
"""

from pydantic import Field

from dryline.core.options import MonitorPath, Section
from dryline.drought.defaults import LONGEST_LEAD
from dryline.sources.options import DEFAULT_CDS_DEADLINE_MINUTES


class EnsembleConfig(Section):
    path: MonitorPath
    from_cds: bool = False
    deadline_minutes: float = Field(DEFAULT_CDS_DEADLINE_MINUTES, gt=0)


class OutlookConfig(Section):
    months: int = Field(LONGEST_LEAD, ge=1, le=LONGEST_LEAD)
    history_months: int = Field(12, ge=1)
    skill_members: int = Field(4, ge=2)
    ensemble: EnsembleConfig | None = None
