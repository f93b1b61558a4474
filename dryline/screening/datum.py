"""A tide gauge whose zero has moved. Surges pass in days; a change of datum stays."""

from itertools import product

import numpy as np
import pandas as pd

from dryline.screening.suspicion import Subject

# Days in a window: the least shift that counts, in metres and in the site's standard deviations.
WINDOWS = {7: (0.45, 6), 15: (0.4, 4.7), 30: (0.33, 4.7), 60: (0.3, 4.3), 120: (0.25, 4.3)}
BASELINE_DAYS = 3 * 365
RECORD_DAYS = 5 * 365
BEYOND_RECORD = 1.4


def check_datum(subject: Subject) -> None:
    if subject.kind != "sea_level" or subject.is_grid or not subject.daily:
        return
    for site in subject.record:
        levels = subject.record[site].dropna()
        if len(levels) > 180:
            _check_site(subject, _without_seasons(levels), site)


def _without_seasons(levels: pd.Series) -> pd.Series:
    if len(levels) < BASELINE_DAYS:
        return levels
    index = pd.DatetimeIndex(levels.index)
    within_year = levels - levels.groupby(index.year).transform("median")
    return levels - within_year.groupby(index.month).transform("median")


def _check_site(subject: Subject, levels: pd.Series, site: str) -> None:
    first_new = int(levels.index.searchsorted(subject.times[0]))
    while found := _first_shift(levels, first_new, has_unit=subject.has_unit):
        run, shift = found
        what = (
            f"{subject.amount(round(abs(shift), 2))} {'above' if shift > 0 else 'below'} its "
            "history, for longer than a surge lasts. Check the gauge's datum and unit."
        )
        subject.hold_steps(levels.index[run], site, "datum_shift", what)
        levels = levels.drop(levels.index[run])
        first_new = max(run.start, first_new)


def _first_shift(
    levels: pd.Series, first_new: int, *, has_unit: bool
) -> tuple[slice, float] | None:
    """The first stretch that leaves the level of the years before it, and by how much.

    A stormy month raises the high days. Only a change of datum raises the calm ones as much, so
    a rise is judged by a window's lower quartile, and a fall by its upper one.
    """
    alarms = []
    for (days, (metres, deviations)), sign in product(WINDOWS.items(), (1, -1)):
        quartile = (sign * levels).rolling(days).quantile(0.25)
        rises = (quartile - _baseline(quartile).shift(days)).to_numpy()
        usual = rises[:first_new] if first_new > 730 else rises
        if np.isnan(usual).all():
            continue
        deviation = 1.4826 * np.nanmedian(np.abs(usual))
        limit = deviations * deviation
        if days == 30:  # a long record shows how far a month's weather can go
            record = pd.Series(rises).expanding(RECORD_DAYS).max().shift(2 * days)
            limit = np.fmin(limit, np.maximum(BEYOND_RECORD * record.to_numpy(), 4 * deviation))
        if not has_unit:  # the least shift in metres is no safeguard then
            limit = 2 * limit
        beyond = np.flatnonzero((rises > np.maximum(limit, metres))[first_new:]) + first_new
        alarms += [(int(end), days) for end in beyond[:1]]
    if not alarms:
        return None
    end, days = min(alarms)
    offsets = levels.to_numpy() - _baseline(levels).iloc[end - days]
    shift = float(np.median(offsets[end - days + 1 : end + 1]))
    # The stretch that is nearer to the shifted level than to the old one (a two-sided CUSUM).
    support = np.clip(offsets / shift, 0, 1) - 0.5
    start = end - int(np.argmax(np.cumsum(support[end::-1])))
    stop = end + 1 + int(np.argmax(np.cumsum(support[end:])))
    if np.sum(support[stop:]) > -2:  # too few days to show that it is over
        stop = len(levels)
    return slice(start, stop), float(np.median(offsets[start:stop]))


def _baseline(values: pd.Series) -> pd.Series:
    return values.rolling(BASELINE_DAYS, min_periods=180).median()
