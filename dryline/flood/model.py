"""Potential compound flooding: high sea level and heavy rain together (Bevacqua 2019, ch. 5)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.core.options import DEFAULT_ALERT_YEARS
from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD, SeaBaseline, driver_days, flood_pairs
from dryline.flood.forecast import Climate, forecast_days
from dryline.flood.sea_ahead import SeaAhead
from dryline.stats.daily import daily_table, day_numbers, last_known
from dryline.stats.dependence.joint import JointModel, Tail
from dryline.stats.dependence.pairs import cluster_starts
from dryline.stats.dependence.rarity import Overrun, Refits, certainty, overruns


@dataclass(frozen=True, eq=False)
class FloodModel(Frozen):
    """A site's compound-flood climate. Made by `fit_flood`.

    Pairs of numbers are (sea, rain), in the units of the data.

    Attributes
    ----------
    reference : tuple of int
        The first and last year that were fitted.
    years : float
        Observed time: the days on which both drivers are known, in years.
    event_count : int
        The compound events in that time.
    one_year_levels : tuple of float
        The levels that each driver passes on one day a year.
    return_period : float
        Years between events that pass both one-year levels. Its 95% interval is
        `return_period_interval`, which is NaN after a fit with no resamples.
    independent_period : float
        The same if the drivers shared their season but no storms.
    or_period : float
        Years between events that pass either level, as counted.
    monthly_odds : tuple of float
        The chance of an event in each calendar month, January first. `monthly_odds_skill` is its
        Brier skill against the same odds all year.
    p_values : tuple of float
        Cramér-von Mises tests of the two margins and the copula. Under 0.05 is a poor fit.
    """

    kind = "compound-flood"
    reference: tuple[int, int]
    river: bool
    baseline: SeaBaseline
    years: float
    event_count: int
    selection_quantile: float
    joint: JointModel
    sea_tail: Tail
    rain_tail: Tail
    one_year_levels: tuple[float, float]
    highest_sea: float
    return_period: float
    or_period: float
    monthly_odds: tuple[float, ...]
    monthly_odds_skill: float
    return_period_interval: tuple[float, float] = (np.nan, np.nan)
    independent_period: float = np.nan
    p_values: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    # Sums of rain are rounded to so many decimals.
    rain_decimals: int = 10
    # None in a model of release 0.1, whose events have no interval and whose sea no predictor.
    refits: Refits | None = None
    sea_ahead: SeaAhead | None = None

    def apply(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """Each day's drivers, and the rarity of a compound event as far as it has come.

        Parameters
        ----------
        sea, rain
            Daily series as for `fit_flood`, in the same units, for any years.

        Returns
        -------
        pandas.DataFrame
            A row for each day: `sea`, `rain` summed over three days (or the river's flow) and, on
            compound days, the `return_period_years` of the event so far.
        """
        days = self.driver_days(sea, rain)
        compound = self._compound_days(days)
        so_far = compound.groupby("event")[["judged", "rain"]].cummax()
        periods = self.joint.kendall_period(so_far["judged"], so_far["rain"])
        return days.assign(return_period_years=pd.Series(periods, compound.index, dtype=float))

    def events(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """Every compound event, with its rarity.

        Parameters
        ----------
        sea, rain
            Daily series as for `fit_flood`, in the same units, for any years.

        Returns
        -------
        pandas.DataFrame
            A row for each event: `start`, `peak`, `end`, `ongoing`, and the highest `sea` and
            summed `rain`. `return_period_years` is the survival Kendall period, on which alerts
            rest, with its 95% interval `return_period_low` to `return_period_high`.
            `beyond_calibration` marks a period of over ten times the fitted record: trust only
            its low end. `and_period_years` counts only events that pass both of these values.
        """
        return self.events_of_days(self.driver_days(sea, rain))

    def events_of_days(self, days: pd.DataFrame) -> pd.DataFrame:
        """The same as `events`, from a table whose rain is summed, such as `apply` returns."""
        compound = self._compound_days(days)
        rarity = self.joint.and_period(compound["judged"], compound["rain"])
        groups = compound.assign(day=compound.index, rarity=rarity).groupby("event")
        highest = groups[["sea", "judged", "rain"]].max()
        end, could_join = groups["day"].max(), pd.Timedelta(days=FLOOD.separation - 1)
        periods = self.joint.kendall_period(highest.judged, highest.rain)
        return pd.DataFrame(
            {
                "start": groups["day"].min(),
                "peak": groups["rarity"].idxmax(),
                "end": end,
                "ongoing": end + could_join > last_known(days[["sea", "rain"]]),
                "sea": highest["sea"],
                "rain": highest["rain"],
                "return_period_years": periods,
                "and_period_years": self.joint.and_period(highest.judged, highest.rain),
                **certainty(self.refits, highest.judged, highest.rain, periods, self.years),
            }
        ).reset_index(drop=True)

    def forecast(
        self,
        members: pd.DataFrame | Sequence[pd.DataFrame],
        *,
        sea: pd.Series,
        rain: pd.Series,
        start: date | None = None,
        alert_years: Sequence[float] = DEFAULT_ALERT_YEARS,
        alone: Collection[DriverName] = (),
    ) -> pd.DataFrame:
        """The chance of a compound event, and of each alert level, on the coming days.

        Parameters
        ----------
        members
            One forecast, or an ensemble's equally likely members: daily `rain` (or flow) and
            perhaps `sea`, in the model's units. Without `sea`, it comes from tide and surge.
        sea, rain
            What was observed. Only the days before `start` are used.
        start
            The day of issue. Default: the forecast's first day.
        alert_years
            The levels, as return periods in years.
        alone
            The drivers, "sea" or "rain", whose own levels get a chance too, also on days that
            lack the other.

        Returns
        -------
        pandas.DataFrame
            A row a day: `p_event`, `p_5_year`, `p_rain_5_year` and the like; the `_median`, `_low`
            and `_high` (95%) of `sea` and summed `rain`; the count of `members`; and 1 for
            `sea_predicted`, or for `rain_incomplete` where an unknown neighbour counts as dry.

        Raises
        ------
        InputError
            If the forecast has no rain and its sea is not judged alone, or numbers that can only
            be in another unit.
        """
        members = [members] if isinstance(members, pd.DataFrame) else members
        observed = daily_table(sea=sea, rain=rain)
        climate = Climate(
            river=self.river,
            baseline=self.baseline,
            joint=self.joint,
            tails={"sea": self.sea_tail, "rain": self.rain_tail},
            one_year_levels=self.one_year_levels,
            highest_sea=self.highest_sea,
            rain_decimals=self.rain_decimals,
            sea_ahead=self.sea_ahead,
        )
        return forecast_days(climate, members, observed, start, alert_years, alone)

    def overruns(
        self, sea: pd.Series, rain: pd.Series, *, alert_years: Sequence[float] = DEFAULT_ALERT_YEARS
    ) -> list[Overrun]:
        """The alert levels that have come far more often since the reference than they say.

        Parameters
        ----------
        sea, rain
            Daily series as for `fit_flood`. Years after the reference are tested.
        alert_years
            The levels, as return periods in years.

        Returns
        -------
        list of Overrun
            Each has `level_years`, `events`, `years` and `expected`, and prints as a sentence.
        """
        days = self.driver_days(sea, rain)
        later = days[days.index.year > self.reference[1]]
        periods = replace(self, refits=None).events_of_days(later)["return_period_years"]
        return overruns(periods, years=flood_pairs(later).years, alert_years=alert_years)

    def driver_days(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """The columns `sea` and `rain` of `apply` alone."""
        return driver_days(sea, rain, river=self.river, decimals=self.rain_decimals)

    def _compound_days(self, days: pd.DataFrame) -> pd.DataFrame:
        days = days[["sea", "rain"]].assign(judged=self.baseline.judged(days["sea"]))
        compound = days[(days[["judged", "rain"]] > self.joint.thresholds).all(axis=1)]
        firsts = cluster_starts(day_numbers(compound.index), FLOOD.separation)
        return compound.assign(event=np.searchsorted(firsts, np.arange(len(compound)), "right"))
