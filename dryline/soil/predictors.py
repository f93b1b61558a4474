"""Recent rain, earlier rain and evaporative demand, as sums over windows of days."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from dryline.errors import ConfigError
from dryline.soil.defaults import NamedWindows

# Days of recent rain, of the rain before those, and of PET.
Windows = tuple[int, int, int]
WindowChoice = NamedWindows | Windows

CAUSES = {
    "recent_rain": "recent rain",
    "earlier_rain": "earlier rain",
    "demand": "evaporative demand",
}
_COVERS = {"grass": (7, 63, 7), "forest": (30, 60, 30)}
_LONGEST = 120
_LENGTHS = (3, 5, 7, 10, 14, 21, 30, 45, 60, 75, 90, 105, 120)


def window_sum(values: pd.Series, days: int, *, skip: int = 0) -> np.ndarray:
    """The total of the `days` days that end `skip` days ago. A gap makes it missing."""
    padded = np.concatenate([np.full(days + skip - 1, np.nan), values.to_numpy()])
    return sliding_window_view(padded, days)[: len(values)].sum(axis=1)


def predictors(history: pd.DataFrame, windows: Windows) -> np.ndarray:
    """A column for each of `CAUSES` (Manning 2018, equation 2.2.9)."""
    recent, earlier, demand = windows
    return np.column_stack(
        [
            window_sum(history["rain"], recent),
            window_sum(history["rain"], earlier, skip=recent),
            window_sum(history["pet"], demand),
        ]
    )


def settle_windows(choice: WindowChoice, history: pd.DataFrame, days: np.ndarray) -> Windows:
    """With "auto", the lengths whose sums have the highest Spearman correlation on `days`."""
    if choice != "auto":
        return longest_windows(choice)
    moisture = history["moisture"].to_numpy()[days]

    def best(series: pd.Series, longest: int, skip: int = 0) -> int:
        sums = {n: window_sum(series, n, skip=skip)[days] for n in _LENGTHS if n <= longest}
        ranks = pd.DataFrame(sums).rank()
        covariance = ranks.sub(ranks.mean()).mul(pd.Series(moisture).rank(), axis=0).mean()
        return int((covariance / ranks.std()).fillna(-np.inf).idxmax())

    recent = best(history["rain"], _LONGEST // 4)
    return recent, best(history["rain"], _LONGEST - recent, recent), best(-history["pet"], _LONGEST)


def longest_windows(choice: WindowChoice) -> Windows:
    """The windows chosen; for "auto", some that reach as far back as any it may choose."""
    if choice == "auto":
        return 1, _LONGEST - 1, _LONGEST
    if isinstance(choice, str):
        if choice in _COVERS:
            return _COVERS[choice]
    elif len(choice) == 3 and all(1 <= length <= 365 for length in choice):
        return int(choice[0]), int(choice[1]), int(choice[2])
    raise ConfigError(
        f"{choice!r} names no windows. Use grass, forest, auto, or three numbers of days from 1 "
        "to 365: recent rain, earlier rain and PET."
    )
