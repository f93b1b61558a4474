"""A soil model's tested skill and one month's verdict: as JSON, and as blocks for people."""

from datetime import date
from typing import Any

import pandas as pd

from dryline.core.periods import last_day
from dryline.documents.blocks import Block, Facts, Text, TextTable, table
from dryline.soil.model import SoilModel
from dryline.soil.verdict import month_verdict
from dryline.writers.spelling import records

_HEAD = (
    "Season",
    "Years",
    "Windows (days)",
    "Deficit up to",
    "Brier skill",
    "Beyond the date",
    "In 95% interval",
)


class SoilSummary:
    """Of `month`, or else of the last that has a result. `demand` says which PET was used."""

    def __init__(self, model: SoilModel, days: pd.DataFrame, month: date | None, demand: str):
        self.model, self.demand = model, demand
        self.reference = "{}-{}".format(*model.reference)
        self.month = month or days["p_deficit"].last_valid_index().date().replace(day=1)
        own_days = days.reindex(pd.date_range(self.month, last_day(self.month)))
        self.verdict = month_verdict(model, own_days)

    def blocks(self) -> list[Block]:
        return [
            Facts([("Reference", self.reference), ("Demand", self.demand)]),
            skill_table(self.model),
            Text(f"{self.month:%B %Y}: {self.verdict.headline}"),
        ]

    def document(self) -> dict[str, Any]:
        return {
            "reference": self.reference,
            "pet": self.demand,
            "seasons": records(self.model.summary()),
            "month": f"{self.month:%Y-%m}",
            **self.verdict.model_dump(exclude={"events"}),
        }


def skill_table(model: SoilModel) -> TextTable:
    rows = [
        (
            season.name,
            str(skill.years),
            ", ".join(map(str, season.windows)),
            f"{season.threshold:.4g}",
            f"{skill.brier_skill:.2f}",
            f"{skill.brier_skill_beyond_date:.2f}",
            f"{skill.coverage:.0%}",
        )
        for season, skill in zip(model.seasons, model.skills, strict=True)
    ]
    note = (
        "A Brier skill of 0 is no better than always saying 15%, and 1 is perfect. Skill beyond "
        "the date is against how often each time of year has a deficit, which is the harder test."
    )
    return table("Tested by leaving out a year at a time", _HEAD, rows, "tntnnnn", note=note)
