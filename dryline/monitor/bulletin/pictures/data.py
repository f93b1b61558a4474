"""What the pictures need beyond the bulletin itself, all as of the same edition."""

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
class FloodRecord:
    profile: dict[str, Any]
    earlier: list[Event]


@dataclass(frozen=True)
class LevelForecast:
    issued: datetime
    days: dict[date, dict[str, float | None]]
    # Each with its name, long_name, units and kind.
    fields: list[dict[str, str]]


@dataclass(frozen=True)
class SupplyYear:
    """A river's, reservoir's or well's twelve months up to the bulletin's, NaN where missing."""

    values: np.ndarray
    # (month, edge): the edges of the five classes, from the bottom up.
    edges: np.ndarray


@dataclass(frozen=True)
class Material:
    # The main source's cells as polygons, and per field their values, NaN where missing.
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
    # By id and kind of supply.
    supply: dict[tuple[str, str], SupplyYear] = field(default_factory=dict)
    floods: dict[str, FloodRecord] = field(default_factory=dict)
    forecasts: dict[str, LevelForecast] = field(default_factory=dict)
    # When each of the month's revisions was issued.
    issues: list[datetime] = field(default_factory=list)
    # Of the region that the bulletin is cut down to, if any.
    region_name: str | None = None
