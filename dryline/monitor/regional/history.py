"""A region's month against its own past. Only its normals may rest on later months."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.core.periods import DEFAULT_REFERENCE, months_between
from dryline.core.records import Event, rounded
from dryline.drought.events import find_droughts
from dryline.monitor.bulletin.model import DroughtRun, RegionMonth, Shares
from dryline.monitor.regional.sums import SHARES
from dryline.monitor.regional.weather import WeatherRecord

_COMPARABLE_PERCENT = 5
# As many as are computed, so that a reader's whole number is rounded once only.
_DSCI_DIGITS = 4


@dataclass(frozen=True)
class RegionHistory:
    id: str
    name: str
    # The region's drought fields, for every month on record.
    frame: pd.DataFrame
    share_percent: float
    counts_gauges: bool
    reference: tuple[int, int] = DEFAULT_REFERENCE
    # The column of the index that sets the categories.
    rated_by: str = "jdi"
    layer: str | None = None
    parents: tuple[str, ...] = ()

    @cached_property
    def droughts(self) -> list[Event]:
        return find_droughts(self.frame[self.rated_by], area=self.frame["share_d1"])

    @cached_property
    def _first(self) -> date:
        return self.frame.index[0].date()

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        return {name: column.to_numpy(float) for name, column in self.frame.items()}

    @cached_property
    def _weather(self) -> WeatherRecord | None:
        return WeatherRecord.of(self._first, self.reference, self._columns)

    def month(self, month: date, means: Mapping[str, dict[str, float | None]]) -> RegionMonth:
        at = months_between(self._first, month)
        dsci = self._columns["dsci"][: at + 1]
        cumulative = np.array([self._columns[name][at] for name in SHARES])
        not_covered = self._columns["share_not_covered"][at]
        known = not np.isnan(dsci[at])
        in_drought = self._columns["share_d1"][at::-1] >= self.share_percent

        # Area without data scores nothing, so only months that cover as much can be compared.
        gaps = self._columns["share_not_covered"][: at + 1]
        comparable = ~np.isnan(dsci) & (
            (abs(gaps - not_covered) <= _COMPARABLE_PERCENT) | (not known)
        )

        def change(months: int) -> float | None:
            if at < months or not comparable[at - months]:
                return None
            return rounded(dsci[at] - dsci[at - months], _DSCI_DIGITS)

        return RegionMonth(
            id=self.id,
            name=self.name,
            layer=self.layer,
            parents=list(self.parents),
            cumulative=_shares(cumulative) if known else None,
            categorical=_shares(-np.diff(cumulative, append=0)) if known else None,
            no_drought=rounded(np.maximum(100 - not_covered - cumulative[0], 0), 2),
            not_covered=round(not_covered, 2),
            dsci=rounded(dsci[at], _DSCI_DIGITS),
            dsci_change_1=change(1),
            dsci_change_3=change(3),
            dsci_change_12=change(12),
            months_in_drought=int(np.argmin(np.append(in_drought, False))) if known else None,
            rank=int((dsci[comparable] > dsci[at]).sum()) + 1 if known else None,
            months_on_record=int(comparable.sum()),
            counts_gauges=self.counts_gauges,
            drought=self._drought_so_far(month, at),
            weather=self._weather.month(month) if self._weather else None,
            means=dict(means),
        )

    def _drought_so_far(self, month: date, at: int) -> DroughtRun | None:
        current = next((run for run in self.droughts if run.start <= month <= run.end), None)
        if current is None:
            return None
        so_far = self._columns[self.rated_by][months_between(self._first, current.start) : at + 1]
        if so_far.min() > THRESHOLDS[1]:
            return None  # only later months will make this dry spell a drought
        severity = -so_far.sum()
        earlier = [run.values["severity"] or 0 for run in self.droughts if run.end < current.start]
        return DroughtRun(
            start=f"{current.start:%Y-%m}",
            months=months_between(current.start, month) + 1,
            severity=round(severity, 2),
            rank=sum(other > severity for other in earlier) + 1,
            droughts_on_record=len(earlier) + 1,
        )


def _shares(percents: np.ndarray) -> Shares:
    return Shares(**dict(zip(LABELS, (percents.round(2) + 0.0).tolist(), strict=True)))
