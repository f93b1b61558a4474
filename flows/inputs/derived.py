"""Sources that are read through a frozen model of other series, such as a grid and its gauges."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
import xarray as xr

from db.observations import Stream
from dryline import merge

if TYPE_CHECKING:
    from dryline.reports.page import Report
    from flows.inputs.observations import Observations

# By the kind that a calibration records. Each is loaded on first use, and a source takes the
# first that applies to it.
KINDS: dict[str, str] = {
    "merge": "flows.inputs.merging:Merged",
    "gaps": "flows.inputs.filling:Filled",
}


class Derivation(Protocol):
    """Turns a monthly source's measured values into those that its products see."""

    @property
    def source(self) -> str: ...

    @property
    def inputs(self) -> Sequence[Stream]:
        """The other streams that it reads. A change in one recomputes the source."""

    @property
    def model(self) -> Any: ...

    def __init__(self, source: str, inputs: Sequence[Stream], model: Any) -> None: ...

    @classmethod
    def fit(cls, stored: "Observations", source: str) -> Self | None:
        """None if it does not apply to this source."""

    @staticmethod
    def load_model(folder: Path, digest: str) -> Any: ...

    def apply(self, stored: "Observations", data: xr.Dataset, held: np.ndarray) -> xr.Dataset:
        """`data` has some sites and months, on which no value may depend. It may gain variables."""

    def add_to_report(self, report: "Report", stored: "Observations") -> None: ...


def derivation(kind: str) -> type[Derivation]:
    return resolve_name(KINDS[kind])


def grid_at(
    stored: "Observations", grid: str, gauges: xr.Dataset, first: date, last: date
) -> xr.DataArray:
    """The grid's measured rain at each gauge, as (time, site). Missing for one off the grid."""
    cells = stored.sites(grid)
    at = merge.cells_under(stored.labels(grid), gauges)
    wanted, columns = np.unique(at.clip(0), return_inverse=True)
    ids = [cells.ids[position] for position in wanted]
    data, _ = stored.measured(Stream(grid, "monthly"), ids, ["precipitation"], first, last)
    rain = np.where(at >= 0, data["precipitation"].to_numpy()[:, columns], np.nan)
    at_gauges = xr.DataArray(rain, {"time": data["time"]}, ("time", "site"), attrs={"units": "mm"})
    return at_gauges.assign_coords(gauges["site"].coords)
