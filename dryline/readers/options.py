"""How to read a source's files. Ordinary files need none of this.

[sources.gauges.read]
columns = { precipitation = "Niederschlag", date = "Tag" }
units = { precipitation = "0.1 mm" }
date_order = "dmy"
missing = [-1, "defekt"]
"""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from dryline.core.options import Section
from dryline.variables import VARIABLES, variable

# What a column can be, other than a variable.
ROLES = ("date", "time", "year", "month", "day", "day_of_year", "dekad", "pentad", "minute",
         "station", "name", "latitude", "longitude", "quality")  # fmt: skip
DECIMAL_YEAR = "decimal-year"
DELIMITERS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def parse_zone(text: str) -> tzinfo:
    """Read an IANA name or an offset from UTC.

    >>> parse_zone("UTC-03:30").utcoffset(None).total_seconds() / 3600
    -3.5
    """
    if text.upper() in ("UTC", "GMT", "Z"):
        text = "+00"
    if match := re.fullmatch(r"(?i)(?:UTC|GMT)?([+-])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?", text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{text!r} is not a time zone. Write it like Europe/Amsterdam or +01:00"
        ) from None


def _checked_zone(text: str) -> str:
    parse_zone(text)
    return text


Zone = Annotated[str, AfterValidator(_checked_zone)]


def parse_lines(text: str) -> tuple[int, int | None]:
    """The first line, and the last if one is given.

    >>> parse_lines("12"), parse_lines("12-"), parse_lines("12-14")
    ((12, None), (12, None), (12, 14))
    """
    match = re.fullmatch(r"([0-9]{1,9})(?:[-:]([0-9]{1,9})?)?", text.replace(" ", ""))
    if not match or (match[2] and int(match[2]) < int(match[1])):
        raise ValueError(f"{text!r} is no range of lines. Write it like 12 or 12-14")
    return int(match[1]), int(match[2]) if match[2] else None


def _checked_lines(text: str) -> str:
    parse_lines(text)
    return text


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) else value


Cell = Annotated[str, BeforeValidator(_as_text)]
Lines = Annotated[Cell, AfterValidator(_checked_lines)]


class ReadOptions(Section):
    """How to read files, where they do not say. Each field is also a flag and a config key.

    Attributes
    ----------
    columns
        For a variable or role, its name in the file, such as `{"precipitation": "Niederschlag"}`,
        or its position, such as `"#3"`.
    header, rows
        The lines of a table's names and of its data, such as `"4-5"` and `"6-"`. A header of 0 is
        none. With either, the columns that are named are all that is read.
    delimiter, widths
        What stands between cells, or else each column's width in characters.
    date_format
        A pattern such as `"%Y%m%d/%H%M"`, or `"decimal-year"`.
    where, ignore
        The value that a column must have for its row to be read, and columns to pass over.
    blanks
        Whether a blank among amounts of rain is "dry" or "missing".
    units
        For a variable or column, the unit of the file's numbers. It overrules the file.
    date_order, decimal, encoding, sheet
        For a table on which these cannot be told.
    missing
        Further codes and words that mean "no value".
    time_zone, file_time_zone
        Where days begin and end, and the clock of times that carry no offset.
    stamp
        Whether totals are stamped at the "start" or the "end" of their hour or day.
    max_missing_days
        Days that a monthly total may lack. They count as the mean of the month's other days.
    variables, sites, area
        What to take. Default: everything. The area is north, west, south, east.
    station, latitude, longitude
        For a file of one station that does not say which, or where.
    """

    # Variable or role -> its name in the file.
    columns: dict[str, Cell] = Field(default_factory=dict)
    header: Lines | None = None
    rows: Lines | None = None
    delimiter: str | None = None
    widths: tuple[Annotated[int, Field(gt=0)], ...] = ()
    date_format: str | None = None
    where: dict[str, Cell] = Field(default_factory=dict)
    ignore: tuple[Cell, ...] = ()
    blanks: Literal["dry", "missing"] | None = None
    # Variable or column -> the unit of the file's numbers. It overrules the file.
    units: dict[str, str] = Field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    # Further codes and words that mean "no value".
    missing: tuple[float | str, ...] = ()
    # Where days begin and end. Default: on the file's own clock, which is UTC for grids.
    time_zone: Zone | None = None
    # The clock of a table whose times carry no offset. Default: `time_zone`.
    file_time_zone: Zone | None = None
    # Whether a table's totals are stamped at the start or the end of their hour or day.
    stamp: Literal["start", "end"] | None = None
    # Days that a monthly total may lack. They count as the mean of the month's other days.
    max_missing_days: int = Field(default=0, ge=0, le=10)
    # What to take. Default: everything. The area is north, west, south, east.
    variables: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    area: tuple[float, float, float, float] | None = None
    # For a file of one station that does not say which, or where.
    station: str | None = None
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)

    @field_validator("columns", "variables")
    @classmethod
    def _known_names(cls, names: dict[str, str] | tuple[str, ...]) -> object:
        roles = ROLES if isinstance(names, dict) else ()
        for name in names:
            if name not in roles and variable(name) is None:
                raise ValueError(f"{name!r} is none of {', '.join([*roles, *VARIABLES])}")
        return names

    @field_validator("rows")
    @classmethod
    def _from_line_one(cls, rows: str | None) -> str | None:
        if rows and not parse_lines(rows)[0]:
            raise ValueError("the first line is 1")
        return rows

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, mark: str | None) -> str | None:
        mark = "tab" if mark == "\\t" else mark
        if mark is not None and mark not in DELIMITERS and not re.fullmatch(r"[\t !#-~]", mark):
            raise ValueError(f"give one character, or one of {', '.join(DELIMITERS)}")
        return mark

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, pattern: str | None) -> str | None:
        if pattern is None or pattern == DECIMAL_YEAR:
            return pattern
        example = datetime(2024, 5, 1, tzinfo=parse_zone("UTC"))
        try:
            whole = datetime.strptime(example.strftime(pattern), pattern).date() == example.date()
        except (ValueError, re.error):
            whole = False
        if not whole:
            raise ValueError(
                f"{pattern!r} gives no year and month. Write it like %d.%m.%Y, or {DECIMAL_YEAR}"
            )
        return pattern

    @property
    def states_layout(self) -> bool:
        return bool(self.header or self.rows or self.widths)

    @property
    def named_variables(self) -> dict[str, str]:
        return {key: name for key, name in self.columns.items() if key not in ROLES}

    def with_settings(self, settings: Mapping[str, Any]) -> "ReadOptions":
        """These options and some more. Columns, units, filters and codes are added to."""
        merged = self.model_dump(exclude_defaults=True)
        for key, value in settings.items():
            if isinstance(value, dict):
                value = merged.get(key, {}) | value
            elif isinstance(value, list):
                value = [*merged.get(key, ()), *value]
            merged[key] = value
        return ReadOptions(**merged)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding. Write it like cp1252") from None
        return name

    @field_validator("area")
    @classmethod
    def _north_first(cls, area: tuple[float, ...] | None) -> object:
        if area and not -90 <= area[2] <= area[0] <= 90:
            raise ValueError("the order is north, west, south, east")
        return area
