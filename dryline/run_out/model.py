"""A reservoir's traces of inflow, shifted by how dry the last months were."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError, InputError
from dryline.run_out.answer import RunOut
from dryline.run_out.balance import Futures, check_saving, hm3_per_flow
from dryline.run_out.defaults import MONTHS, MOST_MONTHS, RISK
from dryline.run_out.outlook import Outlook
from dryline.run_out.record import Data, ReservoirRecord
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.monthly import month_starts, total

# Of twelve months, so many must be known to make a trace or to be repeated.
_LEAST_KNOWN = 8


def to_scale(flows: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """Logarithms, but for sites with no `offset`, whose net inflow can be negative."""
    return np.where(np.isnan(offset), flows, np.log(flows.clip(min=0) + offset))


def known_mean(values: np.ndarray) -> np.ndarray:
    """Over the first axis, without what is missing."""
    known = np.isfinite(values)
    count = known.sum(axis=0)
    return total(np.where(known, values, 0)) / np.where(count, count, np.nan)


@dataclass(frozen=True, eq=False)
class RunOutModel(Frozen):
    """The water balance of some reservoirs. Made by `fit_run_out`."""

    kind: ClassVar[str] = "run_out"

    reference: tuple[int, int]
    sites: SiteLayout
    # (site). Without an inflow of its own, a site goes by its changes in storage.
    capacity: np.ndarray
    floor: np.ndarray
    has_inflow: np.ndarray
    # (12, site), in m³/s.
    demand: np.ndarray
    losses: np.ndarray
    # (site): what the reference years' inflow and storage say that it usually lost, in all.
    past_outflow: np.ndarray
    # (reference month, site), in m³/s.
    gains: np.ndarray
    # (site) and (12, site): what standardises them.
    offset: np.ndarray
    mean: np.ndarray
    spread: np.ndarray
    # (lead, calendar month of issue, site)
    slopes: np.ndarray

    def apply(
        self,
        data: Data,
        *,
        issued: str | date | None = None,
        months: int = MONTHS,
        saving: float = 0,
        levels: Sequence[float] = (),
    ) -> xr.Dataset:
        """Give the storage to expect at the end of each coming month.

        Parameters
        ----------
        data : xarray.Dataset or pandas.DataFrame
            As for `fit_run_out`. Only the 13 months up to `issued` are used.
        issued : str or date, optional
            The month from whose end to start. Default: the last with a storage.
        months : int
            How far ahead, up to 24.
        saving : float
            The cut in demand, in percent.
        levels : sequence of float
            Storages to watch, in hm³.

        Returns
        -------
        xarray.Dataset
            By month, dated by its first day, and by site. Amounts are in hm³.

            - `median`, and the 80% interval `low` to `high`;
            - `p_empty`, the chance of having reached the floor by then, and `p_level_k`, that
              of having been under the k-th level;
            - `shortfall`, the expected demand that has not been met by then;
            - the named cases `last_year_again` and `worst_year`.

            A site with no storage in the month of issue, or too few years, has only NaN.

        Raises
        ------
        InputError
            If no site has a storage in the month of issue.
        """
        record = ReservoirRecord.of(data)
        outlook = self._from_record(record, issued, months, saving)
        columns = outlook.columns | outlook.level_columns(levels)
        ahead = replace(record.storage, first=outlook.traces.issued + 1, values=columns["median"])
        units = {name: "1" if name.startswith("p_") else "hm3" for name in columns}
        return ahead.dataset({name: (columns[name], {"units": units[name]}) for name in columns})

    def answers(
        self,
        data: Data,
        *,
        issued: str | date | None = None,
        months: int = MONTHS,
        saving: float = 0,
        risk: float = RISK,
    ) -> list[RunOut | None]:
        """Say when the water ends, and what a cut buys.

        Parameters
        ----------
        data, issued, months, saving
            As for `apply`.
        risk : float
            The chance of running out, between 0 and 1, that the smallest cut must stay under.

        Returns
        -------
        list of RunOut
            One for each site, or None where `apply` has only NaN.
        """
        if not 0 < risk < 1:
            raise ConfigError("A risk is a chance between 0 and 1, like 0.1.")
        outlook = self._from_record(ReservoirRecord.of(data), issued, months, saving)
        outlook = replace(outlook, risk=risk)
        return [outlook.answer(site) for site in range(len(outlook.traces.start))]

    def traces(self, data: Data, *, issued: str | date | None = None) -> Futures:
        """Each reference year's inflows as they would come now, for `dryline.stages.plan_outlook`.

        Parameters
        ----------
        data, issued
            As for `apply`.
        """
        return self._from_record(ReservoirRecord.of(data), issued, MONTHS, 0).traces

    def of_sites(self, positions: Sequence[int]) -> Self:
        """The same for some of its sites, to be used through `outlook`."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        del arrays["reference"], arrays["sites"]
        return replace(self, **{name: array[..., positions] for name, array in arrays.items()})

    def outlook(
        self,
        issued: int,
        storage: np.ndarray,
        recent: np.ndarray,
        *,
        months: int = MONTHS,
        saving: float = 0,
        risk: float = RISK,
    ) -> Outlook:
        """From each site's `storage`, and its `recent` gains in twelve months as (month, site)."""
        calendar = (issued + 1 + np.arange(MOST_MONTHS)) % 12
        volume = hm3_per_flow(issued + 1 + np.arange(MOST_MONTHS))[:, None]

        def futures(flows: np.ndarray) -> Futures:
            gains = (flows - self.losses[calendar, None]) * volume[:, None]
            demand = self.demand[calendar] * volume
            return Futures(issued, storage, self.capacity, self.floor, gains, demand)

        # A missing month is taken to have been as dry as the others.
        scores = (to_scale(recent, self.offset) - self.mean[calendar[:12]]) / self.spread[
            calendar[:12]
        ]
        scores = np.where(np.isnan(scores), np.nan_to_num(known_mean(scores)), scores)
        again = np.where(
            np.isnan(recent), self._flows(scores[:, None], calendar[:12])[:, 0], recent
        )
        again = np.where(np.isfinite(recent).sum(axis=0) >= _LEAST_KNOWN, again, np.nan)

        rows = np.arange(issued % 12, len(self.gains), 12)
        # In a hindcast, the year's own trace would be the truth.
        rows = rows[rows != issued - 12 * self.reference[0]]
        worst, worst_start = self._worst_year(rows)
        cases = np.tile(np.stack([again, worst], axis=1), (2, 1, 1))
        traces = self._flows(self._shifted(rows, scores[-2:].mean(axis=0)), calendar)
        return Outlook(
            futures(traces), futures(cases), worst_start, self.has_inflow, months, saving, risk
        )

    def _from_record(
        self, record: ReservoirRecord, issued: str | date | None, months: int, saving: float
    ) -> Outlook:
        if not 1 <= months <= MOST_MONTHS:
            raise ConfigError(f"The balance looks 1 to {MOST_MONTHS} months ahead, not {months}.")
        check_saving(saving)
        stored = record.storage
        model = fitted_for(self, self.sites, stored, broadcast=False)
        if saving and not model.demand.any(axis=0).all():
            raise ConfigError("A saving is a share of the demand, so give the demand.")
        known = stored.numbers[np.isfinite(stored.values).any(axis=1)]
        if not known.size:
            raise InputError("No month has a storage.")
        number = int(known[-1])
        if issued is not None:
            day = pd.Timestamp(issued)
            number = 12 * day.year + day.month - 1
            if number not in known:
                first, last = month_starts(known[[0, -1]])
                raise InputError(
                    f"There is no storage for the end of {day:%Y-%m}. "
                    f"The record runs from {first:%Y-%m} to {last:%Y-%m}."
                )
        gains = record.monthly_gains(model.has_inflow, model.demand)
        recent = gains.between(number - 11, number).values
        start = stored.values[number - stored.first].astype(float)
        return model.outlook(number, start, recent, months=months, saving=saving)

    @cached_property
    def _scores(self) -> np.ndarray:
        """Of the reference months, and then of missing ones, into which the last traces run."""
        by_year = to_scale(self.gains, self.offset).reshape(-1, 12, len(self.offset))
        scores = ((by_year - self.mean) / self.spread).reshape(self.gains.shape)
        return np.pad(scores, [(0, MOST_MONTHS), (0, 0)], constant_values=np.nan)

    def _shifted(self, rows: np.ndarray, state: np.ndarray) -> np.ndarray:
        """The scores after these rows as (lead, trace, site), had each begun from `state`."""
        later = self._scores[rows + np.arange(1, MOST_MONTHS + 1)[:, None]]
        own_state = np.nan_to_num(known_mean(self._scores[[rows - 1, rows]]))
        slopes = self.slopes[:, rows[0] % 12, None]
        is_trace = np.isfinite(later[:12]).sum(axis=0) >= _LEAST_KNOWN
        # The slope is itself an estimate, whose error grows with the distance from the usual.
        widening = np.sqrt(1 + state**2 / np.maximum(is_trace.sum(axis=0), 1))
        shifted = slopes * state + widening * np.nan_to_num(later - slopes * own_state)
        return np.where(is_trace, shifted, np.nan)

    def _flows(self, scores: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        scaled = self.mean[calendar, None] + self.spread[calendar, None] * scores
        is_logged = np.isfinite(self.offset)
        unlogged = (np.exp(np.where(is_logged, scaled, 0)) - self.offset).clip(min=0)
        return np.where(is_logged, unlogged, scaled)

    def _worst_year(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The driest whole twelve months after one of these rows, and the first of them."""
        rows = rows[rows + 12 < len(self.gains)]
        years = self.gains[rows + np.arange(1, 13)[:, None]]
        driest = np.nan_to_num(total(years), nan=np.inf).argmin(axis=0)
        worst = np.take_along_axis(years, driest[None, None], axis=1)[:, 0]
        return worst + 0 * total(worst), 12 * self.reference[0] + rows[driest] + 1
