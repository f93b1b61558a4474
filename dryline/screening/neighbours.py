"""Rain gauges against their witnesses: the nearest gauges that reported, and the grid.

A verdict rests on its own month and the years before it, so later months never change it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from dryline.screening.suspicion import Subject

REASON = "unlike_neighbours"
# How far back a gauge's usual relation to its witnesses is looked for.
PAST_YEARS = 10

_DIMS = ("time", "site")
_REACH_KM = 150
_GAUGES_ASKED = 24
_GAUGES_HEARD = 4
_FEWEST_PAST_MONTHS = 3

# Too dry: at most this share of what the witnesses suggest. Against one alone, a trace.
_TRACE_MM = 1.5
_DRY_SHARE = 0.05
_MOST_DRY_MM = 25
# What the middle witness must have. The driest must have a share of it.
_WET_MM = 50
_DRIEST_SHARE = 0.4
# Where so many of a season's months are all but rainless, showers miss gauges.
_OFTEN_DRY_SHARE = 0.2
_RAINLESS_MM = 5

# Too wet: so many times the wettest witness, and so much more.
_WET_FACTOR = 3
_WET_MARGIN_MM = 300


class Verdict(NamedTuple):
    row: int
    column: int
    # Such as "1 mm, beside 88 mm at A and 90 mm at B. Check the gauge."
    text: str


def unlike_neighbours(
    rain: xr.DataArray, grid: np.ndarray | None = None, since: pd.Timestamp | None = None
) -> list[Verdict]:
    """The monthly totals, from `since` on, that their witnesses contradict.

    `rain` is (time, site) in mm on unbroken months, and `grid` the grid's rain at those sites.
    """
    network = _Network(rain, grid)
    verdicts = []
    for row, column in network.candidates(since):
        if network.is_too_dry(row, column) or network.is_too_wet(row, column):
            verdicts.append(Verdict(row, column, network.testimony(row, column)))
    return verdicts


def gauges_in_doubt(rain: xr.DataArray, grid: np.ndarray, since: pd.Timestamp) -> list[int]:
    """The only columns for which `unlike_neighbours` looks at the grid before `since`."""
    return sorted({column for _, column in _Network(rain, grid).candidates(since)})


def check_neighbours(subject: Subject, grid: xr.DataArray | None) -> None:
    is_placed = {"latitude", "longitude"} <= set(subject.new.coords)
    if subject.name != "precipitation" or subject.is_grid or not (is_placed and subject.has_unit):
        return
    months = subject.record
    if subject.daily:
        days = months.resample("MS")
        months = days.sum().where(days.count().eq(days.count().index.days_in_month, axis=0))
    coords = {name: subject.new[name].variable for name in ("site", "latitude", "longitude")}
    rain = xr.DataArray(months.to_numpy(), {"time": months.index.to_numpy(), **coords}, _DIMS)
    if grid is not None:
        grid = grid.reindex(time=rain["time"], site=rain["site"]).transpose(*_DIMS)
    at_gauges = None if grid is None else grid.to_numpy()
    for row, column, text in unlike_neighbours(rain, at_gauges, subject.times[0].replace(day=1)):
        subject.hold_months(months.index[[row]], months.columns[column], REASON, text)


class _Network:
    def __init__(self, rain: xr.DataArray, grid: np.ndarray | None) -> None:
        self.times, self.ids = rain.indexes["time"], rain["site"].to_numpy()
        # A last column that never reports stands for a neighbour that is lacking.
        self.rain = np.column_stack([rain.to_numpy(), np.full(len(self.times), np.nan)])
        self.grid = np.full(rain.shape, np.nan) if grid is None else grid
        self.nearest = _nearest(rain["latitude"].to_numpy(), rain["longitude"].to_numpy())

    def heard(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The columns of the nearest gauges that reported, as (case, gauge)."""
        asked = self.nearest[columns]
        is_silent = np.isnan(self.rain[rows[:, None], asked])
        order = np.argsort(is_silent, axis=1, kind="stable")[:, :_GAUGES_HEARD]
        return np.take_along_axis(asked, order, axis=1)

    def witnesses(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Their totals as (case, witness), from the driest up, with the missing ones last."""
        gauges = self.rain[rows[:, None], self.heard(rows, columns)]
        return np.sort(np.column_stack([gauges, self.grid[rows, columns]]), axis=1)

    def candidates(self, since: pd.Timestamp | None) -> Iterator[tuple[int, int]]:
        """A quick sieve, which the verdicts can only narrow."""
        start = 0 if since is None else int(self.times.searchsorted(since))
        for row in range(start, len(self.times)):
            totals = self.rain[row]
            columns = np.flatnonzero((totals <= _MOST_DRY_MM) | (totals >= _WET_MARGIN_MM))
            if not columns.size:
                continue
            witnesses = self.witnesses(np.full(len(columns), row), columns)
            middle, wettest = _middle(witnesses), np.fmax.reduce(witnesses, axis=1)
            dry = (middle >= _WET_MM) & _is_next_to_nothing(totals[columns], middle)
            wet = totals[columns] >= _WET_FACTOR * wettest + _WET_MARGIN_MM
            for column in columns[dry | wet].tolist():
                yield row, column

    def is_too_dry(self, row: int, column: int) -> bool:
        total, witnesses = self.rain[row, column], self._witnesses_of(row, column)
        totals, ratios = self._past(row, column)
        has_past = len(ratios) >= _FEWEST_PAST_MONTHS
        if has_past:
            # A gauge in a rain shadow is always drier. The upper quartile passes over old faults.
            witnesses = witnesses * min(np.quantile(ratios, 0.75), 1)
        wet_mm = _WET_MM
        if len(totals) and np.mean(totals <= _RAINLESS_MM) > _OFTEN_DRY_SHARE:
            wet_mm *= 2
        if len(witnesses) == 1:
            return bool(has_past and total <= _TRACE_MM and witnesses[0] >= 2 * wet_mm)
        middle = np.median(witnesses)
        agree = witnesses[0] >= _DRIEST_SHARE * wet_mm
        # One of several witnesses may be blocked too.
        agree |= len(witnesses) > 3 and witnesses[1] >= wet_mm
        return bool(agree and middle >= wet_mm and _is_next_to_nothing(total, middle))

    def is_too_wet(self, row: int, column: int) -> bool:
        witnesses = self._witnesses_of(row, column)
        _, ratios = self._past(row, column)
        # With no past to show it, a gauge may stand on a mountain.
        usual = max(np.median(ratios), 1) if len(ratios) >= _FEWEST_PAST_MONTHS else 2
        most = _WET_FACTOR * usual * witnesses[-1] + _WET_MARGIN_MM
        return bool(len(witnesses) > 1 and self.rain[row, column] >= most)

    def testimony(self, row: int, column: int) -> str:
        total = self.rain[row, column]
        heard = self.heard(np.array([row]), np.array([column]))[0]
        said = [
            f"{self.rain[row, other]:,.0f} mm at {self.ids[other]}"
            for other in heard
            if abs(self.rain[row, other] - total) > _RAINLESS_MM
        ]
        if not np.isnan(self.grid[row, column]):
            said.append(f"{self.grid[row, column]:,.0f} mm in the grid")
        return f"{round(float(total), 1):,g} mm, beside {' and '.join(said[:2])}. Check the gauge."

    def _witnesses_of(self, row: int, column: int) -> np.ndarray:
        witnesses = self.witnesses(np.array([row]), np.array([column]))[0]
        return witnesses[~np.isnan(witnesses)]

    def _past(self, row: int, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The gauge's totals in this season of earlier years, and their ratios to the witnesses."""
        back = np.add.outer(12 * np.arange(1, PAST_YEARS), [-1, 0, 1]).ravel()
        rows = row - back[back <= row]
        rows = rows[~np.isnan(self.rain[rows, column])]
        totals = self.rain[rows, column]
        middle = _middle(self.witnesses(rows, np.full(len(rows), column)))
        rainy = middle >= _WET_MM / 2
        return totals, totals[rainy] / middle[rainy]


def _is_next_to_nothing(total: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return total <= np.minimum(_DRY_SHARE * expected, _MOST_DRY_MM)


def _middle(witnesses: np.ndarray) -> np.ndarray:
    """The median of each sorted row, and NaN for a row with no value."""
    count, cases = np.isfinite(witnesses).sum(axis=1), np.arange(len(witnesses))
    return (witnesses[cases, (count - 1) // 2] + witnesses[cases, count // 2]) / 2


def _nearest(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Each gauge's neighbours within reach, nearest first, padded with the number of gauges."""
    count = len(latitude)
    nearest = np.full((count, _GAUGES_ASKED + 1), count)
    placed = np.flatnonzero(np.isfinite(latitude + longitude))
    if placed.size > 1:
        # Loading these takes longer than screening a lone station.
        from scipy.spatial import KDTree

        from dryline.stats.kriging import positions

        points = positions(latitude[placed], longitude[placed])
        _, found = KDTree(points).query(points, _GAUGES_ASKED + 1, distance_upper_bound=_REACH_KM)
        nearest[placed] = np.append(placed, count)[found]
    nearest[nearest == np.arange(count)[:, None]] = count
    return nearest
