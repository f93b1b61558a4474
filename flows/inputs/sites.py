"""Giving the sites of arriving data, and sums of such sites, their places in a source."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from db.database import Connection
from db.inputs import source_states
from db.places import NewPlace, SourceSites, add_sites, correct_sites, source_sites
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import site_sums
from dryline.regions import cell_shapes
from dryline.sources.options import SiteLabel
from flows.inputs.observations import kind_of_data

_SAME_SPOT_DEGREES = 0.01


def register_sites(connection: Connection, source: str, part: xr.Dataset) -> np.ndarray:
    """Each site's position in the source, adding those that it has not had before."""
    known = source_sites(connection, source)
    positions = pd.Index(known.ids).get_indexer(part["site"].to_numpy())
    labels, is_grid = part.isel(time=slice(0)), kind_of_data(part)["is_grid"]
    if not is_grid:
        _correct_gauges(connection, known, positions, _as_places(labels))
    if (unknown := np.flatnonzero(positions < 0)).size:
        new = _as_places(labels.isel(site=unknown))
        add_sites(connection, source, "cell" if is_grid else "gauge", new)
        positions[unknown] = len(known.ids) + np.arange(len(unknown))
    return positions


def label_gauges(connection: Connection, source: str, labels: Mapping[str, SiteLabel]) -> None:
    """Give gauges the names and positions in the config, which overrule those in their files."""
    state = source_states(connection).get(source) if labels else None
    if state is None or (state.attributes or {}).get("is_grid"):
        return
    known, changed = source_sites(connection, source), {}
    for at, own_id in enumerate(known.ids):
        if label := labels.get(own_id):
            name, spot = known.names[at], [known.latitudes[at], known.longitudes[at]]
            given = np.array(
                spot if label.latitude is None else [label.latitude, label.longitude], float
            )
            if (label.name or name) != name or not np.array_equal(given, spot, equal_nan=True):
                north, east = map(float, given)
                where = (None,) if np.isnan(north) else (shapely.Point(east, north), north, east)
                changed[int(known.keys[at])] = NewPlace(own_id, label.name or name, *where)
    correct_sites(connection, changed)


def _as_places(sites: xr.Dataset) -> list[NewPlace]:
    ids = sites["site"].to_numpy().tolist()
    names = sites["name"].to_numpy().tolist() if "name" in sites.coords else ids
    north, east = sites["latitude"].to_numpy().tolist(), sites["longitude"].to_numpy().tolist()
    cells = cell_shapes(sites)
    shapes = shapely.points(east, north) if cells is None else cells
    return [
        NewPlace(own_id, name or own_id, None)
        if np.isnan(y + x)
        else NewPlace(own_id, name or own_id, shape, y, x)
        for own_id, name, shape, y, x in zip(ids, names, shapes, north, east, strict=True)
    ]


def _correct_gauges(
    connection: Connection, known: SourceSites, positions: np.ndarray, gauges: list[NewPlace]
) -> None:
    """Take a position that was lacking or wrong. One that is merely rounded otherwise is kept."""
    moved = {}
    for at, gauge in zip(positions, gauges, strict=True):
        if at < 0 or gauge.latitude is None or gauge.longitude is None:
            continue
        apart = np.hypot(
            known.latitudes[at] - gauge.latitude, known.longitudes[at] - gauge.longitude
        )
        if not apart <= _SAME_SPOT_DEGREES:
            name = known.names[at] if gauge.name == gauge.id else gauge.name
            moved[int(known.keys[at])] = replace(gauge, name=name)
    correct_sites(connection, moved)


def place_site_sums(connection: Connection, config: Config) -> None:
    """In the source that has all its members, and amid them unless it has a position."""
    for source, sums in site_sums(config.monthly_sections()).items():
        sites = source_sites(connection, source)
        for name, total in sums.items():
            if not set(total.members) <= set(sites.ids):
                continue
            at = [sites.ids.index(member) for member in total.members]
            north, east = float(sites.latitudes[at].mean()), float(sites.longitudes[at].mean())
            place = NewPlace(name, name, None)
            if not np.isnan(north + east):
                place = NewPlace(name, name, shapely.Point(east, north), north, east)
            if name not in sites.ids:
                add_sites(connection, source, "gauge", [place])
                continue
            own = sites.ids.index(name)
            if place.geometry and np.isnan(sites.latitudes[own]):
                correct_sites(connection, {int(sites.keys[own]): place})
