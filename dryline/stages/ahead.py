"""What lies ahead of a plan, as bulletins store it. Fields are only ever added."""

from pydantic import Field

from dryline.core.records import Record


class StageChance(Record):
    """Of reaching a stage, or a graver one: if nothing is saved, and if the plan is acted on."""

    stage: int
    chance: float
    month: str | None = Field(description="The median first month of the traces that reach it.")
    chance_if_acting: float
    month_if_acting: str | None


class PlanOutlook(Record):
    """A reservoir's traces of inflow, each run through the plan."""

    until: str = Field(description="The last month that it covers, YYYY-MM.")
    traces: int = Field(description="How many years' inflows the chances count.")
    savings: list[float] = Field(description="Each stage's, in percent of the demand.")
    stages: list[StageChance] = Field(description="The graver stages that go by the storage.")
    p_empty: float = Field(description="The chance of running out if nothing is saved.")
    p_empty_if_acting: float
    holds_others: bool = Field(description="Other indicators are taken to stay as they are.")
