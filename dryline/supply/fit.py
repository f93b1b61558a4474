"""Fitting the supply model on a reference period, and testing its outlook there."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dryline.core.periods import DEFAULT_REFERENCE
from dryline.errors import ConfigError, FewYearsWarning, ShortRecordError
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.monthly import ADVISED_YEARS, Monthly, block_sums
from dryline.supply.kinds import CLASS_PERCENTILES, FLOW_WINDOWS, LEADS, MINIMUM_YEARS, Kind
from dryline.supply.model import SCORES, SupplyModel
from dryline.supply.outlook import Outlook, fair_crps
from dryline.supply.ranks import from_scale, to_scale, weibull_quantiles
from dryline.supply.readings import Readings, as_months, fill_short_gaps, unit_of

_BAND_PERCENTS = {"lowest": 0, **{f"p{p}": p for p in CLASS_PERCENTILES}, "highest": 100}


def fit_supply(
    readings: Readings,
    kind: Kind,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    capacity: ArrayLike | None = None,
    levels: Sequence[ArrayLike] = (),
) -> SupplyModel:
    """Fit the index, the classes and the outlook of river flow, storage or groundwater.

    Parameters
    ----------
    readings : pandas.Series, pandas.DataFrame or xarray.DataArray
        Daily, monthly or irregular values in any one unit. See `monthly_values`.
    kind : {"flow", "storage", "groundwater"}
    reference : (int, int)
        The first and last year that count as normal. Nothing later is used.
    capacity : float or one per site, optional
        The full storage, in the unit of `readings`. It is 100 where their `units` are "%".
    levels : sequence of floats, or of one per site
        Values to watch, in the unit of `readings`. Each gets the chance of being under it.

    Returns
    -------
    SupplyModel

    Raises
    ------
    ShortRecordError
        If no site has 10 reference years in each calendar month. Under 30 it warns.

    References
    ----------
    The classes are those of WMO's HydroSOS status product (github.com/wmo-im/HydroSOS). The index
    ranks by Gringorten (1963), and treats a dry river as Stagge et al. (2015) treat no rain.
    """
    whole, unit = as_months(readings, kind), unit_of(readings)
    measured = whole.between(12 * (reference[0] - 1), 12 * reference[1] + 11)
    values = fill_short_gaps(measured.values)[0] if kind == "groundwater" else measured.values
    sample = measured.by_year(values, reference)
    years = (~np.isnan(sample)).sum(axis=0)
    _check_years(years, whole, kind, reference)
    normal = np.where(years < MINIMUM_YEARS, np.nan, np.nansum(sample, axis=0) / years.clip(1))
    edges = weibull_quantiles(sample, list(_BAND_PERCENTS.values())) + 0 * normal

    count = values.shape[1]
    capacity = _per_site(100 if unit == "%" and capacity is None else capacity, count, "capacity")
    if (capacity <= 0).any():
        raise ConfigError("A capacity must be above zero.")
    least, most = (f.reduce(sample.reshape(-1, count)) for f in (np.fmin, np.fmax))
    # A hundredth of the usual flow keeps a dry river on the scale of logarithms.
    usual_flow = np.fmax.reduce(normal)
    offset = np.where(usual_flow > 0, usual_flow / 100, 1) if kind == "flow" else None
    floor, ceiling = np.full(count, -np.inf), np.full(count, np.inf)
    if kind != "groundwater":
        floor = to_scale(np.where(least < 0, -np.inf, 0), offset)
        ceiling = to_scale(np.fmax(most, capacity), offset)

    windows = (1, *FLOW_WINDOWS) if kind == "flow" else (1,)
    laws = {}
    for window in windows:
        means = to_scale(block_sums(values, window) / window, offset)
        laws[str(window)] = Gringorten.fit(measured.by_year(means, reference))
    record = measured.by_year(to_scale(measured.values, offset), reference)
    model = SupplyModel(
        measure=kind,
        reference=reference,
        sites=whole.sites,
        unit=unit,
        offset=offset,
        laws=laws,
        usual={"normal": normal} | dict(zip(_BAND_PERCENTS, edges, strict=True)),
        capacity=capacity,
        levels=np.array([_per_site(level, count, "level") for level in levels]).reshape(-1, count),
        outlook=Outlook.fit(record, reference[0], floor, ceiling),
        scores={},
    )
    by_lead = np.array([_score(model, lead) for lead in LEADS])
    return replace(model, scores=dict(zip(SCORES, by_lead.swapaxes(0, 1), strict=True)))


def _per_site(given: ArrayLike | None, count: int, what: str) -> np.ndarray:
    values = np.asarray(np.nan if given is None else given, dtype=float).ravel()
    if values.size not in (1, count) or np.isinf(values).any():
        raise ConfigError(f"Give one finite {what}, or one for each of the {count} sites.")
    return np.broadcast_to(values, count).copy()


def _score(model: SupplyModel, lead: int) -> list[np.ndarray]:
    """Each of `SCORES`, by site."""
    parts = []
    for issued, *others in model.outlook.hindcast(lead):
        outcome, *rivals = (from_scale(one, model.offset) for one in others)
        _, low, high = from_scale(issued.quantiles(), model.offset)
        crps = [
            fair_crps(one, outcome) for one in (from_scale(issued.members(), model.offset), *rivals)
        ]
        part = np.array([*crps, (low <= outcome) & (outcome <= high), np.ones(outcome.shape)])
        parts.append(np.where(np.isnan(part).any(axis=0), 0, part))
    own, climate, persistence, inside, count = np.sum(parts, axis=0).cumsum(axis=1)[:, -1]
    with np.errstate(invalid="ignore", divide="ignore"):
        scores = [1 - own / climate, 1 - own / persistence, inside / count]
    return [np.where(np.isfinite(score), score, np.nan) for score in scores]


def _check_years(years: np.ndarray, whole: Monthly, kind: Kind, reference: tuple[int, int]) -> None:
    fewest = years.min(axis=0)
    if (fitted := fewest[fewest >= MINIMUM_YEARS]).size:
        if fitted.min() < ADVISED_YEARS:
            few = FewYearsWarning(int(fitted.min()), kind, reference, ADVISED_YEARS)
            warnings.warn(few, stacklevel=3)
        return
    known = whole.numbers[~np.isnan(whole.values).all(axis=1)] // 12
    cure = "No month has enough readings for a value."
    if known.size:
        span = int(known[0]), int(known[-1])
        most = (~np.isnan(whole.by_year(whole.values, span))).sum(axis=0).min(axis=0).max()
        cure = f"The whole record, {span[0]}-{span[1]}, has {most}."
        if most >= MINIMUM_YEARS:
            cure = f"Choose a reference period that the record covers, like {span[0]}-{span[1]}."
    raise ShortRecordError(
        f"There are {fewest.max()} years of {kind} in the reference period {reference[0]}-"
        f"{reference[1]}, and each calendar month needs {MINIMUM_YEARS}. {cure}"
    )
