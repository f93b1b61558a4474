"""Numbers, dates and lists as a reader would say them."""

import re
from collections.abc import Sequence
from datetime import date

from dryline.categories import DESCRIPTIONS, LABELS
from dryline.periods import parse_month
from dryline.records import Hazard

# Not strftime: the text must not change with the machine's locale.
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
HAZARDS: dict[Hazard, str] = {
    "drought": "drought",
    "compound_flood": "compound flood",
    "water_level": "high water",
    "dry_hot_spell": "dry and hot spell",
}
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


def month_name(month: str | date) -> str:
    """>>> month_name("2022-01")
    'January 2022'
    """
    day = parse_month(month) if isinstance(month, str) else month
    return f"{MONTHS[day.month - 1]} {day.year}"


def day_name(day: date) -> str:
    return f"{day.day} {month_name(day)}"


def category_name(code: int) -> str:
    """>>> category_name(2), category_name(4)
    ('severe drought or worse (D2–D4)', 'exceptional drought (D4)')
    """
    if LABELS[code] == LABELS[-1]:
        return f"{DESCRIPTIONS[code]} ({LABELS[code]})"
    return f"{DESCRIPTIONS[code]} or worse ({LABELS[code]}–{LABELS[-1]})"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    """>>> [ordinal(number) for number in (1, 2, 3, 11, 112, 121)]
    ['1st', '2nd', '3rd', '11th', '112th', '121st']
    """
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def listing(items: Sequence[str], *, most: int = 3) -> str:
    """>>> listing(["a", "b"]), listing(list("abcd")), listing(list("abcde"))
    ('a and b', 'a, b, c and d', 'a, b, c and 2 more')
    """
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most + 1 else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Users' text without the control characters that no XML document can hold."""
    return _NOT_IN_XML.sub("\ufffd", text)
