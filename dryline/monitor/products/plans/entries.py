"""What a bulletin stores of drought plans. Fields are only ever added, with defaults."""

from pydantic import Field

from dryline.core.conditions import ConditionMonth, Indicator
from dryline.core.records import PlaceKind
from dryline.monitor.products.declaration import Entry
from dryline.stages.ahead import PlanOutlook


class StageMonth(Entry):
    """A drought plan's stage at one place in one month."""

    plan: str
    plan_name: str
    place_kind: PlaceKind
    place_id: str
    place_name: str
    regions: list[str]
    stages: list[str] = Field(description="The names of the plan's stages, the mildest first.")
    stage: int | None = Field(description="From 1; 0 for none, and null for want of any data.")
    since: str = Field(description="The month, YYYY-MM, from which it has held.")
    before: int = Field(description="The stage until then.")
    actions: list[str]
    milder_actions: list[str] = Field(
        default_factory=list, description="The milder stages' actions that still apply."
    )
    cause: ConditionMonth | None = Field(description="What set it, as it stood in that month.")
    next: ConditionMonth | None = Field(description="What enters the next graver stage.")
    leave: ConditionMonth | None = Field(description="What ends this stage, if the plan says.")
    missing: list[Indicator] = Field(description="The plan's indicators that have no data.")
    outlook: PlanOutlook | None = Field(
        None, description="The stages to come, where the plan is for a reservoir with a demand."
    )

    @property
    def has_data(self) -> bool:
        return not self.missing
