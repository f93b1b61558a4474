"""How to read a source's files. Ordinary files need none of this.

[sources.gauges.read]
columns = { precipitation = "Niederschlag", date = "Tag" }
units = { precipitation = "0.1 mm" }
date_order = "dmy"
missing = [-1, "defekt"]
"""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, field_validator

from dryline.core.options import Section
from dryline.variables import VARIABLES, variable

# What a column can be, other than a variable.
ROLES = ("date", "time", "year", "month", "day", "station", "name", "latitude", "longitude")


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


class ReadOptions(Section):
    """How to read files, where they do not say. Each field is also a flag and a config key.

    Attributes
    ----------
    columns
        For a variable or role, its name in the file, such as `{"precipitation": "Niederschlag"}`.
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
    columns: dict[str, str] = Field(default_factory=dict)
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
