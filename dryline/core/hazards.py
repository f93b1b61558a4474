"""What alerts can be about, and how severe they can be."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Literal, get_args

from dryline.core.options import OneOf

Severity = Literal["minor", "moderate", "severe", "extreme"]
# The mildest first.
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


@dataclass(frozen=True)
class HazardTraits:
    # Show it through `tr`.
    name: str
    # It is judged once a month, from observations only, and its alerts are dated by month.
    monthly: bool = False
    # It builds up over weeks: nobody needs to act within the hour.
    slow: bool = False
    # Its levels are the drought categories D1 to D4.
    in_categories: bool = False
    cap_category: str = "Met"
    # The station's feed whose highest reading times an alert's peak.
    peak_feed: str | None = None

    @property
    def lapse_days(self) -> int:
        """How long after the last day of its data an alert stays in force."""
        return 92 if self.monthly else 45 if self.slow else 14

    @property
    def message_life(self) -> timedelta:
        """How long a message holds if no other follows. A monthly update may come late."""
        return timedelta(days=62 if self.monthly else 31)


# Filled from the products' declarations.
HAZARDS: dict[str, HazardTraits] = {}


Hazard = Annotated[str, OneOf(HAZARDS.keys)]


def severity_on_scale(level: int, levels: int) -> Severity:
    """The severity of the `level`-th, counted from 1, of an agency's own rising levels.

    A single level is severe. More spread over the scale, the lowest of four being minor.

    >>> severity_on_scale(1, 1), [severity_on_scale(level, 3) for level in (1, 2, 3)]
    ('severe', ['moderate', 'severe', 'extreme'])
    """
    scale = SEVERITIES[{1: 2, 2: 1, 3: 1}.get(levels, 0) :]
    return scale[max(level - 1 - max(levels - len(SEVERITIES), 0), 0)]
