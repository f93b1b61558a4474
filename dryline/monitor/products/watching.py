"""How a monthly product has findings: it watches the results, once all of a run's are there.

A product with a `watch` method is a `Watcher`. It may look at any result of any place, and says
for each place that it follows what there is to announce, to print and to store.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import pandas as pd

from dryline.core.hazards import Hazard
from dryline.core.records import Event, Finding, PlaceKind
from dryline.monitor.products.declaration import Entry

if TYPE_CHECKING:
    from dryline.monitor.reservoirs import Balance

# A result's `name`, `long_name`, `title_id`, `units` and `kind`.
FieldMeaning = dict[str, str]


@dataclass(frozen=True)
class Place:
    kind: PlaceKind
    # As the API has it: SOURCE:ID for a site.
    id: str
    name: str
    source: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    # The regions that it is, or lies in.
    regions: tuple[str, ...] = ()


class Indicators(Protocol):
    """The monthly results of one run."""

    def sites(self, source: str) -> list[Place]: ...

    def regions(self) -> list[Place]: ...

    def stations(self) -> list[Place]: ...

    def fields(self, place: Place) -> Mapping[str, FieldMeaning]:
        """What the place has, by name."""

    def balance(self, place: Place) -> "Balance | None":
        """The frozen water balance of a reservoir that has a demand."""

    def read(self, places: Sequence[Place], names: Sequence[str]) -> list[pd.DataFrame]:
        """For each place, a row per month of the monitor's record and a column per name.

        What a place lacks is missing. A name that ends in `_flag` gives a field's flags.
        """


@dataclass(frozen=True)
class Followed:
    """One hazard at one place. Nothing that it says of a month may rest on later months."""

    place: Place
    hazard: Hazard
    # For each month of an episode, and with its `end` for the month after it; otherwise None.
    finding: Callable[[date], Finding | None]
    # For the bulletin's list that bears the product's name.
    entry: Callable[[date], Entry | None] = lambda month: None
    # Stored as the place's own results, with the columns of the watcher's `result_fields`.
    results: pd.DataFrame | None = None
    events: Sequence[Event] = ()
    # Where the results announce the alert's level themselves, as a plan's stage does: the same
    # course with these months held at these levels by a reviewer.
    held_at: Callable[[Mapping[date, int]], "Followed"] | None = None
    # Whether a month has the data for an all-clear. By default, its entry says.
    judged: Callable[[date], bool] | None = None

    def has_data(self, month: date) -> bool:
        if self.judged:
            return self.judged(month)
        entry = self.entry(month)
        return entry is not None and entry.has_data


@dataclass(frozen=True)
class Watch:
    followed: list[Followed] = field(default_factory=list)
    # What could not be followed, for the operator.
    problems: list[str] = field(default_factory=list)


@runtime_checkable
class Watcher(Protocol):
    name: str
    # Of the results that `watch` adds, if the product reads no source and so has no others.
    # No watcher can read them, so the order of watchers cannot matter.
    result_fields: Sequence[FieldMeaning]

    def watch(self, indicators: Indicators) -> Watch: ...


def watchers(products: Iterable[object]) -> list[Watcher]:
    return [product for product in products if isinstance(product, Watcher)]
