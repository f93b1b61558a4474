"""Several layers of regions over one area, and how their regions lie in one another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse

from dryline import readers
from dryline.errors import InputError
from dryline.monitor.config.regions import RegionLayer, RegionsConfig
from dryline.monitor.regional.areas import with_plain_ids
from dryline.regions import Region

# A region's parents are the larger ones, of other layers, that hold more than this of it.
_PARENT_SHARE = 0.5


def read_layers(config: RegionsConfig) -> list[Region]:
    """The regions of all layers, the first layer first. With only one, none names its layer."""
    if not config.layers:
        return _read_layer(config)
    regions = [
        replace(region, layer=layer.id)
        for layer in config.every_layer()
        for region in _read_layer(layer)
    ]
    for name, count in Counter(region.id for region in regions).items():
        if count > 1:
            first, second, *_ = (region.layer for region in regions if region.id == name)
            raise InputError(
                f"The layers {first} and {second} both have a region with the id {name!r}. "
                f'Give one a prefix, such as prefix = "{str(second)[:8]}-".'
            )
    return _with_parents(regions)


def _read_layer(layer: RegionLayer) -> list[Region]:
    found = readers.read_regions(layer.files, **layer.read_options())
    return [replace(region, id=layer.prefix + region.id) for region in with_plain_ids(found)]


def shares_within(
    outer: Sequence[shapely.Geometry], inner: Sequence[shapely.Geometry]
) -> sparse.csc_array:
    """(outer, inner): the share of each inner shape's area that lies in each outer one."""
    around, parts = np.array(outer, dtype=object), np.array(inner, dtype=object)
    rows, columns = shapely.STRtree(parts).query(around, "intersects")
    shapely.prepare(around)
    cut = ~shapely.contains(around[rows], parts[columns])
    shares = np.ones(len(rows))
    shared = shapely.intersection(around[rows[cut]], parts[columns[cut]])
    shares[cut] = shapely.area(shared) / shapely.area(parts[columns[cut]])
    return sparse.csc_array((shares, (rows, columns)), shape=(len(around), len(parts)))


def _with_parents(regions: list[Region]) -> list[Region]:
    layers: dict[str | None, list[Region]] = {}
    for region in regions:
        layers.setdefault(region.layer, []).append(region)
    # Of two with one outline, that of the earlier layer is the parent.
    size = {r.id: r.geometry.area * 0.99 ** list(layers).index(r.layer) for r in regions}
    parents: dict[str, list[str]] = {region.id: [] for region in regions}
    for outer in layers.values():
        largest = max(size[region.id] for region in outer)
        inner = [r for r in regions if r.layer != outer[0].layer and size[r.id] < largest]
        shares = shares_within([r.geometry for r in outer], [r.geometry for r in inner]).tocoo()
        for row, column, share in zip(shares.row, shares.col, shares.data, strict=True):
            if share > _PARENT_SHARE and size[outer[row].id] > size[inner[column].id]:
                parents[inner[column].id].append(outer[row].id)
    return [replace(region, parents=tuple(parents[region.id])) for region in regions]
