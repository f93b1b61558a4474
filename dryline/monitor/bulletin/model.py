"""The bulletin as it is issued and stored. Fields are only ever added, with defaults."""

from datetime import date, datetime
from typing import Annotated, Any

import pydantic.fields
from pydantic import ConfigDict, Field

from dryline.core.options import OneOf
from dryline.core.records import Alert, PlaceKind, Record, StationMonth, Worded
from dryline.monitor.products.catalogue import PRODUCTS, add_product_fields
from dryline.monitor.products.declaration import Product

WHOLE_AREA = "all"


class Shares(Record):
    """Percent of a region's true area."""

    D0: float
    D1: float
    D2: float
    D3: float
    D4: float


class DroughtRun(Record):
    """The drought under way in a region, by run theory on its mean index, up to this month."""

    start: str
    months: int
    severity: float
    rank: int = Field(description="1 is the most severe of the droughts on record so far.")
    droughts_on_record: int


class Rain(Record):
    """The area's mean rain over the months up to and with the bulletin's."""

    months: int
    mm: float | None
    normal_mm: float | None = Field(description="The mean of the reference years.")
    percent_of_normal: float | None


class Weather(Record):
    rain: list[Rain] = Field(description="Over 1, 3, 6 and 12 months.")
    temperature_departure: float | None = Field(description="The month's, from normal, in °C.")
    partial: bool = Field(description="More of the area than usual lacks data.")


class Counts(Record):
    D0: int
    D1: int
    D2: int
    D3: int
    D4: int


class Exposure(Record):
    """A region's people, or its hectares of a crop. The parts add up to `total`."""

    total: int
    no_drought: int
    categorical: Counts = Field(description="In exactly that category.")
    no_data: int


class LeftOut(Record):
    name: str
    amount: int


class Counted(Record):
    """People or a crop: what the regions' `exposure` counts under this id."""

    id: str
    unit: str = Field(description="people or ha.")
    title: str | dict[str, str] | None = Field(None, description="One text, or one by language.")
    credit: str | None = None
    by_region: bool = Field(False, description="From figures by region, and not from a raster.")
    without_outline: list[LeftOut] = Field([], description="Rows that no region has the id of.")
    without_figure: list[str] = Field([], description="The ids of regions that have no figure.")


class LayerInfo(Record):
    id: str
    title: str | dict[str, str] | None = Field(description="One text, or one by language.")


class RegionMonth(Record):
    """A region in one month. Where nothing is covered, the statistics are null."""

    id: str
    name: str
    cumulative: Shares | None = Field(description="In each category or worse.")
    categorical: Shares | None = Field(description="In exactly that category.")
    no_drought: float | None
    not_covered: float = Field(description="Percent of the area that has no category.")
    rated_part: Shares | None = Field(
        None, description="In each category or worse, in percent of the area that has a category."
    )
    dsci: float | None = Field(
        description="The sum of the `rated_part` percents, 0 to 500. Null if under half is rated."
    )
    dsci_change_1: float | None
    dsci_change_3: float | None
    dsci_change_12: float | None
    months_in_drought: int | None = Field(
        description="Unbroken months with the alerting share of the area in D1 or worse."
    )
    rank: int | None = Field(
        description="Of the DSCI among the `months_on_record`; 1 is the worst."
    )
    months_on_record: int = Field(description="So far, with data for as much of the area.")
    months_left_out: int = Field(0, description="So far, with data for more or less of it.")
    counts_gauges: bool = Field(False, description="Shares are of the gauges: there is no outline.")
    drought: DroughtRun | None = None
    weather: Weather | None = Field(None, description="Null in the first release.")
    means: dict[str, dict[str, float | None]] = Field(
        description="Means of the rated area, by product and field. See the bulletin's `fields`."
    )
    layer: str | None = Field(None, description="Null where the monitor has only one.")
    parents: list[str] = Field([], description="The ids of the larger regions that it lies in.")
    exposure: dict[str, Exposure] = Field({}, description="By the ids in the bulletin's `counted`.")

    @property
    def is_mostly_unrated(self) -> bool:
        """Some of it has a category, but too little for a DSCI, a rank or an outlook."""
        return self.dsci is None and self.rated_part is not None


class GaugeMonth(Record):
    id: str
    name: str
    latitude: float | None
    longitude: float | None
    regions: list[str] = Field(description="The regions that it lies in.")
    category: str | None
    values: dict[str, float | None]
    flags: list[str] = Field(description="Of its category: why it is missing, or what to know.")


class StationEntry(StationMonth):
    """A flood, impact, dry-hot spell or soil-moisture site."""

    product: str
    id: str
    name: str
    latitude: float
    longitude: float
    regions: list[str]
    reference: str | None = Field(None, description="The years that its model was fitted on.")


class FieldInfo(Record):
    long_name: str
    title_id: str | None = Field(None, description="JSON: what `long_name` is made from.")
    units: str
    kind: str


class Note(Worded):
    """Something about the data that a reader should know."""

    kind: str = Field(
        description="preliminary, merged, estimated, borrowed, late, held, source_problem or "
        "unavailable."
    )
    source: str | None = None
    text: str


class Difference(Worded):
    """One thing that a revision says otherwise than the one before it."""

    place_kind: PlaceKind
    place_id: str
    text: str


class SiteForecast(Record):
    """The forecast that stood at a daily site when the bulletin was issued."""

    product: str
    id: str
    issued: datetime
    days: dict[date, dict[str, float | None]]


class Changes(Worded):
    """How a revision differs from the one before it."""

    sites_changed: int
    categories_changed: int
    largest_jdi_change: float | None
    reasons: list[str]
    differences: list[Difference] = Field(default_factory=list)


class InputFile(Record):
    source: str
    name: str
    sha256: str


class Provenance(Record):
    calibration: str
    reference: str
    code_version: str
    mends: list[str] = Field([], description="The mends of method that it was computed with.")
    inputs: list[InputFile] = Field(description="The archived files that hold this month.")
    notices: list[str] = Field(description="Credits that the data's licences ask for.")


class Summary(Record):
    """The first screen, in plain words."""

    headline: str
    how_bad: str
    where: str
    change: str
    next: str
    raised: str
    people: str = Field("", description="Empty where none are counted.")
    crops: str = ""
    weather: str = ""

    def sentence(self, product: str) -> str:
        """What it says of that product's entries."""
        return getattr(self, product)


class Comment(Record):
    """What an analyst wrote about the month."""

    region: str = Field(description="A region's id, or `all` for the whole area.")
    language: str
    text: str = Field(description="Markdown as it was typed. Show any HTML in it as text.")
    by: str
    revision: int = Field(description="The revision that it was written for.")


class Review(Record):
    by: str | None = Field(description="Who approved the edition.")
    at: datetime
    unreviewed: bool = Field(description="It waited too long, and went out with no approval.")


def _rating_indices() -> list[str]:
    able = [name for name, own in PRODUCTS.items() if "sets_categories" in own.config.model_fields]
    return ["jdi", *able, *(f"spi_{months}" for months in range(1, 49))]


class Bulletin(Record):
    model_config = ConfigDict(defer_build=True)

    format: int = 1
    monitor: str
    simulated: bool
    month: str
    revision: int
    issued: datetime
    preliminary: bool
    summary: Summary | None = None
    categories_from: Annotated[str, OneOf(_rating_indices)] = Field(
        "jdi", description="The index that sets D0 to D4, and with them the shares and alerts."
    )
    area: RegionMonth | None = Field(description="The whole area; null with no drought source.")
    regions: list[RegionMonth]
    layers: list[LayerInfo] = Field([], description="Empty where the monitor has only one.")
    counted: list[Counted] = Field([], description="People and crops.")
    gauges: list[GaugeMonth]
    stations: list[StationEntry]
    alerts: list[Alert] = Field(description="In force during the month, or ended in it.")
    forecasts: list[SiteForecast] | None = Field(None, description="Null in the first release.")
    fields: dict[str, dict[str, FieldInfo]]
    notes: list[Note]
    changes: Changes | None
    provenance: Provenance
    review: Review | None = Field(None, description="Null where no sign-off was required.")
    comments: list[Comment] = Field(default_factory=list)

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{self.month}-01")

    def entries(self, product: str) -> list[Any]:
        """The list of a product that declares `Entries`."""
        return getattr(self, product)


def _sentence_of(product: Product) -> Any:
    return product.entries and pydantic.fields.FieldInfo(annotation=str, default="")


def _list_of(product: Product) -> Any:
    if product.entries is None:
        return None
    entry: Any = product.entries.model
    return pydantic.fields.FieldInfo(annotation=list[entry], default_factory=list)


add_product_fields(Summary, _sentence_of, after="crops")
add_product_fields(Bulletin, _list_of, after="stations")
