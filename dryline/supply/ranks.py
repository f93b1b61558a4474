"""Where a value stands among those of the same calendar month in the reference period."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from dryline.flags import Flag
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.margins.laws import clip_to_bound, flag_where
from dryline.supply.kinds import MINIMUM_YEARS


def weibull_quantiles(sample: np.ndarray, percents: Sequence[int]) -> np.ndarray:
    """Along the first axis, without NaN: the i-th lowest of n is the quantile i / (n + 1).

    >>> weibull_quantiles(np.array([3, 1, np.nan, 2]), [0, 50, 60, 100]).tolist()
    [1.0, 2.0, 2.4, 3.0]
    """
    ranked, count = np.sort(sample, axis=0), (~np.isnan(sample)).sum(axis=0)
    quantiles = []
    for percent in percents:
        # In whole numbers, so that a quantile which falls on a value is exactly that value.
        rank, rest = np.divmod(percent * (count + 1), 100)
        lower, upper = (
            np.take_along_axis(ranked, np.clip(at, 0, np.maximum(count - 1, 0))[None], 0)[0]
            for at in (rank - 1, rank)
        )
        quantiles.append(lower + rest / 100 * (upper - lower))
    return np.array(quantiles)


def standardise(
    law: Gringorten, values: np.ndarray, calendar: np.ndarray, dry: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The index and its flags. `dry` is each site's value for a river with no water in it."""
    short = (law.years < MINIMUM_YEARS)[calendar]
    index, flags = law.score(values, calendar), law.month_flags()[calendar]
    if dry is not None:
        # As in the SPI: dry months share the middle of their ranks, and any flow is above them all.
        dry_years = (law.ranked <= dry).sum(axis=0)
        above_them = special.ndtri(dry_years / (law.years + 1)).astype(np.float32)[calendar]
        index = np.where(values > dry, np.fmax(index, above_them), index)
        index[np.isinf(index)] = np.nan
        flags |= flag_where((2 * dry_years > law.years)[calendar], Flag.ARID)
    gap = np.isnan(values)
    index[gap | short] = np.nan
    flags[short] = Flag.SHORT_RECORD
    return index, flags | flag_where(gap, Flag.GAP) | clip_to_bound(index)


def to_scale(values: np.ndarray, offset: np.ndarray | None) -> np.ndarray:
    """Flows are modelled as the logarithm of themselves plus an offset. The others have none."""
    return values if offset is None else np.log(np.maximum(values, 0) + offset)


def from_scale(values: np.ndarray, offset: np.ndarray | None) -> np.ndarray:
    if offset is None:
        return values
    # The floor comes back as exactly no flow.
    return np.where(values <= np.log(offset), 0, np.exp(values) - offset)
