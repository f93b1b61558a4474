"""The answer for one reservoir, as bulletins store it. Fields are only ever added."""

from datetime import date
from typing import Literal

from pydantic import Field

from dryline.core.periods import add_months, parse_month
from dryline.core.records import Record


class Cut(Record):
    """What one saving buys."""

    saving: int = Field(description="In percent of the demand.")
    p_empty: float = Field(description="The chance of running out by the outlook's last month.")
    ends: str | None = Field(description="As the answer's own `ends`.")


class RunOut(Record):
    """When a reservoir's water ends, and what a cut buys.

    Amounts are in hm³, and months are YYYY-MM. The lists have a value for the end of each month
    after `issued`. A named case that the record does not allow has an empty list.
    """

    issued: str
    storage: float
    capacity: float
    floor: float
    demand: float = Field(description="The year's mean before any saving, in m³/s. 0 is unknown.")
    saving: float = Field(description="The cut that this answer assumes, in percent.")
    risk: float
    basis: Literal["inflow", "storage"] = Field(description="What the traces are made from.")
    traces: int
    ends: str | None = Field(
        description="If the last twelve months come again. Null if it lasts over 24 months, "
        "and `issued` if it is at the floor already."
    )
    worst_year_ends: str | None
    worst_year_from: str | None = Field(description="The first month of the worst year.")
    saving_needed: int | None = Field(
        description="The smallest cut that keeps the chance under `risk`. Null if none does."
    )
    saving_to_last: int | None = Field(
        description="The smallest cut with which it lasts if the last twelve months come again."
    )
    cuts: list[Cut]
    low: list[float] = Field(description="With `high`, the 80% interval.")
    median: list[float]
    high: list[float]
    p_empty: list[float] = Field(description="The chance of having reached the floor by then.")
    shortfall: list[float] = Field(description="The expected demand not met by then.")
    last_year_again: list[float]
    worst_year: list[float]

    def month(self, lead: int) -> date:
        """The first day of the month that lies so many after `issued`."""
        return add_months(parse_month(self.issued), lead)

    @property
    def last_month(self) -> date:
        """The first day of the outlook's last month."""
        return self.month(len(self.median))

    @property
    def is_out(self) -> bool:
        """The storage is at or under the floor already."""
        return self.storage <= self.floor

    @property
    def is_at_risk(self) -> bool:
        """It may well end within the outlook."""
        ends_soon = self.ends is not None and parse_month(self.ends) <= self.last_month
        return self.is_out or ends_soon or self.p_empty[-1] >= self.risk
