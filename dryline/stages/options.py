"""A drought plan as data. Nothing in it is ever evaluated as code."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from dryline.core.categories import LABELS
from dryline.core.conditions import COMPARISONS, Comparison
from dryline.core.language.own_text import OwnText
from dryline.core.options import Section
from dryline.quantities import in_unit


def _by_month(limit: Any) -> tuple[float, ...]:
    given = limit if isinstance(limit, list | tuple) else [limit]
    limits = tuple(LABELS.index(one) if one in LABELS else one for one in given)
    if len(limits) not in (1, 12) or any(isinstance(one, str | bool) for one in limits):
        raise ValueError('give a number, a category such as "D2", or twelve, from January on')
    return limits


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


Percent = Annotated[float, BeforeValidator(partial(in_unit, target="%"))]
Limit = Annotated[tuple[float, ...], BeforeValidator(_by_month)]
Texts = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_listed)]


class Condition(Section):
    """An indicator against a limit, or `all` or `any` of other conditions, for some months.

    Attributes
    ----------
    indicator : str
        The name of a monthly result, such as "storage_percent", "spi_6" or "share_d2".
    place : str, optional
        The id of the place whose indicator it is. Default: the place that the plan is for.
    below, at_most, above, at_least : float, str or twelve of them
        Give one. The limit is in the indicator's unit, or is a category such as "D2".
        Twelve limits are one for each calendar month, from January on.
    all, any : sequence of Condition
        In place of an indicator: every one, or at least one, of these must hold.
    months : int
        It must have held for so many months in a row, the present one included.
    within : int, optional
        Those months need not be in a row, but among the last so many.
    during : sequence of int
        The calendar months, 1 to 12, in which it can hold. Default: all.
    """

    indicator: str | None = None
    place: str | None = None
    below: Limit | None = None
    at_most: Limit | None = None
    above: Limit | None = None
    at_least: Limit | None = None
    all: tuple["Condition", ...] = ()
    any: tuple["Condition", ...] = ()
    months: int = Field(default=1, ge=1, le=120)
    within: int | None = Field(default=None, ge=1, le=120)
    during: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()

    @property
    def comparison(self) -> Comparison:
        return next(name for name in COMPARISONS if getattr(self, name))

    @property
    def column(self) -> str:
        """Where a table of indicators holds it."""
        return f"{self.indicator}@{self.place}" if self.place else str(self.indicator)

    def leaves(self) -> Iterator["Condition"]:
        """Its comparisons, at whatever depth."""
        if self.indicator:
            yield self
        for part in self.all or self.any:
            yield from part.leaves()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        limits = sum(getattr(self, name) is not None for name in COMPARISONS)
        if sum(map(bool, (self.indicator, self.all, self.any))) != 1:
            raise ValueError("give one of indicator, all and any")
        if self.indicator and limits != 1:
            raise ValueError("give the indicator one of below, at_most, above and at_least")
        if not self.indicator and (limits or self.place):
            raise ValueError("a limit or a place goes with an indicator, not with all or any")
        if self.within and self.within < self.months:
            raise ValueError("within cannot be less than months")
        return self


class Stage(Section):
    """One stage of a plan.

    Attributes
    ----------
    name : str
    enter : Condition
        The stage comes into force when this holds, from any milder one.
    leave : Condition, optional
        It ends when this holds and `enter` does not. Default: as soon as `enter` does not.
    actions : sequence of str
        What the stage calls for. An action, like the name, may be a dict by language.
    replaces_actions : bool
        The milder stages' actions stop at this stage. By default they still apply.
    saving : float
        The cut in demand while it holds, in percent, with that of the milder stages counted in.
        Default: the saving of the stage before.
    """

    name: OwnText
    enter: Condition
    leave: Condition | None = None
    actions: Annotated[tuple[OwnText, ...], BeforeValidator(_listed)] = ()
    replaces_actions: bool = Field(default=False, exclude=True)
    saving: Percent | None = Field(default=None, ge=0, le=100)


class DroughtPlan(Section):
    """Stages from the mildest to the gravest, and the places of a monitor that they are for.

    Attributes
    ----------
    stages : sequence of Stage
    name : str, optional
    regions, sites : sequence of str
        Ids, each of which has a stage of its own. The region "*" is every region.
    """

    name: OwnText | None = None
    regions: Texts = ()
    sites: Texts = ()
    stages: tuple[Stage, ...] = Field(min_length=1, max_length=9)

    def leaves(self) -> list[Condition]:
        """One comparison for each indicator that it uses."""
        rules = (rule for stage in self.stages for rule in (stage.enter, stage.leave) if rule)
        return list({leaf.column: leaf for rule in rules for leaf in rule.leaves()}.values())

    @property
    def savings(self) -> tuple[float, ...]:
        """The cut in demand at each stage, from 0 for none."""
        savings = [0.0]
        for stage in self.stages:
            savings.append(savings[-1] if stage.saving is None else stage.saving)
        return tuple(savings)

    def milder_actions(self, stage: int) -> list[str]:
        """The milder stages' actions that still apply at a stage, counted from 1."""
        actions: list[str] = []
        for number in range(stage, 1, -1):
            if self.stages[number - 1].replaces_actions:
                break
            actions += self.stages[number - 2].actions
        repeated = self.stages[stage - 1].actions
        return [action for action in dict.fromkeys(actions) if action not in repeated]

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        if len({stage.name for stage in self.stages}) < len(self.stages):
            raise ValueError("give each stage a name of its own")
        return self
