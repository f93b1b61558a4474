"""The flood and dry-spell sites that daily records allow. Each is fitted once, to be sure."""

import re
import warnings
from collections.abc import Callable, Iterator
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


def flood_site(
    sea: Gauge, rain: Gauge, monitor: str, source_of: Callable[[Holding], str]
) -> dict[str, Any]:
    from dryline.flood import fit_flood

    with warnings.catch_warnings(action="ignore"):
        fit_flood(*sea.series("sea_level"), *rain.series("precipitation"), resamples=0)
    return _place(sea, monitor) | {
        "sea": _feed(sea, "sea_level", source_of),
        "rain": _feed(rain, "precipitation", source_of),
    }


def spell_site(gauge: Gauge, monitor: str, source_of: Callable[[Holding], str]) -> dict[str, Any]:
    from dryline.spells import fit_spells

    variables = "precipitation", "temperature_max"
    with warnings.catch_warnings(action="ignore"):
        fit_spells(*gauge.series(*variables), resamples=0)
    return _place(gauge, monitor) | {name: _feed(gauge, name, source_of) for name in variables}


def _place(gauge: Gauge, monitor: str) -> dict[str, Any]:
    unnamed = gauge.id == UNNAMED
    own = re.sub(r"^[_-]+", "", plain_id(monitor if unnamed else gauge.id)) or "site"
    return {
        "id": own,
        "name": monitor if unnamed else gauge.name,
        "latitude": round(float(gauge.latitude), 4),
        "longitude": round(float(gauge.longitude), 4),
    }


def _feed(gauge: Gauge, variable: str, source_of: Callable[[Holding], str]) -> dict[str, str]:
    feed = {"source": source_of(gauge.holding), "variable": variable}
    return (
        feed if gauge.id == UNNAMED and len(gauge.holding.sites) == 1 else feed | {"site": gauge.id}
    )
