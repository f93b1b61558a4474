"""What the flood and spell models have in common, in words for the operator."""

import math
from typing import Any

from dryline.core.wording import percent, period_text
from dryline.stats.dependence.joint import JointModel
from dryline.stats.dependence.rarity import REACH

_NAMED_FAMILIES = 3


def copula_text(joint: JointModel) -> str:
    """The families, and their weights."""
    if not joint.is_averaged:
        return f"{joint.copula.name} copula"
    shares = joint.copula.shares
    named = [f"{name} {percent(100 * share)}" for name, share in shares.items()]
    return f"Average of {len(shares)} copulas ({'; '.join(named[:_NAMED_FAMILIES])})"


def rarity_text(event: Any, years: float) -> str:
    """A row's return period for a table, under a model of so many observed years."""
    low, high = event.return_period_low, event.return_period_high
    if event.beyond_calibration:
        return f"beyond the calibration: at least {period_text(at_least(low, years))}"
    if math.isnan(low):
        return period_text(event.return_period_years)
    ends = (period_text(end).removesuffix(" years") for end in (low, high))
    return "{} ({} to {})".format(period_text(event.return_period_years), *ends)


def at_least(low: float, years: float) -> float:
    """What can be said of a period beyond the calibration: its interval's low end, within reach."""
    return years if math.isnan(low) else min(low, REACH * years)
