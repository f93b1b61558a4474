"""`[plans.ID]`: an agency's drought plans.

[plans.city]
name = "City drought plan"
sites = ["reservoirs:City"]     # or regions = ["north"]; "*" is every region

[[plans.city.stages]]           # from the mildest to the gravest
name = "Restriction"
enter = { indicator = "storage_percent", below = 40, months = 2 }
leave = { indicator = "storage_percent", above = 50, months = 2 }
actions = ["Do not water gardens."]
"""

from collections import Counter
from typing import Self

from pydantic import ConfigDict, model_validator

from dryline.core.options import Name
from dryline.monitor.config.monthly import WatchingSection
from dryline.stages.options import DroughtPlan, Stage

EVERY_REGION = "*"


class Plans(WatchingSection):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[Name, DroughtPlan]

    @property
    def by_id(self) -> dict[str, DroughtPlan]:
        return self.__pydantic_extra__

    def as_calibrated(self) -> Self:
        """The rules are frozen. The names and the actions can be reworded at any time."""

        def rules(plan: DroughtPlan) -> DroughtPlan:
            stages = tuple(
                Stage(name=str(number), enter=stage.enter, leave=stage.leave)
                for number, stage in enumerate(plan.stages, 1)
            )
            return plan.model_copy(update={"name": None, "stages": stages})

        return type(self)(**{name: rules(plan) for name, plan in self.by_id.items()})

    @model_validator(mode="after")
    def _one_plan_a_place(self) -> Self:
        for name, plan in self.by_id.items():
            if not (plan.regions or plan.sites):
                raise ValueError(f"give the plan {name!r} its regions or sites")
        plans = self.by_id.values()
        for place, count in Counter(p for plan in plans for p in plan.regions + plan.sites).items():
            if count > 1:
                raise ValueError(f"{place!r} is named {count} times, and a place has one plan")
        return self
