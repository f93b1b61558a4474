"""The chance of a compound event on the coming days, from a single or an ensemble forecast."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD, SeaBaseline
from dryline.flood.sea_ahead import SeaAhead
from dryline.stats.daily import day_numbers
from dryline.stats.dependence.joint import JointModel, Tail

QUANTILES = {"median": 0.5, "low": 0.025, "high": 0.975}
# An event that is under way counts with what it has reached in so many days.
_DAYS_BEFORE = 14


@dataclass(frozen=True)
class Climate:
    """What a forecast needs of a `FloodModel`."""

    river: bool
    baseline: SeaBaseline
    joint: JointModel
    tails: dict[DriverName, Tail]
    one_year_levels: tuple[float, float]
    highest_sea: float
    rain_decimals: int
    sea_ahead: SeaAhead | None


def chance_name(years: float, alone: DriverName | None = None) -> str:
    """The column that holds the chance of an alert level.

    >>> chance_name(5), chance_name(0.5, "rain")
    ('p_5_year', 'p_rain_0.5_year')
    """
    return f"p_{alone}_{years:g}_year" if alone else f"p_{years:g}_year"


def forecast_days(
    model: Climate,
    members: Sequence[pd.DataFrame],
    observed: pd.DataFrame,
    start: date | None,
    alert_years: Sequence[float],
    alone: Collection[DriverName],
) -> pd.DataFrame:
    """See `FloodModel.forecast`."""
    given, span = _stacked(members)
    if np.isnan(given[1]).all() and ("sea" not in alone or np.isnan(given[0]).all()):
        raise InputError(f"The forecast has no {'flow' if model.river else 'rain'}.")
    given = _checked(model, given)
    first, last = pd.Timestamp(start or span[0]), span[-1]
    if last < first:
        raise InputError("The forecast ends before the day of its issue.")
    days = pd.date_range(first - pd.Timedelta(days=_DAYS_BEFORE), last, unit="s", name="day")
    ahead = days >= first
    observed = observed[observed.index < first]
    past = observed.reindex(days)[["sea", "rain"]].to_numpy().T[:, None]
    rows = span.get_indexer(days)
    given = np.where(rows >= 0, given[..., rows], np.nan)
    sea, daily_rain = np.where(np.isnan(past), given, past)
    rain, is_whole = _summed(model, daily_rain)

    # From here on, (member, draw, day).
    predicted = np.isnan(sea) & np.isfinite(rain) & ahead
    if "rain" in alone and not model.sea_ahead:
        predicted[:] = False
    sea = _with_predicted(model, sea, predicted, observed["sea"], days, rain)
    rain = np.broadcast_to(rain[:, None], sea.shape)
    judged = sea - model.baseline.rise(days.to_numpy())
    periods = _periods_so_far(model, judged, rain)
    both = _where_half_cover(np.isfinite(sea + rain))
    # A driver that is judged alone needs no value of the other.
    known = {"sea": both, "rain": both}
    for driver in alone:
        known[driver] = _where_half_cover(np.isfinite(sea if driver == "sea" else rain))

    table = {"p_event": _share(np.isfinite(periods), both)}
    table |= {chance_name(years): _share(periods >= years, both) for years in alert_years}
    for driver in alone:
        own = model.tails[driver].return_period(judged if driver == "sea" else rain)
        table |= {chance_name(t, driver): _share(own >= t, known[driver]) for t in alert_years}
    for name, values in (("sea", sea), ("rain", rain)):
        pooled = pd.DataFrame(np.where(known[name], values, np.nan).reshape(-1, len(days)))
        ends = pooled.quantile(list(QUANTILES.values())).to_numpy()
        table |= {f"{name}_{part}": end for part, end in zip(QUANTILES, ends, strict=True)}
    has_day = np.where(both.any(axis=(0, 1)), both, known["sea"] | known["rain"])[:, 0]
    table |= {
        "members": has_day.sum(axis=0),
        "sea_predicted": predicted.any(axis=0),
        "rain_incomplete": (has_day & ~is_whole).any(axis=0),
    }
    result = pd.DataFrame(table, days, dtype=float)
    result[~has_day.any(axis=0)] = np.nan
    if result.loc[ahead, "members"].isna().all():
        raise InputError("The forecast has no day, from its issue on, that half its members cover.")
    return result.loc[first : result.last_valid_index()]


def _where_half_cover(known: np.ndarray) -> np.ndarray:
    return known & (known[:, 0].mean(axis=0) >= 0.5)


def _share(happens: np.ndarray, known: np.ndarray) -> np.ndarray:
    count = known.sum(axis=(0, 1))
    return (happens & known).sum(axis=(0, 1)) / np.where(count, count, np.nan)


def _stacked(members: Sequence[pd.DataFrame]) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """`(driver, member, day)`, with the sea first, and those days."""
    if not members or not all(len(member) for member in members):
        raise InputError("The forecast has no members, or one with no days.")
    dated = [member.index for member in members if isinstance(member.index, pd.DatetimeIndex)]
    numbers = [day_numbers(index.tz_localize(None)) for index in dated]
    if len(dated) < len(members) or any(len(np.unique(own)) < len(own) for own in numbers):
        raise InputError("A forecast's members need one row a day, with dates as the index.")
    first, last = min(map(min, numbers)), max(map(max, numbers))
    given = np.full((2, len(members), last - first + 1), np.nan)
    for row, (member, own) in enumerate(zip(members, numbers, strict=True)):
        for which, name in enumerate(("sea", "rain")):
            if name in member:
                given[which, row, own - first] = member[name].to_numpy(float, na_value=np.nan)
    return given, pd.DatetimeIndex(np.arange(first, last + 1).astype("M8[D]"))


def _checked(model: Climate, given: np.ndarray) -> np.ndarray:
    """Centimetres read as metres must not raise an alarm."""
    sea, rain = given
    second = "flow" if model.river else "rain"
    if not model.river:
        # Weather models round a dry day to a hair under zero.
        if (rain < -1e-3 * model.one_year_levels[1]).any():
            raise InputError(
                f"The forecast has a rain of {np.nanmin(rain):g}, and rain cannot be negative."
            )
        rain = np.maximum(rain, 0)
    usual = np.nanmean(model.baseline.monthly_means)
    most_rain = np.fmax(20 * model.one_year_levels[1], 3 * model.tails["rain"].return_level(1000))
    absurd = sea[abs(sea - usual) > 10 * (model.highest_sea - usual)], rain[rain > most_rain]
    for name, values, level in zip(("sea", second), absurd, model.one_year_levels, strict=True):
        if values.size:
            raise InputError(
                f"In the forecast, {name} reaches {values[0]:.4g}, against a one-year level of "
                f"{level:.4g}. Check its units."
            )
    return np.array([sea, rain])


def _summed(model: Climate, daily: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Three-day sums, in which an unknown neighbour counts as dry, and which of them are whole."""
    if model.river:
        return daily, np.isfinite(daily)
    padded = np.pad(daily, ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = padded[:, :-2], padded[:, 2:]
    total = np.nan_to_num(before) + daily + np.nan_to_num(after)
    return total.round(model.rain_decimals), np.isfinite(before + after)


def _with_predicted(
    model: Climate,
    sea: np.ndarray,
    wanted: np.ndarray,
    observed: pd.Series,
    days: pd.DatetimeIndex,
    rain: np.ndarray,
) -> np.ndarray:
    if wanted.any() and model.sea_ahead:
        return np.where(wanted[:, None], model.sea_ahead.draws(observed, days, rain), sea[:, None])
    if wanted.any() and np.isnan(sea[:, _DAYS_BEFORE:]).all():
        raise InputError(
            "The forecast has no sea level, and this model was fitted before Dryline could "
            "predict it. Calibrate again."
        )
    return sea[:, None]


def _periods_so_far(model: Climate, sea: np.ndarray, rain: np.ndarray) -> np.ndarray:
    """What `FloodModel.apply` would give for each course of the weather, along the last axis."""
    thresholds = model.joint.thresholds
    compound = (sea > thresholds[0]) & (rain > thresholds[1])
    drivers = np.stack([sea, rain], axis=-1)
    so_far, highest = np.zeros(drivers.shape), np.full(drivers[..., 0, :].shape, -np.inf)
    for day in range(sea.shape[-1]):
        goes_on = compound[..., max(day - FLOOD.separation + 1, 0) : day].any(axis=-1)
        highest[~goes_on] = -np.inf
        today = compound[..., day]
        highest[today] = np.maximum(highest[today], drivers[..., day, :][today])
        so_far[..., day, :] = highest
    periods = np.full(sea.shape, np.nan)
    periods[compound] = model.joint.kendall_period(*so_far[compound].T)
    return periods
