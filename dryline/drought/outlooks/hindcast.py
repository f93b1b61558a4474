"""Outlooks made again for the reference period, to learn how good they are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dryline.core.categories import PROBABILITIES
from dryline.drought.model import DroughtModel
from dryline.drought.outlooks.futures import PAST, Target, months_around, share_of_members
from dryline.stats.monthly import total

# For issue months of one calendar month, as rows of the reference period: the rain that may
# follow them, `(lead, issue, member, site)`, and the size of the ensemble that it stands for.
Members = Callable[[np.ndarray], tuple[np.ndarray, int]]


@dataclass(frozen=True)
class Trial:
    """One lead from one calendar month. The arrays are `(category, issue, site)`."""

    lead: int
    stated: np.ndarray
    happened: np.ndarray
    # What the Brier score gains from the members that were spared (Ferro's fair score).
    allowance: np.ndarray


def other_years(rain: np.ndarray, leads: int, most: int | None) -> Members:
    """Each year's members are the other years: all, or `most` of them, taken in turn."""
    years = len(rain) // 12
    count = min(most or years, years - 1)

    def members(rows: np.ndarray) -> tuple[np.ndarray, int]:
        spaced = np.arange(count) * (years - 1) // count
        later = 1 + (spaced + rows[:, None] * 7) % (years - 1)
        starts = (rows[:, None] + 12 * later) % len(rain)
        return months_around(rain, starts, range(1, leads + 1)), years - 1

    return members


def trials(
    drought: DroughtModel, rain: np.ndarray, rows: np.ndarray, members: Members
) -> Iterator[Trial]:
    """Try the issue months `rows` of the reference period's `(time, site)` rain."""
    targets = [Target(drought, month) for month in range(12)]
    for month in np.unique(rows % 12):
        issues = rows[rows % 12 == month]
        past = months_around(rain, issues, PAST)
        supposed, size = members(issues)
        came = months_around(rain, issues, range(1, len(supposed) + 1))
        coming = np.concatenate([came[:, :, None], supposed], axis=2)
        for lead in range(1, len(coming) + 1):
            outcomes = targets[(month + lead) % 12].categories(past, coming[:lead], rough=True)
            stated, count = share_of_members(outcomes[:, :, 1:])
            stated[count < 2] = np.nan
            spared = (size - supposed.shape[2]) / (size * np.maximum(count - 1, 1))
            yield Trial(lead, stated, outcomes[:, :, 0], spared * stated * (1 - stated))


def ranked_skill(tried: Iterator[Trial], leads: int, sites: int) -> np.ndarray:
    """`(lead, site)`: 1 - Σ Brier scores of D0-D4 / the same for their nominal frequencies."""
    ours, nominal = np.zeros((2, leads, sites))
    for trial in tried:
        error = (trial.stated - trial.happened) ** 2 - trial.allowance
        plain = (np.array(PROBABILITIES)[:, None, None] - trial.happened) ** 2
        for sums, scores in ((ours, error), (nominal, plain)):
            sums[trial.lead - 1] += total(total(np.where(np.isnan(error), 0, scores)))
    with np.errstate(invalid="ignore"):
        return (1 - ours / nominal).astype(np.float32)
