"""The daily table that an impact model reads: its columns and its flood seasons."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError, InputError

FIELD_PREFIX = "pressure_field:"
# A predictor, or a distribution given it, needs this many days in common with its driver.
FEWEST_DAYS = 150


def river_columns(data: pd.DataFrame) -> list[str]:
    return [name for name in data if name == "river" or name.startswith("river_")]


def field_columns(data: pd.DataFrame) -> list[str]:
    return [name for name in data if name.startswith(FIELD_PREFIX)]


def cell_position(site: str) -> tuple[float, float] | None:
    """Latitude and longitude, if the id is that of a grid cell.

    >>> cell_position("29.250S-53.500E"), cell_position("Dover")
    ((-29.25, 53.5), None)
    """
    found = re.fullmatch(r"([0-9]+\.[0-9]+)([NS])-([0-9]+\.[0-9]+)([EW])", site)
    if not found:
        return None
    signs = {"N": 1, "S": -1, "E": 1, "W": -1}
    return float(found[1]) * signs[found[2]], float(found[3]) * signs[found[4]]


def column(data: pd.DataFrame, name: str) -> np.ndarray:
    """A column that is absent is missing on every day."""
    return data[name].to_numpy(dtype=float) if name in data else np.full(len(data), np.nan)


def complete(*series: np.ndarray) -> np.ndarray:
    return np.isfinite(np.column_stack(series)).all(axis=1)


def unbroken_days(data: pd.DataFrame) -> pd.DataFrame:
    """The same numbers with one row for every day, in order."""
    if not isinstance(data.index, pd.DatetimeIndex) or data.index.hasnans or not len(data):
        raise InputError("The data needs one row per day, with dates as its index.")
    days = data.index.tz_localize(None).normalize().as_unit("s")
    if days.has_duplicates:
        raise InputError(
            f"{days[days.duplicated()][0]:%Y-%m-%d} has more than one row. Give one value per day."
        )
    try:
        values = data.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data must hold numbers only: {error}.") from error
    table = pd.DataFrame(np.where(np.isinf(values), np.nan, values), days, data.columns.map(str))
    return table.reindex(pd.date_range(days.min(), days.max(), unit="s", name="date"))


def without(data: pd.DataFrame, columns: Iterable[str], days: np.ndarray) -> pd.DataFrame:
    return data.assign(**{name: data[name].mask(days) for name in columns if name in data})


@dataclass(frozen=True, eq=False)
class Season(Frozen):
    """The months that a model covers, in the order in which a season passes through them."""

    kind = "flood_season"

    months: tuple[int, ...]

    def covers(self, days: pd.DatetimeIndex) -> np.ndarray:
        return np.isin(days.month, self.months)

    def years(self, days: pd.DatetimeIndex) -> np.ndarray:
        """The year in which each day's season began."""
        return np.asarray(days.year - (days.month < self.months[0]))

    def days(self, year: int) -> pd.DatetimeIndex:
        """One season's days. Leap days are left out, so that all seasons are equally long."""
        start = pd.Timestamp(year, self.months[0], 1)
        days = pd.date_range(start, start.replace(year=year + 1), inclusive="left", unit="s")
        return days[self.covers(days) & ~((days.month == 2) & (days.day == 29))]

    def maxima(self, level: pd.Series) -> pd.Series:
        """The highest level of each season that is four-fifths complete."""
        inside = level[self.covers(level.index)]
        seasons = inside.groupby(self.years(inside.index))
        return seasons.max()[seasons.count() >= 0.8 * len(self.days(2001))]


def find_season(level: pd.Series, months: Sequence[int] | None) -> Season:
    """A season starts after its longest break or, if it has none, in the calmest month."""
    by_month = level.groupby(level.index.month)
    if months is None:
        counts = by_month.count()
        months = counts.index[counts >= counts.max() / 4].tolist()
    if not months or not set(months) <= set(range(1, 13)):
        raise ConfigError(f"The season's months are {list(months)}. Give numbers from 1 to 12.")
    ordered = sorted(set(months))
    if len(ordered) == 12:
        first = int(by_month.quantile(0.95).idxmin()) - 1
    else:
        first = int(np.argmax(np.diff(ordered, prepend=ordered[-1] - 12)))
    return Season(tuple(ordered[first:] + ordered[:first]))
