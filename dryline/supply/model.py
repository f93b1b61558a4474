"""How a flow, a storage or a groundwater level stands for the time of year, and what comes next."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from dryline.core.frozen import Frozen
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.fields import field
from dryline.errors import ConfigError, FewYearsWarning, ShortRecordError
from dryline.flags import Flag
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import ADVISED_YEARS, Field, Monthly, block_sums
from dryline.supply.kinds import CLASS_PERCENTILES, FLOW_WINDOWS, LEADS, MINIMUM_YEARS, Kind
from dryline.supply.outlook import Outlook, fair_crps
from dryline.supply.ranks import standardise, weibull_quantiles
from dryline.supply.readings import Readings, as_months, fill_short_gaps, unit_of
from dryline.supply.titles import title

_BAND_PERCENTS = {"lowest": 0, **{f"p{p}": p for p in CLASS_PERCENTILES}, "highest": 100}
_SCORES = ("skill", "persistence_skill", "coverage")


@dataclass(frozen=True, eq=False)
class SupplyModel(Frozen):
    """What is usual at each site and calendar month, and its outlook. Made by `fit_supply`."""

    kind: ClassVar[str] = "supply"

    measure: Kind
    reference: tuple[int, int]
    sites: SiteLayout
    unit: str
    # (site): flows are modelled as the logarithm of themselves plus this. None for the others.
    offset: np.ndarray | None
    # By window, in months.
    laws: dict[str, Gringorten]
    # (12, site): the mean as "normal", and the edges of the classes.
    usual: dict[str, np.ndarray]
    # (site), and (level, site). NaN where a site has none.
    capacity: np.ndarray
    levels: np.ndarray
    outlook: Outlook
    # (lead, site)
    scores: dict[str, np.ndarray]

    def apply(
        self, readings: Readings, *, months: Iterable[Any] | None = None, interpolate: bool = True
    ) -> xr.Dataset:
        """Rate each month, and give the outlook that is issued at its end.

        Parameters
        ----------
        readings : pandas.Series, pandas.DataFrame or xarray.DataArray
            As for `fit_supply`, in the same unit, of some or all of its sites.
        months : dates, optional
            The months wanted. Default: the whole record.
        interpolate : bool
            Whether a well's single month without a reading gets the mean of its two neighbours.
            Such a month is flagged, and has no outlook, since it rests on a later reading.

        Returns
        -------
        xarray.Dataset
            By month and site, each with a `<name>_flag` that says why it is missing:

            - `value`; `index`, a standard normal score; `percentile`; `class`, 1 (low) to 5;
            - `percent_of_normal` (not for wells), `percent_of_capacity` (with a capacity), and
              for flow `index_3`, `index_6` and `index_12`;
            - `normal`, `lowest`, `p10`, `p25`, `p75`, `p90` and `highest` of the calendar month;
            - for n from 1 to 6, `median_in_n` and the 80% interval `low_in_n` to `high_in_n`, with
              `skill_in_n` and `persistence_skill_in_n` (see `skill`);
            - for each level k, `level_k` and the chance `p_below_k_in_n` of being under it then.

        Raises
        ------
        CalibrationError
            If the readings are of other sites.
        """
        whole = as_months(readings, self.measure)
        model = fitted_for(self, self.sites, whole)
        measured, rows = whole.wanted(months, back=max(FLOW_WINDOWS))
        filled = measured
        if interpolate and self.measure == "groundwater":
            filled = replace(whole, values=fill_short_gaps(whole.values)[0])
            filled, _ = filled.wanted(months, back=max(FLOW_WINDOWS))
        marks = flag_where(np.isnan(measured.values) & ~np.isnan(filled.values), Flag.INTERPOLATED)
        fields = model._standing(filled, rows, marks[rows]) | model._ahead(measured, rows)
        return measured.dataset(fields, rows)

    def skill(self) -> xr.Dataset:
        """How the outlook did in the reference period, with each year left out in turn.

        Returns
        -------
        xarray.Dataset
            By `lead` in months, and site. `skill` is the skill of the fair CRPS against
            climatology: 1 is perfect, and 0 no better. `persistence_skill` is against today's
            value plus the other years' changes. `coverage` is the share of outcomes that lay
            inside the 80% interval.
        """
        axes = {"lead": np.array(LEADS), **self.sites.axes}
        shape = [len(labels) for labels in axes.values()]
        return xr.Dataset(
            {name: (list(axes), self.scores[name].reshape(shape)) for name in _SCORES}, axes
        )

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return _scaled(values, self.offset)

    def _unscaled(self, values: np.ndarray) -> np.ndarray:
        if self.offset is None:
            return values
        # The floor comes back as exactly no flow.
        return np.where(values <= np.log(self.offset), 0, np.exp(values) - self.offset)

    def _standing(self, record: Monthly, rows: Any, marks: np.ndarray) -> dict[str, Field]:
        values, calendar = record.values[rows], record.calendar[rows]
        usual = {name: array[calendar] for name, array in self.usual.items()}
        dry = None if self.offset is None else np.log(self.offset)
        indices = {}
        for window, law in self.laws.items():
            means = self._scaled(block_sums(record.values, int(window)) / int(window))[rows]
            name = "index" if window == "1" else f"index_{window}"
            indices[name] = standardise(law, means, calendar, dry)
        index, flags = indices.pop("index")
        gaps, flags = flag_where(np.isnan(values), Flag.GAP) | marks, flags | marks
        rank = 1.0 + sum(values > usual[f"p{percent}"] for percent in CLASS_PERCENTILES)
        rank[np.isnan(values + usual["normal"])] = np.nan

        fields = self._field("value", values, gaps)
        fields |= self._field("index", index, flags, "1", "index")
        fields |= self._field("class", rank, flags, "1", "class")
        fields |= self._field("percentile", 100 * special.ndtr(index), flags, "%")
        if self.measure != "groundwater":  # a level has no natural zero
            normal = np.where(usual["normal"] > 0, usual["normal"], np.nan)
            unresolved = flag_where(usual["normal"] <= 0, Flag.UNRESOLVED)
            fields |= self._field(
                "percent_of_normal", 100 * values / normal, gaps | unresolved, "%"
            )
        if not np.isnan(self.capacity).all():
            lacking = flag_where(np.isnan(self.capacity), Flag.GAP)
            share = 100 * values / self.capacity
            fields |= self._field("percent_of_capacity", share, gaps | lacking, "%")
        for name, result in indices.items():
            fields |= self._field(name, *result, "1", "index")
        for name, array in usual.items():
            fields |= self._field(name, array, np.zeros_like(gaps))
        return fields

    def _ahead(self, record: Monthly, rows: Any) -> dict[str, Field]:
        scaled = self._scaled(record.values)
        today, change = scaled[rows], np.diff(scaled, axis=0, prepend=np.nan)[rows]
        gaps, levels = flag_where(np.isnan(today), Flag.GAP), self._scaled(self.levels)
        fields: dict[str, Field] = {}
        for at, lead in enumerate(LEADS):
            quantiles, chances = (np.empty((count, *today.shape)) for count in (3, len(levels)))
            for year, issued in self.outlook.issue(today, change, record.numbers[rows], lead):
                quantiles[:, year] = self._unscaled(issued.quantiles())
                for chance, level in zip(chances, levels, strict=True):
                    chance[year] = issued.chance_under(level)
            for name, values in zip(("median", "low", "high"), quantiles, strict=True):
                fields |= self._field(f"{name}_in_{lead}", values, gaps)
            for number, chance in enumerate(chances, 1):
                why = gaps | flag_where(np.isnan(levels[number - 1]), Flag.GAP)
                fields |= self._field(
                    f"p_below_{number}_in_{lead}", chance, why, "1", "probability"
                )
            for name in _SCORES[:2]:
                score = np.broadcast_to(self.scores[name][at], today.shape)
                fields |= self._field(f"{name}_in_{lead}", score, np.zeros_like(gaps), "1")
        for number, level in enumerate(self.levels, 1):
            values = np.broadcast_to(level, today.shape)
            fields |= self._field(f"level_{number}", values, flag_where(np.isnan(values), Flag.GAP))
        return fields

    def _field(
        self,
        name: str,
        values: np.ndarray,
        flags: np.ndarray,
        units: str | None = None,
        kind: str = "amount",
    ) -> dict[str, Field]:
        """What is missing for no other reason is so for want of reference years."""
        flags = flags | flag_where(np.isnan(values) & (flags == 0), Flag.SHORT_RECORD)
        units = self.unit if units is None else units
        return field(name, (values, flags), title(self.measure, name), kind, units)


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
        floor = _scaled(np.where(least < 0, -np.inf, 0), offset)
        ceiling = _scaled(np.fmax(most, capacity), offset)

    laws = {
        str(window): Gringorten.fit(
            measured.by_year(_scaled(block_sums(values, window) / window, offset), reference)
        )
        for window in (1, *(FLOW_WINDOWS if kind == "flow" else ()))
    }
    record = measured.by_year(_scaled(measured.values, offset), reference)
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
    return replace(model, scores=dict(zip(_SCORES, by_lead.swapaxes(0, 1), strict=True)))


def _scaled(values: np.ndarray, offset: np.ndarray | None) -> np.ndarray:
    return values if offset is None else np.log(np.maximum(values, 0) + offset)


def _per_site(given: ArrayLike | None, count: int, what: str) -> np.ndarray:
    values = np.asarray(np.nan if given is None else given, dtype=float).ravel()
    if values.size not in (1, count) or np.isinf(values).any():
        raise ConfigError(f"Give one finite {what}, or one for each of the {count} sites.")
    return np.broadcast_to(values, count).copy()


def _score(model: SupplyModel, lead: int) -> list[np.ndarray]:
    """Each of `_SCORES`, by site."""
    parts = []
    for issued, *others in model.outlook.hindcast(lead):
        outcome, *rivals = map(model._unscaled, others)
        _, low, high = model._unscaled(issued.quantiles())
        crps = [fair_crps(one, outcome) for one in (model._unscaled(issued.members()), *rivals)]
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
