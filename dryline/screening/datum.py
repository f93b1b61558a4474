"""A tide gauge whose zero has moved. Surges pass in days; a change of datum stays."""

import numpy as np
import pandas as pd

from dryline.screening.suspicion import Subject

# Days in a window: the smallest shift, in metres, that is ever held on so few days.
WINDOWS = {7: 0.45, 15: 0.35, 30: 0.3, 90: 0.25}
SPREADS = 5
BASELINE_DAYS = 3 * 365


def check_datum(subject: Subject) -> None:
    if subject.kind != "sea_level" or subject.is_grid or not subject.daily:
        return
    for site in subject.record:
        levels = subject.record[site].dropna()
        if len(levels) > 365:
            _check_site(subject, _without_seasons(levels), site)


def _without_seasons(levels: pd.Series) -> pd.Series:
    if len(levels) < BASELINE_DAYS:
        return levels
    index = pd.DatetimeIndex(levels.index)
    within_year = levels - levels.groupby(index.year).transform("median")
    return levels - within_year.groupby(index.month).transform("median")


def _check_site(subject: Subject, levels: pd.Series, site: str) -> None:
    first_new = int(levels.index.searchsorted(subject.times[0]))
    while found := _first_shift(levels, first_new):
        run, shift = found
        what = (
            f"{abs(shift):.2f} m {'above' if shift > 0 else 'below'} its history, for longer "
            "than a surge lasts. Check the gauge's datum and unit."
        )
        subject.hold_steps(levels.index[run], site, "datum_shift", what)
        levels = levels.drop(levels.index[run])
        first_new = max(run.start, first_new)


def _first_shift(levels: pd.Series, first_new: int) -> tuple[slice, float] | None:
    """The first stretch whose median leaves that of the years before it, and by how much."""
    baseline = levels.rolling(BASELINE_DAYS, min_periods=300).median()
    alarms = []
    for days, least in WINDOWS.items():
        shifts = (levels.rolling(days).median() - baseline.shift(days)).to_numpy()
        usual = shifts[:first_new] if first_new > 730 else shifts
        if np.isnan(usual).all():
            continue
        limit = max(least, SPREADS * 1.4826 * np.nanmedian(np.abs(usual)))
        beyond = np.flatnonzero(np.abs(shifts[first_new:]) > limit) + first_new
        alarms += [(int(end), days) for end in beyond[:1]]
    if not alarms:
        return None
    end, days = min(alarms)
    offsets = levels.to_numpy() - baseline.iloc[end - days]
    shift = float(np.median(offsets[end - days + 1 : end + 1]))
    # The stretch that is nearer to the shifted level than to the old one (a two-sided CUSUM).
    support = np.clip(offsets / shift, 0, 1) - 0.5
    start = end - int(np.argmax(np.cumsum(support[end::-1])))
    stop = end + 1 + int(np.argmax(np.cumsum(support[end:])))
    if np.sum(support[stop:]) > -2:  # too few days to show that it is over
        stop = len(levels)
    return slice(start, stop), float(np.median(offsets[start:stop]))
