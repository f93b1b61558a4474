"""The days in files. Pentads and dekads serve too: a running total needs no exact single day."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.assembly import Assembly
from dryline.readers.clock import DAILY
from dryline.readers.fields import FoundVariable, Request
from dryline.readers.opening import Paths, open_fields
from dryline.readers.options import ReadOptions

_SHARES = "even shares"


def read_days(paths: Paths, options: ReadOptions) -> xr.Dataset:
    """The rain of every day that the files tell of. Their monthly values are passed over."""
    request = Request(
        options.model_copy(update={"variables": ("precipitation",)}), ("precipitation",)
    )
    with ExitStack() as stack:
        found = open_fields(paths, request, stack)
        if not (fields := rain_by_day(found)):
            raise InputError(
                f"{found[0].file} holds monthly values, and this month so far needs days. "
                "Add a file with the newest days."
            )
        return Assembly(fields, "daily", request).whole()


def rain_by_day(fields: list[FoundVariable]) -> list[FoundVariable]:
    """The rain that comes in steps finer than a month. Each day gets an even share of its step."""
    days = []
    for field in fields:
        if field.variable != "precipitation":
            continue
        if field.clock.parts > 1:
            days.append(_spread(field))
        elif field.clock.step != "monthly":
            days.append(_as_shares(field) if field.months_only else field)
    return days


def measured_by_day(fields: list[FoundVariable]) -> list[FoundVariable]:
    """Only rain that was measured day by day. In a replay, a share would tell of later days."""
    rain = [field for field in fields if field.variable == "precipitation"]
    return [field for field in rain if field.clock.step != "monthly" and not field.months_only]


def has_shares(days: xr.Dataset) -> bool:
    """Whether some days are even shares, which look like a stuck gauge and are none."""
    return _SHARES in days.attrs["origin"].split("+")


def _as_shares(field: FoundVariable) -> FoundVariable:
    return replace(field, months_only=False, origin=_SHARES)


def _spread(field: FoundVariable) -> FoundVariable:
    starts = field.clock.part_starts(field.ticks)
    lengths = field.clock.part_starts(field.ticks + 1) - starts
    part = np.repeat(np.arange(len(starts)), lengths)
    within = np.arange(len(part)) - np.repeat(lengths.cumsum() - lengths, lengths)
    return replace(
        _as_shares(field),
        clock=DAILY,
        ticks=starts[part] + within,
        standing=field.standing[part],
        load=partial(_shares, field, part, lengths),
    )


def _shares(
    field: FoundVariable, part: np.ndarray, lengths: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    wanted, places = np.unique(part[rows], return_inverse=True)
    return (field.load(wanted) / lengths[wanted, None])[places]
