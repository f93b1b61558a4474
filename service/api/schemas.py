"""The shapes of replies. Fields are only ever added."""

from datetime import date, datetime
from typing import Any, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, Field

from db.queries import places, values
from dryline.writers.spelling import flags_text

Item = TypeVar("Item", bound=BaseModel)
Value = float | str | None


class Reply(BaseModel):
    simulated: bool = Field(description="The monitor runs on made-up data.")


class Page(Reply, Generic[Item]):
    total: int = Field(description="Records on all pages.")
    next: str | None = Field(description="The next page's URL, if there is one.")
    items: list[Item]


class Link(BaseModel):
    href: str
    rel: str
    type: str
    title: str = ""


class Feature(BaseModel):
    type: Literal["Feature"] = "Feature"
    id: str
    geometry: dict[str, Any] | None
    properties: dict[str, Any]


class FeatureCollection(Reply):
    type: Literal["FeatureCollection"] = "FeatureCollection"
    numberMatched: int
    numberReturned: int
    links: list[Link]
    features: list[Feature]


class FieldMeaning(BaseModel):
    long_name: str = Field(examples=["Joint Deficit Index"])
    title_id: str | None = Field(None, description="JSON: what `long_name` is made from.")
    units: str = Field(description='"1" for an index or a probability.', examples=["1"])
    kind: str = Field(description="index, probability, category or amount.", examples=["index"])
    product: str = Field(examples=["drought"])

    @classmethod
    def of(cls, field: values.PublishedField) -> Self:
        return cls(**{name: getattr(field, name) for name in FieldMeaning.model_fields})


class PlaceInfo(BaseModel):
    id: str = Field(examples=["era5:29.750S-53.750W"])
    name: str
    kind: Literal["cell", "gauge", "region", "station"]
    source: str | None = Field(description="Of a cell or gauge.", examples=["era5"])
    latitude: float | None = Field(examples=[-29.75])
    longitude: float | None = Field(examples=[-53.75])

    @classmethod
    def of(cls, place: places.Place, **more: Any) -> Self:
        return cls(**place._asdict(), **more)


class MonthValues(BaseModel):
    month: str = Field(examples=["2022-01"])
    values: dict[str, Value] = Field(
        description="Null is missing. A field that was not computed here is left out.",
        examples=[{"spi_3": -1.71, "jdi": -1.83, "category": "D3", "ssi": None}],
    )
    flags: dict[str, list[str]] = Field(
        description="Why a value is missing, or what to know about it.", examples=[{"ssi": ["gap"]}]
    )

    def flat(self) -> dict[str, Any]:
        labels = {name: item for name, item in self if name not in ("values", "flags")}
        return labels | self.values | {"flags": flags_text(self.flags)}


class HistoryMonth(MonthValues):
    preliminary: bool = Field(description="The month's bulletin rests on data that may change.")


class PlaceMonth(MonthValues, PlaceInfo):
    pass


class AsIssued(BaseModel):
    """The edition that the values are from."""

    month: str = Field(examples=["2022-01"])
    revision: int
    preliminary: bool
    calibration: str
    fields: dict[str, FieldMeaning]


class PlaceDetail(AsIssued, PlaceMonth, Reply):
    pass


class PlacePage(Page[PlaceMonth], AsIssued):
    pass


class History(Page[HistoryMonth]):
    place: PlaceInfo
    calibration: str = Field(description="The one in force. It gives every month of a history.")
    fields: dict[str, FieldMeaning]


class Day(BaseModel):
    day: date
    values: dict[str, float | None] = Field(examples=[{"sea_level": 1.12, "precipitation": 84.0}])


class ForecastDay(Day):
    issued: datetime


class DailyPage(Page[Item], Generic[Item]):
    place: PlaceInfo
    calibration: str
    fields: dict[str, FieldMeaning]
