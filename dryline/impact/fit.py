"""Fitting and testing an impact model."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dryline.errors import (
    DrylineWarning,
    InputError,
    ShortRecordError,
)
from dryline.impact.daily import DailyLevel, fit_daily_level
from dryline.impact.datum import fit_datums, suspected_shift
from dryline.impact.defaults import DEFAULT_BOOTSTRAP
from dryline.impact.model import ImpactModel, column_list
from dryline.impact.options import DatumShift
from dryline.impact.record import (
    FEWEST_DAYS,
    Season,
    find_season,
    river_columns,
    unbroken_days,
    without,
)
from dryline.impact.return_levels import GaugeCheck, fit_extremes
from dryline.impact.validation import (
    FOLDS,
    blocks,
    cross_validate,
    sea_predictor_errors,
)
from dryline.stats.daily import in_reference

_FEWEST_SEASONS = 3


def fit_impact(
    data: pd.DataFrame,
    *,
    season: Sequence[int] | None = None,
    datum_shifts: Sequence[DatumShift] = (),
    resamples: int = DEFAULT_BOOTSTRAP,
    reference: tuple[int, int] | None = None,
    seed: int = 0,
) -> ImpactModel:
    """Learn how the sea and the rivers together raise the water at a gauge, and test it.

    Parameters
    ----------
    data
        A daily table with the columns `level`, `sea`, and `river` or any number of `river_<name>`,
        in any units. It may add the weather (`precipitation`, `evaporation`, `snowmelt`,
        `snowfall`, `pressure`, `wind_u`, `wind_v`, `pressure_field:<cell>`), a predicted `tide`, or
        a ready `predictor_sea` and `predictor_river`.
    season
        The flood season's months. Default: all that the level covers.
    datum_shifts
        Days on which a gauge's zero was moved.
    resamples
        Replicates behind the return levels' intervals. 0 saves most of the time.
    reference
        The first and last year to fit. Default: the whole record.
    seed
        Seeds the simulation of return levels.

    Returns
    -------
    ImpactModel

    Raises
    ------
    ShortRecordError
        With under 3 seasons in which the level, the sea and every river are known together.
    InputError
        If a column is absent or hardly varies, or the reference holds no day.
    ConfigError
        If the season is impossible.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, chapter 4 and appendix A.
    """
    data = in_reference(unbroken_days(data), reference)
    drivers = ["sea", *river_columns(data)]
    if len(drivers) < 2 or not {"level", "sea"} <= set(data):
        raise InputError(
            "An impact model needs the columns level, sea and river (or river_<name>). "
            f"The data has {column_list(list(data))}."
        )
    for name in ("level", *drivers):
        if data[name].nunique() < 3:
            raise InputError(f"{name} is empty or hardly varies. Check its column and its years.")
    datums = fit_datums(data, datum_shifts)
    data = datums.apply(data)
    watched = find_season(data["level"], season)
    inside = without(data, ["level", *drivers], ~watched.covers(data.index))
    usable = inside[["level", *drivers]].notna().all(axis=1).to_numpy()
    seasons = _count_seasons(data.index, usable, watched)

    daily = fit_daily_level(data, drivers, watched)
    extremes = fit_extremes(data, daily.function, watched, resamples=resamples, seed=seed)
    level = data["level"][data.index[usable][0] : data.index[usable][-1]]
    cautions = _cautions(inside, daily, seasons)
    cautions += GaugeCheck(extremes.laws[0], watched.maxima(level)).cautions()
    for caution in cautions:
        warnings.warn(caution, DrylineWarning, stacklevel=2)
    has_weather = daily.sea is not None and set(daily.sea.inputs) - {"tide"}
    return ImpactModel(
        first_day=data.index[usable][0].date(),
        last_day=data.index[usable][-1].date(),
        seasons=seasons,
        drivers=tuple(drivers),
        datums=datums,
        daily=daily,
        held_out=cross_validate(data, drivers, watched),
        extremes=extremes,
        sea_errors=sea_predictor_errors(inside) if has_weather else {},
        high_level=float(inside["level"].quantile(0.95)),
        cautions=tuple(cautions),
    )


def _count_seasons(days: pd.DatetimeIndex, usable: np.ndarray, season: Season) -> int:
    years = season.years(days)
    seasons = len(np.unique(years[usable]))
    fewest_left = min((usable & ~block).sum() for block in blocks(years, usable))
    if seasons < _FEWEST_SEASONS or fewest_left < FEWEST_DAYS:
        raise ShortRecordError(
            f"The level, the sea and every river are known together on {usable.sum()} days in "
            f"{seasons} seasons. The model needs {_FEWEST_SEASONS} seasons, and {FEWEST_DAYS} "
            "days with any one left out."
        )
    return seasons


def _cautions(data: pd.DataFrame, daily: DailyLevel, seasons: int) -> list[str]:
    found = []
    if seasons < FOLDS:
        found.append(f"Only {seasons} seasons were calibrated on: return levels are a rough guide.")
    if shift := suspected_shift(data["level"] - daily.function.mean(data)):
        found.append(
            f"From about {shift[0]} the level stands {shift[1]:+.2f} from where the drivers put "
            "it before. If a gauge's datum changed, declare the shift."
        )
    if daily.from_predictors is None and {"precipitation", "predictor_river"} & set(data):
        found.append(
            f"The predictors share under {FEWEST_DAYS} usable days with the drivers, so days "
            "without drivers get no result."
        )
    return found
