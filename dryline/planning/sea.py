"""What a higher sea, or another timing of the tide, would do (Bevacqua 2019, chapter 5)."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import ConfigError, InputError, ShortRecordError
from dryline.flood.drivers import FLOOD, driver_days, flood_pairs
from dryline.flood.fit import FEWEST_YEARS
from dryline.planning.defaults import DEFAULT_TIDE_SHIFTS
from dryline.planning.hazards import Floods, Years
from dryline.planning.sitewise import SiteResult, Values, at_each_site, check_covers, labelled
from dryline.stats.daily import DAYS_PER_YEAR, daily_table, in_years
from dryline.stats.dependence.joint import FEWEST_RESAMPLED, fit_joint
from dryline.stats.dependence.pairs import Pairs, choose_quantile
from dryline.stats.parallel import parallel_map

Series: TypeAlias = xr.DataArray | pd.Series


def sea_level_exposure(
    sea: Series,
    rain: Series | None = None,
    *,
    rises: Sequence[float],
    reference: Years | None = None,
    river: bool = False,
) -> xr.Dataset:
    """How often will the sea pass today's one-year level once it has risen?

    Parameters
    ----------
    sea
        Each day's highest level, in any unit.
    rain
        Daily rain, to add compound events.
    rises
        In the unit of `sea`. A rise of 0 is always included.
    reference
        The first and last of the years that stand for today. Default: all.
    river
        `rain` is a river's flow.

    Returns
    -------
    xarray.Dataset
        Today's one-year `level` and, along `rise`, the `share_of_days` and `days_per_year` above
        it. With `rain`, also the years between events that pass both of today's one-year levels:
        `return_period` from the model while the sea level needed is above its threshold, and
        `counted_period` once the record holds five.

    Raises
    ------
    ConfigError
        If a rise is not a finite number.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, chapter 5.
    """
    if not np.isfinite(rises).all():
        raise ConfigError("A sea-level rise must be a finite number.")
    steps = np.unique([0.0, *rises])
    arrays = [labelled(values) for values in (sea, rain) if values is not None]
    check_covers(arrays[0], *([reference] if reference else []))

    def at_site(heights: pd.Series, wet: pd.Series | None = None) -> Values:
        known = in_years(daily_table(sea=heights), reference)["sea"].dropna()
        if len(known) < FEWEST_YEARS * 365:
            raise ShortRecordError(
                f"{len(known)} days of sea level are too few for a one-year level"
            )
        level = known.quantile(FLOOD.headline)
        share = (known.to_numpy()[:, None] + steps > level).mean(axis=0)
        values = {"level": level, "share_of_days": share, "days_per_year": DAYS_PER_YEAR * share}
        if wet is None:
            return values
        try:
            years = reference or (heights.index.year.min(), heights.index.year.max())
            (pairs,) = Floods(river).samples(heights, wet, [years], 0)
            return values | _compound_periods(pairs, steps)
        except ShortRecordError as error:
            return values | {"reason": str(error)}

    unit = arrays[0].attrs.get("units", "")
    fields = {
        "level": SiteResult("Today's one-year sea level", unit),
        "share_of_days": SiteResult("Share of days above today's one-year level", "1", "rise"),
        "days_per_year": SiteResult("Days a year above today's one-year level", "days", "rise"),
    }
    if rain is not None:
        fields["return_period"] = SiteResult("Joint return period, by the model", "years", "rise")
        fields["counted_period"] = SiteResult("Joint return period, as counted", "years", "rise")
    coords = {"rise": ("rise", steps, {"long_name": "Sea-level rise", "units": unit})}
    return at_each_site(at_site, arrays, fields=fields, coords=coords, title="Raising the sea")


def _compound_periods(pairs: Pairs, rises: np.ndarray) -> Values:
    joint = fit_joint(pairs, pairs.thresholds(choose_quantile([pairs])))
    sea, rain = pairs.thresholds(FLOOD.headline)
    needed = sea - rises
    counts = np.array([pairs.joint_peaks(np.array([level, rain])).shape[1] for level in needed])
    modelled = needed >= joint.first.threshold
    return {
        "return_period": np.where(modelled, joint.and_period(needed, rain), np.nan),
        "counted_period": pairs.years / np.where(counts >= FEWEST_RESAMPLED, counts, np.nan),
    }


def shifted_tides(
    tide: Series,
    surge: Series,
    rain: Series,
    *,
    shifts: int = DEFAULT_TIDE_SHIFTS,
    river: bool = False,
    seed: int = 0,
    reference: Years | None = None,
) -> xr.Dataset:
    """Was the record lucky in the timing of its tides against its storms?

    Each shift rolls the tide round by a random number of steps, adds the surge, takes each day's
    maximum and fits the whole flood model again.

    Parameters
    ----------
    tide, surge
        In one unit and on one regular time step, best an hour or so.
    rain
        Daily rain, in any unit.
    shifts
        How many timings to try.
    river
        `rain` is a river's flow.
    seed
        Seeds everything random, so that the same call gives the same result.
    reference
        The first and last year to use. Default: all.

    Returns
    -------
    xarray.Dataset
        Joint return periods in years: the `actual_period`, the `median_period` over the shifts,
        their range `period_2_5` to `period_97_5`, and each `period` along `shift`.

    Raises
    ------
    InputError
        If tide or surge has two values at one time, or a step of over a day.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, section 5.2.1.
    """
    if shifts < 1:
        raise ConfigError("At least one shift of the tide is needed.")

    def at_site(astronomical: pd.Series, residual: pd.Series, wet: pd.Series) -> Values:
        sea = _regular(in_years(astronomical, reference), in_years(residual, reference))
        days, firsts = np.unique(sea.index.normalize(), return_index=True)
        table = driver_days(pd.Series(0.0, days), wet, river=river).reindex(days)
        tides, surges = sea.to_numpy().T

        def period(offset: int) -> float:
            highest = np.maximum.reduceat(np.roll(tides, offset) + surges, firsts)
            pairs = flood_pairs(table.assign(sea=highest))
            fewest = {"fewest": FEWEST_RESAMPLED} if offset else {}
            joint = fit_joint(pairs, pairs.thresholds(choose_quantile([pairs], **fewest)))
            return float(joint.and_period(*pairs.quantile(FLOOD.headline)))

        actual = period(0)
        offsets = np.random.default_rng(seed).integers(1, len(sea), shifts).tolist()
        periods = parallel_map(period, offsets, title="Shifting the tide")
        low, median, high = np.quantile(periods, [0.025, 0.5, 0.975])
        return {
            "actual_period": actual,
            "median_period": median,
            "period_2_5": low,
            "period_97_5": high,
            "period": periods,
            "offset": offsets,
        }

    fields = {
        "actual_period": SiteResult("Joint return period with the tide as it came", "years"),
        "median_period": SiteResult("Median joint return period over the shifts", "years"),
        "period_2_5": SiteResult("Joint return period, 2.5% quantile of the shifts", "years"),
        "period_97_5": SiteResult("Joint return period, 97.5% quantile of the shifts", "years"),
        "period": SiteResult("Joint return period", "years", "shift"),
        "offset": SiteResult("Time steps by which the tide is delayed", "1", "shift"),
    }
    arrays = [labelled(values) for values in (tide, surge, rain)]
    check_covers(arrays[1], *([reference] if reference else []))
    coords = {"shift": np.arange(1, shifts + 1)}
    return at_each_site(at_site, arrays, fields=fields, coords=coords, title="Shifting tides")


def _regular(tide: pd.Series, surge: pd.Series) -> pd.DataFrame:
    """Both on their unbroken common step. A day that lacks a step has no maximum."""
    if tide.index.has_duplicates or surge.index.has_duplicates:
        raise InputError("The tide or the surge has two values at one time. Keep one of each.")
    both = pd.DataFrame({"tide": tide, "surge": surge}).sort_index()
    times = both.dropna().index
    if len(times) < 2:
        raise ShortRecordError("the tide and the surge have no times in common")
    step = pd.Series(np.diff(times)).mode().iloc[0]
    if step > pd.Timedelta(days=1):
        raise InputError(f"The tide and the surge need a step of a day or less, not {step}.")
    return both.reindex(pd.date_range(times[0], times[-1], freq=step))
