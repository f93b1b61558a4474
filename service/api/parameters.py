"""The query parameters that routes share. One that a route does not know is refused."""

import re
from calendar import monthrange
from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, WithJsonSchema, model_validator

from db.queries.daily import Window
from db.queries.places import Box
from dryline.monitor.config.operation import ApiConfig
from service.api.problems import BadRequest

_MONTH = "[1-9][0-9]{3}-(0[1-9]|1[0-2])"
_DAY_OR_MONTH = f"{_MONTH}(-[0-3][0-9])?"
_NUMBER = r"-?[0-9]{1,3}(\.[0-9]+)?"
LARGEST_NUMBER = 2**31 - 1


def _text(pattern: str, example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": f"^{pattern}$", "examples": [example]})


def _month(text: str) -> None:
    if text != "latest" and not re.fullmatch(_MONTH, text):
        raise ValueError("write a month like 2024-05")


def parse_days(text: str) -> tuple[date, date]:
    """The first and last day that a day or a month stands for."""
    if not re.fullmatch(_DAY_OR_MONTH, text):
        raise ValueError("write a month like 2024-05 or a day like 2024-05-31")
    year, month, *day = map(int, text.split("-"))
    first, last = day * 2 or (1, monthrange(year, month)[1])
    return date(year, month, first), date(year, month, last)


def _box(text: str) -> Box:
    try:
        numbers = [float(part) for part in text.split(",")]
        box = Box(*(numbers[:2] + numbers[3:5] if len(numbers) == 6 else numbers))
    except (ValueError, TypeError):
        raise ValueError("give west,south,east,north in degrees") from None
    if not (abs(box.west) <= 180 and abs(box.east) <= 180 and -90 <= box.south <= box.north <= 90):
        raise ValueError("longitudes go from -180 to 180, and south to north from -90 to 90")
    return box


def _split(texts: list[str]) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",")]


def checked_by(parse: Callable[[str], object]) -> AfterValidator:
    """The parameter stays text: FastAPI would take a tuple for a repeated parameter."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Month = Annotated[str, checked_by(_month), _text(f"(latest|{_MONTH})", "2024-05")]
Revision = Annotated[int, Field(ge=0, le=LARGEST_NUMBER)]
Days = Annotated[str, checked_by(parse_days), _text(_DAY_OR_MONTH, "2024-05")]
BoundingBox = Annotated[
    str, checked_by(_box), _text(f"{_NUMBER}(,{_NUMBER}){{3}}", "-54,-31,-50,-28")
]
Names = Annotated[list[str], AfterValidator(_split)]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Paged(Parameters):
    limit: int | None = Field(
        None, ge=1, description="Records per page. Above the service's maximum, it is lowered."
    )
    offset: int = Field(0, ge=0, le=LARGEST_NUMBER, description="Records to skip.")

    def part(self, limits: ApiConfig, default: int | None = None) -> slice:
        size = min(self.limit or default or limits.max_page_size, limits.max_page_size)
        return slice(self.offset, self.offset + size)


class AsTable(Paged):
    format: Literal["json", "csv"] = "json"


class AsFeatures(Paged):
    format: Literal["json", "geojson", "csv"] = "json"


class InBox(Parameters):
    bbox: BoundingBox | None = Field(None, description="West, south, east, north in degrees.")

    @property
    def box(self) -> Box | None:
        return _box(self.bbox) if self.bbox else None


class WithFields(Parameters):
    fields: Names = Field([], description="Field names, with commas between. Default: all.")


class OneMonth(Parameters):
    month: Month | None = Field(None, description="Default: the newest.")
    revision: Revision | None = Field(None, description="Default: the month's newest.")


class AtPoint(Parameters):
    latitude: float = Field(ge=-90, le=90, examples=[-29.7])
    longitude: float = Field(ge=-180, le=360, examples=[-53.7])
    source: str | None = Field(None, description="Default: the first that has a site there.")


class InSpan(Parameters):
    start: Days | None = Field(None, alias="from", description="The first month or day.")
    end: Days | None = Field(None, alias="to", description="The last month or day.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and parse_days(self.start)[0] > parse_days(self.end)[1]:
            raise ValueError("`from` is after `to`")
        return self

    def days(self, limits: ApiConfig) -> tuple[date, date]:
        first = parse_days(self.start)[0] if self.start else date.min
        last = parse_days(self.end)[1] if self.end else date.max
        if self.start and self.end:
            check_span(first, last, limits)
        return first, last


class OverTime(InSpan, AsTable):
    order: Literal["asc", "desc"] = Field("asc", description="`desc` puts the newest first.")

    def window(self, limits: ApiConfig) -> Window:
        return Window(*self.days(limits), self.order == "desc", self.part(limits))


def check_span(first: date, last: date, limits: ApiConfig) -> None:
    if (last.year - limits.max_span_years, last.month) >= (first.year, first.month):
        raise BadRequest(f"One request may span up to {limits.max_span_years} years. Split it.")
