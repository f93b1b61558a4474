"""How much of a result may rest on estimated rain, and the flags of one that does."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from dryline.flags import Flag

ESTIMATED = "estimated_share"
ERROR = "estimate_error"
BORROWED = "borrowed_normal"

# Variances, where that of the months is 1: of a whole result, and of its own month.
_LARGEST_ERROR = 0.5
_LARGEST_ERROR_OF_MONTH = 1.0
# Of the month's days or, failing that, of the last twelve months'.
_LEAST_READ, _LEAST_READ_OF_YEAR = 0.5, 0.25
# The weight of each month in the JDI, newest first: the mean of those in its twelve windows.
_JDI_WEIGHTS = np.cumsum(1 / np.arange(12, 0, -1))[::-1] / 12
_WINDOWED = re.compile(r"spe?i_(\d+)")
_WITHOUT_RAIN = {"temperature", "soil_moisture", "sti", "ssi", "pet"}


@dataclass(frozen=True)
class Estimates:
    """What `GapModel.apply` says of its rain, as `(time, site)` on unbroken months."""

    share: np.ndarray
    error: np.ndarray
    borrowed: np.ndarray
    # The index that sets `category`.
    categories_from: str = "jdi"

    @classmethod
    def of(cls, filled: xr.Dataset, categories_from: str = "jdi") -> Self:
        share, error, borrowed = (
            filled[name].transpose("time", "site").to_numpy()
            for name in (ESTIMATED, ERROR, BORROWED)
        )
        return cls(share, error, borrowed.astype(bool), categories_from)

    def limit(self, name: str, values: np.ndarray, flags: np.ndarray) -> None:
        """Blank and flag a result's newest months, in place."""
        if name in _WITHOUT_RAIN:
            return
        months = slice(-len(values), None)
        if name == "precipitation":
            refused, marks = self.share == 1, (self.share > 0) * Flag.INTERPOLATED.value
        else:
            refused, marks = self._verdict(self.categories_from if name == "category" else name)
        refused = refused[months] & ~np.isnan(values)
        values[refused] = np.nan
        flags[refused] = Flag.GAP
        flags |= np.where(np.isnan(values), 0, marks[months]).astype(flags.dtype)

    def _verdict(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A result that names no window is judged as the JDI is."""
        named = _WINDOWED.match(name)
        window = int(named[1]) if named else 0
        if window not in self._verdicts:
            weights = np.full(window, 1 / window) if window else _JDI_WEIGHTS
            refused = self._unrated | (_weighted(self.error, weights) > _LARGEST_ERROR)
            marks = (_weighted(self.share, weights) > 0) * Flag.INTERPOLATED.value
            self._verdicts[window] = refused, marks | self.borrowed * Flag.SHORT_RECORD.value
        return self._verdicts[window]

    @cached_property
    def _verdicts(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        return {}

    @cached_property
    def _unrated(self) -> np.ndarray:
        read = 1 - self.share
        is_closed = (read < _LEAST_READ) & (_weighted(read, np.ones(12)) < 12 * _LEAST_READ_OF_YEAR)
        return is_closed | (self.error > _LARGEST_ERROR_OF_MONTH)


def _weighted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total = values * weights[0]
    for lag, weight in enumerate(weights[1:], 1):
        total[lag:] += weight * values[:-lag]
    return total


def limit_estimates(
    results: xr.Dataset, filled: xr.Dataset, *, categories_from: str = "jdi"
) -> xr.Dataset:
    """Flag the results that rest on estimated rain, and blank those that rest on too much.

    Parameters
    ----------
    results
        Indices computed from `filled`, for all its months or the newest ones.
    filled
        From `GapModel.apply`.
    categories_from
        The index that sets `category`, as given to `fit_drought`.

    Returns
    -------
    xarray.Dataset
        A copy. A value has the flag `interpolated` if any day under it is estimated, and
        `short_record` if its gauge's normal is borrowed. A blanked one has the flag `gap`.
    """
    estimates = Estimates.of(filled, categories_from)
    limited = results.transpose("time", "site", ...).copy(deep=True)
    for name in map(str, limited):
        if not name.endswith("_flag"):
            values = limited[name].values
            flags = limited.get(f"{name}_flag", np.zeros(values.shape, np.uint8))
            estimates.limit(name, values, np.asarray(flags))
    return limited
