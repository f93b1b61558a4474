"""What the pictures need beyond the bulletin itself, all as of the same edition."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import numpy as np
import shapely

from dryline.core.records import Event
from dryline.monitor.regional.weather import WeatherRecord

CHANGE = "category_change"
HISTORY_MONTHS = 120


@dataclass(frozen=True)
class Forecast:
    issued: datetime
    days: dict[date, dict[str, float | None]]
    # Each with its name, long_name, units and kind.
    fields: list[dict[str, str]]


class Reader:
    """Reads what a product asks for, as of the bulletin's edition. This one has nothing stored."""

    def layer(self, name: str) -> np.ndarray | None:
        """A field's values in the `Material`'s cells."""
        return None

    def history(self, site: str, names: Sequence[str], months: Sequence[date]) -> np.ndarray | None:
        """A cell's or a gauge's results as (month, field), NaN where missing."""
        return None

    def profile(self, product: str, site: str) -> dict[str, Any] | None:
        """What a daily site's model says of itself."""
        return None

    def events(self, product: str, site: str, *, before: date) -> list[Event]:
        return []

    def forecast(self, product: str, site: str) -> Forecast | None:
        """What stood at a daily site when the bulletin went out."""
        return None


@dataclass(frozen=True)
class Material:
    # The main source's cells as polygons, and their category and its `CHANGE`, NaN where missing.
    cells: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    layers: dict[str, np.ndarray] = field(default_factory=dict)
    # The change of category since the month before, by gauge id.
    gauge_changes: dict[str, float | None] = field(default_factory=dict)
    # By region id, the whole area included.
    outlines: dict[str, shapely.Geometry] = field(default_factory=dict)
    # (month, 6) up to the bulletin's month: percent in D0..D4 or worse, then percent not covered.
    history: np.ndarray = field(default_factory=lambda: np.empty((0, 6)))
    # The whole record, for its normals and its driest years.
    weather: WeatherRecord | None = None
    # When each of the month's revisions was issued.
    issues: list[datetime] = field(default_factory=list)
    # Of the region that the bulletin is cut down to, if any.
    region_name: str | None = None
    reader: Reader = field(default_factory=Reader)
