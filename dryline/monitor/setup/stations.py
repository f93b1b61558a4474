"""The gauges with daily records, for the products that propose stations."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.monitor.regional.areas import plain_id
from dryline.monitor.setup.survey import Holding
from dryline.readers import read
from dryline.readers.fields import UNNAMED
from dryline.variables import VARIABLES

# More than this are a network, whose sites the user should choose.
MOST_SITES = 8
_FARTHEST_RAIN_KM = 50
_KM_A_DEGREE = 111.2


@dataclass(frozen=True)
class Gauge:
    """One site of a holding's daily files."""

    holding: Holding
    id: str
    name: str
    latitude: float
    longitude: float

    def series(self, *variables: str) -> list[pd.Series]:
        options = self.holding.options.model_copy(update={"sites": (self.id,)})
        with warnings.catch_warnings(action="ignore"):
            files = self.holding.daily_files
            data = read(files, step="daily", options=options, any_unit=tuple(VARIABLES))
        if lacking := [name for name in variables if name not in data]:
            raise InputError(f"It has no daily {lacking[0]}.")
        return [data[name].sel(site=self.id).to_series().astype(float) for name in variables]

    def place(self, monitor: str) -> dict[str, Any]:
        """What every station's section starts with. One without a name takes the monitor's."""
        unnamed = self.id == UNNAMED
        return {
            "id": re.sub(r"^[_-]+", "", plain_id(monitor if unnamed else self.id)) or "site",
            "name": monitor if unnamed else self.name,
            "latitude": round(float(self.latitude), 4),
            "longitude": round(float(self.longitude), 4),
        }

    def feed(self, variable: str, source: str) -> dict[str, str]:
        feed = {"source": source, "variable": variable}
        if self.id != UNNAMED or len(self.holding.sites) != 1:
            feed["site"] = self.id
        return feed

    def km_to(self, other: "Gauge") -> float:
        east = (self.longitude - other.longitude + 180) % 360 - 180
        east *= np.cos(np.radians(self.latitude))
        return float(_KM_A_DEGREE * np.hypot(self.latitude - other.latitude, east))


def daily_gauges(holdings: list[Holding], *variables: str) -> list[Gauge]:
    """The sites that have all the variables by the day. A grid's cells count too."""
    found = []
    for holding in holdings:
        if not holding.daily_files or not set(variables) <= set(holding.present):
            continue
        sites, present = holding.sites, holding.present
        has = np.all([present[name].any("time") for name in variables], axis=0)
        wanted = present["site"].to_numpy()[has]
        wanted = sites.ids if present.sizes["site"] < len(sites) else wanted  # only a sample
        names = sites.ids if sites.names is None else sites.names
        found += [
            Gauge(holding, sites.ids[i], names[i], sites.latitude[i], sites.longitude[i])
            for i in np.flatnonzero(pd.Index(sites.ids).isin(wanted))
            if sites.ids[i] in holding.daily_sites
        ]
    return found


def coasts(holdings: list[Holding]) -> Iterator[tuple[Gauge, Gauge | None]]:
    """Each tide gauge, with the rain gauge or cell nearest to it."""
    rains = daily_gauges(holdings, "precipitation")
    for sea in daily_gauges([h for h in holdings if not h.is_grid], "sea_level")[:MOST_SITES]:
        own = [rain for rain in rains if rain.holding is sea.holding and rain.id == sea.id]
        near = sorted((r for r in rains if sea.km_to(r) <= _FARTHEST_RAIN_KM), key=sea.km_to)
        only = rains if len(rains) == 1 and np.isnan(sea.km_to(rains[0])) else []
        yield sea, next(iter(own or near or only), None)
