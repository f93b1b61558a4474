"""Gauges beside the cells that they stand in, as square roots of monthly rain."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy  # it loads `spatial` on first use
import xarray as xr
from scipy import special

from dryline.drought.spi import as_rain
from dryline.errors import InputError
from dryline.stats.kriging import EARTH_RADIUS_KM, positions
from dryline.stats.monthly import Monthly, month_starts, with_neighbours

FEWEST_MONTHS = 24
# A season's ratio leans on the whole year's, as if that had been seen in so many more months.
_MONTHS_OF_PRIOR = 12


def coordinates(data: xr.DataArray | xr.Dataset, what: str) -> tuple[np.ndarray, np.ndarray]:
    """The latitude and longitude of each site, in the order of `Monthly`'s columns."""
    if "latitude" not in data.coords or "longitude" not in data.coords:
        raise InputError(f"{what} needs the coordinates `latitude` and `longitude`.")
    north, east = xr.broadcast(data["latitude"], data["longitude"])
    order = [dim for dim in data.dims if dim in north.dims]
    return north.transpose(*order).to_numpy().ravel(), east.transpose(*order).to_numpy().ravel()


def gauge_ids(gauges: xr.DataArray) -> np.ndarray:
    if set(gauges.dims) != {"time", "site"}:
        raise InputError(f"Gauges lie along `time` and `site`, not along {gauges.dims}.")
    ids = pd.Index(gauges["site"].to_numpy()).astype(str)
    if ids.has_duplicates:
        raise InputError(f"Two gauges are called {ids[ids.duplicated()][0]}. Give each its own id.")
    return ids.to_numpy(str)


def cells_under(grid: xr.DataArray | xr.Dataset, gauges: xr.DataArray | xr.Dataset) -> np.ndarray:
    """Find the cell of each gauge. A fit needs the history of no other cells.

    Parameters
    ----------
    grid
        The cells' `latitude` and `longitude`. Of a DataArray, cells with no value do not count.
    gauges
        The gauges' `latitude` and `longitude`.

    Returns
    -------
    numpy.ndarray
        For each gauge the position of its nearest cell, or -1 if it is more than a cell's diagonal
        from every centre, or has no position.
    """
    cells = positions(*coordinates(grid, "The grid"))
    places = positions(*coordinates(gauges, "Each gauge"))
    usable = np.isfinite(cells).all(axis=1)
    if isinstance(grid, xr.DataArray) and "time" in grid.dims:
        usable &= grid.notnull().any("time").to_numpy().ravel()
    found = np.full(len(places), -1)
    placed = np.isfinite(places).all(axis=1)
    if not usable.any() or not placed.any():
        return found
    tree = scipy.spatial.KDTree(cells[usable])
    if "cell_size" in grid.attrs:
        diagonal = EARTH_RADIUS_KM * np.radians(np.hypot(*grid.attrs["cell_size"]))
    else:
        spacing = tree.query(tree.data[:: max(tree.n // 500, 1)], k=2)[0][:, 1]
        diagonal = 1.5 * np.median(spacing) if tree.n > 1 else 40.0
    distance, nearest = tree.query(places[placed])
    found[placed] = np.where(distance <= diagonal, np.flatnonzero(usable)[nearest], -1)
    return found


def roots(rain: Monthly, columns: np.ndarray) -> np.ndarray:
    """The square roots of some columns. Column -1 is missing."""
    values = np.full((len(rain.values), len(columns)), np.nan)
    values[:, columns >= 0] = rain.values[:, columns[columns >= 0]]
    return np.sqrt(values)


@dataclass(frozen=True)
class Pairs:
    """`gauge` and `grid` are `(time, gauge)`, in √mm. The others have one value for each gauge."""

    numbers: np.ndarray  # of the months, from January of the year 0
    gauge: np.ndarray
    grid: np.ndarray
    ids: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    cell: np.ndarray

    @classmethod
    def of(cls, grid: xr.DataArray, gauges: xr.DataArray) -> Pairs:
        """On the grid's months."""
        ids, cell = gauge_ids(gauges), cells_under(grid, gauges)
        gridded = as_rain(at_cells(grid, np.maximum(cell, 0)))
        columns = np.arange(len(ids))
        gauge = roots(as_rain(gauges).between(gridded.first, gridded.numbers[-1]), columns)
        under = roots(gridded, np.where(cell >= 0, columns, -1))
        return cls(gridded.numbers, gauge, under, ids, *coordinates(gauges, "Each gauge"), cell)

    @property
    def months(self) -> pd.DatetimeIndex:
        return month_starts(self.numbers)

    @property
    def calendar(self) -> np.ndarray:
        return self.numbers % 12

    @property
    def places(self) -> np.ndarray:
        return positions(self.latitude, self.longitude)

    @property
    def both(self) -> np.ndarray:
        return np.isfinite(self.gauge) & np.isfinite(self.grid)

    def ratios(self) -> np.ndarray:
        return season_ratios(self.gauge, self.grid, self.calendar)

    def departures(self) -> np.ndarray:
        """Of each gauge from the grid, once it is brought to the grid's level."""
        return self._scaled_departures() - self.offsets()[self.calendar]

    def offsets(self) -> np.ndarray:
        """What the ratios clearly leave of each calendar month's mean departure, as `(12, gauge)`.

        No ratio brings a rainless month to the level of a grid that drizzles.
        """
        departures = self._scaled_departures()
        offsets = np.zeros((12, len(self.ids)))
        for month in range(12):
            own = departures[self.calendar == month]
            years = np.maximum(np.isfinite(own).sum(axis=0), 1)
            mean = np.nansum(own, axis=0) / years
            freedom = np.maximum(years - 1, 1)
            variance = np.nansum((own - mean) ** 2, axis=0) / freedom / years
            chance = special.stdtrit(freedom, 0.975) ** 2 * variance
            share = np.maximum(1 - chance / np.maximum(mean**2, 1e-12), 0)
            offsets[month] = np.where(years > 1, share * mean, 0)
        return offsets

    def _scaled_departures(self) -> np.ndarray:
        return self.gauge / self.ratios()[self.calendar] - self.grid

    def take(self, columns: np.ndarray) -> Pairs:
        arrays = {name: array for name, array in vars(self).items() if name != "numbers"}
        return replace(self, **{name: array[..., columns] for name, array in arrays.items()})


def at_cells(grid: xr.DataArray, cells: np.ndarray) -> xr.DataArray:
    """Some cells by their flat positions, along `site` and without labels."""
    dims = [dim for dim in grid.dims if dim != "time"]
    indices = np.unravel_index(cells, [grid.sizes[dim] for dim in dims])
    bare = grid.drop_vars([name for name in grid.coords if name != "time"])
    wanted = zip(dims, indices, strict=True)
    return bare.isel({dim: xr.Variable("site", index) for dim, index in wanted})


def season_sums(values: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Sums as `(12, gauge)`, each calendar month with the months before and after. NaN adds 0."""
    by_month = [np.nansum(values[calendar == month], axis=0) for month in range(12)]
    return with_neighbours(np.array(by_month, float))


def season_ratios(gauge: np.ndarray, grid: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Mean √gauge over mean √grid as `(12, gauge)`, in the months that have both."""
    both = np.isfinite(gauge) & np.isfinite(grid)
    above = season_sums(np.where(both, gauge, 0), calendar)
    below = season_sums(np.where(both, grid, 0), calendar)
    months = np.maximum(season_sums(both, calendar).sum(axis=0), 1)
    annual = (above.sum(axis=0) + 1) / (below.sum(axis=0) + 1)
    prior = _MONTHS_OF_PRIOR * (below.sum(axis=0) + 1) / months
    return (above + prior * annual) / (below + prior)
