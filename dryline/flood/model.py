"""Potential compound flooding: high sea level and heavy rain together (Bevacqua 2019, ch. 5)."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dryline.core.frozen import Frozen
from dryline.errors import DrylineWarning, ShortRecordError
from dryline.flood.drivers import FLOOD, SeaBaseline, driver_days, fit_baseline, flood_pairs
from dryline.flood.odds import monthly_odds, months_with_events, odds_skill
from dryline.stats.daily import day_numbers, in_years, last_known
from dryline.stats.dependence.joint import (
    JointModel,
    Tail,
    fit_joint,
    fit_p_values,
    fit_tail,
    period_interval,
    refit_joint,
    replicate,
)
from dryline.stats.dependence.pairs import Pairs, choose_quantile, cluster_starts

FEWEST_YEARS, FEW_YEARS = 3, 20


@dataclass(frozen=True, eq=False)
class FloodModel(Frozen):
    """A site's compound-flood climate. Pairs of numbers are (sea, rain), in the data's units."""

    kind = "compound-flood"
    reference: tuple[int, int]
    river: bool
    baseline: SeaBaseline
    # Observed time: the days on which both drivers are known.
    years: float
    event_count: int
    selection_quantile: float
    joint: JointModel
    sea_tail: Tail
    rain_tail: Tail
    one_year_levels: tuple[float, float]
    highest_sea: float
    # Years between events that pass both one-year levels.
    return_period: float
    # Years between events that pass either, as counted.
    or_period: float
    # The chance of a compound event in each calendar month, January first, and its Brier skill.
    monthly_odds: tuple[float, ...]
    monthly_odds_skill: float
    # These three are NaN after a fit with no resamples.
    return_period_interval: tuple[float, float] = (np.nan, np.nan)
    independent_period: float = np.nan
    # Cramér-von Mises tests of the two margins and the copula.
    p_values: tuple[float, float, float] = (np.nan, np.nan, np.nan)

    def apply(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """`sea`, summed `rain` and, on compound days, `return_period_years` of the event so far."""
        days = driver_days(sea, rain, river=self.river)
        compound = self._compound_days(days)
        so_far = compound.groupby("event")[["judged", "rain"]].cummax()
        periods = self.joint.kendall_period(so_far["judged"], so_far["rain"])
        return days.assign(return_period_years=pd.Series(periods, compound.index, dtype=float))

    def days(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """Another name for `apply`."""
        return self.apply(sea, rain)

    def events(self, sea: pd.Series, rain: pd.Series) -> pd.DataFrame:
        """One row per compound event.

        Columns: `start`, `peak`, `end`, `ongoing`, the highest `sea` and summed `rain`,
        `return_period_years` (survival Kendall: the one to alert on) and `and_period_years`.
        """
        return self.events_of_days(driver_days(sea, rain, river=self.river))

    def events_of_days(self, days: pd.DataFrame) -> pd.DataFrame:
        """The same, from a table whose rain is already summed, such as `apply` returns."""
        compound = self._compound_days(days)
        rarity = self.joint.and_period(compound["judged"], compound["rain"])
        groups = compound.assign(day=compound.index, rarity=rarity).groupby("event")
        highest = groups[["sea", "judged", "rain"]].max()
        end, could_join = groups["day"].max(), pd.Timedelta(days=FLOOD.separation - 1)
        return pd.DataFrame(
            {
                "start": groups["day"].min(),
                "peak": groups["rarity"].idxmax(),
                "end": end,
                "ongoing": end + could_join > last_known(days[["sea", "rain"]]),
                "sea": highest["sea"],
                "rain": highest["rain"],
                "return_period_years": self.joint.kendall_period(highest.judged, highest.rain),
                "and_period_years": self.joint.and_period(highest.judged, highest.rain),
            }
        ).reset_index(drop=True)

    def _compound_days(self, days: pd.DataFrame) -> pd.DataFrame:
        days = days[["sea", "rain"]].assign(judged=self.baseline.judged(days["sea"]))
        compound = days[(days[["judged", "rain"]] > self.joint.thresholds).all(axis=1)]
        firsts = cluster_starts(day_numbers(compound.index), FLOOD.separation)
        return compound.assign(event=np.searchsorted(firsts, np.arange(len(compound)), "right"))


def fit_flood(
    sea: pd.Series,
    rain: pd.Series,
    *,
    reference: tuple[int, int] | None = None,
    river: bool = False,
    sea_trend: bool = False,
    resamples: int = 500,
    seed: int = 0,
) -> FloodModel:
    """Fit each day's highest sea level and its rain, or with `river` its flow, in any units.

    Events have both above their 95th percentiles, lowered as far as the 90th until there are
    20. T = μ / (1 - u - v + C(u, v)), with GPD margins and the copula of lowest AIC. `resamples`
    counts both the draws of whole years for the interval and the shuffles for independent
    drivers; 0 skips these and the tests of fit. `sea_trend` freezes a straight-line rise.
    """
    days = in_years(driver_days(sea, rain, river=river), reference)
    observed = days.dropna()
    _check_length(flood_pairs(observed).years, reference)
    baseline = fit_baseline(observed["sea"], detrended=sea_trend)
    highest_sea = float(days["sea"].max())
    days = days.assign(sea=baseline.judged(days["sea"]))
    pairs = flood_pairs(days)
    try:
        quantile = choose_quantile([pairs])
    except ShortRecordError as error:
        raise ShortRecordError(f"No compound-flood model: {error}. Give a longer record.") from None
    joint = fit_joint(pairs, pairs.quantile(quantile))
    levels = pairs.quantile(FLOOD.headline)
    either = pairs.peaks((pairs.values[0] >= levels[0]) | (pairs.values[1] >= levels[1]))
    months = months_with_events(days, joint.thresholds)
    model = FloodModel(
        reference=(int(observed.index[0].year), int(observed.index[-1].year)),
        river=river,
        baseline=baseline,
        years=pairs.years,
        event_count=pairs.joint_peaks(joint.thresholds).shape[1],
        selection_quantile=quantile,
        joint=joint,
        sea_tail=fit_tail(pairs, 0),
        rain_tail=fit_tail(pairs, 1),
        one_year_levels=(float(levels[0]), float(levels[1])),
        highest_sea=highest_sea,
        return_period=float(joint.and_period(*levels)),
        or_period=pairs.years / either.shape[1],
        monthly_odds=tuple(monthly_odds(months).tolist()),
        monthly_odds_skill=odds_skill(months),
    )
    return _with_uncertainty(model, pairs, resamples, seed) if resamples else model


def _check_length(years: float, reference: tuple[int, int] | None) -> None:
    within = f" in {reference[0]}-{reference[1]}" if reference else ""
    count = f"Sea level and rain are both known on {years:.1f} years of days{within}"
    if years < FEWEST_YEARS:
        raise ShortRecordError(
            f"{count}. A compound-flood model needs {FEWEST_YEARS} at the very least."
        )
    if round(years) < FEW_YEARS:
        message = f"{count}. Under {FEW_YEARS} years, return periods are rough."
        warnings.warn(message, DrylineWarning, stacklevel=3)


def _with_uncertainty(model: FloodModel, pairs: Pairs, resamples: int, seed: int) -> FloodModel:
    def shuffled(random: np.random.Generator) -> ArrayLike:
        joint = refit_joint(pairs.shuffle(random), families=())
        return joint.and_period(*model.one_year_levels)

    independent = replicate(shuffled, resamples, seed=seed, title="Shuffling the rain")
    return replace(
        model,
        return_period_interval=period_interval(model.joint, pairs, resamples=resamples, seed=seed),
        independent_period=float(np.median(independent)) if independent.size else np.nan,
        p_values=fit_p_values(model.joint, pairs, seed=seed),
    )
