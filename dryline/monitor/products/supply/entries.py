"""What a bulletin stores of supply. Fields are only ever added, with defaults."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from dryline.core.language import tr
from dryline.core.records import Record
from dryline.core.sentences import stated, writer
from dryline.core.sentences.changes import at_place
from dryline.core.sentences.writers import Texts
from dryline.core.wording import has_skill, month_name, quantity
from dryline.monitor.products.declaration import Entry
from dryline.run_out.answer import RunOut
from dryline.supply.kinds import Kind, standing_class

_ONLY_OF = {
    "members": ("storage",),
    "percent_of_capacity": ("storage",),
    "percent_of_normal": ("storage", "flow"),
    "months_of_low_flow": ("flow",),
}


class SupplyLevel(Record):
    name: str
    value: float


class SupplyLead(Record):
    """The outlook for so many months after the bulletin's."""

    months: int
    median: float
    low: float = Field(description="With `high`, the 80% interval.")
    high: float
    lowest_skill: float | None = Field(
        None, description="Of the CRPS, against the harder of the two rivals. Quote this one."
    )
    skill: float | None = Field(description="Against climatology alone.")
    persistence_skill: float | None = Field(description="Against today plus the usual change.")
    p_below: list[float | None] = Field(description="The chance of being under each level.")

    @model_validator(mode="before")
    @classmethod
    def _with_lowest_skill(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        scores = fields.get("skill"), fields.get("persistence_skill")
        lowest = min((score for score in scores if score is not None), default=None)
        return fields | {"lowest_skill": lowest}

    @property
    def adds_nothing(self) -> bool:
        """It knows more than the season, but only what today's value tells anyone."""
        return has_skill(self.skill) and not has_skill(self.lowest_skill)


class SupplyMonth(Entry):
    """A river, a reservoir, a system of reservoirs or a well in one month."""

    id: str
    name: str
    latitude: float | None
    longitude: float | None
    regions: list[str]
    measure: Kind
    unit: str
    members: list[str] = Field(description="Of a system: its reservoirs' ids in their source.")
    reference: str
    value: float | None
    change_1: float | None = Field(description="Since the month before.")
    index: float | None
    rank: int | None = Field(description="WMO's class, from 1 (low) to 5 (high).")
    percentile: float | None
    percent_of_normal: float | None
    percent_of_capacity: float | None
    months_of_low_flow: int | None = Field(description="In a row, at or under the threshold.")
    levels: list[SupplyLevel] = Field(description="The agency's own, from the highest down.")
    outlook: list[SupplyLead]
    flags: list[str] = Field(description="Of its class: why it is missing, or what to know.")
    run_out: RunOut | None = Field(
        None, description="Of a reservoir with a demand: when its water ends, and what a cut buys."
    )

    @property
    def standing(self) -> int | None:
        """The class to speak of: a value that many years share is not called low."""
        return standing_class(self.rank, self.percentile)

    @property
    def under(self) -> SupplyLevel | None:
        """The lowest level that it is under."""
        passed = [one for one in self.levels if self.value is not None and self.value < one.value]
        return passed[-1] if passed else None

    @property
    def has_data(self) -> bool:
        return self.value is not None

    def row(self) -> dict[str, Any]:
        """With only the columns that its kind can have."""
        row = self.model_dump(exclude={"levels", "outlook", "run_out"})
        row |= {name: "; ".join(row[name]) for name in ("regions", "members", "flags")}
        for name, kinds in _ONLY_OF.items():
            if self.measure not in kinds:
                del row[name]
        for number, level in enumerate(self.levels, 1):
            row |= {f"level_{number}": level.value, f"level_{number}_name": level.name}
        for lead in self.outlook:
            ahead = lead.model_dump(exclude={"months", "p_below"})
            ahead |= {f"p_below_{number}": p for number, p in enumerate(lead.p_below, 1)}
            row |= {f"{name}_in_{lead.months}": value for name, value in ahead.items()}
        if answer := self.run_out:
            row |= {"run_out_month": answer.ends, "run_out_saving": answer.saving_needed}
            row[f"p_run_out_in_{len(answer.p_empty)}"] = answer.p_empty[-1]
        return row

    @classmethod
    def differences(cls, before: list[Self], after: list[Self]) -> Iterator[dict[str, Any]]:
        """A change that does not show in the printed value is none to a reader."""
        values = {(one.id, one.measure): one.value for one in before}
        for one in after:
            was = values.get((one.id, one.measure), one.value)
            if _printed(was, one.unit) != _printed(one.value, one.unit):
                facts = {"place": one.name, "unit": one.unit, "before": was, "after": one.value}
                yield {"place_kind": "site", "place_id": one.id, **stated("change.supply", **facts)}
        ends = {one.id: one.run_out.ends for one in before if one.run_out}
        for one in after:
            if one.run_out and one.id in ends and ends[one.id] != one.run_out.ends:
                facts = {"place": one.name, "before": ends[one.id], "after": one.run_out.ends}
                yield {
                    "place_kind": "site",
                    "place_id": one.id,
                    **stated("change.run_out", **facts),
                }


def _printed(value: float | None, unit: str) -> str:
    return tr("unknown") if value is None else quantity(value, unit)


@writer("change.supply")
def changed_value(place: str, unit: str, before: float | None, after: float | None) -> Texts:
    """A river's, reservoir's or well's value, which is None without data."""
    parts = {"before": _printed(before, unit), "after": _printed(after, unit)}
    if parts["before"] == parts["after"]:
        return at_place(
            place, tr("the value has changed slightly, and still rounds to {after}.", **parts)
        )
    if after is None:
        return at_place(place, tr("there are no longer any data for this month."))
    if before is None:
        return at_place(place, tr("data have come, and the value is {after}.", **parts))
    return at_place(place, tr("the value is {after}, not {before}.", **parts))


@writer("change.run_out")
def changed_end(place: str, before: str | None, after: str | None) -> Texts:
    """The month in which the water ends if it stays this dry, which is None if none is named."""
    if after is None:
        return at_place(place, tr("there is no longer a date for the water to end."))
    if before is None:
        text = tr("if it stays this dry, the water ends in {month}.", month=month_name(after))
        return at_place(place, text)
    months = {"after": month_name(after), "before": month_name(before)}
    return at_place(
        place, tr("if it stays this dry, the water ends in {after}, not {before}.", **months)
    )
