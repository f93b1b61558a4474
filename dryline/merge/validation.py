"""How good the merged map is where there is no gauge: each gauge is left out in turn."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.drought.model import DroughtModel, fit_drought
from dryline.errors import DrylineWarning, ShortRecordError
from dryline.merge.drift import DriftFit, without_drift
from dryline.merge.errors import anomalies_of
from dryline.merge.model import MergeModel
from dryline.merge.pairing import FEWEST_MONTHS, Pairs, season_ratios
from dryline.sites import are_among
from dryline.stats.kriging import distances_km, krige, krige_left_out

MAPS = ("grid", "merged")
D2 = THRESHOLDS[LABELS.index("D2")]


@dataclass(frozen=True)
class MergeValidation:
    """The result of `validate_merge`.

    Attributes
    ----------
    scores
        A row for the `gauges` that are "long" (calibrated on their own record) or "short" (on the
        map's), and for each `map`, "grid" or "merged". Over `count` gauges and `months` months it
        has the JDI's rms `error` and its `bias`, and for D2 or worse the `hits`, `misses` and
        `false_alarms`.
    by_gauge
        A row per gauge: its position, `months`, the distance to the `nearest_km`, the `ratio` of
        grid to gauge, whether it is `long`, and the JDI's `grid_error` and `merged_error`.
    rain_errors
        For each map, the rms error of a month's rain in mm, once the gauge's ratio is allowed for.
    decades
        By decade, over so many `gauges`, the median ratio of grid to gauge as a share of each
        gauge's usual one: `grid` as it came, and `corrected` for drift.
    decade_ratios
        The plain ratio of grid to gauge, by decade (rows) and gauge.
    jdi
        Along `time` and `site`: each map's JDI, and the gauge's that it is held against.
    """

    model: MergeModel
    reference: tuple[int, int]
    scores: pd.DataFrame
    by_gauge: pd.DataFrame
    rain_errors: dict[str, float]
    decades: pd.DataFrame
    decade_ratios: pd.DataFrame
    jdi: xr.Dataset
    # How many gauges reported, by month.
    reporting: pd.Series


def validate_merge(
    model: MergeModel,
    grid: xr.DataArray,
    gauges: xr.DataArray,
    *,
    reference: tuple[int, int] | None = None,
) -> MergeValidation:
    """Leave each gauge out, merge without it, and hold the result at its cell against it.

    The gauge is left out of the drift too. The map's JDI is calibrated on that merged history.
    Errors count from the start of the reference period, as early decades say little about today's.

    Parameters
    ----------
    model
        The result of `fit_merge`.
    grid, gauges
        What it was fitted on. Of the grid, the model's `cells` are enough.
    reference
        The years on which the JDI is calibrated. Default: the model's.

    Returns
    -------
    MergeValidation
    """
    reference = reference or model.reference
    pairs = model.pairs(grid, gauges)
    reported = np.flatnonzero(pairs.both.any(axis=0))
    pairs = pairs.take(reported)
    maps = {"grid": pairs.grid, "merged": _left_out(model, pairs, model.noise[reported])}
    own = _jdi(_calibrated(pairs, pairs.gauge, reference), pairs, pairs.gauge)
    is_long = np.isfinite(own).any(axis=0)
    tested = pairs.numbers >= 12 * reference[0]
    if not pairs.both[tested].any():
        tested[:] = True
    jdi, rain_errors = {}, {}
    for name, mapped in maps.items():
        drought = _calibrated(pairs, mapped, reference)
        jdi[name] = _jdi(drought, pairs, mapped)
        borrowed = _jdi(drought, pairs, _on_scale_of(mapped, pairs))
        jdi[f"gauge_for_{name}"] = np.where(is_long, own, borrowed)
        rain_errors[name] = _rain_error(mapped, pairs, tested)
    indices = xr.Dataset(
        {name: (("time", "site"), values) for name, values in jdi.items()},
        {"time": pairs.months, "site": pairs.ids},
    ).isel(time=tested)
    return MergeValidation(
        model=model,
        reference=reference,
        scores=_scores(indices, is_long),
        by_gauge=_by_gauge(pairs, indices, is_long),
        rain_errors=rain_errors,
        decades=_decades(pairs, without_drift(pairs, model.drift)),
        decade_ratios=_decade_ratios(pairs),
        jdi=indices,
        reporting=pd.Series(pairs.both.sum(axis=1), pairs.months),
    )


def _left_out(model: MergeModel, pairs: Pairs, noise: np.ndarray) -> np.ndarray:
    """√rain in each gauge's cell, merged without that gauge."""
    corrected = without_drift(pairs, model.drift)
    settings = model.correlation, model.reach_km
    kriged = krige_left_out(corrected.departures(), pairs.places, *settings, noise=noise)
    merged = corrected.grid + kriged.estimate
    if model.drift is not None:
        evidence = DriftFit(pairs, model.correlation, model.reference)
        places = pairs.places
        for column in np.flatnonzero(are_among(pairs.ids, evidence.pairs.ids)):
            place = places[column : column + 1]
            near = np.flatnonzero(distances_km(place, places)[0] <= model.reach_km)
            around = without_drift(pairs.take(near), evidence.drift(without=pairs.ids[column]))
            itself = np.flatnonzero(near == column)
            kriged = krige(
                around.departures(),
                around.places,
                place,
                *settings,
                without=itself,
                noise=noise[near],
            )
            merged[:, [column]] = around.grid[:, itself] + kriged.estimate
    return np.maximum(merged, 0)


def _rain(pairs: Pairs, roots: np.ndarray) -> xr.DataArray:
    return xr.DataArray(roots**2, {"time": pairs.months, "site": pairs.ids})


def _calibrated(pairs: Pairs, roots: np.ndarray, reference: tuple[int, int]) -> DroughtModel | None:
    with warnings.catch_warnings(action="ignore", category=DrylineWarning):
        try:
            return fit_drought(_rain(pairs, roots), reference=reference)
        except ShortRecordError:
            return None


def _jdi(drought: DroughtModel | None, pairs: Pairs, roots: np.ndarray) -> np.ndarray:
    if drought is None:
        return np.full(roots.shape, np.nan, np.float32)
    indices = drought.apply(_rain(pairs, roots))
    return indices["jdi"].where(indices["category"].notnull()).to_numpy()


def _levelled(mapped: np.ndarray, pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """√gauge at a map's level, and the ratios that took it there."""
    ratios = season_ratios(pairs.gauge, mapped, pairs.calendar)[pairs.calendar]
    return pairs.gauge / ratios, ratios


def _on_scale_of(mapped: np.ndarray, pairs: Pairs) -> np.ndarray:
    """√gauge with the mean and spread that a map has in the same months, for its calibration."""
    anomalies = anomalies_of(mapped, pairs.calendar)
    normal = mapped - anomalies
    own = _levelled(mapped, pairs)[0] - normal
    theirs = np.where(pairs.both, anomalies, np.nan)
    scale = np.nanstd(theirs, axis=0) / np.maximum(np.nanstd(own, axis=0), 1e-9)
    matched = np.nanmean(theirs, axis=0) + scale * (own - np.nanmean(own, axis=0))
    return np.maximum(normal + matched, 0)


def _rain_error(mapped: np.ndarray, pairs: Pairs, tested: np.ndarray) -> float:
    errors = (mapped * _levelled(mapped, pairs)[1]) ** 2 - pairs.gauge**2
    return float(np.sqrt(np.nanmean(errors[tested] ** 2)))


def _scores(jdi: xr.Dataset, is_long: np.ndarray) -> pd.DataFrame:
    rows = []
    for gauges, chosen in (("long", is_long), ("short", ~is_long)):
        for name in MAPS:
            mapped = jdi[name].to_numpy()[:, chosen]
            measured = jdi[f"gauge_for_{name}"].to_numpy()[:, chosen]
            known = np.isfinite(mapped - measured)
            if not known.any():
                continue
            mapped, measured = mapped[known].astype(float), measured[known]
            rows.append(
                {
                    "gauges": gauges,
                    "map": name,
                    "count": known.any(axis=0).sum(),
                    "months": known.sum(),
                    "error": np.sqrt(np.mean((mapped - measured) ** 2)),
                    "bias": np.mean(mapped - measured),
                    "hits": np.sum((mapped <= D2) & (measured <= D2)),
                    "misses": np.sum((mapped > D2) & (measured <= D2)),
                    "false_alarms": np.sum((mapped <= D2) & (measured > D2)),
                }
            )
    return pd.DataFrame(rows)


def _by_gauge(pairs: Pairs, jdi: xr.Dataset, is_long: np.ndarray) -> pd.DataFrame:
    distances = distances_km(pairs.places, pairs.places)
    np.fill_diagonal(distances, np.nan)
    columns = {
        "latitude": pairs.latitude,
        "longitude": pairs.longitude,
        "months": pairs.both.sum(axis=0),
        "nearest_km": np.fmin.reduce(distances, axis=1),
        "ratio": _ratio(pairs, slice(None)),
        "long": is_long,
    }
    for name in MAPS:
        squares = (jdi[name] - jdi[f"gauge_for_{name}"]).to_pandas().astype(float) ** 2
        columns[f"{name}_error"] = np.sqrt(squares.mean().to_numpy())
    return pd.DataFrame(columns, pd.Index(pairs.ids, name="gauge"))


def _ratio(pairs: Pairs, rows: slice | np.ndarray) -> np.ndarray:
    """The grid's total over the gauge's, where they share enough of those months."""
    both = pairs.both[rows]
    gridded = np.where(both, pairs.grid[rows] ** 2, 0).sum(axis=0)
    measured = np.where(both, pairs.gauge[rows] ** 2, 0).sum(axis=0)
    enough = (both.sum(axis=0) >= FEWEST_MONTHS) & (measured > 0)
    return gridded / np.where(enough, measured, np.nan)


def _decade_ratios(pairs: Pairs) -> pd.DataFrame:
    decade = pairs.numbers // 120 * 10
    ratios = {start: _ratio(pairs, decade == start) for start in np.unique(decade)}
    return pd.DataFrame(ratios, pairs.ids).T.rename_axis("decade").dropna(how="all")


def _decades(pairs: Pairs, corrected: Pairs) -> pd.DataFrame:
    table: dict[str, pd.Series] = {}
    for name, own in (("grid", pairs), ("corrected", corrected)):
        ratios = _decade_ratios(own)
        # One decade says nothing about a change.
        shares = (ratios / _ratio(own, slice(None))).loc[:, ratios.count() > 1]
        table |= {"gauges": shares.count(axis=1), name: shares.median(axis=1)}
    return pd.DataFrame(table).dropna()
