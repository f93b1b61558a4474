"""Seasonal rain forecasts, matched to the sites and corrected against their hindcasts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import scipy  # it loads `spatial` on first use
import xarray as xr
from scipy import special

from dryline.core.frozen import Frozen
from dryline.drought.spi import as_rain
from dryline.errors import InputError, ShortRecordError
from dryline.stats.margins.gamma import Gamma
from dryline.stats.monthly import Monthly

# Each is monthly precipitation in mm along member, time and, unless it is for one place, site.
Forecasts = Iterable[xr.Dataset | xr.DataArray]
FEWEST_HINDCASTS = 10
# In Earth radii: 200 km, which is more than a cell of any seasonal model.
_FARTHEST = 200 / 6371


@dataclass
class Ensemble:
    """Forecasts by the month after which they start, which is the outlook's issue month."""

    runs: dict[int, xr.DataArray]
    record: Monthly
    _matches: dict[bytes, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, forecasts: Forecasts, record: Monthly) -> Self:
        runs = {}
        for forecast in (
            [forecasts] if isinstance(forecasts, xr.Dataset | xr.DataArray) else forecasts
        ):
            rain = forecast.get("precipitation") if isinstance(forecast, xr.Dataset) else forecast
            if rain is None or set(rain.dims) - {"site"} != {"member", "time"}:
                raise InputError(
                    "A forecast needs precipitation along member, time and site, as "
                    "dryline.readers.read_ensemble gives it."
                )
            first = rain.indexes["time"].min()
            # Months that were over when it was issued are no forecast.
            issued = pd.Timestamp(forecast.attrs["issued"]) if "issued" in forecast.attrs else first
            start = max(date.year * 12 + date.month - 1 for date in (first, issued))
            runs[start - 1] = rain if "site" in rain.dims else rain.expand_dims("site")
        return cls(runs, record)

    def members(self, issue: int, leads: int) -> np.ndarray:
        """`(lead, member, site)`, with NaN where the forecast does not reach."""
        run = self.runs[issue].transpose("time", "member", "site")
        values = as_rain(run).between(issue + 1, issue + leads).values
        match = self._match(run)
        return np.where(match < 0, np.nan, values.reshape(leads, *run.shape[1:])[..., match])

    def _match(self, run: xr.DataArray) -> np.ndarray:
        """Each site's position in the forecast: the same id, or else the nearest. -1 for none."""
        ids = run["site"].to_numpy().astype(str)
        if (key := ids.tobytes()) not in self._matches:
            month = self.record.label(self.record.values).isel(time=0)
            match = np.full(self.record.values.shape[1], -1)
            if "site" in month.dims and "site" in run.coords:
                labels = xr.Variable("site", self.record.sites.axes["site"].astype(str))
                match = pd.Index(ids).get_indexer(labels.set_dims(month.sizes).to_numpy().ravel())
            here = _on_sphere(month)
            there = _on_sphere(run.isel(time=0, member=0))
            placed = (match < 0) & np.isfinite(here).all(axis=1)
            if np.isfinite(there).all() and placed.any():
                distance, nearest = scipy.spatial.KDTree(there).query(here[placed])
                match[placed] = np.where(distance <= _FARTHEST, nearest, -1)
            elif len(ids) == len(match) == 1:
                match[:] = 0
            self._matches[key] = match
        return self._matches[key]


@dataclass(frozen=True, eq=False)
class Correction(Frozen):
    """Quantile mapping, from the hindcasts of a start month and lead to the site's own rain."""

    kind: ClassVar[str] = "ensemble_correction"

    # By issue month; a law's rows are the leads. None where the hindcasts are too few.
    laws: tuple[Gamma | None, ...]

    @classmethod
    def fit(cls, hindcasts: Ensemble, issues: list[int], leads: int, zero_below: float) -> Self:
        by_month = [[issue for issue in issues if issue % 12 == month] for month in range(12)]
        if (most := max(map(len, by_month))) < FEWEST_HINDCASTS:
            raise ShortRecordError(
                f"The ensemble has {most} years of hindcasts in the reference period, and its "
                f"correction needs {FEWEST_HINDCASTS}. Add the forecasts of past years."
            )

        def law_of(years: list[int]) -> Gamma | None:
            if len(years) < FEWEST_HINDCASTS:
                return None
            members = np.hstack([hindcasts.members(issue, leads) for issue in years])
            return Gamma.fit(members.swapaxes(0, 1), zero_below=zero_below)

        laws = tuple(law_of(years) for years in by_month)
        if not any(law.years.any() for law in laws if law):
            raise InputError(
                "The ensemble covers none of the sites. Check its area and their positions."
            )
        return cls(laws)

    def apply(self, members: np.ndarray, issue: int, rain: np.ndarray) -> np.ndarray:
        """Map `(lead, member, site)` forecasts onto the reference's `(year, 12, site)` rain."""
        law = self.laws[issue % 12]
        if law is None:
            return np.full(members.shape, np.nan)
        leads = np.arange(len(members))
        members = np.where(law.years[:, None] > 0, members, np.nan)
        scores = law.score(members.reshape(-1, members.shape[-1]), leads.repeat(members.shape[1]))
        ranked = np.sort(rain[:, (issue + 1 + leads) % 12], axis=0).swapaxes(0, 1)
        years = (~np.isnan(ranked)).sum(axis=1, keepdims=True)
        last = np.maximum(years - 1, 0)
        place = np.clip(special.ndtr(scores.reshape(members.shape)) * years - 0.5, 0, last)
        lower = np.nan_to_num(place).astype(int)
        low, high = (
            np.take_along_axis(ranked, at, axis=1) for at in (lower, np.minimum(lower + 1, last))
        )
        return low + (place - lower) * (high - low)


def _on_sphere(places: xr.DataArray) -> np.ndarray:
    if not {"latitude", "longitude"} <= set(places.coords):
        return np.full((places.size, 3), np.nan)
    north, east = (
        np.radians(places[name].broadcast_like(places).transpose(*places.dims).to_numpy().ravel())
        for name in ("latitude", "longitude")
    )
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1)
