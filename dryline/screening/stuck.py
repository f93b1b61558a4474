"""Gauges that repeat themselves, and grids that do."""

import numpy as np
import pandas as pd
from scipy.special import gammainc

from dryline.screening.suspicion import AREA, Subject, runs, usual_totals

CHANCE = 1e-7
# The shortest run of equal days that can count. Weirs and ice keep rivers steady for weeks.
LEAST_DAYS = {
    "precipitation": 7,
    "temperature": 7,
    "temperature_max": 7,
    "temperature_min": 7,
    "sea_level": 5,
    "surge": 5,
    "water_level": 21,
    "discharge": 60,
}
LEAST_MONTHS = 4
DEW_MM = 0.5


def check_stuck(subject: Subject) -> None:
    if subject.kind not in LEAST_DAYS:
        return
    if subject.is_grid:
        _check_repeated_field(subject)
        return
    values = subject.record.to_numpy()
    for site in subject.record.columns[(values[1:] == values[:-1]).any(axis=0)]:
        _check_repeats(subject, site)
    if subject.kind == "precipitation":
        months = subject.months.drop(columns=AREA, errors="ignore")
        months = months.loc[:, (months == 0).any()]
        mean, shape = usual_totals(subject.reference(months), months.index)
        for column, site in enumerate(months):
            _check_zeros(subject, months[site], mean[:, column], shape[:, column], site)


def _check_repeats(subject: Subject, site: str) -> None:
    """A run is weighed against how often the gauge repeats anyway, as a coarse one does."""
    record = subject.record[site]
    values = record.to_numpy()
    telling = ~np.isnan(values)
    if subject.kind in ("precipitation", "discharge"):
        telling &= values > (DEW_MM if subject.kind == "precipitation" else 0)
    same = (values[1:] == values[:-1]) & telling[1:]
    repeats = runs(same)
    least = LEAST_DAYS[subject.kind] if subject.daily else LEAST_MONTHS
    usual = (len(repeats) - 1) / max(telling.sum() - same.sum(), 1)
    for run in repeats:
        length = run.stop - run.start + 1
        if length >= least and usual ** (length - 1) < CHANCE:
            what = (
                f"stuck at {subject.amount(values[run.start])} for {length} "
                f"{'days' if subject.daily else 'months'}. Check the gauge."
            )
            subject.hold_steps(record.index[run.start : run.stop + 1], site, "stuck_gauge", what)


def _check_zeros(
    subject: Subject, totals: pd.Series, mean: np.ndarray, shape: np.ndarray, site: str
) -> None:
    """A blocked funnel: not a drop, through months that are never dry here."""
    # Even the wettest climates see the odd dry month, so it takes at least three.
    chance = np.maximum(np.nan_to_num(gammainc(shape, shape * 2 / mean), nan=1), 0.003)
    chance[mean < 10] = 1
    for run in runs(totals.to_numpy() == 0):
        if chance[run].prod() < CHANCE:
            what = (
                f"stuck at zero for {run.stop - run.start} months that usually bring "
                f"{np.nansum(mean[run]):.0f} mm. Check the gauge."
            )
            subject.hold_months(totals.index[run], site, "stuck_gauge", what)


def _check_repeated_field(subject: Subject) -> None:
    record = subject.record
    values = record.to_numpy()
    same = ((values[1:] == values[:-1]) | np.isnan(values[1:])).all(axis=1)
    if subject.daily:  # a model's calendar may be stretched by repeating single days
        same &= np.append(same[1:], False) | np.append(False, same[:-1])
    # A field that is the same everywhere, as on a dry day, can truly come twice.
    repeated = [step for step in np.flatnonzero(same) + 1 if record.iloc[step].nunique() >= 5]
    what = "every cell repeats the step before. Check how the file was made."
    subject.hold_steps(record.index[repeated], AREA, "repeated_field", what)
