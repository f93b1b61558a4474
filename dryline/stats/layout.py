"""Which sites a model was fitted on, so that it can refuse others."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import CalibrationError
from dryline.variables import VARIABLES

Model = TypeVar("Model", bound=Frozen)
# What is normal at one place says nothing of the next, so a model is never repeated along these.
_PLACES = {
    *("site", "station", "gauge", "cell", "point", "location", "region", "basin"),
    *("latitude", "longitude", "lat", "lon", "rlat", "rlon", "x", "y"),
}


@dataclass(frozen=True, eq=False)
class SiteLayout(Frozen):
    """The labels of every dimension but time, and what the data was, where it said so."""

    kind: ClassVar[str] = "site_layout"

    axes: dict[str, np.ndarray]
    variable: str | None
    origin: str | None

    @classmethod
    def of(cls, data: xr.DataArray) -> SiteLayout:
        return cls(
            axes={str(dim): axis_labels(data, str(dim)) for dim in data.dims if dim != "time"},
            variable=str(data.name) if data.name in VARIABLES else None,
            origin=data.attrs.get("origin"),
        )

    def locate(self, other: SiteLayout, *, broadcast: bool = False) -> np.ndarray | None:
        """The positions of the other's sites among these, or None where they are the same.

        With `broadcast` they repeat along the other's further dimensions, such as `member`.
        """
        for what in ("variable", "origin"):
            fitted, given = getattr(self, what), getattr(other, what)
            if fitted and given and fitted != given:
                raise CalibrationError(
                    f"The calibration is for {fitted}, and this data is {given}. "
                    "Calibrate on the data that you apply it to."
                )
        further = {dim for dim in other.axes if broadcast and dim.lower() not in _PLACES}
        if not set(self.axes) <= set(other.axes) <= set(self.axes) | further:
            raise CalibrationError(
                f"The calibration is for data along {('time', *self.axes)}, and this data lies "
                f"along {('time', *other.axes)}. Calibrate on this grid."
            )
        if list(self.axes) == list(other.axes) and all(
            np.array_equal(labels, other.axes[dim]) for dim, labels in self.axes.items()
        ):
            return None
        sizes = [len(labels) for labels in self.axes.values()]
        positions = np.arange(np.prod(sizes)).reshape(sizes)
        chosen = positions[np.ix_(*(self.find(dim, other.axes[dim]) for dim in self.axes))]
        shape = {dim: len(labels) for dim, labels in other.axes.items()}
        return xr.Variable(tuple(self.axes), chosen).set_dims(shape).to_numpy().ravel()

    def find(self, dim: str, labels: np.ndarray) -> np.ndarray:
        known = pd.Index(self.axes[dim])
        found = known.get_indexer(labels) if known.is_unique else np.full(len(labels), -1)
        if (found < 0).any():
            raise CalibrationError(
                f"The calibration has no {dim} {labels[found < 0][0]}: it was made for another "
                "grid or other gauges. Calibrate on these."
            )
        return found


class AtSites(Protocol):
    @property
    def sites(self) -> SiteLayout: ...


def fitted_for(model: Model, layout: SiteLayout, data: AtSites, *, broadcast: bool = True) -> Model:
    """The part of a model that belongs to the data's sites, in their order."""
    positions = layout.locate(data.sites, broadcast=broadcast)
    return model if positions is None else take_sites(model, positions, data.sites)


def take_sites(value: Any, positions: np.ndarray, layout: SiteLayout) -> Any:
    """Cut a model to some of its sites, which are the last axis of each of its arrays."""
    match value:
        case SiteLayout():
            return replace(value, axes=layout.axes)
        case Frozen():
            parts = {field.name: getattr(value, field.name) for field in fields(value)}
            return replace(value, **take_sites(parts, positions, layout))
        case np.ndarray():
            return value.take(positions, axis=-1)
        case dict():
            return {key: take_sites(item, positions, layout) for key, item in value.items()}
        case tuple():
            return tuple(take_sites(item, positions, layout) for item in value)
    return value


def axis_labels(data: xr.DataArray | xr.Dataset, dim: str) -> np.ndarray:
    size = data.sizes[dim]
    if dim not in data.coords:
        return np.array([f"{position + 1} of {size}" for position in range(size)])
    labels = data[dim].to_numpy()
    if labels.dtype.kind == "f":  # The same grid comes in single and in double precision.
        return labels.astype(np.float32).astype(float).round(4)
    return labels if labels.dtype.kind in "iuU" else np.array([str(label) for label in labels])
