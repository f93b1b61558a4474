"""Daily series as the point models need them."""

from datetime import date

import numpy as np
import pandas as pd

from dryline.errors import InputError

DAYS_PER_YEAR = 365.25


def daily_table(**columns: pd.Series) -> pd.DataFrame:
    """The series side by side on unbroken days, with NaN in the gaps."""
    table = pd.DataFrame({name: _by_day(name, series) for name, series in columns.items()})
    if table.empty:
        raise InputError(f"There are no days of {' or '.join(columns)}.")
    return table.sort_index().asfreq("D").rename_axis("time")


def _by_day(name: str, series: pd.Series) -> pd.Series:
    if not isinstance(series, pd.Series) and hasattr(series, "to_series"):
        series = series.squeeze(drop=True).to_series()
    if not isinstance(getattr(series, "index", None), pd.DatetimeIndex):
        raise InputError(f"{name} must be one daily series with dates as its index.")
    days = series.index.tz_localize(None).normalize()
    if days.has_duplicates:
        raise InputError(
            f"{name} has several values on {days[days.duplicated()][0]:%Y-%m-%d}. "
            "Give one value a day."
        )
    try:
        values = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} holds something that is not a number: {error}") from error
    return pd.Series(np.where(np.isfinite(values), values, np.nan), days)


def refuse_negative(rain: pd.Series, name: str) -> None:
    """A code such as -999 would pass for a very dry day. Round-off under zero is let through."""
    wrong = rain[rain < -0.05]
    if len(wrong):
        raise InputError(
            f"{name} is {wrong.iloc[0]:g} on {wrong.index[0]:%Y-%m-%d}, and rain cannot be "
            "negative. If that marks a missing value, leave it empty."
        )


def in_years(table: pd.DataFrame, years: tuple[int, int] | None) -> pd.DataFrame:
    if years is None:
        return table
    return table[(table.index.year >= years[0]) & (table.index.year <= years[1])]


def in_reference(table: pd.DataFrame, reference: tuple[int, int] | None) -> pd.DataFrame:
    """As `in_years`, but years that the record misses are an error."""
    chosen = in_years(table, reference)
    if reference and chosen.empty and not table.empty:
        raise InputError(
            f"There is no day in the reference period {reference[0]}-{reference[1]}. The record "
            f"runs from {table.index.min().year} to {table.index.max().year}."
        )
    return chosen


def day_numbers(days: pd.DatetimeIndex) -> np.ndarray:
    return days.to_numpy().astype("datetime64[D]").astype(np.int64)


def years_since(days: np.ndarray, pivot: date) -> np.ndarray:
    return (days.astype("datetime64[D]") - np.datetime64(pivot)).astype(int) / DAYS_PER_YEAR


def rise_per_year(series: pd.Series) -> float:
    """Least squares with a mean for each calendar month, so that gaps do not tilt the line."""
    series = series.dropna()
    years = years_since(series.index.to_numpy(), series.index[-1].date())
    table = pd.DataFrame({"value": series, "years": years})
    centred = table - table.groupby(series.index.month).transform("mean")
    spread = (centred["years"] ** 2).sum()
    return float((centred["value"] * centred["years"]).sum() / spread) if spread else 0.0


def last_known(days: pd.DataFrame) -> pd.Timestamp:
    """The last day without a gap, up to which an event may still be going on.

    A gauge that has been silent for a month no longer holds an event open.
    """
    if days.empty:
        return pd.Timestamp.min
    known = days.index[days.notna().all(axis=1)]
    return max([days.index[-1] - pd.Timedelta(days=31), *known[-1:]])
