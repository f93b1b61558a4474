"""Numbers, dates and lists as the reader would say them: in their language and units."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from functools import lru_cache

from babel import Locale
from babel.dates import format_date, format_skeleton
from babel.lists import format_list

from dryline.core.categories import DESCRIPTIONS, LABELS
from dryline.core.language import AS_STORED, language, tr, translatable, trc, trn
from dryline.core.language.catalogues import ENGLISH
from dryline.core.language.units import conversion, shown
from dryline.core.periods import parse_month

# Show these, and the constants below, through `tr`.
UNITS = {
    "degC": "°C",
    "degF": "°F",
    "m3": "m³",
    "hm3": "hm³",
    "m3 m-3": "m³/m³",
    "m3 s-1": "m³/s",
    "m s-1": "m/s",
    "1": "",
    "in": translatable("in"),
    "ft": translatable("ft"),
    "cfs": translatable("cfs"),
    "acre-ft": translatable("acre-ft"),
    "acres": translatable("acres"),
    "days": translatable("days"),
    "months": translatable("months"),
    "years": translatable("years"),
}
FLAGS = {
    "gap": translatable("gap in the record"),
    "arid": translatable("too arid to rate"),
    "short_record": translatable("record too short"),
    "suspect_input": translatable("suspect input"),
    "at_bound": translatable("at the end of the scale"),
    "unresolved": translatable("beyond what the record resolves"),
    "interpolated": translatable("partly estimated"),
    "rain_alone": translatable("no temperature, so from rain alone"),
}
SIMULATED = translatable("Simulated data. Nothing here describes a real place or event.")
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
        return tr("under 1%")
    return tr("over 99%") if 99 < value < 100 else with_percent_sign(number(abs(value), 0))


def with_percent_sign(figures: str) -> str:
    pattern = language().locale.percent_formats[None]
    return f"{pattern.prefix[0]}{figures}{pattern.suffix[0]}"


def chance(probability: float) -> str:
    """No model is sure, so a chance is never 0% or 100%.

    >>> chance(0), chance(0.31), chance(1)
    ('under 1%', '31%', 'over 99%')
    """
    return percent(min(max(100 * probability, 0.5), 99.5))


def counted_chance(probability: float, cases: int) -> str:
    """A share of so many cases, which cannot show a chance finer than one of them.

    >>> counted_chance(0, 13), counted_chance(2 / 13, 13), counted_chance(1, 13)
    ('under 8%', '15%', 'over 92%')
    """
    one_case = max(100 / cases, 1)
    if probability <= 0:
        return tr("under {value}", value=percent(one_case))
    if probability >= 1:
        return tr("over {value}", value=percent(100 - one_case))
    return chance(probability)


def number(value: float, digits: int = 3, *, sign: bool = False, trim: bool = False) -> str:
    """With a true minus sign, and never "−0".

    >>> number(-1234.5, 1), number(-0.01, 1), number(3, 0, sign=True), number(0.25, trim=True)
    ('−1,234.5', '0.0', '+3', '0.25')
    """
    rounded = round(value, digits) or 0
    text = f"{rounded:{'+' if sign and rounded else ''},.{digits}f}"
    return (text.rstrip("0").rstrip(".") if trim and digits else text).translate(language().signs)


def quantity(value: float, unit: str, *, difference: bool = False) -> str:
    """Three or more figures, in the reader's unit. The unit "1" marks a probability.

    >>> quantity(0.31, "1"), quantity(1.234, "m"), quantity(1234.5, "m3 s-1"), quantity(2, "")
    ('31%', '1.23 m', '1,234 m³/s', '2')
    """
    if unit == "1":
        return chance(value)
    if unit in ("days", "months", "years") and value == round(value):
        return duration(round(value), unit)
    value, unit = shown(value, unit, difference=difference)
    return _with_unit(number(value, _digits(value), trim=True), unit)


def measure(value: float, unit: str = "", digits: int | None = None) -> str:
    """As `quantity`, with the zeros that keep a column in line, or with so many `digits`.

    >>> measure(3.5, "ft"), measure(1234.5), measure(0.03127, "m"), measure(12.3, "mm", 0)
    ('3.50 ft', '1,234', '0.031 m', '12 mm')
    >>> measure(0.0, "mm")
    '0 mm'
    """
    return _with_unit(figures(value, unit, digits), conversion(unit)[2])


def figures(value: float, unit: str, digits: int | None = None, *, sign: bool = False) -> str:
    """As `measure`, for a column that has the unit in its head. With `sign`, a difference."""
    factor = conversion(unit)[0]
    value = shown(value, unit, difference=sign)[0]
    # A whole millimetre is a few hundredths of an inch.
    more = max(0, math.ceil(-math.log10(factor)))
    return number(value, _digits(value) if digits is None else digits + more, sign=sign)


def duration(count: int, unit: str) -> str:
    """So many "days", "months" or "years"."""
    if unit == "days":
        return trn("{count} day", "{count} days", count)
    if unit == "months":
        return trn("{count} month", "{count} months", count)
    return trn("{count} year", "{count} years", count)


def span(first: str, last: str) -> str:
    return tr("{first} to {last}", first=first, last=last)


def _with_unit(figures: str, unit: str) -> str:
    return with_percent_sign(figures) if unit == "%" else f"{figures} {_symbol(unit)}".strip()


def _digits(value: float) -> int:
    if value == 0:
        return 0
    return next((digits for digits, least in enumerate((100, 10, 0.1)) if abs(value) >= least), 3)


def period_text(years: float) -> str:
    """
    >>> [period_text(years) for years in (9.14, 523.4, LONGEST_PERIOD)]
    ['9.1 years', '523 years', 'over 10,000 years']
    """
    if years >= LONGEST_PERIOD:
        return tr("over {years} years", years=number(LONGEST_PERIOD, 0))
    return tr("{years} years", years=number(years, 0 if years >= 20 else 1 if years >= 1 else 2))


def interval_text(years: float, interval: tuple[float, float]) -> str:
    """
    >>> interval_text(9.1, (5.2, 31.0))
    '9.1 years (95% interval 5.2 to 31 years)'
    """
    low, high = interval
    if math.isnan(low):
        return period_text(years)
    ends = f"{period_text(low).removesuffix(' years')} to {period_text(high)}"
    return f"{period_text(years)} (95% interval {ends})"


def p_values_text(margins: tuple[str, str], p_values: tuple[float, float, float]) -> str:
    parts = [f"{name} {p:.2f}" for name, p in zip((*margins, "copula"), p_values, strict=True)]
    return ", ".join(parts) + (" (under 0.05 is a poor fit)" if min(p_values) < 0.05 else "")


def has_skill(skill: float | None) -> bool:
    """Whether a tested skill score is above the noise. One that is missing is not."""
    return skill is not None and skill >= LEAST_SKILL


def unit_text(unit: str) -> str:
    """The symbol of the unit in which the reader is shown values that are stored in `unit`."""
    return _symbol(conversion(unit)[2])


def _symbol(unit: str) -> str:
    return tr(UNITS[unit]) if unit in UNITS else unit


def month_alone(number: int, *, short: bool = False) -> str:
    """
    >>> month_alone(9), month_alone(9, short=True)
    ('September', 'Sep')
    """
    reader = language()
    if short and reader.tag == ENGLISH:
        return month_alone(number)[:3]
    return reader.locale.months["stand-alone"]["abbreviated" if short else "wide"][number]


def month_name(month: str | date) -> str:
    """A month and its year.

    >>> month_name("2022-01")
    'January 2022'
    """
    day = parse_month(month) if isinstance(month, str) else month
    return _month_and_year(day.year, day.month, language().locale)


@lru_cache(maxsize=8192)
def _month_and_year(year: int, month: int, locale: Locale) -> str:
    # Babel looks up its pattern anew each time, and a backfill names each month for every region.
    return format_skeleton("yMMMM", datetime(year, month, 1), locale=locale)


def day_name(day: date) -> str:
    return format_date(day, "long", locale=language().locale)


def day_text(day: date) -> str:
    """As `day_name`, but in plain English as YYYY-MM-DD, which no country misreads."""
    return f"{day:%Y-%m-%d}" if language().tag == ENGLISH else day_name(day)


def time_name(time: datetime) -> str:
    time = time.astimezone(UTC)
    return f"{day_name(time)}, {time:%H:%M} UTC"


def category_word(code: int) -> str:
    """Such as "severe drought". Each language takes these from its country's own monitor."""
    return tr(DESCRIPTIONS[code])


def category_name(code: int) -> str:
    """A category with those beyond it.

    >>> category_name(2), category_name(4)
    ('severe drought or worse (D2–D4)', 'exceptional drought (D4)')
    """
    if LABELS[code] == LABELS[-1]:
        return f"{category_word(code)} ({LABELS[code]})"
    return f"{or_worse(code)} ({LABELS[code]}–{LABELS[-1]})"


def or_worse(code: int) -> str:
    """A category in words, with "or worse" unless it is the worst."""
    word = category_word(code)
    return word if LABELS[code] == LABELS[-1] else tr("{category} or worse", category=word)


def count(number: int, noun: str) -> str:
    """For the operator, in English only. A public sentence uses `trn`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def ordinal(number: int) -> str:
    """A rank.

    >>> [ordinal(number) for number in (1, 2, 3, 11, 112, 121)]
    ['1st', '2nd', '3rd', '11th', '112th', '121st']
    """
    reader = language()
    translated = reader.catalogue.form("ordinal\x04{rank}th")
    rule = (reader if translated else AS_STORED).locale.ordinal_form
    return {
        "one": trc("ordinal", "{rank}st", rank=number),
        "two": trc("ordinal", "{rank}nd", rank=number),
        "few": trc("ordinal", "{rank}rd", rank=number),
    }.get(rule(number)) or trc("ordinal", "{rank}th", rank=number)


def listing(items: Sequence[str], *, most: int = 3) -> str:
    """The first few, and a count of the rest.

    >>> listing(["a", "b"]), listing(list("abcd")), listing(list("abcde"))
    ('a and b', 'a, b, c and d', 'a, b, c and 2 more')
    """
    if len(items) > most + 1:
        items = [*items[:most], trn("{count} more", "{count} more", len(items) - most)]
    return format_list(list(items), locale=language().locale)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Users' text without the control characters that no XML document can hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def flag_words(flags: Iterable[str], *, has_value: bool) -> str:
    """Why a value is missing, or what to know about one that is not."""
    words = FLAGS | ({"short_record": translatable("borrowed normal")} if has_value else {})
    return ", ".join(tr(words[flag]) if flag in words else flag for flag in flags)
