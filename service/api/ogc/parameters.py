"""Query parameters as the OGC standards spell them."""

import re
from datetime import UTC, date, datetime
from typing import Annotated, Literal

from pydantic import Field

from service.api.parameters import Parameters, checked_by, parse_days

CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"


def _days(text: str) -> tuple[date, date]:
    if not re.match(r".{10}[Tt ]", text):
        return parse_days(text)
    try:
        # An offset's plus sign becomes a space where a client does not escape it.
        moment = datetime.fromisoformat(text[:11].upper() + text[11:].upper().replace(" ", "+"))
        day = (moment.astimezone(UTC) if moment.tzinfo else moment).date()
    except (ValueError, OverflowError):
        raise ValueError("write a time like 2024-05-01T00:00:00Z") from None
    return day, day


def parse_interval(text: str) -> tuple[date, date]:
    """The days of an instant or of an interval, which may be open at either end.

    >>> [str(day) for day in parse_interval("2024-05-01T01:00:00+02:00/2024-06")]
    ['2024-04-30', '2024-06-30']
    """
    start, slash, end = text.partition("/")
    if not slash:
        return _days(text)
    first = date.min if start in ("", "..") else _days(start)[0]
    last = date.max if end in ("", "..") else _days(end)[1]
    if first > last:
        raise ValueError("the interval ends before it starts")
    return first, last


class OgcQuery(Parameters):
    f: Literal["json", "geojson"] = "json"


class InInterval(Parameters):
    datetime: Annotated[str, checked_by(parse_interval)] | None = Field(
        None,
        description="An instant, or `start/end` with `..` for an open end.",
        examples=["2022-01-01T00:00:00Z/.."],
    )

    @property
    def days(self) -> tuple[date, date]:
        return parse_interval(self.datetime or "/")
