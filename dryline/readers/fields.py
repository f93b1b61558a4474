"""What every format is turned into: one variable of one file, loaded when it is needed."""

import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dryline.errors import DrylineWarning, InputError
from dryline.readers.clock import DAY, Clock
from dryline.readers.options import ReadOptions
from dryline.readers.refusals import Cure, RefusalError
from dryline.sites import are_among

# A value replaces an earlier one only if its standing is as good.
KNOWN_FAULTY, PRELIMINARY, FINAL = 0, 1, 2
UNKNOWN_UNIT = "unknown"
# The id of a station that its file does not name.
UNNAMED = "station"
# Weighted sums that stand in where a site has no such variable of its own.
DERIVED = {
    "soil_moisture": {"soil_moisture_1": 0.07, "soil_moisture_2": 0.21, "soil_moisture_3": 0.72},
    "temperature": {"temperature_max": 0.5, "temperature_min": 0.5},
}


class EnsembleError(InputError):
    """A file holds a forecast's members where a record is wanted."""


@dataclass(frozen=True, eq=False)
class Sites:
    ids: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    names: np.ndarray | None = None  # gauges only
    cell_size: tuple[float, float] | None = None  # regular grids only
    outlines: np.ndarray | None = None  # other grids only, as WKT
    axes: tuple[np.ndarray, np.ndarray] | None = None  # latitudes and longitudes, as in the file

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, chosen: np.ndarray) -> "Sites":
        names, outlines = (x if x is None else x[chosen] for x in (self.names, self.outlines))
        positions = self.latitude[chosen], self.longitude[chosen]
        return Sites(self.ids[chosen], *positions, names, self.cell_size, outlines, self.axes)


@dataclass(frozen=True, eq=False)
class FoundVariable:
    file: str
    format: str
    origin: str
    name: str  # in the file
    unit: str  # in the file, or UNKNOWN_UNIT
    variable: str
    sites: Sites
    clock: Clock
    ticks: np.ndarray  # sorted and distinct
    standing: np.ndarray
    # Positions along `ticks` -> (time, site) in the library's unit.
    load: Callable[[np.ndarray], np.ndarray]
    # A table's row without a value withdraws an earlier file's. A grid's blank is just sea.
    withdraws: bool = False
    # Where a file has one time only, and so shows no step: that time, in seconds.
    lone: int | None = None
    # Even shares of totals over several days, or months among days: of no use for a single day.
    months_only: bool = False
    # The file's name numbers a part of a month, and does not say of how many.
    unsure: bool = False
    member: str = "0"
    issued: np.datetime64 | None = None


@dataclass(frozen=True)
class Request:
    """What the caller asked for, as every format needs to know it."""

    options: ReadOptions
    any_unit: Collection[str] = ()
    # The step to assume for a file that has a single time.
    lone_step: Literal["daily", "monthly"] = "monthly"
    lone_seconds: int = DAY
    lone_is_shown: bool = False  # by the files beside it
    lone_parts: Clock | None = None
    keep_impossible: bool = False
    quiet: bool = False
    # Beside gauges' monthly rain, say what is known of the months that lack some days.
    part_months: bool = False
    # Forecasts keep their members, and variables of unknown meaning under their own names.
    forecast: bool = False
    issued: np.datetime64 | None = None
    keep: Collection[str] = ()
    # Every name met, to tell a user who asked for another what there is.
    names_seen: dict[str, None] = field(default_factory=dict)
    names_found: set[str] = field(default_factory=set)
    blank_columns: set[str] = field(default_factory=set)
    issues_seen: set[np.datetime64] = field(default_factory=set)
    parts_seen: set[tuple[int, int]] = field(default_factory=set)  # month, and number within it
    # The GRIB totals of a forecast, whose steps may come in a file each.
    windows_seen: dict[tuple, dict] = field(default_factory=dict)
    guessed_encoding: set[str] = field(default_factory=set)
    # By file, the settings that state how its table was read.
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)
    # For columns that were not read, how they could be.
    cures: list[Cure] = field(default_factory=list)
    left_out: list[RefusalError] = field(default_factory=list)
    # NetCDF files that are open, by their paths.
    opened: dict[Path, Any] = field(default_factory=dict)
    _said: set[str] = field(default_factory=set)

    def wants(self, variable: str) -> bool:
        wanted = self.options.variables
        needed = [part for name in wanted for part in DERIVED.get(name, ())]
        return not wanted or variable in (*wanted, *needed)

    def trying(self, options: ReadOptions) -> "Request":
        """The same request with other options, which says nothing and has seen nothing yet."""
        fresh = {f.name: f.default_factory() for f in fields(self) if callable(f.default_factory)}
        return replace(self, options=options, quiet=True, **fresh)

    def wants_issue(self, issued: np.datetime64, latest: np.datetime64) -> bool:
        return bool(issued == (latest if self.issued is None else self.issued))

    def warn(
        self, message: str, *, topic: str | None = None, kind: type[Warning] = DrylineWarning
    ) -> None:
        if not self.quiet and (topic or message) not in self._said:
            self._said.add(topic or message)
            warnings.warn(message, kind, stacklevel=2)

    def leave_out(self, variable: str, problem: str | RefusalError) -> None:
        """Refuse the file if the variable matters. One that nobody asked for only goes unread."""
        if variable in ("precipitation", *self.options.variables, *self.options.columns):
            raise InputError(problem) if isinstance(problem, str) else problem
        self.warn(f"{problem} It is left out.")

    def chosen(self, sites: Sites) -> np.ndarray:
        """The positions of the sites that the options select."""
        keep = np.ones(len(sites), bool)
        if self.options.sites:
            keep = are_among(sites.ids, self.options.sites)
            if sites.names is not None:
                keep |= are_among(sites.names, self.options.sites)
        return np.flatnonzero(keep & self.in_area(sites.latitude, sites.longitude))

    def in_area(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        if self.options.area is None:
            return np.ones(latitude.shape, bool)
        north, west, south, east = self.options.area
        slack = 1e-4
        width = 360 if east - west >= 360 else (east - west) % 360
        inside = (longitude - west + slack) % 360 <= width + 2 * slack
        inside &= (latitude >= south - slack) & (latitude <= north + slack)
        return inside | np.isnan(latitude + longitude)


def setting(flag: str, key: str) -> str:
    """A cure names both the flag and the key, as a file may reach us either way."""
    return f"{flag} (read.{key} in dryline.toml)"


def some(names: Collection[object], most: int = 12, *, width: int = 40) -> str:
    """A list short enough for a message."""
    shown = ", ".join(str(name)[:width] for name in list(names)[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
