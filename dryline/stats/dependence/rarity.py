"""How sure an event's return period is, and whether alert levels have kept their word."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from dryline.core.frozen import Frozen
from dryline.core.wording import percent, period_text
from dryline.errors import ShortRecordError
from dryline.stats.dependence.joint import JointModel, check_draws, interval, refit_joint, rivals
from dryline.stats.dependence.pairs import Pairs
from dryline.stats.parallel import seeded_map

# A model keeps so many refits, for the intervals of events that come later.
KEPT_REFITS = 200
# A record says little about periods of more than so many times its length.
REACH = 10
# A level is overrun if it came this many times too often, and chance is this unlikely a cause.
_TOO_OFTEN, _UNLIKELY = 2, 0.025


@dataclass(frozen=True, eq=False)
class Refits(Frozen):
    """A joint model fitted again to whole years drawn anew, many times over."""

    kind = "joint-refits"
    joints: tuple[JointModel, ...]

    def interval(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """`(2, events)`: the 95% interval of each event's Kendall period."""
        if not self.joints:
            return np.full((2, np.size(x)), np.nan)
        # A backfill asks about the same events month after month.
        known = vars(self).setdefault("_intervals", {})
        events = list(zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True))
        if new := [event for event in events if event not in known]:
            periods = [joint.kendall_period(*np.transpose(new)) for joint in self.joints]
            known.update(zip(new, interval(np.reshape(periods, (-1, len(new)))).T, strict=True))
        return np.reshape([known[event] for event in events], (-1, 2)).T


def fit_refits(joint: JointModel, pairs: Pairs, *, resamples: int, seed: int) -> Refits:
    """Draws with too few events are left out."""
    return bootstrap(joint, pairs, lambda *_: (), resamples=resamples, seed=seed, kept=resamples)[1]


def bootstrap(
    joint: JointModel,
    pairs: Pairs,
    statistic: Callable[[Pairs, JointModel], ArrayLike],
    *,
    resamples: int,
    seed: int,
    kept: int = KEPT_REFITS,
) -> tuple[np.ndarray, Refits]:
    """The `statistic` of each resample and its refit, and the refits of the first `kept` draws.

    Draws with too few events are left out of both.
    """

    def refit(random: np.random.Generator) -> tuple[ArrayLike, JointModel] | None:
        sample = pairs.resample(random)
        try:
            again = refit_joint(sample, families=rivals(joint))
            return statistic(sample, again), again
        except ShortRecordError:
            return None

    check_draws(resamples)
    draws = seeded_map(refit, resamples, seed=seed, title="Resampling years")
    values = np.array([value for value, _ in filter(None, draws)], dtype=float)
    joints = (again.tabulated(rough=True) for _, again in filter(None, draws[:kept]))
    return values, Refits(tuple(joints))


def certainty(
    refits: Refits | None, x: pd.Series, y: pd.Series, periods: np.ndarray, years: float
) -> pd.DataFrame:
    """Of events with these Kendall `periods`, under a model of so many observed `years`:
    `return_period_low`, `return_period_high` and `beyond_calibration`."""
    low, high = (refits or Refits(())).interval(x, y)
    beyond = np.asarray(periods) > REACH * years
    columns = {"return_period_low": low, "return_period_high": high, "beyond_calibration": beyond}
    return pd.DataFrame(columns, x.index)


class Overrun(NamedTuple):
    """An alert level that has come far more often since the calibration than it says."""

    level_years: float
    events: int
    # Observed since the reference period, and the events that the level promises in that time.
    years: float
    expected: float

    def __str__(self) -> str:
        return (
            f"The {self.level_years:g}-year level was reached {self.events} times in the "
            f"{self.years:.0f} years since the reference period, where {self.expected:.1f} would "
            "be expected."
        )


def overruns(periods: ArrayLike, *, years: float, alert_years: Sequence[float]) -> list[Overrun]:
    """Test the events of so many observed `years` against a Poisson count for each level.

    >>> print(*overruns([3, 30, 40, 60, 90, 200], years=30, alert_years=[2, 25]))
    ... # doctest: +ELLIPSIS
    The 25-year level was reached 5 times in the 30 years since ..., where 1.2 would be expected.
    """
    found = []
    for level in alert_years:
        events, expected = int(np.sum(np.asarray(periods) >= level)), years / level
        # One or two great events soon after a calibration are no pattern.
        often = events >= max(_TOO_OFTEN * expected, 3)
        if often and special.pdtrc(events - 1, expected) < _UNLIKELY:
            found.append(Overrun(level, events, years, expected))
    return found


_NAMED_FAMILIES = 3


def copula_text(joint: JointModel) -> str:
    """The families, and their weights."""
    if not joint.is_averaged:
        return f"{joint.copula.name} copula"
    shares = joint.copula.shares
    named = [f"{name} {percent(100 * share)}" for name, share in shares.items()]
    return f"Average of {len(shares)} copulas ({'; '.join(named[:_NAMED_FAMILIES])})"


def rarity_text(event: Any, years: float) -> str:
    """A row's return period for a table, under a model of so many observed years."""
    low, high = event.return_period_low, event.return_period_high
    if event.beyond_calibration:
        return f"beyond the calibration: at least {period_text(at_least(low, years))}"
    if math.isnan(low):
        return period_text(event.return_period_years)
    ends = (period_text(end).removesuffix(" years") for end in (low, high))
    return "{} ({} to {})".format(period_text(event.return_period_years), *ends)


def at_least(low: float, years: float) -> float:
    """What can be said of a period beyond the calibration: its interval's low end, within reach."""
    return years if math.isnan(low) else min(low, REACH * years)
