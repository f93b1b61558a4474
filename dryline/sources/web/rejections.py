"""Readings that a provider takes back. Unlike blanks, they undo what its earlier replies said."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from dryline.readers.options import parse_zone
from dryline.sources.options import UrlSource

# The times of the first and the last of some readings in a row, as an archive's entry keeps them.
Span = Sequence[str]
# A spike trips the flag on its way up and down. A surge trips it for longer.
_LONGEST_SPIKE = pd.Timedelta(minutes=12)
# Between hourly readings, a true peak stands out by less.
_SPIKE_METRES = 0.5


def spans_of(times: pd.Series, rejected: pd.Series) -> list[Span]:
    runs = times[rejected].groupby((~rejected).cumsum()[rejected])
    return [[run.iloc[0], run.iloc[-1]] for _, run in runs]


def within(times: pd.Series, spans: Sequence[Span]) -> np.ndarray:
    moments = _moments(times).to_numpy()
    firsts, lasts = (np.sort(_moments(ends).to_numpy()) for ends in zip(*spans, strict=True))
    return firsts.searchsorted(moments, "right") > lasts.searchsorted(moments, "left")


def days_of(source: UrlSource, spans: Sequence[Span]) -> pd.DatetimeIndex:
    """The source's days to which these readings belong."""
    zone, days = parse_zone(source.read.time_zone or "UTC"), set()
    for span in spans:
        ends = pd.to_datetime(list(span), format="ISO8601")
        if ends.tz:
            # A total's stamp may mark its end.
            early = timedelta(seconds=source.preset_kinds() == ["precipitation"])
            ends = pd.DatetimeIndex([ends[0] - early, ends[1]]).tz_convert(zone).tz_localize(None)
        days.update(pd.date_range(*ends.normalize()))
    return pd.DatetimeIndex(sorted(days))


def lone_flagged(times: pd.Series, levels: pd.Series, flagged: pd.Series) -> pd.Series:
    """Which flagged levels are spikes. A real surge is flagged too, so a longer run stays."""
    moments = _moments(times).to_series(index=times.index)
    runs = moments.groupby((flagged != flagged.shift()).cumsum())
    is_short = runs.transform("max") - runs.transform("min") <= _LONGEST_SPIKE
    if moments.diff().median() <= _LONGEST_SPIKE:
        return flagged & is_short
    around = pd.concat([levels.shift(), levels.shift(-1)], axis=1)
    apart = np.maximum(levels - around.max(axis=1), around.min(axis=1) - levels)
    return flagged & is_short & (apart > _SPIKE_METRES)


def _moments(times: pd.Series | Sequence[str]) -> pd.DatetimeIndex:
    return pd.to_datetime(list(times), format="ISO8601", utc=True).tz_localize(None)
