"""The three kinds of supply, their five classes, and the names of their results."""

from typing import Literal

Kind = Literal["flow", "storage", "groundwater"]

# The readers' variables that can stand for each kind, the preferred one first.
VARIABLES: dict[Kind, tuple[str, ...]] = {
    "storage": ("storage", "storage_percent"),
    "flow": ("discharge",),
    "groundwater": ("groundwater", "groundwater_depth"),
}
# Months ahead.
LEADS = (1, 2, 3, 4, 5, 6)
# Months over which flow is also rated.
FLOW_WINDOWS = (3, 6, 12)
# Each calendar month needs so many years in the reference period.
MINIMUM_YEARS = 10
# WMO's classes 1 to 5 meet at these percentiles of the calendar month.
CLASS_PERCENTILES = (10, 25, 75, 90)
CLASS_COLOURS = ("#CD233F", "#FFA885", "#E7E2BC", "#8ECEEE", "#2C7DCD")
# The results that bound the classes in a chart, from the bottom up.
BANDS = ("lowest", *(f"p{percent}" for percent in CLASS_PERCENTILES), "highest")
# By default a low flow is one that is exceeded 95% of the time.
LOW_FLOW_PERCENTILE = 5
_WITH_UNIT = ("median_in", "low_in", "high_in", "level")


def monitor_name(kind: Kind, unit: str, name: str) -> str:
    """What a monitor calls a result. Storage that is known only in percent has names of its own.

    >>> [monitor_name("storage", "%", name) for name in ("value", "low_in_3", "class")]
    ['storage_percent', 'storage_percent_low_in_3', 'storage_class']
    """
    if name == "percent_of_capacity":
        return "storage_percent"
    if name.startswith("p_below"):
        return f"p_{kind}_{name.removeprefix('p_')}"
    has_unit = name in ("value", "normal", *BANDS) or name.startswith(_WITH_UNIT)
    stem = f"{kind}_percent" if has_unit and unit == "%" else kind
    return stem if name == "value" else f"{stem}_{name}"


def standing_class(rank: float | None, percentile: float | None) -> int | None:
    """WMO's class puts ties in the lower one, so a reservoir that is nearly always full, or a
    river that is often dry, is then in class 1. This goes by the middle of the ties.

    >>> standing_class(1, 4.0), standing_class(1, 48.0), standing_class(2, None)
    (1, 3, 2)
    """
    if rank is None:
        return None
    by_percentile = 1 + sum((percentile or 0) > edge for edge in CLASS_PERCENTILES[:2])
    return max(int(rank), by_percentile)
