"""Storage from month to month: it spills at the capacity and fails at the floor."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dryline.errors import ConfigError, InputError
from dryline.run_out.defaults import FLOOR
from dryline.stats.monthly import Monthly, month_starts

_HM3_IN_A_DAY = 0.0864


def hm3_per_flow(numbers: np.ndarray) -> np.ndarray:
    """The volume that 1 m³/s brings in each of these months, counted from January of year 0."""
    months = (numbers - 1970 * 12).astype("datetime64[M]")
    days = (months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")
    return days.astype(float) * _HM3_IN_A_DAY


def month_text(number: int) -> str:
    """A month that is counted from January of year 0, as YYYY-MM."""
    return f"{number // 12:04}-{number % 12 + 1:02}"


def by_calendar_month(demand: ArrayLike, sites: int = 1) -> np.ndarray:
    """A demand as (12, site), from one number, twelve, or an array of that shape."""
    values = np.asarray(demand, float)
    if values.shape not in ((), (1,), (12,), (12, sites)):
        raise ConfigError("Give one demand, or twelve from January on.")
    if (values < 0).any() or np.isinf(values).any():
        raise ConfigError("A demand must be finite, and not negative.")
    if values.ndim < 2:
        values = values.reshape(-1, 1)
    return np.broadcast_to(values, (12, sites)).copy()


def check_saving(saving: float) -> None:
    if not 0 <= saving <= 100:
        raise ConfigError(f"A saving is a percentage of the demand from 0 to 100, not {saving:g}.")


@dataclass(frozen=True)
class Futures:
    """What may befall some reservoirs after one month's end. All amounts are in hm³."""

    # That month, counted from January of year 0.
    issued: int
    # (site)
    start: np.ndarray
    capacity: np.ndarray
    floor: np.ndarray
    # (lead, trace, site): inflow less losses. A trace that a site lacks is NaN throughout.
    gains: np.ndarray
    # (lead, site)
    demand: np.ndarray

    def of_site(self, site: int) -> Self:
        arrays = ("start", "capacity", "floor", "gains", "demand")
        return replace(self, **{name: getattr(self, name)[..., [site]] for name in arrays})

    def step(self, storage: np.ndarray, lead: int, saving: np.ndarray | float) -> np.ndarray:
        """The storage at the end of month `lead`, counted from 0, given that at its start."""
        wanted = self._unbounded(storage, lead, saving)
        # Dead storage that has been pumped does not come back by itself.
        return np.clip(wanted, np.minimum(self.floor, storage), self.capacity)

    def storage(self, saving: np.ndarray | float, months: int) -> np.ndarray:
        """As (lead, trace, site). `saving` is in percent of the demand, and may be by site."""
        course = [self.start]
        for lead in range(months):
            course.append(self.step(course[-1], lead, saving))
        return np.array(course[1:])

    def shortfall(self, storage: np.ndarray, saving: float) -> np.ndarray:
        """The demand that each month of a course of `storage` could not meet."""
        before = [self.start, *storage[:-1]]
        wanted = [self._unbounded(held, lead, saving) for lead, held in enumerate(before)]
        asked = self.demand[: len(storage), None] * (1 - saving / 100)
        return np.clip(storage - wanted, 0, asked)

    def has_ended(self, storage: np.ndarray) -> np.ndarray:
        """Whether a course of `storage` has reached the floor by each month's end."""
        return np.logical_or.accumulate(storage <= self.floor)

    def share(self, happened: np.ndarray) -> np.ndarray:
        """Of each site's traces, along the last axis but one."""
        traces = np.isfinite(self.gains[0] + self.start).sum(axis=0)
        return happened.sum(axis=-2) / np.where(traces, traces, np.nan)

    def _unbounded(self, storage: np.ndarray, lead: int, saving: np.ndarray | float) -> np.ndarray:
        return storage + (self.gains[lead] - self.demand[lead] * (1 - saving / 100))


def water_balance(
    storage: float,
    inflow: pd.Series,
    *,
    capacity: float,
    demand: ArrayLike,
    floor: float = FLOOR,
    saving: float = 0,
) -> pd.DataFrame:
    """Run one series of inflows through a reservoir.

    Each month adds its inflow and takes its demand. What is then over the capacity spills, and
    what would take the storage under the floor is not delivered.

    Parameters
    ----------
    storage : float
        At the start of the first month, in hm³.
    inflow : pandas.Series
        Each month's mean in m³/s, less any losses, indexed by date.
    capacity, floor : float
        In hm³.
    demand : float or twelve of them
        In m³/s. Twelve are one for each calendar month, from January on.
    saving : float
        The cut in demand, in percent.

    Returns
    -------
    pandas.DataFrame
        By month, the `storage` at its end and its `shortfall`, in hm³.

    Raises
    ------
    InputError
        If a month has no inflow.

    Examples
    --------
    >>> inflow = pd.Series(1.0, pd.date_range("2023-04", periods=2, freq="MS"))
    >>> water_balance(3, inflow, capacity=10, demand=2).round(2).to_numpy().tolist()
    [[0.41, 0.0], [0.0, 2.27]]
    """
    check_saving(saving)
    record = Monthly.of(inflow)
    if (gaps := np.isnan(record.values[:, 0])).any():
        raise InputError(f"There is no inflow for {record.months[gaps][0]:%Y-%m}.")
    volume = hm3_per_flow(record.numbers)[:, None]
    futures = Futures(
        issued=record.first - 1,
        start=np.array([storage], float),
        capacity=np.array([capacity], float),
        floor=np.array([floor], float),
        gains=(record.values * volume)[:, None],
        demand=by_calendar_month(demand)[record.calendar] * volume,
    )
    course = futures.storage(saving, len(volume))
    columns = {"storage": course.ravel(), "shortfall": futures.shortfall(course, saving).ravel()}
    return pd.DataFrame(columns, month_starts(record.numbers))
