"""Numbers as they stand in sentences and in JSON."""

import math
from typing import Any

import pandas as pd

from dryline.stats.dependence.joint import period_text


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def quantity(value: float, unit: str = "") -> str:
    """
    >>> quantity(3.5126, "ft"), quantity(1234.5), quantity(0.03127, "m")
    ('3.51 ft', '1,234', '0.031 m')
    """
    size = abs(value)
    digits = 0 if size >= 100 else 1 if size >= 10 else 2 if size >= 0.1 else 3
    return f"{value:,.{digits}f} {unit}".strip()


def interval_text(years: float, interval: tuple[float, float]) -> str:
    """
    >>> interval_text(9.1, (5.2, 31.0))
    '9.1 years (95% interval 5.2 to 31 years)'
    """
    low, high = interval
    if math.isnan(low):
        return period_text(years)
    span = f"{period_text(low).removesuffix(' years')} to {period_text(high)}"
    return f"{period_text(years)} (95% interval {span})"


def p_values_text(margins: tuple[str, str], p_values: tuple[float, float, float]) -> str:
    parts = [f"{name} {p:.2f}" for name, p in zip((*margins, "copula"), p_values, strict=True)]
    return ", ".join(parts) + (" (under 0.05 is a poor fit)" if min(p_values) < 0.05 else "")


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows as JSON holds them: dates as text, and null for NaN."""
    dates = {name: table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")}
    return table.assign(**dates).astype(object).where(table.notna(), None).to_dict("records")
