"""`[plans.ID]`: an agency's drought plans.

[plans.city]
name = "City drought plan"
sites = ["reservoirs:City"]     # or regions = ["north"]; "*" is every region

[[plans.city.stages]]           # from the mildest to the gravest
name = "Restriction"
enter = { indicator = "storage_percent", below = 40, months = 2 }
leave = { indicator = "storage_percent", above = 50, months = 2 }
saving = 15                     # percent of the demand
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
                Stage(name=str(number), enter=stage.enter, leave=stage.leave, saving=stage.saving)
                for number, stage in enumerate(plan.stages, 1)
            )
            return plan.model_copy(update={"name": None, "stages": stages})

        return type(self)(**{name: rules(plan) for name, plan in self.by_id.items()})

    def in_force(self, edited: Self | None) -> Self:
        """A calibration keeps no names or actions. A plan that has left the config is dropped."""
        plans = edited.by_id if edited else {}
        kept = [name for name in self.by_id if name in plans]
        return type(self)(**{name: _reworded(self.by_id[name], plans[name]) for name in kept})

    @model_validator(mode="after")
    def _with_places(self) -> Self:
        for name, plan in self.by_id.items():
            if not (plan.regions or plan.sites):
                raise ValueError(f"give the plan {name!r} its regions or sites")
        return self

    @model_validator(mode="after")
    def _one_plan_a_place(self) -> Self:
        plans = self.by_id.values()
        for place, count in Counter(p for plan in plans for p in plan.regions + plan.sites).items():
            if count > 1:
                raise ValueError(f"{place!r} is named {count} times, and a place has one plan")
        return self


class RivalPlans(Plans):
    """Plans on trial, of which several may be for one place."""

    @model_validator(mode="after")
    def _one_plan_a_place(self) -> Self:
        return self


def _reworded(frozen: DroughtPlan, edited: DroughtPlan) -> DroughtPlan:
    """A stage is known by its entry or else, if none was added or removed, by its position."""
    entries = [stage.enter for stage in frozen.stages]
    stages = []
    for number, stage in enumerate(frozen.stages):
        alike = [one for one in edited.stages if one.enter == stage.enter]
        if len(edited.stages) == len(entries) and edited.stages[number].enter not in entries:
            alike.append(edited.stages[number])
        rules = {"enter": stage.enter, "leave": stage.leave, "saving": stage.saving}
        stages.append(alike[0].model_copy(update=rules) if alike else stage)
    return frozen.model_copy(update={"name": edited.name, "stages": tuple(stages)})
