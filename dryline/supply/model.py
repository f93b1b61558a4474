"""How a flow, a storage or a groundwater level stands for the time of year, and what comes next."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr
from scipy import special

from dryline.core.frozen import Frozen
from dryline.drought.fields import field
from dryline.flags import Flag
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import Field, Monthly, block_sums
from dryline.supply.kinds import CLASS_PERCENTILES, FLOW_WINDOWS, LEADS, Kind
from dryline.supply.outlook import Outlook
from dryline.supply.ranks import from_scale, standardise, to_scale
from dryline.supply.readings import Readings, as_months, fill_short_gaps
from dryline.supply.titles import result_title

SCORES = ("skill", "persistence_skill", "coverage")


@dataclass(frozen=True, eq=False)
class SupplyModel(Frozen):
    """What is usual at each site and calendar month, and its outlook. Made by `fit_supply`."""

    kind: ClassVar[str] = "supply"

    measure: Kind
    reference: tuple[int, int]
    sites: SiteLayout
    unit: str
    # (site), for `to_scale`.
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

    @chunkwise()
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
        has_capacity = not np.isnan(self.capacity).all()
        fields = model._standing(filled, rows, marks[rows], has_capacity)
        return measured.dataset(fields | model._ahead(measured, rows), rows)

    def skill(self) -> xr.Dataset:
        """How the outlook did in the reference period, with each year left out in turn.

        Returns
        -------
        xarray.Dataset
            By `lead` in months, and site. `lowest_skill` is the skill of the fair CRPS against the
            harder of two rivals: 1 is perfect, and 0 no better. `skill` is against climatology,
            and `persistence_skill` against today's value plus the other years' changes.
            `coverage` is the share of outcomes that lay inside the 80% interval.
        """
        axes = {"lead": np.array(LEADS), **self.sites.axes}
        shape = [len(labels) for labels in axes.values()]
        lowest = np.fmin(self.scores["skill"], self.scores["persistence_skill"])
        scores = {"lowest_skill": lowest} | {name: self.scores[name] for name in SCORES}
        return xr.Dataset(
            {name: (list(axes), score.reshape(shape)) for name, score in scores.items()}, axes
        )

    def _standing(
        self, record: Monthly, rows: Any, marks: np.ndarray, has_capacity: bool
    ) -> dict[str, Field]:
        values, calendar = record.values[rows], record.calendar[rows]
        usual = {name: array[calendar] for name, array in self.usual.items()}
        dry = None if self.offset is None else np.log(self.offset)
        indices = {}
        for window, law in self.laws.items():
            means = to_scale(block_sums(record.values, int(window)) / int(window), self.offset)[
                rows
            ]
            name = "index" if window == "1" else f"index_{window}"
            indices[name] = standardise(law, means, calendar, dry)
        index, flags = indices.pop("index")
        gaps, flags = flag_where(np.isnan(values), Flag.GAP) | marks, flags | marks
        rank = 1.0 + np.sum([values > usual[f"p{cut}"] for cut in CLASS_PERCENTILES], axis=0)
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
        if has_capacity:
            lacking = flag_where(np.isnan(self.capacity), Flag.GAP)
            share = 100 * values / self.capacity
            fields |= self._field("percent_of_capacity", share, gaps | lacking, "%")
        for name, result in indices.items():
            fields |= self._field(name, *result, "1", "index")
        for name, array in usual.items():
            fields |= self._field(name, array, np.zeros_like(gaps))
        return fields

    def _ahead(self, record: Monthly, rows: Any) -> dict[str, Field]:
        scaled = to_scale(record.values, self.offset)
        today, change = scaled[rows], np.diff(scaled, axis=0, prepend=np.nan)[rows]
        gaps = flag_where(np.isnan(today), Flag.GAP)
        levels = to_scale(self.levels, self.offset)
        outlook = self.outlook.open_to(levels, dead_storage=self.measure == "storage")
        fields: dict[str, Field] = {}
        for at, lead in enumerate(LEADS):
            quantiles, chances = (np.empty((count, *today.shape)) for count in (3, len(levels)))
            for year, issued in outlook.issue(today, change, record.numbers[rows], lead):
                quantiles[:, year] = from_scale(issued.quantiles(), self.offset)
                for chance, level in zip(chances, levels, strict=True):
                    chance[year] = issued.chance_under(level)
            for name, values in zip(("median", "low", "high"), quantiles, strict=True):
                fields |= self._field(f"{name}_in_{lead}", values, gaps)
            for number, chance in enumerate(chances, 1):
                why = gaps | flag_where(np.isnan(levels[number - 1]), Flag.GAP)
                fields |= self._field(
                    f"p_below_{number}_in_{lead}", chance, why, "1", "probability"
                )
            for name in SCORES[:2]:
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
        return field(name, (values, flags), result_title(self.measure, name), kind, units)
