"""How much of each region the area source's sites stand for."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy import sparse

import dryline
from db.places import source_shapes
from dryline.monitor.calibration import Calibration
from dryline.monitor.regional.areas import Weights, regions_digest, site_weights
from dryline.monitor.regional.pieces import Pieces
from dryline.regions import Region
from flows.cache import Cache
from flows.inputs.filling import gauge_reach
from flows.inputs.observations import Observations

_SPARSE = ("data", "indices", "indptr")
_PIECES = ("centres", "nearest", "gauges", "reach_km")


def region_weights(
    stored: Observations, calibration: Calibration, regions: Sequence[Region]
) -> Weights | None:
    """For the calibrated sites, in the order of their blocks."""
    if (source := calibration.manifest.area_source) is None:
        return None
    shapes = np.append(source_shapes(stored.connection, source), [None])
    at = stored.positions(source, calibration.manifest.sources[source].sites)
    reach = gauge_reach(stored, source, calibration.manifest.reference) if regions else None
    return site_weights(regions, shapes[at], reach)


def kept_weights(
    stored: Observations, calibration: Calibration, regions: Sequence[Region], cache: Cache
) -> Weights | None:
    """The same without their shapes, measured again only when a site or a region has changed."""
    if (source := calibration.manifest.area_source) is None:
        return None
    sites = stored.sites(source)
    at = stored.positions(source, calibration.manifest.sources[source].sites)
    spots = np.where(at >= 0, [sites.latitudes[at], sites.longitudes[at]], np.nan)
    key = [
        hashlib.sha256(spots.tobytes()).hexdigest(),
        gauge_reach(stored, source, calibration.manifest.reference) if regions else None,
        regions_digest(regions),
        calibration.id,
        dryline.code_version(),
    ]
    return _from_arrays(
        cache.arrays(key, lambda: _as_arrays(region_weights(stored, calibration, regions)))
    )


def _as_arrays(weights: Weights | None) -> dict[str, Any]:
    assert weights is not None
    arrays = {name: getattr(weights.km2, name) for name in _SPARSE}
    if weights.pieces:
        arrays |= {name: getattr(weights.pieces, name) for name in _PIECES}
    if weights.outline is not None:
        arrays["outline"] = np.frombuffer(weights.outline.wkb, np.uint8)
    return arrays | {"whole": weights.whole_km2}


def _from_arrays(kept: dict[str, np.ndarray]) -> Weights:
    shape = len(kept["whole"]), len(kept["indptr"]) - 1
    km2 = sparse.csc_array(tuple(kept[name] for name in _SPARSE), shape=shape)
    outline = shapely.from_wkb(kept["outline"].tobytes()) if "outline" in kept else None
    pieces = None
    if "nearest" in kept:
        centres, nearest, gauges, reach_km = (kept[name] for name in _PIECES)
        pieces = Pieces(np.empty(0, object), centres, nearest, gauges, float(reach_km))
    return Weights(km2, kept["whole"], outline, pieces=pieces)
