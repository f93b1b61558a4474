"""What the traces and the named cases come to, for many reservoirs at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dryline.run_out.answer import Cut, RunOut
from dryline.run_out.balance import Futures, hm3_per_flow, month_text
from dryline.run_out.defaults import CUTS, MOST_MONTHS
from dryline.stats.monthly import total

_QUANTILES = {"low": 0.1, "median": 0.5, "high": 0.9}
_AGAIN, _WORST = 0, 1
# No saving is enough.
_TOO_MUCH = 101


@dataclass(frozen=True)
class Outlook:
    # One for each reference year.
    traces: Futures
    # The last twelve months again, and the worst year on record.
    cases: Futures
    # (site): the first month of that year, and whether an inflow was measured.
    worst_start: np.ndarray
    has_inflow: np.ndarray
    months: int
    saving: float
    risk: float

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """Each as (lead, site). See `RunOutModel.apply`."""
        traces, cases = self.traces, self._named[: self.months]
        columns = {name: self._quantile(share) for name, share in _QUANTILES.items()}
        columns["p_empty"] = self.chances
        unmet = np.nan_to_num(traces.shortfall(self._storage, self.saving)).cumsum(axis=0)
        columns["shortfall"] = traces.share(total(unmet.swapaxes(0, 1))[:, None])
        return columns | {"last_year_again": cases[:, _AGAIN], "worst_year": cases[:, _WORST]}

    @cached_property
    def chances(self) -> np.ndarray:
        """Of having reached the floor, as (lead, site)."""
        return self.traces.share(self.traces.has_ended(self._storage))

    def level_columns(self, levels: Sequence[float | np.ndarray]) -> dict[str, np.ndarray]:
        """A level may be by site."""
        return {
            f"p_level_{number}": self.traces.share(np.logical_or.accumulate(self._storage < level))
            for number, level in enumerate(levels, 1)
        }

    @cached_property
    def months_left(self) -> np.ndarray:
        """By case and site, the months until the water ends: 0 if it has, and 25 if it lasts."""
        return self._months_left(self._named)

    @cached_property
    def saving_needed(self) -> np.ndarray:
        """The smallest whole percentage that keeps the chance under the risk, or else 101."""
        return self._smallest_cut(self.traces)

    def answer(self, site: int) -> RunOut | None:
        columns = {name: values[:, site] for name, values in self.columns.items()}
        if np.isnan(columns["median"][0]):
            return None
        traces, has_worst = self.traces, np.isfinite(columns["worst_year"][0])
        lists: dict[str, Any] = {
            name: values.round(4).tolist() if np.isfinite(values[0]) else []
            for name, values in columns.items()
        }
        cuts = [
            Cut(saving=cut, p_empty=round(chance[site], 4), ends=self._month_in(left[site]))
            for cut, chance, left in self._cuts
            if traces.demand[:, site].any()
        ]
        return RunOut(
            issued=month_text(traces.issued),
            storage=round(traces.start[site], 4),
            capacity=traces.capacity[site],
            floor=traces.floor[site],
            demand=round(self._mean_demand[site], 4),
            saving=self.saving,
            risk=self.risk,
            basis="inflow" if self.has_inflow[site] else "storage",
            traces=int(self._counts[site]),
            ends=self._month_in(self.months_left[_AGAIN, site]),
            worst_year_ends=self._month_in(self.months_left[_WORST, site]),
            worst_year_from=month_text(self.worst_start[site]) if has_worst else None,
            saving_needed=_enough(self.saving_needed[site]),
            saving_to_last=_enough(self._saving_to_last[site]),
            cuts=cuts,
            **lists,
        )

    @cached_property
    def _storage(self) -> np.ndarray:
        return self.traces.storage(self.saving, self.months)

    @cached_property
    def _named(self) -> np.ndarray:
        return self.cases.storage(self.saving, MOST_MONTHS)

    @cached_property
    def _counts(self) -> np.ndarray:
        return np.isfinite(self._storage[0]).sum(axis=0)

    @cached_property
    def _in_order(self) -> np.ndarray:
        return np.sort(self._storage, axis=1)

    @cached_property
    def _mean_demand(self) -> np.ndarray:
        volume = hm3_per_flow(self.traces.issued + 1 + np.arange(12)).sum()
        return total(self.traces.demand[:12]) / volume

    @cached_property
    def _saving_to_last(self) -> np.ndarray:
        return self._smallest_cut(replace(self.cases, gains=self.cases.gains[:, [_AGAIN]]))

    @cached_property
    def _cuts(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """Each cut with its chance of running out, and its months left if it stays this dry."""
        cuts = []
        for cut in CUTS:
            left = self._months_left(self.cases.storage(cut, MOST_MONTHS))[_AGAIN]
            cuts.append((cut, self._chance(self.traces, cut), left))
        return cuts

    def _quantile(self, share: float) -> np.ndarray:
        """By Weibull's positions, between which a further year falls as often as they say."""
        last = np.maximum(self._counts - 1, 0)
        position = np.clip(share * (self._counts + 1) - 1, 0, last)
        below, above = (
            np.take_along_axis(self._in_order, rank.astype(int)[None, None], axis=1)[:, 0]
            for rank in (np.floor(position), np.ceil(position))
        )
        return below + position % 1 * (above - below)

    def _months_left(self, storage: np.ndarray) -> np.ndarray:
        left = 1 + (~self.cases.has_ended(storage)).sum(axis=0)
        left = np.where(np.isnan(storage[0]), np.nan, left)
        return np.where(self.cases.start <= self.cases.floor, 0, left)

    def _month_in(self, months: float) -> str | None:
        return month_text(self.traces.issued + int(months)) if months <= MOST_MONTHS else None

    def _chance(self, futures: Futures, saving: np.ndarray | float) -> np.ndarray:
        return futures.share(futures.storage(saving, self.months).min(axis=0) <= futures.floor)

    def _smallest_cut(self, futures: Futures) -> np.ndarray:
        chance = self._chance(futures, 0)
        least = np.zeros(len(chance))
        most = np.where(chance >= self.risk, _TOO_MUCH, 0)
        while (is_open := least < most).any():
            middle = (least + most) // 2
            is_enough = self._chance(futures, middle) < self.risk
            least = np.where(is_open & ~is_enough, middle + 1, least)
            most = np.where(is_open & is_enough, middle, most)
        return least + 0 * chance


def _enough(saving: float) -> int | None:
    return int(saving) if saving < _TOO_MUCH else None
