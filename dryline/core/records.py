"""What models report about a place, as it is stored and served. Fields are only ever added."""

import math
from datetime import date, datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from dryline.core.hazards import Hazard, Severity

# A site is a cell or a gauge of a source, and a station a place with a daily model.
PlaceKind = Literal["region", "station", "site"]
Action = Literal["raised", "escalated", "eased", "updated", "ended", "cancelled"]
Reason = Literal[
    "corrected",
    "reassessed",
    "new_forecast",
    "no_data",
    "too_little_data",
    "not_monitored",
    "expired",
    "retracted",
    "replaced",
]
# Only these can rest on data that show safety.
_REASSURING = (None, "corrected", "reassessed", "new_forecast")


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


# JSON: a `kind`, and what the writer of that kind in `dryline.core.sentences` needs.
Facts = dict[str, Any]


class Worded(Record):
    """A record whose sentences are made from its facts."""

    facts: Facts = Field(
        default_factory=dict,
        description="What the sentences are made from. The keys depend on its `kind`.",
    )


class Figure(Worded):
    """One number with its meaning. A missing value says why in `note`."""

    key: str
    label: str
    value: float | None
    unit: str = Field("", description='"1" marks a probability from 0 to 1.')
    note: str = ""


class Event(Worded):
    """A flood, a dry-hot spell or a drought, with a start that identifies it at its place."""

    start: date
    peak: date
    end: date
    ongoing: bool = False
    summary: str
    values: dict[str, float | None]


class Finding(Worded):
    """A reason for an alert, as a model sees it now. The alert's life follows its findings."""

    key: str = Field(description="The same for one episode at one place, whenever it is found.")
    hazard: Hazard
    basis: Literal["observed", "forecast"]
    level: int = Field(description="Higher is worse. Drought: 1-4 for D1-D4. Others count from 1.")
    level_name: str
    severity: Severity
    start: date
    level_since: date | None = Field(None, description="When a monthly alert took its level.")
    end: date | None = Field(None, description="The last day, once it is known.")
    expires: datetime | None = Field(None, description="Of a forecast: when its last day ends.")
    renew_by: datetime | None = Field(None, description="When its forecast becomes too old.")
    probability: float | None = None
    headline: str
    description: str
    instruction: str | None = Field(None, description="What the agency asks people to do.")
    values: dict[str, float | None] = {}


class Alert(Finding):
    """An alert as of one of its messages."""

    id: str
    place_id: str
    place_kind: PlaceKind
    place_name: str
    active: bool
    simulated: bool
    action: Action = Field(
        description="What the message did to the alert; in a bulletin, what the month did."
    )
    message_id: str
    sent: datetime
    month: str = Field(description="The month, YYYY-MM, whose data the message rests on.")
    reason: Reason | None = Field(
        None,
        description="Why it was closed. `no_data` and `too_little_data` mean a lapse, which is "
        "no all-clear; nor are `not_monitored`, `expired`, `retracted` and `replaced`.",
    )
    not_renewed: bool = Field(
        False, description="It is in force, but its forecast is too old and no newer one has come."
    )
    unconfirmed: bool = Field(
        False, description="It is withdrawn, but no data show that its days were safe."
    )
    announced: str | None = Field(
        None, description="The level that was announced on data since corrected."
    )
    corrected: bool = Field(False, description="It puts right what was said on other data.")

    @property
    def lapsed(self) -> bool:
        """It is out of force for lack of data. The hazard may well go on."""
        return self.reason in ("no_data", "too_little_data")

    @property
    def is_open(self) -> bool:
        """Its recipients have yet to hear how it ended."""
        return self.active or self.lapsed

    @property
    def is_all_clear(self) -> bool:
        """It is out of force because data show that the hazard is over, or never was."""
        return not self.active and not self.unconfirmed and self.reason in _REASSURING

    def as_of(self, time: datetime) -> Self:
        """A forecast's alert grows old and runs out by the clock, with no update at all."""
        if self.active and self.expires and self.expires <= time:
            closed = {"active": False, "reason": "expired", "not_renewed": False}
            return self.model_copy(update=closed)
        if self.active and self.renew_by and self.renew_by <= time:
            return self.model_copy(update={"not_renewed": True})
        return self


class RejectedForecast(Record):
    """A forecast that was not used, or only in part."""

    file: str = Field(description="Its name. Empty if the whole folder cannot be read.")
    reason: str = Field(description="In English, as the operator is told.")
    time: datetime = Field(description="When it was written, or the folder was tried.")


class StationMonth(Worded):
    """What a daily model has to say for one month's bulletin."""

    headline: str
    figures: list[Figure] = []
    events: list[Event] = []
    unavailable: str | None = None


def rounded(value: float, digits: int) -> float | None:
    """A number as JSON can hold it: None where it is missing."""
    return round(float(value), digits) + 0.0 if math.isfinite(value) else None


def finite(value: float) -> float | None:
    """As `rounded`, with all its digits."""
    return float(value) if math.isfinite(value) else None
