"""The predicted tide, as each day's highest water."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError, InputError, ShortRecordError
from dryline.impact.record import FEWEST_DAYS
from dryline.impact.response.regression import (
    YEAR,
    Regression,
    day_numbers,
    fit_regression,
    harmonic,
)
from dryline.stats.daily import in_reference

# Cycles per day. In daily maxima the tide shows only as beats between its constituents.
_SPRING_NEAP, _PERIGEE, _DECLINATION = 1 / 14.765294, 1 / 27.554550, 1 / 13.660791
_ANNUAL, _NODAL = 1 / YEAR, 1 / 6798.38
_FREQUENCIES = {
    "annual": _ANNUAL,
    "half-yearly": 2 * _ANNUAL,
    "spring-neap": _SPRING_NEAP,
    "spring-neap overtone": 2 * _SPRING_NEAP,
    "spring-neap plus annual": _SPRING_NEAP + _ANNUAL,
    "spring-neap less annual": _SPRING_NEAP - _ANNUAL,
    "spring-neap less half-yearly": _SPRING_NEAP - 2 * _ANNUAL,
    "spring-neap plus monthly": _SPRING_NEAP + _PERIGEE,
    "monthly": _PERIGEE,
    "monthly overtone": 2 * _PERIGEE,
    "evection": _SPRING_NEAP - _PERIGEE,
    "declination": _DECLINATION,
    "declination plus monthly": _DECLINATION + _PERIGEE,
    "declination plus nodal": _DECLINATION + _NODAL,
    "perigean": _DECLINATION - 2 * _PERIGEE,
    "nodal": _NODAL,
}
# A shorter record's trend is mostly weather, and would be carried decades away in a hindcast.
_YEARS_FOR_TREND = 15


@dataclass(frozen=True, eq=False)
class DailyTide(Frozen):
    """A regression of daily maxima on the tidal beats, the annual cycle and a trend."""

    kind = "daily_tide"

    regression: Regression

    def daily_high(self, days: pd.DatetimeIndex) -> pd.Series:
        terms = {name: _term(name, days) for name in self.regression.coefficients}
        return pd.Series(self.regression.apply(terms, len(days)), days, name="tide")


@dataclass(frozen=True, eq=False)
class HarmonicTide(Frozen):
    """UTide's constituents, fitted to timed readings."""

    kind = "harmonic_tide"

    solution: dict[str, Any]

    def daily_high(self, days: pd.DatetimeIndex) -> pd.Series:
        """The highest of each day's predictions, ten minutes apart."""
        import utide

        steps = np.arange(0, 24 * 60, 10).astype("timedelta64[m]")
        highest = []
        for first in range(0, len(days), 100):
            times = days[first : first + 100].to_numpy().astype("datetime64[D]")[:, None] + steps
            tide = utide.reconstruct(times.ravel(), self.solution, min_SNR=0, verbose=False)
            highest.extend(tide.h.reshape(times.shape).max(axis=1))
        return pd.Series(highest, days, name="tide", dtype=float)


def fit_tide(
    sea: pd.Series, *, latitude: float | None = None, reference: tuple[int, int] | None = None
) -> DailyTide | HarmonicTide:
    """Learn the astronomical tide from a gauge's record.

    Parameters
    ----------
    sea
        Daily maxima or timed readings, in any unit. Days are those of the readings' own clock,
        which must not have summer time.
    latitude
        In degrees north. Timed readings need it.
    reference
        The first and last year to fit. Default: the whole record.

    Returns
    -------
    DailyTide or HarmonicTide
        Its `daily_high(days)` gives the predicted high water of any dates.

    Raises
    ------
    ShortRecordError
        With under 150 days of maxima, or 30 days of timed readings.
    """
    if not isinstance(sea.index, pd.DatetimeIndex):
        raise InputError("The sea level needs dates or times as its index.")
    sea = in_reference(sea.dropna().tz_localize(None).sort_index(), reference)
    days = sea.index.normalize().nunique()
    is_timed = len(sea) > days
    fewest = 30 if is_timed else FEWEST_DAYS
    if days < fewest:
        raise ShortRecordError(f"The sea level covers {days} days, and a tide needs {fewest}.")
    if not is_timed:
        return fit_daily_tide(sea)
    if latitude is None:
        raise ConfigError("A tide from timed readings needs the gauge's latitude.")
    return _fit_harmonic(sea, latitude)


def fit_daily_tide(sea: pd.Series) -> DailyTide:
    sea = sea.dropna()
    return DailyTide(fit_regression(tidal_cycles(sea.index), sea.to_numpy(), criterion="bic"))


def tidal_cycles(days: pd.Index) -> dict[str, np.ndarray]:
    """The cycles that these days span long enough to tell apart (Rayleigh's criterion)."""
    span = (days[-1] - days[0]).days + 1
    resolved = ["annual"]
    for name, frequency in _FREQUENCIES.items():
        rivals = [0, *(_FREQUENCIES[other] for other in resolved)]
        if min(abs(frequency - rival) for rival in rivals) * span >= 1:
            resolved.append(name)
    if span >= _YEARS_FOR_TREND * YEAR:
        resolved.append("trend")
    return {name: _term(name, days) for name in resolved}


def _term(name: str, days: pd.Index) -> np.ndarray:
    return day_numbers(days) / YEAR if name == "trend" else harmonic(days, 1 / _FREQUENCIES[name])


def _fit_harmonic(sea: pd.Series, latitude: float) -> HarmonicTide:
    import utide

    found = utide.solve(
        sea.index.to_numpy(),
        sea.to_numpy(dtype=float),
        # UTide divides by the sine of the latitude, and treats all within 5° alike.
        lat=latitude or 1.0,
        trend=(sea.index[-1] - sea.index[0]).days >= _YEARS_FOR_TREND * YEAR,
        conf_int="none",
        verbose=False,
    )
    switches = ["twodim", "notrend", "nodiagn", "nodsatlint", "nodsatnone", "gwchlint", "gwchnone"]
    aux = {name: found.aux[name] for name in ("reftime", "frq", "lind", "lat")}
    aux["opt"] = {name: bool(found.aux.opt[name]) for name in switches} | {"prefilt": ()}
    kept = {name: found[name] for name in ("name", "A", "g", "mean", "slope") if name in found}
    return HarmonicTide(kept | {"aux": aux})
