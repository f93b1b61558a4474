"""What a monitor asks of a model. `fit` gives a frozen value, and applying it is pure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.hazards import Hazard
from dryline.core.options import Section
from dryline.core.records import Event, Finding, RejectedForecast, StationMonth
from dryline.forecasts.issues import Guard, unguarded
from dryline.forecasts.verdicts import Forecast

if TYPE_CHECKING:
    from dryline.reports.page import Report


@dataclass(frozen=True)
class Block:
    """Up to a few thousand sites of one source, as a monthly product sees them."""

    # (time, site) on unbroken months; a variable that the source lacks is absent.
    observations: xr.Dataset
    # The frozen models of the products listed earlier, by name; "drought" comes first.
    models: Mapping[str, Any] = field(default_factory=dict)
    # When applying: those products' results for the months wanted.
    results: Mapping[str, xr.Dataset] = field(default_factory=dict)
    # When applying a recursive product: its own stored results, (site), for the month before
    # the first one wanted. None where the months wanted start at the start of the record.
    previous: xr.Dataset | None = None
    # When fitting gauges: the first drought source's observations at each gauge's nearest cell,
    # labelled with the gauges' ids.
    nearest_cells: xr.Dataset | None = None


class MonthlyProduct(Protocol):
    """Results for every site and month of the sources that its section gives it.

    `apply` returns `(time, site)` variables for exactly `months`, always the same ones for one
    model, each with the attributes that `Title(...).attrs(units, kind)` gives. An index has the
    units "1". The kinds are "index", "probability" (0 to 1), "category" (D0 to D4), "class" (any
    other numbered classes), "amount" and "state" (carried, not shown).
    A variable may have a `<name>_flag` of `dryline.flags.Flag` bits. Values are stored as
    float32, and must not depend on which other months or sites are in the call. Of
    drought and what builds on it, regions get the area mean of every index, probability and
    amount. For alerts and entries in the bulletin, a product is also a `watching.Watcher`.
    """

    name: str

    @property
    def section(self) -> Section: ...

    # Every variable that it would use. A CDS source fetches these.
    variables: tuple[str, ...]
    # Months of observations needed before the first month wanted.
    months_back: int
    # A changed input reaches all later months, through `Block.previous`.
    recursive: bool
    # Too costly for the whole history: only so many of the newest months are computed.
    newest_months: int | None

    def fit(self, block: Block) -> Frozen: ...

    def apply(self, model: Any, block: Block, months: pd.DatetimeIndex) -> xr.Dataset: ...

    def add_to_report(self, report: "Report", model: Any, block: Block) -> None:
        """Its part of the calibration report. The block holds the whole record."""


@dataclass(frozen=True)
class ForecastMemory:
    """What the monitor knows of a site's forecasts, beyond the files now in its folder."""

    kept: Sequence[Forecast] = ()
    # What the operator took back: files by name and SHA-256, and their times of issue.
    retracted_files: Collection[tuple[str, str]] = ()
    retracted_issues: Collection[datetime] = ()
    # Entered while a file is read. It may refuse the file with an InputError.
    guard: Guard = unguarded


@dataclass(frozen=True)
class Coming:
    """What a site's forecasts say together, from `today` on its own clock."""

    today: date
    # By hazard, the alert level or 0 of each day that a sound forecast covers.
    levels: dict[Hazard, pd.Series]
    # The time of the issue that judges each day, both as ISO text.
    issue_of_day: dict[str, str]
    # The name, SHA-256 and time of issue of each file that was read, newest first.
    files: list[tuple[str, str, datetime]]
    rejected: list[RejectedForecast]
    retracted: Collection[datetime]


@dataclass(frozen=True)
class DailyOutput:
    """All that a daily model finds in the whole record. The monitor stores what changed."""

    # One row per day, numeric columns.
    days: pd.DataFrame
    # Per column of `days` and of the forecasts: `long_name`, `units` and `kind`.
    fields: dict[str, dict[str, str]]
    events: list[Event] = field(default_factory=list)
    # Past and present. An alert whose finding is gone is cancelled.
    findings: list[Finding] = field(default_factory=list)
    forecasts: list[Forecast] = field(default_factory=list)
    # Trouble that held back part of the work, such as an unreadable forecast file.
    problems: list[str] = field(default_factory=list)
    coming: Coming | None = None
    # By hazard, the alert level or 0 of each day that observations judge.
    levels: dict[Hazard, pd.Series] = field(default_factory=dict)
    # Hazards that nobody asked for. They raise an alert only where no other says as much, and
    # what they find in the days before the monitor first watched them is not announced.
    safety_nets: tuple[Hazard, ...] = ()
    # By day, under the names of the forecasts' chances: 1 if it happened, 0 if not, NaN if unknown.
    outcomes: pd.DataFrame | None = None
    # For the operator: alert levels that have come far more often than they say.
    overrun: str | None = None
    # An earlier release ran this model and found less. What it let pass is not announced now.
    past_is_settled: bool = False


class DailyProduct(Protocol):
    """A daily model at one station. `series` has unbroken days and a column per feed.

    A feed of all sites gives the columns `<feed>:<site id>`. `fit` gets the reference years only.
    """

    name: str

    def fit(self, series: pd.DataFrame) -> Frozen: ...

    def apply(self, model: Any, series: pd.DataFrame, now: datetime) -> DailyOutput: ...

    def month(self, model: Any, output: DailyOutput, month: date) -> StationMonth:
        """The bulletin's entry. It is called for each month of a backfill, so it must be quick,
        and it says the same whether or not `output` runs on into later months."""

    def profile(self, model: Any) -> dict[str, Any]:
        """JSON that describes the frozen model to the API: levels, skill, curves."""

    def report(self, model: Any, series: pd.DataFrame) -> "Report": ...


@runtime_checkable
class Resuming(Protocol):
    """A daily product whose events are costly to describe."""

    def resumed(self, events: Sequence[Mapping[str, float | None]]) -> DailyProduct:
        """The same product, given the `values` of the events that this model has found before."""


@runtime_checkable
class Forecasting(Protocol):
    """A daily product that takes forecasts."""

    def remembering(self, memory: ForecastMemory) -> DailyProduct:
        """The same product, given the forecasts that the monitor has had before."""
