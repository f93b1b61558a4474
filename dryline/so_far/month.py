"""A month under way: all that its days do not change, found once."""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.so_far.chances import FIELDS, site_results
from dryline.so_far.days import Days, month_number
from dryline.so_far.remainder import RainLaw
from dryline.stats.layout import SiteLayout, fitted_for


@dataclass(frozen=True, eq=False)
class OpenMonth(Frozen):
    """One month, ready for its days. Made by `SoFarModel.open_month`.

    Attributes
    ----------
    month
        Its first day.
    limits
        `(category, case, site)`: the most rain, in mm, with which it ends in D0 or worse, and so
        on to D4. It is negative where no month is dry enough, and infinite where none is wet
        enough. There is one case, or five equally likely ones if an earlier month lacks days.
    last
        `(case, site)`: the category of the month before.
    """

    kind: ClassVar[str] = "open_month"

    month: date
    sites: SiteLayout
    limits: np.ndarray
    last: np.ndarray
    law: RainLaw
    # (member, site): how the rain of past months ranked, from 0 for the driest. Regions need it.
    patterns: np.ndarray

    @property
    def normal(self) -> np.ndarray:
        """The whole month's normal rain in mm, by site."""
        return self.law.normal

    @property
    def normal_by_day(self) -> np.ndarray:
        """The same for each of its days, as `(day, site)`."""
        length = pd.Timestamp(self.month).days_in_month
        return np.tile(self.normal / length, (length, 1))

    def apply(self, days: xr.DataArray | pd.Series) -> xr.Dataset:
        """Where the month is heading, after all of its days that are known.

        Parameters
        ----------
        days
            Daily rain in mm. Other months' days are ignored.

        Returns
        -------
        xarray.Dataset
            The fields of `SoFarModel.apply`, without `time`.
        """
        start = pd.Timestamp(self.month)
        number = int(month_number(start))
        own = Days.of(days).between(number, number)
        month = fitted_for(self, self.sites, own, broadcast=False)
        rain, known = (sums[0, -1] for sums in own.running())
        results = site_results(
            month.limits, month.last, month.law, rain, known, start.days_in_month
        )
        dims = tuple(own.sites.axes)
        shape = [len(labels) for labels in own.sites.axes.values()]
        variables = {
            name: (dims, results[name].astype(np.float32).reshape(shape), attrs)
            for name, attrs in FIELDS.items()
        }
        return xr.Dataset(variables, own.coords)
