"""Extreme sea or rain by itself, which can flood a place with no compound event."""

import numpy as np
import pandas as pd

from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD
from dryline.flood.model import FloodModel
from dryline.stats.daily import day_numbers, last_known
from dryline.stats.dependence.pairs import cluster_starts


def own_periods(model: FloodModel, driver: DriverName, days: pd.DataFrame) -> pd.Series:
    """One driver's return period on the days of `FloodModel.apply`; NaN where it is too common."""
    if driver == "sea":
        periods = model.sea_tail.return_period(model.baseline.judged(days["sea"]))
    else:
        periods = model.rain_tail.return_period(days["rain"])
    return pd.Series(periods, days.index)


def lone_events(
    model: FloodModel, driver: DriverName, days: pd.DataFrame, least_years: float
) -> pd.DataFrame:
    """Runs of days on which one driver is that rare, whatever the other does or lacks.

    Columns: `start`, `peak`, `end`, `ongoing`, the peak's `value` and `return_period_years`.
    """
    table = pd.DataFrame(
        {"day": days.index, "value": days[driver], "years": own_periods(model, driver, days)}
    )
    rare = table[table["years"] >= least_years]
    firsts = cluster_starts(day_numbers(rare.index), FLOOD.separation)
    groups = rare.groupby(np.searchsorted(firsts, np.arange(len(rare)), "right"))
    end, could_join = groups["day"].max(), pd.Timedelta(days=FLOOD.separation - 1)
    return pd.DataFrame(
        {
            "start": groups["day"].min(),
            "peak": groups["value"].idxmax(),
            "end": end,
            "ongoing": end + could_join > last_known(days[[driver]]),
            "value": groups["value"].max(),
            "return_period_years": groups["years"].max(),
        }
    ).reset_index(drop=True)
