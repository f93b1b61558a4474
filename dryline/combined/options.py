"""The weights of the combined status, and its `[combined]` section.

[combined]
sets_categories = false   # true: it sets D0-D4, the shares and the alerts, in place of the JDI
weights = { short = 0.15, climate = 0.45, palmer = 0.4 }   # see `dryline report agreement`
"""

from typing import Self

from pydantic import Field, model_validator

from dryline.core.options import Section


class Weights(Section):
    """How much each part counts in the combined status. Only their proportions matter.

    Attributes
    ----------
    short
        The water balance of the last 1 to 6 months.
    climate
        The water balance with the memory that suits the site: longer where it is drier.
    long
        The water balance of the last 1 to 5 years.
    palmer
        Palmer's modified index. Without temperature, its weight goes to `climate`.
    """

    short: float = Field(0, ge=0)
    climate: float = Field(0, ge=0)
    long: float = Field(0, ge=0)
    palmer: float = Field(0, ge=0)

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError(f"give a weight above 0 to one of {', '.join(PARTS)}")
        return self


PARTS = tuple(Weights.model_fields)
DEFAULT_WEIGHTS = Weights(short=0.15, climate=0.45, palmer=0.4)


class CombinedConfig(Section):
    sets_categories: bool = False
    weights: Weights = DEFAULT_WEIGHTS
