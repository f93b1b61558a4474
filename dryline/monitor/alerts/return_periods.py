"""Alert levels that are set on a return period."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

from dryline.core.hazards import SEVERITIES
from dryline.stats.dependence.rarity import at_least

# Severity follows the period itself, so it means the same at sites with other alert levels.
_SEVERITY_YEARS = (2, 5, 25)


def alert_level(period: float, alert_years: tuple[float, ...]) -> dict[str, Any] | None:
    """A finding's `level`, `level_name` and `severity`, or None under the lowest level.

    >>> alert_level(7.5, (2, 5, 25))
    {'level': 2, 'level_name': '5-year', 'severity': 'severe'}
    """
    if not period >= alert_years[0]:
        return None
    level = bisect_right(alert_years, period)
    years = alert_years[level - 1]
    severity = SEVERITIES[bisect_right(_SEVERITY_YEARS, years)]
    return {"level": level, "level_name": f"{years:g}-year", "severity": severity}


def doubt_of(event: Mapping[Any, Any], years: float) -> tuple[dict[str, Any], dict[str, float]]:
    """What an event's interval adds to its facts and to its values, under a model of so many
    observed years. Nothing, if the model gives none."""
    low, high = event["return_period_low"], event["return_period_high"]
    if math.isnan(low):
        return {}, {}
    bound = at_least(low, years) if event["beyond_calibration"] else None
    values = {"return_period_low": low, "return_period_high": high}
    return {"doubt": {"low": low, "high": high, "at_least": bound}}, values
