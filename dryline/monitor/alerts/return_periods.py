"""Alert levels that are set on a return period."""

from bisect import bisect_right
from typing import Any

from dryline.core.hazards import SEVERITIES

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
