"""Fitting the traces of inflow, the losses and the demand on a reservoir's record."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import ConfigError, FewYearsWarning, ShortRecordError
from dryline.run_out.balance import by_calendar_month
from dryline.run_out.defaults import FLOOR, MINIMUM_YEARS, MOST_MONTHS
from dryline.run_out.model import RunOutModel, known_mean, to_scale
from dryline.run_out.record import Data, ReservoirRecord
from dryline.stats.monthly import ADVISED_YEARS, total, with_neighbours

# A demand that is not given is that of the record's last so many years.
_DEMAND_YEARS = 3


def fit_run_out(
    data: Data,
    *,
    capacity: ArrayLike,
    demand: ArrayLike | None = None,
    floor: ArrayLike = FLOOR,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
) -> RunOutModel:
    """Fit the water balance of one or more reservoirs.

    Parameters
    ----------
    data : xarray.Dataset or pandas.DataFrame
        By month: `storage` at its end in hm³, and any of `inflow`, `release`, `withdrawal` and
        `lake_evaporation` as means in m³/s. A Series or DataArray is the storage alone.
    capacity, floor : float or one per site
        In hm³. The water has run out when the storage is at the floor.
    demand : float, twelve of them, or an array of (12, site), optional
        In m³/s, from January on. Default: what the record's last three years drew.
    reference : (int, int)
        The first and last year that give a trace each.

    Returns
    -------
    RunOutModel

    Raises
    ------
    ShortRecordError
        If no site has 10 reference years in each calendar month. Under 30 it warns.
    ConfigError
        If a capacity is not above its floor, or a demand is negative.

    Notes
    -----
    Each reference year gives one trace, as in ensemble streamflow prediction. Log inflow is
    standardised by calendar month, each lead is regressed on the mean of the last two months,
    and every trace is shifted by that slope from its own start to today's.
    """
    record = ReservoirRecord.of(data)
    months, count = record.storage, record.storage.values.shape[1]
    capacity, floor = _per_site(capacity, count, "capacity"), _per_site(floor, count, "floor")
    if (capacity <= np.maximum(floor, 0)).any():
        raise ConfigError("A capacity must be above zero, and above the floor.")
    has_inflow = _years(months.by_year(record.flows["inflow"], reference)) >= MINIMUM_YEARS
    # What left by any way but evaporation, in the months that tell.
    inside = record.between_bounds(capacity, floor)
    evaporation = np.nan_to_num(record.usual(record.flows["lake_evaporation"], reference))
    outflow = record.flows["inflow"] - record.change - evaporation[months.calendar]
    outflow = np.where(inside & has_inflow, outflow, np.nan)
    if demand is None:
        demand = _recent_demand(record, outflow)
    demand = by_calendar_month(demand, count)
    release = _release_beside_demand(record, inside, outflow, demand, reference)

    gains = months.by_year(record.monthly_gains(has_inflow, demand).values, reference)
    years = _years(gains)
    _check_years(years, record, reference)
    gains = np.where(years >= MINIMUM_YEARS, gains, np.nan)
    flat = gains.reshape(-1, count)
    # A tenth of the usual inflow keeps a dry river on the scale of logarithms.
    is_logged = has_inflow & ~(flat < 0).any(axis=0) & (known_mean(flat) > 0)
    offset = np.where(is_logged, known_mean(flat) / 10, np.nan)
    scaled = to_scale(gains, offset)
    mean = known_mean(scaled)
    spread = np.sqrt(known_mean((scaled - mean) ** 2))
    # A month that is nearly the same every year says nothing of how dry it is.
    spread = np.maximum(spread, np.maximum(known_mean(spread) / 10, 1e-6))
    return RunOutModel(
        reference=reference,
        sites=months.sites,
        capacity=capacity,
        floor=floor,
        has_inflow=has_inflow,
        demand=demand,
        losses=np.where(has_inflow, release + evaporation, 0),
        past_outflow=known_mean(record.usual(outflow, reference) + evaporation),
        gains=flat,
        offset=offset,
        mean=mean,
        spread=spread,
        slopes=_slopes(((scaled - mean) / spread).reshape(-1, count)),
    )


def _per_site(given: ArrayLike, count: int, what: str) -> np.ndarray:
    values = np.asarray(given, dtype=float).ravel()
    if values.size not in (1, count) or not np.isfinite(values).all():
        raise ConfigError(f"Give one finite {what}, or one for each of the {count} sites.")
    return np.broadcast_to(values, count).copy()


def _years(sample: np.ndarray) -> np.ndarray:
    return np.isfinite(sample).sum(axis=0).min(axis=0)


def _recent_demand(record: ReservoirRecord, outflow: np.ndarray) -> np.ndarray:
    """The withdrawal, or else all that left. With storage alone it is not known, and is zero."""
    first, last = record.storage.numbers[[0, -1]] // 12
    demand = np.full((12, outflow.shape[1]), np.nan)
    for drawn in record.flows["withdrawal"], outflow:
        for years in (last - _DEMAND_YEARS, last), (first, last):
            demand = np.where(np.isnan(demand), record.usual(drawn, years), demand)
    return np.nan_to_num(demand).clip(min=0)


def _release_beside_demand(
    record: ReservoirRecord,
    inside: np.ndarray,
    outflow: np.ndarray,
    demand: np.ndarray,
    reference: tuple[int, int],
) -> np.ndarray:
    """Where the release is all that leaves, the demand is part of it and must not count twice."""
    released = np.where(inside, record.flows["release"], np.nan)
    release = np.nan_to_num(record.usual(released, reference))
    by_other_ways = known_mean(record.usual(outflow - released, reference))
    has_withdrawal = np.isfinite(record.flows["withdrawal"]).any(axis=0)
    holds_demand = ~has_withdrawal & (by_other_ways < known_mean(demand) / 2)
    return np.where(holds_demand, (release - demand).clip(min=0), release)


def _slopes(scores: np.ndarray) -> np.ndarray:
    """As (lead, calendar month, site). Each month shares its slope with its neighbours."""
    state = np.full(scores.shape, np.nan)
    state[1:] = (scores[1:] + scores[:-1]) / 2
    slopes = []
    for lead in range(1, MOST_MONTHS + 1):
        later = np.full(scores.shape, np.nan)
        later[:-lead] = scores[lead:]
        products, squares = (
            with_neighbours(total(np.nan_to_num(terms).reshape(-1, 12, scores.shape[1])))
            for terms in (state * later, state**2 + 0 * later)
        )
        slopes.append(products / np.maximum(squares, 1e-6))
    # A dry start does not bring a wetter future. A slope that says so is noise.
    return np.clip(slopes, 0, 1)


def _check_years(years: np.ndarray, record: ReservoirRecord, reference: tuple[int, int]) -> None:
    if (fitted := years[years >= MINIMUM_YEARS]).size:
        if fitted.min() < ADVISED_YEARS:
            few = FewYearsWarning(int(fitted.min()), "storage", reference, ADVISED_YEARS)
            warnings.warn(few, stacklevel=3)
        return
    first, last = record.storage.numbers[[0, -1]] // 12
    raise ShortRecordError(
        f"There are {years.max()} years of inflow or of changes in storage in the reference "
        f"period {reference[0]}-{reference[1]}, and each calendar month needs {MINIMUM_YEARS}. "
        f"The record runs from {first} to {last}."
    )
