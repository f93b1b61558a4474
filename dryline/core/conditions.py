"""How a drought plan's condition stood in one month, as it is stored and served."""

import operator
from collections.abc import Callable
from typing import Any, Literal

from pydantic import Field

from dryline.core.records import Record

Comparison = Literal["below", "at_most", "above", "at_least"]
COMPARISONS: dict[Comparison, Callable[[Any, Any], Any]] = {
    "below": operator.lt,
    "at_most": operator.le,
    "above": operator.gt,
    "at_least": operator.ge,
}


class Indicator(Record):
    name: str
    long_name: str
    title_id: str | None = Field(None, description="JSON: what `long_name` is made from.")
    units: str = ""
    kind: str = "amount"
    place_name: str | None = Field(None, description="If it is of another place than the plan's.")

    def __eq__(self, other: object) -> bool:
        """One that was stored without a `title_id` is the same indicator."""
        return isinstance(other, Indicator) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        return self.name, self.long_name, self.units, self.kind, self.place_name


class Reading(Record):
    indicator: Indicator
    comparison: Comparison
    limit: float
    value: float | None


class ConditionMonth(Record):
    """A `reading` against its limit, or `all` or `any` of other conditions."""

    reading: Reading | None = None
    all: list["ConditionMonth"] = Field(default_factory=list)
    any: list["ConditionMonth"] = Field(default_factory=list)
    during: list[int] = Field(default_factory=list, description="Its calendar months, if not all.")
    months: int = Field(description="For how many months it must hold.")
    within: int | None = Field(description="Among the last so many; null for months in a row.")
    months_so_far: int
    met: bool | None = Field(description="Null where missing data leave it open.")
