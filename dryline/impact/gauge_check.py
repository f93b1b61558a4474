"""The model's return levels against what the gauge itself saw in the same seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from dryline.core.wording import period_text
from dryline.impact.return_levels import PERIODS
from dryline.stats.margins.gev import Gev, fit_gev

# On fewer seasons a GEV's shape is noise.
FEWEST_SEASONS = 10
# Model and gauge disagree if the model gives the gauge's count, or a stranger one, this chance.
_UNLIKELY = 0.025
# With no threshold to test, these return levels are. Together they share that chance.
_TESTED_YEARS = (5, 20)


@dataclass(frozen=True)
class GaugeCheck:
    """The result of `ImpactModel.check`."""

    law: Gev
    # The gauge's highest level in each fitted season that is four-fifths complete.
    maxima: pd.Series

    @property
    def gauge_law(self) -> Gev | None:
        enough = self.maxima.nunique() >= FEWEST_SEASONS
        return fit_gev(self.maxima.to_numpy()) if enough else None

    def return_levels(self, periods: Sequence[float] = PERIODS) -> pd.DataFrame:
        """By return period in years: the `model`'s level, and that of the `gauge`'s own GEV."""
        own = self.gauge_law
        columns = {"model": self.law.level(periods), "gauge": own.level(periods) if own else np.nan}
        return pd.DataFrame(columns, pd.Index(periods, name="years"))

    def return_periods(self, levels: Sequence[float]) -> pd.DataFrame:
        """By level: its period in years by the `model` and by the `gauge`'s own GEV, the seasons
        that `passed` it of all `seasons`, and the one-sided `p_value` of that under the model."""
        own, years, seasons = self.gauge_law, self.law.period(levels), len(self.maxima)
        # Readings are stored in single precision, where 4.8 is a hair more than 4.8.
        passed = (self.maxima.to_numpy().round(5)[:, None] > np.asarray(levels)).sum(axis=0)
        count = stats.binom(seasons, 1 / years)
        columns = {
            "model": years,
            "gauge": own.period(levels) if own else np.nan,
            "passed": passed,
            "seasons": seasons,
            "p_value": np.minimum(count.cdf(passed), count.sf(passed - 1)),
        }
        return pd.DataFrame(columns, pd.Index(levels, name="level"))

    def cautions(self, thresholds: Mapping[str, float] | None = None) -> list[str]:
        """A sentence for each named threshold on which model and gauge disagree. With none
        given, two of the model's own return levels are tested."""
        named = thresholds or {
            f"the {years}-year level": float(self.law.level(years)) for years in _TESTED_YEARS
        }
        limit = _UNLIKELY if thresholds else _UNLIKELY / len(named)
        rows = self.return_periods(list(named.values())).reset_index().itertuples()
        return [
            f"Model and gauge disagree on {name} ({row.level:.4g}): the model gives it "
            f"{period_text(row.model)}, but the gauge passed it in {row.passed} of the same "
            f"{row.seasons} seasons"
            + (f", and its own GEV gives {period_text(row.gauge)}" * bool(np.isfinite(row.gauge)))
            + ". Plan on the shorter period."
            for name, row in zip(named, rows, strict=True)
            if row.p_value < limit
        ]
