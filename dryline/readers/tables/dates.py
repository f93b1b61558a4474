"""Dates and times as people spell them. Day-first or month-first is shown by the data, or asked."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.readers.clock import DAILY, DAY, HOUR
from dryline.readers.fields import Request, setting
from dryline.readers.names import words
from dryline.readers.tables.table import RawTable, factorize

FIRST_YEAR, LAST_YEAR = 1600, 2400
# English, German, Dutch, French, Spanish, Portuguese and Italian. Any start of three letters or
# more will do, if it is that of one month only.
_MONTHS = (
    "january januar janner januari janvier enero janeiro gennaio",
    "february februar februari fevrier febrero fevereiro febbraio",
    "march marz maerz mrz maart mrt mars marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august augustus aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?i)(?:^|[T _,]+)(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)? ?"
    r"(z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|utc|gmt)?$"
)
_ISO_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")
_PARTS = re.compile(r"(?i)(\d+)(?:st|nd|rd|th|er)?|([^\W\d_]{3,})")
_FILLER = re.compile(r"(?i)[-/.,\s'–‑年月日]|(?<=\d{4})m(?=\d)|\b(de|of)\b")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EVERY_YEAR = "every year"
NO_OFFSET = -99 * HOUR


@dataclass(frozen=True)
class Stamps:
    days: np.ndarray  # as written
    seconds: np.ndarray  # since that day's midnight
    offsets: np.ndarray  # from UTC, or NO_OFFSET
    monthly: bool  # no day is written

    def take(self, rows: np.ndarray) -> "Stamps":
        return Stamps(self.days[rows], self.seconds[rows], self.offsets[rows], self.monthly)


@lru_cache(maxsize=1024)
def month_named(text: str) -> int | None:
    word = "".join(words(text))
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def split_clock(text: str) -> tuple[str, int, int]:
    """The date, the seconds into the day (-1 if they are no time), and the offset from UTC."""
    if text[13:14] == ":" and text[10] in "T " and _ISO_DATE.match(text):
        rest, seconds, offset = _split_clock(text[11:])  # the same few, day after day
        return text[:10] + rest, seconds, offset
    return _split_clock(text) if ":" in text or "h" in text else (text, 0, NO_OFFSET)


@lru_cache(maxsize=4096)
def _split_clock(text: str) -> tuple[str, int, int]:
    match = _CLOCK.search(text)
    if not match:
        return text, 0, NO_OFFSET
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    offset = NO_OFFSET
    if match[5]:
        digits = re.sub(r"\D", "", match[5]).ljust(4, "0")
        offset = (int(digits[:2]) * HOUR + int(digits[2:]) * 60) * (-1 if "-" in match[5] else 1)
    seconds = hour * HOUR + minute * 60 + second
    return text[: match.start()], seconds if minute < 60 and seconds <= DAY else -1, offset


def readings(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day (0 if none) for each order that a date allows; "" if it has just one.

    >>> readings("3 Feb 2024"), list(readings("03/02/2024"))
    ({'': (2024, 2, 3)}, ['dmy', 'mdy'])
    """
    if match := _ISO_DATE.fullmatch(text):
        return {"": (int(match[1]), int(match[2]), int(match[3]) or -1)}
    text = _WEEKDAY.sub("", text)
    if re.fullmatch(r"\d{5}([.,]0*)?", text, re.ASCII):
        day = _EXCEL_DAY_ZERO + timedelta(int(text[:5]))
        return {"": (day.year, day.month, day.day)}
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?(?:[.,]0+)?", text):
        return {"": (int(match[1]), int(match[2]), int(match[3] or 0))}
    if len(text) > 40 or _FILLER.sub("", _PARTS.sub("", _FILLER.sub(" ", text))):
        return {}
    parts = _PARTS.findall(text)
    digits = [number for number, _ in parts if number]
    numbers = [int(number) for number in digits]
    months = [month_named(word) for _, word in parts if word]
    if any(len(number) not in (1, 2, 4) for number in digits) or None in months or len(months) > 1:
        return {}
    long = [len(number) == 4 for number in digits]
    if months and months[0]:
        if len(numbers) == 1 and len(digits[0]) > 1:
            return {"": (numbers[0], months[0], 0)}
        if len(numbers) == 2 and not all(long):
            year, day_number = numbers if long[0] else numbers[::-1]
            return {"": (year, months[0], day_number or -1)}
    elif long in ([True, False], [False, True]):
        # 1990.1 is January or October, or a tenth of a year.
        if not re.fullmatch(r"\d{4}[.,]\d", text):
            return {"": (max(numbers), min(numbers), 0)}
    elif len(numbers) == 3 and not long[1] and sum(long) < 2:
        a, b, c = numbers
        if long[0]:
            return {"": (a, b, c or -1)}
        options = {"dmy": (c, b, a or -1), "mdy": (c, a, b or -1)}
        return options if long[2] or len(digits[0]) < 2 else options | {"ymd": (a, b, c or -1)}
    return {}


def _expand(text: str) -> str:
    """Put the separators into 202402031530, and the clock time into Excel's 45325.5."""
    if "-" in text:
        return text
    if match := re.fullmatch(r"(\d{8})[T /_]?(\d\d)(\d\d)?(\d\d)?(Z?)", text):
        return f"{match[1]} {match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5]}"
    if match := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        minutes = round(float(f"0.{match[2]}") * 1440)
        return f"{match[1]} {minutes // 60}:{minutes % 60:02}"
    return text


def looks_like_date(text: str) -> bool:
    return any(
        (year < 100 or FIRST_YEAR <= year <= LAST_YEAR) and month <= 12 and day <= 31
        for year, month, day in readings(split_clock(_expand(text))[0]).values()
    )


def day_numbers(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Days since 1970, or NaN where there is no such date."""
    real = (years >= FIRST_YEAR) & (years <= LAST_YEAR) & (months >= 1) & (months <= 12)
    month = np.where(real, (years - 1970) * 12 + months - 1, 0).astype(np.int64)
    real &= (days >= 1) & (days <= DAILY.month_lengths(month))
    return np.where(real, DAILY.first_days(month) + days - 1, np.nan)


def _plain_stamps(texts: np.ndarray) -> Stamps | None:
    """All at once, if each is written like 2024-05-31 or 2024-05-31 18:00, and is a real time."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", texts[0], re.ASCII):
        return None
    width = len(texts[0]) + 1
    joined = np.frombuffer(("\n".join(texts) + "\n").encode(), np.uint8)
    if len(joined) != len(texts) * width:
        return None
    letters = joined.reshape(-1, width)
    digits = letters - np.uint8(ord("0"))
    marks = digits[0] > 9
    if (letters[:, marks] != letters[0, marks]).any() or (digits[:, ~marks] > 9).any():
        return None

    def pair(at: int) -> np.ndarray:
        if at >= width - 1:
            return np.zeros(len(texts), np.int64)
        return digits[:, at].astype(np.int64) * 10 + digits[:, at + 1]

    days = day_numbers(pair(0) * 100 + pair(2), pair(5), pair(8))
    seconds = pair(11) * HOUR + pair(14) * 60 + pair(17)
    if np.isnan(days).any() or seconds.max() > DAY or pair(14).max() > 59:
        return None
    return Stamps(days.astype(np.int64), seconds, np.full(len(texts), NO_OFFSET), monthly=False)


def parse_dates(table: RawTable, name: str, request: Request) -> Stamps:
    codes, texts = factorize(table[name])
    if plain := _plain_stamps(texts):
        return plain.take(codes)
    dates, seconds, offsets = zip(*(split_clock(_expand(text)) for text in texts), strict=True)
    date_codes, spellings = pd.factorize(np.array(dates, dtype=object))
    date_codes, options = date_codes[codes], [readings(text) for text in spellings]

    def refuse(row: int, cause: str) -> InputError:
        return InputError(f"{table.place(row)}: {table[name][row]!r} {cause}")

    def first(wrong: np.ndarray) -> int:
        return int(np.argmax(wrong[date_codes]))

    orders = [order for order in ("dmy", "mdy", "ymd") if any(order in o for o in options)]
    stated = request.options.date_order or table.date_order or _order_in_header(name)
    orders = [stated] if stated in orders else orders or [""]
    days, notes = {}, {}
    for order in orders:
        parts = np.array([o.get("") or o.get(order) or (0, 0, -1) for o in options])
        years, notes[order] = _full_years(parts[:, 0], parts[:, 1] > 0)
        days[order] = day_numbers(years, parts[:, 1], np.where(parts[:, 2], parts[:, 2], 1))
    no_day = parts[:, 2] == 0
    possible = [order for order in orders if not np.isnan(days[order]).any()]
    if not possible:
        best = min(orders, key=lambda order: np.isnan(days[order]).sum())
        if notes[best] == _EVERY_YEAR:
            raise refuse(0, "has a year of two digits, and its century is unclear. Write all four.")
        wrong = first(np.isnan(days[best]))
        read = [year for year, _, _ in options[date_codes[wrong]].values()]
        if read and all(y > LAST_YEAR or 100 <= y < FIRST_YEAR for y in read):
            raise refuse(wrong, f"lies outside the years {FIRST_YEAR} to {LAST_YEAR}, the limit.")
        fit = f" in the order {best}" if best else ""
        raise refuse(wrong, f"is not a date{fit}. Write it like 2024-05-31.")
    order = _only_order({order: days[order] for order in possible})
    if order not in days:
        unclear = days[possible[0]] != days[possible[-1]]
        flags = " or ".join(f"--date-order {order}" for order in possible)
        raise refuse(
            first(unclear),
            f"can be read in more than one order. Give {setting(flags, 'date_order')}.",
        )
    fixed = np.array(["" in option for option in options])
    early = days[order] - DAILY.first_days(DAILY.months_of(days[order].astype(np.int64))) < 12
    if order and fixed.sum() > 12 and np.array_equal(early, fixed):
        raise refuse(
            first(~fixed),
            "is text while days 1 to 12 are dates: a spreadsheet has probably swapped their day "
            "and "
            "month. Import the original again with the dates as text.",
        )
    if no_day.any() and not no_day.all():
        raise refuse(first(no_day), "has no day, while other rows have. Keep to months or to days.")
    if (clock := np.array(seconds)[codes]).min() < 0:
        raise refuse(int(clock.argmin()), "is not a time of day. Write it like 2024-05-31 18:00.")
    if notes[order]:
        request.warn(f"{table.file}: years of two digits are read as {notes[order]}.")
    chosen = days[order].astype(np.int64)[date_codes]
    return Stamps(chosen, clock, np.array(offsets)[codes], bool(no_day.all()))


def month_starts(cells: np.ndarray) -> np.ndarray | None:
    """Each cell's month as 2024-05, in the order that makes nearly all the first of a month."""
    codes, texts = factorize(cells)
    options = [readings(split_clock(_expand(text))[0]) for text in texts]
    for order in ("dmy", "mdy"):
        years, months, days = np.array([o.get("") or o.get(order) or (0, 0, -1) for o in options]).T
        if (days >= 0).all() and (months <= 12).all() and (days > 1).sum() <= 1 + len(days) / 10:
            pairs = zip(_full_years(years, months > 0)[0], months, strict=True)
            return np.array([f"{year}-{month:02}" for year, month in pairs], object)[codes]
    return None


def _order_in_header(name: str) -> str | None:
    match = re.search(r"(dd?|tt|jj)\W(mm?)\W(yy|jj|aa)|(mm?\Wdd?\Wyy)", name.lower())
    return match and ("mdy" if match[4] else "dmy")


def _full_years(years: np.ndarray, dated: np.ndarray) -> tuple[np.ndarray, str]:
    """Two-digit years as the shortest run of years that does not end in the future."""
    short = dated & (years < 100)
    if not short.any():
        return years, ""
    present = np.unique(years[short])
    gaps = np.diff(present, append=present[0] + 100)
    if gaps.max() < 3:
        return years, _EVERY_YEAR
    latest = date.today().year + 1
    end = latest - (latest - present[gaps.argmax()]) % 100
    years = np.where(short, end - (end - years) % 100, years)
    return years, f"{years[short].min()} to {end}"


def _only_order(days: dict[str, np.ndarray]) -> str:
    """The order under which the dates run on as a record does, if all others scatter them.

    01/02/1990, 01/03/1990 ... 01/01/1991 is a monthly record, and not twelve days of each January.
    """
    first = next(iter(days))
    if all(np.array_equal(days[first], other) for other in days.values()):
        return first
    fullness = {}
    for order, numbers in days.items():
        ticks = np.unique(numbers.astype(np.int64))
        months = np.unique(DAILY.months_of(ticks))
        ticks = months if len(months) == len(ticks) else ticks
        fullness[order] = len(ticks) / (np.ptp(ticks) + 1) if len(ticks) > 12 else 0.5
    best, second = sorted(fullness, key=fullness.__getitem__, reverse=True)[:2]
    return best if fullness[best] > 0.6 and fullness[second] < fullness[best] / 4 else "unclear"
