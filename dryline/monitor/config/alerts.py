"""When a region's drought alert is raised, eased and ended."""

from typing import Literal, Self

from pydantic import Field, model_validator

from dryline.core.options import Section


class AlertRules(Section):
    # The alert's level is the worst category that, with those beyond it, covers this share.
    share_percent: float = Field(25, gt=0, le=100)
    lowest_category: Literal["D1", "D2", "D3", "D4"] = "D1"
    # A level in force stays until its share is this many points under `share_percent`.
    hysteresis_percent: float = Field(5, ge=0)
    # The lowest level ends only after so many months in a row under that share.
    months_to_end: int = Field(2, ge=1, le=12)

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        if self.hysteresis_percent >= self.share_percent:
            raise ValueError(
                "hysteresis_percent must be under share_percent, or no alert could end"
            )
        return self
