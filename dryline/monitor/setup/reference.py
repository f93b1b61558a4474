"""A reference period that the data cover."""

import numpy as np
import xarray as xr

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.stats.monthly import ADVISED_YEARS

Years = tuple[int, int]
# A period with this much less data than the best is as good.
_SLACK = 0.02


def years_with_data(present: xr.DataArray, years: Years) -> np.ndarray:
    """For each site that has any value, the years of its thinnest calendar month."""
    values, times = present.to_numpy(), present.indexes["time"]
    values = values[:, values.any(axis=0)]
    inside = (times.year >= years[0]) & (times.year <= years[1])
    return np.min([values[inside & (times.month == m)].sum(axis=0) for m in range(1, 13)], axis=0)


def choose_reference(records: list[xr.DataArray], fewest: int) -> Years | None:
    """Thirty years in which most sites have `fewest`, with the first record counting most.

    Of periods that are as well covered, 1991-2020 goes first, then WMO's other standard ones,
    then the latest. A record too thin for any thirty years is taken whole.
    """
    times = records[0].indexes["time"][records[0].any("site").to_numpy()]
    if times.empty:
        return None
    first, last = times[0].year + (times[0].month > 1), times[-1].year - (times[-1].month < 12)
    starts = range(first, last - ADVISED_YEARS + 2)
    for periods in ([(start, start + ADVISED_YEARS - 1) for start in starts], [(first, last)]):
        scores = {period: _score(records, period, fewest) for period in periods}
        best = max(scores.values(), default=(0.0, 0.0, 0.0))
        if best[0]:
            good = [p for p, s in scores.items() if s[:2] == best[:2] and s[2] >= best[2] - _SLACK]
            return max(good, key=lambda p: (p == DEFAULT_REFERENCE, p[0] % 10 == 1, p))
    return None


def _score(records: list[xr.DataArray], period: Years, fewest: int) -> tuple[float, float, float]:
    counts = [years_with_data(record, period) for record in records if record.any()]
    # Among hundreds of sites, one more or less is no reason to leave a standard period.
    fitted = [float(np.ceil(20 * np.mean(own >= fewest))) for own in counts]
    return fitted[0], sum(fitted), float(np.mean([own.mean() for own in counts])) / ADVISED_YEARS
