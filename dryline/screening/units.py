"""Possible values in the wrong unit. Each rule asks for far more than any record has shown."""

import numpy as np
import pandas as pd
from scipy.special import gammainc

from dryline.screening.suspicion import AREA, Subject, runs, usual_totals

CURE = "Is it in another unit? State the unit."
TEMPERATURES = ("temperature", "temperature_max", "temperature_min", "dewpoint")
STEADY = ("pet", "solar_radiation", "net_solar_radiation", "relative_humidity")
# A run of suspect months goes on while they are beyond these shares of the usual.
_LOW, _HIGH = 0.25, 2
# A month that usually has less tells nothing by being dry.
_TELLING_MM = 10


def check_unit(subject: Subject) -> None:
    if subject.kind in TEMPERATURES and subject.has_unit:
        _check_fahrenheit(subject)
    if subject.kind not in ("precipitation", "discharge", *STEADY):
        return
    months = subject.months
    usual = usual_totals(subject.reference(months), months.index)
    for column in np.flatnonzero(_may_be_wrong(subject, months, usual.mean)):
        site = months.columns[column]
        is_known = months[site].notna().to_numpy()
        totals = months[site][is_known]
        in_millimetres = subject.kind == "precipitation" and subject.has_unit
        if in_millimetres and _check_climate(subject, totals, site):
            continue
        mean, shape = usual.mean[is_known, column], usual.shape[is_known, column]
        if np.isnan(mean).all():
            continue
        _check_too_high(subject, totals, site, mean, shape)
        if subject.kind != "discharge":  # rivers run dry
            _check_too_low(subject, totals, site, mean, shape)


def _may_be_wrong(subject: Subject, months: pd.DataFrame, mean: np.ndarray) -> np.ndarray:
    """The sites at which a rule below could hold a new value. In a usual month they are few."""
    is_new = months.index >= subject.times[0].replace(day=1)
    totals, mean = months.to_numpy()[is_new], mean[is_new]
    is_usual = (totals <= _HIGH * mean) & (totals >= _LOW * mean) & (mean > _TELLING_MM)
    has_past = months[~is_new].notna().any().to_numpy()
    return (~is_usual & ~np.isnan(totals)).any(axis=0) | ~has_past


def _check_climate(subject: Subject, totals: pd.Series, site: str) -> bool:
    """With no accepted past: could any place have this rain, year after year?"""
    if len(totals) < 12 or totals.index[0] < subject.times[0].replace(day=1):
        return False
    years = totals.to_numpy()[: len(totals) // 12 * 12].reshape(-1, 12).sum(axis=1)
    latitude = subject.new.coords.get("latitude")
    polar = latitude is not None and bool((abs(latitude) > 65).all())
    # Metres, inches and mm a day make a desert of any climate, but deserts' rain is erratic.
    steady = len(years) >= 10 and years.std() < 0.25 * years.mean() and not polar
    never_dry = (totals > 0).mean() > 0.9 and totals.median() > 0.3 * totals.mean()
    usual = np.median(years)
    if usual > 15_000 or (usual < 100 and steady) or (usual < 5 and never_dry):
        what = f"no climate gives about {usual:.3g} mm in every year. {CURE}"
        subject.hold_months(totals.index, site, "wrong_unit", what)
        return True
    return False


def _check_too_high(
    subject: Subject, totals: pd.Series, site: str, mean: np.ndarray, shape: np.ndarray
) -> None:
    """Far above the wettest season's extreme. Deserts are exempt: one storm does that there."""
    values = totals.to_numpy()
    wettest = np.nanargmax(mean)
    extreme = np.nanmax(mean * (1 + 3 / np.sqrt(np.minimum(shape, 25))))
    if subject.kind == "precipitation" and (mean[wettest] < 30 or shape[wettest] < 1.5):
        return
    least_ratio, one_month, two_months = (15, 8, 3) if subject.kind == "discharge" else (6, 3, 1.5)
    for run in runs(values > _HIGH * mean):
        ratio = values[run].sum() / mean[run].sum()
        peaks = np.sort(values[run])[::-1] / extreme
        once = peaks[0] > (two_months if ratio > 2.5 * least_ratio else one_month)
        if ratio > least_ratio and (once or (peaks[1:2] > two_months).any()):
            what = f"{ratio:.0f} times the usual amount, far beyond any flood. {CURE}"
            subject.hold_months(totals.index[run], site, "wrong_unit", what)


def _check_too_low(
    subject: Subject, totals: pd.Series, site: str, mean: np.ndarray, shape: np.ndarray
) -> None:
    """Under an eighteenth of the usual, for so long that the chance is under one in 10⁸."""
    values = totals.to_numpy()
    shape = np.minimum(shape, 12)
    telling = mean > (_TELLING_MM if subject.kind == "precipitation" else 1)
    for run in runs((values < _LOW * mean) | ~telling):
        counted = telling[run] & ((values[run] > 0) | (site == AREA and subject.is_grid))
        if not counted.any():
            continue
        amount, usual, steadiness = (array[run][counted] for array in (values, mean, shape))
        ratio = amount.sum() / usual.sum()
        # Real months come nearer to zero than a gamma law allows: Potsdam had 0.7% in 1996-01.
        chance = gammainc(steadiness, steadiness * np.maximum(amount / usual, 0.03)).prod()
        # Less than a gauge can read, as is a month's rain in metres; or a grid of zeros.
        unreadable = (
            ratio < 1 / 300 and not (np.isclose(amount, amount.round(2)) & (amount > 0)).any()
        )
        if ratio < 1 / 18 and (chance < 1e-8 or (unreadable and chance < 1e-2)):
            first = run.start + int(np.argmax(counted))
            what = f"{ratio:.2%} of the usual amount, far below any drought. {CURE}"
            subject.hold_months(totals.index[first : run.stop], site, "wrong_unit", what)


def _check_fahrenheit(subject: Subject) -> None:
    """Far too warm for the season, and ordinary once converted."""
    record = subject.record
    if subject.is_grid:
        record = record.mean(axis=1).to_frame(AREA)
    month = pd.DatetimeIndex(record.index).month
    seasons = subject.reference(record).groupby(month)
    usual = seasons.median().where(seasons.count() >= (60 if subject.daily else 3))
    spread = (seasons.quantile(0.75) - seasons.quantile(0.25)) / 1.35
    usual, spread = (table.loc[month].to_numpy() for table in (usual, spread))
    spread = np.maximum(spread, 3.5 if subject.daily else 2)
    values = record.to_numpy()
    wrong = (values - usual > 7 * spread) & (abs((values - 32) / 1.8 - usual) < 3 * spread)
    for column in np.flatnonzero(wrong.any(axis=0)):
        what = "far too warm for the season, but right for degrees Fahrenheit. State the unit."
        steps = record.index[wrong[:, column]]
        subject.hold_steps(steps, record.columns[column], "wrong_unit", what)
