"""Estimates for a network's missing days and months, from neighbours and a grid."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.gaps.days import PART_MONTHS
from dryline.gaps.limits import BORROWED, ERROR, ESTIMATED
from dryline.gaps.normals import LARGEST_SCORE, Normals, own_anomalies
from dryline.gaps.reach import USEFUL_CORRELATION, measure_correlation, places_by_likeness, reach_km
from dryline.gaps.readings import Readings
from dryline.stats.kriging import Correlation, fit_correlation, krige, positions
from dryline.stats.layout import SiteLayout
from dryline.stats.monthly import MINIMUM_YEARS

LEAST_MONTHS = 24
# Where no gauge has the years for a normal of its own, the longest still start the others off.
_LEAST_YEARS_TO_LEND = 10
# A weaker estimate is not made at all.
_FAINTEST_CORRELATION = 0.1
# The standard error of a borrowed normal, in units of the SPI-12.
_LARGEST_NORMAL_ERROR = 0.6
# Of what a grid misses at the gauges.
_USUAL_RESIDUALS = Correlation(0.7, 100.0)
# The months of readings at which a gauge's own record counts as much as the correlation's curve.
_TRUST_MONTHS = 24
# The days that were read are a fault if they have less rain than the first where the others
# tell of more than the second, in mm, or if they exceed the estimate by so many spreads.
_FALSE_ZERO_MM = (1, 50)
_WILD_SPREADS = 6
_MOST_WITHOUT_POSITION = 1000


class Guide(NamedTuple):
    """A gauge's score as the others tell it, and the variance of that. 0 where nothing does."""

    score: np.ndarray
    explained: np.ndarray


@dataclass(frozen=True, eq=False)
class GapModel(Frozen):
    """A network's frozen normals and correlations. Made by `fit_gaps`.

    Attributes
    ----------
    reach_km
        How far a gauge speaks: to where the correlation of monthly rain falls to 0.5.
    borrowed
        By gauge, whether its normal comes from its neighbours' or the grid's.
    """

    kind: ClassVar[str] = "gaps"

    sites: SiteLayout
    places: np.ndarray
    normals: Normals
    borrowed: np.ndarray
    correlation: Correlation
    reach_km: float
    # By gauge: the share of the modelled correlation that its own readings bear out.
    trust: np.ndarray
    cells: Normals
    # The correlation of a gauge with its cell, and that of the rest between gauges.
    with_cell: float = 0.0
    residuals: Correlation = _USUAL_RESIDUALS

    def apply(self, gauges: xr.Dataset, grid: xr.DataArray | None = None) -> xr.Dataset:
        """Fill the gaps. A month's estimates rest on that month's readings alone.

        Parameters
        ----------
        gauges, grid
            As for `fit_gaps`, in any months. A fitted gauge that is absent counts as unread.

        Returns
        -------
        xarray.Dataset
            The gauges, with `precipitation` filled however weak the estimate, as a calibration
            needs it. Pass what you compute from it through `limit_estimates`, which reads
            `estimated_share` (of the month's days), `estimate_error` (the variance of the error,
            where that of the months is 1) and `borrowed_normal`.

        Raises
        ------
        CalibrationError
            If there is a gauge that the model was not fitted on.
        """
        self.sites.locate(replace(self.sites, axes={"site": gauges["site"].to_numpy().astype(str)}))
        readings = Readings.of(gauges.reindex(site=self.sites.axes["site"]))
        rain, estimated, error = self._filled(readings, readings.roots_of(grid))
        months = readings.record.months
        columns = {
            "precipitation": (rain, gauges["precipitation"].attrs),
            ESTIMATED: (estimated, {"units": "1"}),
            ERROR: (error, {"units": "1"}),
            BORROWED: (np.broadcast_to(self.borrowed, rain.shape), {"units": "1"}),
        }
        filled = xr.Dataset(
            {name: (("time", "site"), *column) for name, column in columns.items()},
            {"time": months, "site": self.sites.axes["site"]},
        )
        given = gauges["time"].to_index().to_period("M").to_timestamp()
        filled = filled.sel(time=given, site=gauges["site"].to_numpy())
        others = gauges.drop_vars(PART_MONTHS, errors="ignore")
        return others.assign(filled.data_vars.variables)

    def _filled(self, readings: Readings, cells: np.ndarray) -> tuple[np.ndarray, ...]:
        """The rain, the share of it that is estimated, and the error of that."""
        calendar = readings.record.calendar
        has_gaps = readings.unread.max(axis=0) > 0
        guide = self._guide(readings.roots, cells, calendar, has_gaps)
        modelled = np.sqrt(guide.explained)
        is_told = modelled >= _FAINTEST_CORRELATION
        correlation = np.where(is_told, modelled * self.trust, 0)
        # The likeliest value lies nearer to normal than real months do, and would hide droughts.
        score = guide.score / np.where(is_told, modelled, np.nan)
        month = self.normals.rain(score.clip(-LARGEST_SCORE, LARGEST_SCORE), calendar)

        usual = (self.normals.mean**2 + self.normals.spread**2)[calendar]
        lacking = correlation * np.nan_to_num(month) * readings.nearby
        lacking += (1 - correlation) * usual * readings.unread
        is_unread = np.isnan(readings.read) | self._are_faults(readings, month)
        rain = np.where(readings.unread > 0, readings.read + lacking, readings.read)
        rain = np.where(is_unread, month, rain).astype(readings.record.values.dtype)
        # Without a normal there is no estimate, and a total stays as it was given.
        rain = np.where(self.normals.known, rain, readings.record.values)
        estimated = np.where(is_unread, 1, readings.unread)
        return rain, estimated, 2 * (1 - correlation) * estimated

    def _are_faults(self, readings: Readings, month: np.ndarray) -> np.ndarray:
        """Screening sees only whole months, so the others are judged here."""
        is_false_zero = readings.read < _FALSE_ZERO_MM[0]
        is_false_zero &= month * (1 - readings.nearby) > _FALSE_ZERO_MM[1]
        spread = self.normals.spread.max(axis=0)
        expected = np.fmax(np.sqrt(month), self.normals.mean[readings.record.calendar])
        is_wild = np.sqrt(readings.read) > expected + _WILD_SPREADS * spread
        return (readings.unread > 0) & (is_false_zero | is_wild)

    def _guide(
        self, roots: np.ndarray, cells: np.ndarray, calendar: np.ndarray, wanted: np.ndarray
    ) -> Guide:
        """At the `wanted` gauges, each from all the others."""
        scores = self.normals.scores(roots, calendar)
        grid = self.cells.scores(cells, calendar)
        on_grid = np.isfinite(grid)
        alone = self._kriged(scores, self.correlation, wanted & ~on_grid.all(axis=0))
        if not on_grid.any():
            return alone
        from_cell = self.with_cell * grid
        rest = self._kriged(scores - from_cell, self.residuals, wanted & on_grid.any(axis=0))
        explained = self.with_cell**2 + (1 - self.with_cell**2) * rest.explained
        return Guide(
            np.where(on_grid, from_cell + rest.score, alone.score),
            np.where(on_grid, explained, alone.explained),
        )

    def _kriged(self, scores: np.ndarray, correlation: Correlation, wanted: np.ndarray) -> Guide:
        guide = Guide(np.zeros(scores.shape), np.zeros(scores.shape))
        at = np.flatnonzero(wanted & np.isfinite(self.places).all(axis=1))
        months = np.flatnonzero(np.isfinite(scores).any(axis=1))
        if at.size and months.size:
            farthest = correlation.falls_to(_FAINTEST_CORRELATION)
            kriged = krige(
                scores[months], self.places, self.places[at], correlation, farthest, without=at
            )
            guide.score[np.ix_(months, at)] = kriged.estimate
            guide.explained[np.ix_(months, at)] = kriged.explained
        return guide


def fit_gaps(
    gauges: xr.Dataset,
    grid: xr.DataArray | None = None,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
) -> GapModel:
    """Learn how a network's gauges follow each other and a grid, so that gaps can be filled.

    A month is estimated by simple kriging of standardised √rain, divided by the estimate's
    correlation r so that estimates vary as much as readings. Its error has the variance 2(1 - r).

    Parameters
    ----------
    gauges
        Monthly `precipitation` in mm along `time` and `site`, as `dryline.readers.read` gives it.
        Read daily files with `part_months=True`, so that a month keeps the days that it has.
    grid
        Monthly rain in mm at each gauge's cell, under the gauges' labels. It must cover the
        reference period in the same months as `gauges`, which may be missing there.
    reference
        The first and last of the years that count as normal.

    Returns
    -------
    GapModel
        A gauge with under 20 years in the reference borrows its normal, if it has 24 months in
        any years. Otherwise its gaps stay.

    Raises
    ------
    InputError
        If there is no precipitation along time and site, or it is not in mm.
    """
    readings = Readings.of(gauges)
    roots, cells, calendar = readings.roots, readings.roots_of(grid), readings.record.calendar
    years = readings.record.numbers // 12
    in_reference = ((reference[0] <= years) & (years <= reference[1]))[:, None]
    normal_roots = np.where(in_reference, roots, np.nan)
    own = Normals.fit(normal_roots, calendar, MINIMUM_YEARS)
    if own.known.all():  # then later months change no calibration
        roots = normal_roots
    anomalies = own_anomalies(roots, calendar)
    places = _places(gauges, anomalies)
    correlation = measure_correlation(anomalies, places)
    model = GapModel(
        sites=SiteLayout({"site": gauges["site"].to_numpy().astype(str)}, None, None),
        places=places,
        normals=own,
        borrowed=np.zeros(len(places), bool),
        correlation=correlation,
        reach_km=reach_km(correlation),
        trust=np.ones(len(places)),
        cells=Normals.fit(np.where(in_reference, cells, np.nan), calendar, MINIMUM_YEARS),
    )
    if model.cells.known.any():
        model = _with_grid(model, anomalies, np.where(np.isnan(roots), np.nan, cells), calendar)
    elif not own.known.any():
        model = replace(model, normals=Normals.fit(normal_roots, calendar, _LEAST_YEARS_TO_LEND))
    model = _with_short_gauges(model, roots, cells, calendar)
    borrowed = model.normals.known & ~own.known
    return replace(model, borrowed=borrowed, trust=_trust(model, roots, cells, calendar))


def _places(gauges: xr.Dataset, anomalies: np.ndarray) -> np.ndarray:
    if "latitude" in gauges.coords and gauges["latitude"].notnull().any():
        return positions(gauges["latitude"], gauges["longitude"])
    if gauges.sizes["site"] > _MOST_WITHOUT_POSITION:
        return np.full((gauges.sizes["site"], 3), np.nan)
    return places_by_likeness(anomalies)


def _with_grid(
    model: GapModel, anomalies: np.ndarray, cells: np.ndarray, calendar: np.ndarray
) -> GapModel:
    grid = own_anomalies(cells, calendar)
    products = anomalies * grid
    if np.isnan(products).all():
        return model
    with_cell = float(np.nanmean(products).clip(0, 0.99).round(3))
    residuals = fit_correlation(anomalies - with_cell * grid, model.places, _USUAL_RESIDUALS)
    return replace(model, with_cell=with_cell, residuals=residuals)


def _with_short_gauges(
    model: GapModel, roots: np.ndarray, cells: np.ndarray, calendar: np.ndarray
) -> GapModel:
    """Those with good neighbours come first, and then lend to the others."""
    is_read = np.isfinite(roots)
    months = is_read.sum(axis=0)
    while (waiting := (months >= LEAST_MONTHS) & ~model.normals.known).any():
        guide = model._guide(roots, cells, calendar, waiting)
        explained = (guide.explained * is_read).sum(axis=0) / np.maximum(months, 1)
        lent = model.cells.where(model.cells.known, _neighbours_normals(model))
        scaled = lent.scaled_to(np.where(waiting, roots, np.nan), calendar, *guide)
        error = np.sqrt(12 * (1 - explained) / np.maximum(months, 1))
        ready = waiting & scaled.known & (error <= _LARGEST_NORMAL_ERROR)
        if (well_placed := ready & (explained >= USEFUL_CORRELATION**2)).any():
            ready = well_placed
        if not ready.any():
            break
        model = replace(model, normals=scaled.where(ready, model.normals))
    return model


def _neighbours_normals(model: GapModel) -> Normals:
    """At each gauge, the weighted mean of those of the others."""
    stacked = np.concatenate([model.normals.mean, model.normals.spread])
    everywhere = np.ones(len(model.places), bool)
    totals = model._kriged(stacked, model.correlation, everywhere).score
    weights = model._kriged(stacked[:1] * 0 + 1, model.correlation, everywhere).score
    means = totals.clip(0) / np.where(weights > 0, weights, np.nan)
    return Normals(means[:12], means[12:])


def _trust(
    model: GapModel, roots: np.ndarray, cells: np.ndarray, calendar: np.ndarray
) -> np.ndarray:
    """A gauge behind a ridge follows its neighbours less than their distance suggests."""
    guide = model._guide(roots, cells, calendar, model.normals.known)
    scores = model.normals.scores(roots, calendar)
    is_read = np.isfinite(scores)
    seen = np.nansum(scores * guide.score, axis=0)
    due = (guide.score**2 * is_read).sum(axis=0)
    prior = _TRUST_MONTHS * due / np.maximum(is_read.sum(axis=0), 1) + 1e-9
    return ((seen + prior) / (due + prior)).clip(0, 1).round(3)
