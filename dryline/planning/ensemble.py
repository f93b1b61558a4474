"""Several climate-model runs: on common sites, side by side, and in summary."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse, spatial

from dryline.errors import InputError

EARTH_RADIUS_KM = 6371.0
# How far apart two gauges, or a gauge and a point cut from a model, may be and still be compared.
POINT_REACH_KM = 50.0


class Run(NamedTuple):
    """The name of one climate-model run: its model, ensemble member and scenario."""

    model: str
    member: str = ""
    scenario: str = ""

    @property
    def label(self) -> str:
        return " ".join(filter(None, self))


def stack_runs(results: Mapping[Run, xr.Dataset]) -> xr.Dataset:
    """Set the results of several climate-model runs side by side.

    Parameters
    ----------
    results
        Each run's result, all on the same sites.

    Returns
    -------
    xarray.Dataset
        Along a new dimension `run`, with the coordinates `model`, `member` and `scenario`.
    """
    stacked = xr.concat(
        list(results.values()), "run", coords="minimal", compat="override", join="exact"
    )
    parts = {name: ("run", [getattr(run, name) for run in results]) for name in Run._fields}
    return stacked.assign_coords(parts).assign_coords(run=[run.label for run in results])


def ensemble_spread(change: xr.DataArray) -> xr.Dataset:
    """How far climate models agree on a change. Members are averaged first, so each has one vote.

    Parameters
    ----------
    change
        A variable of `stack_runs`, in any unit.

    Returns
    -------
    xarray.Dataset
        Along `scenario`: the `median`, `lowest` and `highest` over the models, their number
        (`models`), and the share that has the commoner sign (`agreement`), which is NaN for one
        model alone.
    """

    def summary(runs: xr.DataArray) -> xr.Dataset:
        models = runs.groupby("model").mean("run")
        count = models.count("model")
        majority = (models > 0).sum("model").clip(min=(models < 0).sum("model"))
        known = models.where(count > 0, 0)
        spread = {"median": known.median, "lowest": known.min, "highest": known.max}
        return xr.Dataset(
            {name: reduce("model").where(count > 0) for name, reduce in spread.items()}
            | {"models": count, "agreement": (majority / count.where(count > 1)).drop_attrs()}
        )

    scenarios = pd.Index(pd.unique(change["scenario"].to_numpy()), name="scenario", dtype=object)
    parts = [
        summary(change.isel(run=(change["scenario"] == name).to_numpy())) for name in scenarios
    ]
    result = xr.concat(parts, scenarios)
    result["models"].attrs = {"long_name": "Models with a value", "units": "1"}
    result["agreement"].attrs = {
        "long_name": "Share of models that agree on the sign",
        "units": "1",
    }
    return result


def site_weights(data: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """Cells of a regular grid count by area. Gauges and rotated cells count alike."""
    if "cell_size" in data.attrs:
        return xr.DataArray(np.cos(np.radians(data["latitude"].to_numpy())), dims="site")
    return xr.DataArray(np.ones(data.sizes["site"]), dims="site")


def on_common_sites(*datasets: xr.Dataset) -> list[xr.Dataset]:
    """Put data sets on the same sites: the gauges among them, or else the coarsest grid.

    A finer grid is averaged over each coarse cell, day by day, since a large cell is wet more often
    than a small one. A gauge takes the cell it lies in, or the gauge of the same id.

    Parameters
    ----------
    *datasets
        Along `time` and `site`, as `dryline.readers.read` gives them.

    Returns
    -------
    list of xarray.Dataset
        In the order given.

    Raises
    ------
    InputError
        If they have no place in common.
    """
    target = max(datasets, key=lambda data: (not is_grid(data), _reach(data)))
    return [data if data is target else _onto(data, target) for data in datasets]


def is_grid(data: xr.Dataset) -> bool:
    return "name" not in data.coords


def _onto(data: xr.Dataset, target: xr.Dataset) -> xr.Dataset:
    sources, targets = _links(data, target)
    if len(sources) == 0:
        raise InputError(
            f"The data sets have no place in common: one has {_extent(data)}, another "
            f"{_extent(target)}. Cut them to one area, or give a station's position."
        )
    weights = site_weights(data).to_numpy()[sources]
    links = sparse.csr_array(
        (weights, (sources, targets)), shape=(data.sizes["site"], target.sizes["site"])
    )
    result = xr.Dataset(coords={"time": data["time"].variable})
    for name, variable in data.data_vars.items():
        values = variable.transpose("time", "site").to_numpy()
        with np.errstate(invalid="ignore"):
            mean = (np.nan_to_num(values) @ links) / (np.isfinite(values) @ links)
        result[name] = (("time", "site"), mean.astype(values.dtype), variable.attrs)
    places = {name: at.variable for name, at in target.coords.items() if at.dims == ("site",)}
    attributes = {key: value for key, value in data.attrs.items() if key != "cell_size"}
    if "cell_size" in target.attrs:
        attributes["cell_size"] = target.attrs["cell_size"]
    return result.assign_coords(places).assign_attrs(attributes)


def _links(data: xr.Dataset, target: xr.Dataset) -> tuple[Sequence[int], Sequence[int]]:
    """Pairs of positions: a site of `data`, and the site of `target` that it feeds."""
    here, there = _points(data), _points(target)
    placed = np.isfinite(here).all(axis=1), np.isfinite(there).all(axis=1)
    if len(here) == len(there) == 1 and not (placed[0][0] and placed[1][0]):
        return [0], [0]
    same = data.indexes["site"].get_indexer(target.indexes["site"])
    sources = dict(zip(np.flatnonzero(same >= 0), same[same >= 0][:, None], strict=True))
    if placed[0].any() and placed[1].any() and is_grid(target) and _reach(data) < _reach(target):
        distance, nearest = spatial.KDTree(there).query(here)
        inside = distance <= _reach(target)
        if "cell_size" in target.attrs:
            inside = _within_cells(data, target.isel(site=nearest))
        sources |= pd.Series(nearest)[inside].groupby(lambda row: nearest[row]).groups
    if placed[0].any():
        tree, rows = spatial.KDTree(here[placed[0]]), np.flatnonzero(placed[0])
        for site in set(np.flatnonzero(placed[1])) - sources.keys():
            distance, nearest = tree.query(there[site])
            if distance <= _reach(data):
                sources[site] = [rows[nearest]]
    pairs = [(source, site) for site, found in sources.items() for source in found]
    return [source for source, _ in pairs], [site for _, site in pairs]


def _within_cells(points: xr.Dataset, cells: xr.Dataset) -> np.ndarray:
    north, east = (
        points[name].to_numpy() - cells[name].to_numpy() for name in ("latitude", "longitude")
    )
    height, width = cells.attrs["cell_size"]
    return (abs(north) <= height / 2 + 1e-6) & (abs((east + 180) % 360 - 180) <= width / 2 + 1e-6)


def _points(data: xr.Dataset) -> np.ndarray:
    north = np.radians(data["latitude"].to_numpy())
    east = np.radians(data["longitude"].to_numpy())
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.column_stack(unit)


def _reach(data: xr.Dataset) -> float:
    """The distance in km from a site's centre to the corner of what it stands for."""
    if "cell_size" in data.attrs:
        return float(EARTH_RADIUS_KM * np.radians(np.hypot(*data.attrs["cell_size"])) / 2)
    if not is_grid(data):
        return POINT_REACH_KM
    if data.sizes["site"] == 1:
        return 4 * POINT_REACH_KM  # a lone cell of unknown size may be a global model's
    points = _points(data)
    return 0.75 * float(np.median(spatial.KDTree(points).query(points, k=2)[0][:, 1]))


def _extent(data: xr.Dataset) -> str:
    north, east = data["latitude"].to_series().mean(), data["longitude"].to_series().mean()
    place = f"around {north:.1f}, {east:.1f}" if np.isfinite(north) else "with no position"
    return f"{data.sizes['site']} site(s) {place}"
