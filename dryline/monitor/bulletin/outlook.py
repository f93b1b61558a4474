"""A region's outlook by lead time, and what its tested skill is worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count, takewhile

from dryline.core.language import tr, trc
from dryline.core.periods import add_months
from dryline.core.wording import LEAST_SKILL, has_skill, number
from dryline.documents.blocks import Text
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.parts import rating

_SEASON = 3


@dataclass(frozen=True)
class Lead:
    """Area means, over the part of the region that has an outlook."""

    months: int
    month: date
    values: dict[str, float | None]

    def get(self, name: str) -> float | None:
        return self.values.get(f"{name}_in_{self.months}")


def leads(bulletin: Bulletin, region: RegionMonth) -> list[Lead]:
    """The lead times for which the region has a chance of drought."""
    values = region.means.get("outlook", {})
    steps = takewhile(lambda months: f"p_d1_in_{months}" in values, count(1))
    found = [Lead(months, add_months(bulletin.first_day, months), values) for months in steps]
    return [lead for lead in found if lead.get("p_d1") is not None]


def main_lead(bulletin: Bulletin, region: RegionMonth) -> Lead | None:
    """Of the leads with skill, the one nearest to a season ahead."""
    skilful = [lead for lead in leads(bulletin, region) if has_skill(lead.get("drought_skill"))]
    return min(skilful, key=lambda lead: abs(lead.months - _SEASON), default=None)


def skill_note() -> str:
    return tr(
        "Skill is scored on past years that the model had not seen: 1 is perfect, and 0 "
        "is no better than the long-term average. Under {least} we call it none.",
        least=number(LEAST_SKILL, 2),
    )


def of_the_jdi(bulletin: Bulletin) -> Iterator[Text]:
    """Above figures that do not follow the index which sets the categories."""
    if caveat := rating(bulletin).beside_the_jdi:
        yield Text(caveat)


def skill_word(skill: float | None) -> str:
    """A skill score in one word.

    >>> [skill_word(skill) for skill in (0.5, 0.1, -0.2, None)]
    ['good', 'low', 'none', 'untested']
    """
    if skill is None:
        return trc("skill", "untested")
    grades = {
        0.4: trc("skill", "good"),
        0.2: trc("skill", "fair"),
        LEAST_SKILL: trc("skill", "low"),
    }
    return next((word for least, word in grades.items() if skill >= least), trc("skill", "none"))
