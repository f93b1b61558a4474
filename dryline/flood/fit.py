"""Fitting a site's compound-flood model."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from dryline.errors import DrylineWarning, ShortRecordError
from dryline.flood.drivers import (
    FLOOD,
    driver_days,
    fit_baseline,
    flood_pairs,
    sum_decimals,
)
from dryline.flood.model import FloodModel
from dryline.flood.odds import monthly_odds, months_with_events, odds_skill
from dryline.flood.sea_ahead import fit_sea_ahead
from dryline.stats.daily import DAYS_PER_YEAR, daily_table, in_years
from dryline.stats.dependence.joint import (
    fit_joint,
    fit_p_values,
    fit_tail,
    headline_period,
    interval,
)
from dryline.stats.dependence.pairs import Pairs, choose_quantile, cluster_starts
from dryline.stats.dependence.rarity import bootstrap

# Another year's rain is also tried up to so many days early and late, for more events to count.
_SLACK_DAYS = 10
_FEWEST_COUNTED = 3


def independent_period(days: pd.DataFrame, levels: np.ndarray) -> float:
    """Years between events above both levels, counted with each year's sea set against the rain
    of every other year. `days` is unbroken. NaN if too few events are found."""
    known = days[["sea", "rain"]].notna().all(axis=1).to_numpy()
    sea, rain = (
        np.flatnonzero(known & above) for above in (days[["sea", "rain"]] > levels).T.values
    )
    lags = np.subtract.outer(sea, rain)
    on_sea, on_rain = np.nonzero(_keeps_season(lags))
    # Each lag is a record of its own, so they are laid end to end before events are cut.
    positions = np.sort(lags[on_sea, on_rain] * 2 * len(days) + sea[on_sea])
    events = cluster_starts(positions, FLOOD.separation).size
    # The days known in both at each lag: the autocorrelation, the same in either direction.
    overlap = np.fft.irfft(np.abs(np.fft.rfft(known, 2 * len(days))) ** 2)[: len(days)].round()
    tried = 2 * overlap[_keeps_season(np.arange(len(days)))].sum()
    return float(tried / DAYS_PER_YEAR / events) if events >= _FEWEST_COUNTED else np.nan


def _keeps_season(lags: np.ndarray) -> np.ndarray:
    years = np.round(lags / DAYS_PER_YEAR)
    return (years != 0) & (np.abs(lags - years * DAYS_PER_YEAR) <= _SLACK_DAYS)


FEWEST_YEARS, FEW_YEARS = 3, 20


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
    """Learn how often high sea level and heavy rain come together at a site.

    An event has both above their 95th percentiles, lowered as far as the 90th until there are 20.
    Each driver gets a generalised Pareto tail, and an average over copula families joins them.

    Parameters
    ----------
    sea
        Each day's highest sea level, in any unit, with dates as its index.
    rain
        Each day's rain, in any unit. It is summed over the day and its two neighbours.
    reference
        The first and last year to fit. Default: the whole record.
    river
        `rain` is a river's flow, which is not summed.
    sea_trend
        Judge the sea against its straight-line rise in the reference period, which is frozen and
        extended. An alert then measures rarity in its own time, not height.
    resamples
        Draws of whole years for the 95% intervals: 40 or more. 0 skips intervals and tests.
    seed
        Seeds everything random, so that the same call gives the same model.

    Returns
    -------
    FloodModel

    Raises
    ------
    ShortRecordError
        With under 3 years of both drivers, or under 20 events. Under 20 years it warns.
    InputError
        If a series has no dates, a day twice, or negative rain.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, sections 3.3 and 5.2.
    """
    decimals = sum_decimals(in_years(daily_table(rain=rain), reference)["rain"])
    days = in_years(driver_days(sea, rain, river=river, decimals=decimals), reference)
    observed = days.dropna()
    _check_length(flood_pairs(observed).years, reference)
    baseline = fit_baseline(observed["sea"], detrended=sea_trend)
    highest_sea = float(days["sea"].max())
    measured, days = days, days.assign(sea=baseline.judged(days["sea"]))
    pairs = flood_pairs(days)
    try:
        quantile = choose_quantile([pairs])
    except ShortRecordError as error:
        raise ShortRecordError(f"No compound-flood model: {error}. Give a longer record.") from None
    joint = fit_joint(pairs, pairs.thresholds(quantile)).tabulated()
    levels = pairs.quantile(FLOOD.headline)
    either = pairs.peaks((levels - pairs.round_off <= pairs.values.T).any(axis=1))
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
        independent_period=independent_period(days, pairs.thresholds(FLOOD.headline)),
        rain_decimals=decimals,
        sea_ahead=fit_sea_ahead(measured, joint.thresholds[1]),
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
    periods, refits = bootstrap(model.joint, pairs, headline_period, resamples=resamples, seed=seed)
    low, high = interval(periods)
    return replace(
        model,
        return_period_interval=(float(low), float(high)),
        refits=refits,
        p_values=fit_p_values(model.joint, pairs, seed=seed),
    )
