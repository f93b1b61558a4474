"""Noticing that the record a model was fitted on has since changed its unit or its datum.

A corrected value is published under the calibration in force. A corrected unit must not be:
against a fit to tenths of a millimetre, every month in millimetres is a record drought.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from dryline.monitor.calibration import UsualRange

# Of a source's sites, so many stand for all.
SAMPLED_SITES = 256
_PERCENTILES = (5, 95)
# Shares of the range, and of the number of values.
_LARGEST_SHIFT = 0.3
_COMPARABLE_COUNT = 0.2


def as_columns(data: xr.Dataset) -> pd.DataFrame:
    """A column for each variable and site."""
    frames = [array.to_pandas().add_prefix(f"{name} at ") for name, array in data.items()]
    return pd.concat(frames, axis=1)


def usual_ranges(frame: pd.DataFrame) -> tuple[UsualRange, ...]:
    """Percentiles, which a few corrected values hardly move."""
    first, last = frame.index[0].date(), frame.index[-1].date()
    return tuple(
        UsualRange(name=name, first=first, last=last, count=count, low=low, high=high)
        for name, count, low, high in _percentiles(frame)
        if high > low
    )


def left_range(ranges: Sequence[UsualRange], frame: pd.DataFrame) -> str | None:
    """In words, the first column whose past is no longer the one that was calibrated on."""
    if not ranges:
        return None
    past = frame.loc[pd.Timestamp(ranges[0].first) : pd.Timestamp(ranges[0].last)]
    by_name = {usual.name: usual for usual in ranges}
    for name, count, low, high in _percentiles(past):
        usual = by_name.get(name)
        if usual is None or abs(count - usual.count) > _COMPARABLE_COUNT * usual.count:
            continue
        shift = max(abs(low - usual.low), abs(high - usual.high))
        if shift > _LARGEST_SHIFT * (usual.high - usual.low):
            return (
                f"{name} mostly ran from {usual.low:.4g} to {usual.high:.4g} when it was "
                f"calibrated, and the same years now run from {low:.4g} to {high:.4g}. If a unit "
                "or a datum was corrected, run `dryline calibrate --activate`."
            )
    return None


def _percentiles(frame: pd.DataFrame) -> Iterator[tuple[str, int, float, float]]:
    for name, column in zip(frame.columns, np.sort(frame.to_numpy(float), axis=0).T, strict=True):
        if count := int(np.isfinite(column).sum()):
            low, high = (float(column[count * percent // 100]) for percent in _PERCENTILES)
            yield name, count, low, high
