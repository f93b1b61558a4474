"""Find the times among a NetCDF variable's coordinates."""

import re
from dataclasses import dataclass

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import InputError
from dryline.readers.clock import DAILY, DAY, HOUR, MODEL_CALENDARS, Clock
from dryline.readers.grids.dating import dated_by_name, span_in_attributes

_ISSUE_NAMES = ("forecast_reference_time", "indexing_time", "reftime", "issued", "issue_time")
_START_NAMES = ("start", "start_date", "init", "init_time", "initial_time")
_LEAD_NAMES = ("step", "forecast_period", "lead_time", "leadtime", "lead")
_LEAD_MONTH_NAMES = ("forecastMonth", "leadtime_month", "lead_month")
_SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "second": 1, "sec": 1,
            "s": 1, "minute": 60, "min": 60, "hour": HOUR, "hr": HOUR, "h": HOUR, "day": DAY,
            "d": DAY}  # fmt: skip
_CALENDARS = {"365_day": "noleap", "366_day": "all_leap", "no_leap": "noleap"}


@dataclass(frozen=True)
class Times:
    """Seconds since 1970, over one dimension, none, or those of issue and lead."""

    valid: xr.Variable
    calendar: str
    issued: xr.Variable | None = None
    bounds: np.ndarray | None = None
    monthly: bool = False


def find_times(label: str, dataset: xr.Dataset, dims: tuple) -> Times | None:
    within = {str(k): v for k, v in dataset.variables.items() if set(v.dims) <= set(dims)}
    axes = [name for name, v in within.items() if v.ndim <= 2 and _is_time(name, v)]
    if not axes:
        return None
    lead = next((n for n in (*_LEAD_MONTH_NAMES, *_LEAD_NAMES) if n in within), None)
    issue = next((n for n in (*_ISSUE_NAMES, *(_START_NAMES if lead else ())) if n in axes), None)
    if lead and not issue and "time" in axes and (within[lead].ndim or "valid_time" in axes):
        issue = "time"
    issued = _decode(label, issue, within[issue]) if issue else None
    if issued is not None and lead and _counts_months(lead, within[lead], issued):
        # The month that a forecast starts in is its first, or with some its month 0.
        ahead = within[lead] - min(int(within[lead].min()), 1)
        months = issued.copy(data=DAILY.months_of(issued.values // DAY)) + ahead
        starts = DAILY.first_days(months.values.astype(np.int64)) * DAY
        return Times(months.copy(data=starts), "standard", issued, monthly=True)
    others = [name for name in axes if name != issue]
    if issued is not None and lead and not others:
        unit = _SECONDS.get(str(within[lead].attrs.get("units")).removesuffix("s"))
        if unit is None:
            raise InputError(f"{label}: {lead!r} has no unit of time. Set its attribute 'units'.")
        valid = issued + (within[lead] * float(unit)).round().astype(np.int64)
        return Times(valid, _calendar(within[str(issue)]), issued)
    name = max(others or axes, key=lambda n: (n == "valid_time", n in dims, n == "time"))
    axis, bounds = within[name], None
    valid = _decode(label, name, axis)
    edges = dataset.variables.get(axis.attrs.get("bounds"))
    if edges is not None and edges.shape == (axis.size, 2) and np.isfinite(edges.values).all():
        attrs = axis.attrs | {key: edges.attrs[key] for key in ("units",) if key in edges.attrs}
        bounds = _decode(label, name, xr.Variable(edges.dims, edges.values, attrs)).values
    monthly = str(axis.attrs.get("units")).startswith("month")
    return Times(valid, _calendar(axis), issued if others else None, bounds, monthly)


def _counts_months(name: str, lead: xr.Variable, issued: xr.Variable) -> bool:
    """Leads with no unit are months if they are few, and every forecast starts on a first."""
    unit, days = str(lead.attrs.get("units", "")), issued.values.ravel() // DAY
    if name in _LEAD_MONTH_NAMES or unit.startswith("month"):
        return True
    firsts = (DAILY.first_days(DAILY.months_of(days)) == days).all() and len(days) >= 3
    return bool(not unit and firsts and lead.dtype.kind in "iu" and lead.max() <= 13)


def times_without_axis(name: str, dataset: xr.Dataset) -> Times | None:
    """The one time of a file that gives it in its attributes, or in its name."""
    start, stop = span_in_attributes(dataset.attrs) or (None, None)
    monthly = False
    if start is None and (dated := dated_by_name(name)) and not dated.part:
        start, monthly = dated.start, dated.clock is not None
    # Attributes that span years describe the product, and not this file's values.
    if start is None or (stop is not None and stop - start > 31 * DAY):
        return None
    bounds = None if stop is None else np.array([[start, stop]])
    return Times(xr.Variable((), np.int64(start)), "standard", None, bounds, monthly)


def _is_time(name: str, axis: xr.Variable) -> bool:
    if re.search("bnds|bounds", name):
        return False
    return " since " in str(axis.attrs.get("units")) or name.lower() in (
        "time",
        "date",
        "valid_time",
    )


def _calendar(axis: xr.Variable) -> str:
    name = str(axis.attrs.get("calendar", "standard")).lower()
    name = _CALENDARS.get(name, name)
    return name if name in MODEL_CALENDARS else "standard"


def _decode(label: str, name: str, axis: xr.Variable) -> xr.Variable:
    units, values = str(axis.attrs.get("units", "")).strip(), axis.values
    try:
        if pd.isna(values).any():
            raise ValueError("some times are missing")
        if " since " in units:
            seconds = _since(values, units, str(axis.attrs.get("calendar", "standard")).lower())
        else:
            texts = [re.sub(r"^(\d{6,8})\.\d*$", r"\1", x) for x in values.astype(str).ravel()]
            texts = [text + "01" if len(text) == 6 else text for text in texts]
            if min(map(len, texts)) < 7:
                raise ValueError("they have no origin")
            seconds = pd.to_datetime(texts, format="ISO8601").to_numpy().astype("M8[s]")
        if np.abs(seconds.astype(np.int64)).max(initial=0) > 1200 * 365 * DAY:
            raise ValueError("they are over 1200 years from now")
    except (ValueError, TypeError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:80]
        raise InputError(
            f"{label}: the times in {name!r} cannot be read ({cause}). Give it a unit such as "
            "'days since 1950-01-01'."
        ) from None
    return xr.Variable(axis.dims, seconds.astype(np.int64).reshape(axis.shape))


def _since(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    unit, _, origin = units.partition(" since ")
    unit, calendar = unit.lower().removesuffix("s") or "s", _CALENDARS.get(calendar, calendar)
    if unit == "month":
        year, month = map(int, re.findall(r"\d+", origin)[:2])
        months = (year - 1970) * 12 + month - 1 + np.floor(values + 1e-6).astype(np.int64)
        return Clock("daily", calendar).first_days(months) * DAY
    if unit not in _SECONDS:
        raise ValueError(f"{unit}s are no fixed span")
    epoch = cftime.datetime(1970, 1, 1, calendar=calendar)
    offset = cftime.date2num(epoch, f"seconds since {origin}", calendar)
    # To the minute, for fractions of a day in single precision.
    grain = 60 if values.dtype.kind == "f" else 1
    seconds = np.round((values.astype(float) * _SECONDS[unit] - offset) / grain) * grain
    return _from_julian(seconds) if calendar == "julian" else seconds


def _from_julian(seconds: np.ndarray) -> np.ndarray:
    """Keep a model's dates as it writes them. Its 29 February 1900 or 2100 falls on 1 March."""
    days, rest = np.divmod(seconds.ravel(), DAY)
    dates = cftime.num2date(days, "days since 1970-01-01", "julian")
    months, past = np.array([((d.year - 1970) * 12 + d.month - 1, d.day - 1) for d in dates]).T
    return (DAILY.first_days(months) + past) * DAY + rest
