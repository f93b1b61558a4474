"""How well this month so far did in the past, and when it gives an early notice."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from dryline.core.categories import LABELS
from dryline.core.frozen import Frozen
from dryline.so_far.chances import CHANCES, at_least
from dryline.so_far.defaults import NOTICE_CATEGORY, NOTICE_CHANCE

# With fewer months a score is luck, and so is a share of fewer notices.
FEWEST_MONTHS, _FEWEST_NOTICES = 60, 10
# Where no daily record allows a test: the share measured in docs/evidence.md.
FALSE_ALARMS_ELSEWHERE = 0.3


def early_notice(results: Mapping[Any, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The worst category to which a worsening is likely enough for a notice, and its chance.

    Both are NaN where there is none. `results` are a site's or a region's.
    """
    chances = np.stack([np.asarray(results[name], float) for name in CHANCES])
    worst = (chances > NOTICE_CHANCE).sum(axis=0) - 1
    due = (worst >= NOTICE_CATEGORY) & (worst > np.asarray(results["last_category"]))
    category = np.where(due, worst, np.nan)
    return category, at_least(chances, category)


@dataclass(frozen=True, eq=False)
class Skill(Frozen):
    """A test on past months, each replayed day by day. The scores pool all its sites.

    Attributes
    ----------
    years
        The first and last year tested.
    """

    kind: ClassVar[str] = "so_far_skill"

    years: tuple[int, int]
    # By site: the months tested, and the ranked probability score of last month's category.
    months: np.ndarray
    baseline: np.ndarray
    # (day, site): the ranked probability score, summed over those months.
    errors: np.ndarray
    # By site: months with an early notice, and those that then fell short of it.
    notices: np.ndarray
    false_alarms: np.ndarray

    @classmethod
    def of(
        cls, results: Mapping[str, np.ndarray], lengths: np.ndarray, years: tuple[int, int]
    ) -> Self:
        """From `(month, day, site)` results. Months with every day and both categories count."""
        chances = np.stack([results[name] for name in CHANCES])
        outcome, last = results["likeliest_category"][:, -1], results["last_category"][:, -1]
        tested = (results["days_known"][:, -1] == lengths[:, None]) & ~np.isnan(outcome + last)
        happened = outcome >= np.arange(len(LABELS))[:, None, None]
        errors = ((chances - happened[:, :, None]) ** 2).sum(axis=0)

        # The last day brings the outcome, and no notice.
        early = np.arange(1, chances.shape[2] + 1) < lengths[:, None]
        announced = np.where(early[..., None], early_notice(results)[0], np.nan)
        first_day = (~np.isnan(announced)).argmax(axis=1)
        category = np.take_along_axis(announced, first_day[:, None], axis=1)[:, 0]
        return cls(
            years,
            months=tested.sum(axis=0),
            baseline=np.where(tested, np.abs(outcome - last), 0).sum(axis=0),
            errors=np.where(tested[:, None], errors, 0).sum(axis=0),
            notices=(tested & ~np.isnan(category)).sum(axis=0),
            false_alarms=(tested & (outcome < category)).sum(axis=0),
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The tests of several blocks of sites, as one."""
        arrays = [field.name for field in fields(cls) if field.name != "years"]
        years = min(part.years[0] for part in parts), max(part.years[1] for part in parts)
        return cls(
            years,
            *(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in arrays),
        )

    @property
    def by_day(self) -> pd.Series:
        """The ranked probability skill against last month's category, on days 1 to 31.

        1 is perfect, and 0 is no better than taking last month's category to last.
        """
        skill = 1 - self.errors.sum(axis=-1) / (self.baseline.sum() or np.nan)
        return pd.Series(skill, pd.RangeIndex(1, len(skill) + 1, name="day"), name="skill")

    @property
    def false_alarm_share(self) -> float | None:
        """The share of early notices whose month ended short of the category. None under ten."""
        notices = self.notices.sum()
        return float(self.false_alarms.sum() / notices) if notices >= _FEWEST_NOTICES else None
