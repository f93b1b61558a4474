"""Numbers, dates and lists as a reader would say them."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

from dryline.core.categories import DESCRIPTIONS, LABELS
from dryline.core.periods import parse_month

# Not strftime: the text must not change with the machine's locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
UNITS = {"degC": "°C", "m3 m-3": "m³/m³", "m3 s-1": "m³/s", "m s-1": "m/s", "1": ""}
PRODUCTS = {
    "drought": "Drought",
    "uncertainty": "Uncertainty",
    "outlook": "Outlook",
    "water_balance": "Water balance",
    "flood": "Compound flood",
    "impact": "Water level",
    "spells": "Dry and hot spells",
    "soil": "Soil moisture",
}
FLAGS = {
    "gap": "gap in the record",
    "arid": "too arid to rate",
    "short_record": "record too short",
    "suspect_input": "suspect input",
    "at_bound": "at the end of the scale",
    "unresolved": "beyond what the record resolves",
}
SIMULATED = "Simulated data. Nothing here describes a real place or event."
# No return period is longer. This value reads "over 10,000 years".
LONGEST_PERIOD = 10_000.0
# A skill score under this is within the noise of a test on a few decades, and is called none.
LEAST_SKILL = 0.05
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def percent(value: float) -> str:
    """A share that is never rounded to nothing or to everything.

    >>> [percent(value) for value in (0, 0.2, 41.6, 99.7, 100)]
    ['0%', 'under 1%', '42%', 'over 99%', '100%']
    """
    # Sums of areas miss 0 and 100 by rounding error.
    value = round(value, 3)
    if 0 < value < 1:
        return "under 1%"
    return "over 99%" if 99 < value < 100 else f"{abs(value):.0f}%"


def chance(probability: float) -> str:
    """No model is sure, so a chance is never 0% or 100%.

    >>> chance(0), chance(0.31), chance(1)
    ('under 1%', '31%', 'over 99%')
    """
    return percent(min(max(100 * probability, 0.5), 99.5))


def number(value: float, digits: int = 3, *, sign: bool = False, trim: bool = False) -> str:
    """With a true minus sign, and never "−0".

    >>> number(-1234.5, 1), number(-0.01, 1), number(3, 0, sign=True), number(0.25, trim=True)
    ('−1,234.5', '0.0', '+3', '0.25')
    """
    rounded = round(value, digits) or 0
    text = f"{rounded:{'+' if sign and rounded else ''},.{digits}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if trim and digits else text


def quantity(value: float, unit: str) -> str:
    """Three or more figures and the unit. The unit "1" marks a probability.

    >>> quantity(0.31, "1"), quantity(1.234, "m"), quantity(1234.5, "m3 s-1"), quantity(2, "")
    ('31%', '1.23 m', '1,234 m³/s', '2')
    """
    if unit == "1":
        return chance(value)
    if value == 1 and unit in ("days", "months", "years"):
        return f"1 {unit[:-1]}"
    return f"{number(value, _digits(value), trim=True)} {unit_text(unit)}".replace(
        " %", "%"
    ).strip()


def measure(value: float, unit: str = "") -> str:
    """As `quantity`, with the zeros that keep a column in line, and the unit as a file names it.

    >>> measure(3.5, "ft"), measure(1234.5), measure(0.03127, "m")
    ('3.50 ft', '1,234', '0.031 m')
    """
    return f"{number(value, _digits(value))} {unit}".strip()


def _digits(value: float) -> int:
    return next((digits for digits, least in enumerate((100, 10, 0.1)) if abs(value) >= least), 3)


def period_text(years: float) -> str:
    """
    >>> [period_text(years) for years in (9.14, 523.4, LONGEST_PERIOD)]
    ['9.1 years', '523 years', 'over 10,000 years']
    """
    if years >= LONGEST_PERIOD:
        return f"over {LONGEST_PERIOD:,.0f} years"
    return f"{years:,.{0 if years >= 20 else 1 if years >= 1 else 2}f} years"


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


def has_skill(skill: float | None) -> bool:
    """Whether a tested skill score is above the noise. One that is missing is not."""
    return skill is not None and skill >= LEAST_SKILL


def unit_text(unit: str) -> str:
    return UNITS.get(unit, unit)


def month_name(month: str | date) -> str:
    """A month and its year.

    >>> month_name("2022-01")
    'January 2022'
    """
    day = parse_month(month) if isinstance(month, str) else month
    return f"{MONTHS[day.month - 1]} {day.year}"


def day_name(day: date) -> str:
    return f"{day.day} {month_name(day)}"


def time_name(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{day_name(time)}, {time:%H:%M} UTC"


def category_name(code: int) -> str:
    """A category with those beyond it.

    >>> category_name(2), category_name(4)
    ('severe drought or worse (D2–D4)', 'exceptional drought (D4)')
    """
    if LABELS[code] == LABELS[-1]:
        return f"{DESCRIPTIONS[code]} ({LABELS[code]})"
    return f"{DESCRIPTIONS[code]} or worse ({LABELS[code]}–{LABELS[-1]})"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    """A rank.

    >>> [ordinal(number) for number in (1, 2, 3, 11, 112, 121)]
    ['1st', '2nd', '3rd', '11th', '112th', '121st']
    """
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def listing(items: Sequence[str], *, most: int = 3) -> str:
    """The first few, and a count of the rest.

    >>> listing(["a", "b"]), listing(list("abcd")), listing(list("abcde"))
    ('a and b', 'a, b, c and d', 'a, b, c and 2 more')
    """
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Users' text without the control characters that no XML document can hold."""
    return _NOT_IN_XML.sub("\ufffd", text)
