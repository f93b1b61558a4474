"""Requests to the CDS as values, and builders for those that no source makes by itself."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, Literal, Self

from dryline.errors import ConfigError
from dryline.sources.archive import fingerprint
from dryline.sources.options import Area

SEASONAL_SYSTEM = "51"
MODEL_VARIABLES = {
    # Dryline's name: (CMIP6's, CORDEX's)
    "precipitation": ("precipitation", "mean_precipitation_flux"),
    "temperature": ("near_surface_air_temperature", "2m_air_temperature"),
    "temperature_max": (
        "daily_maximum_near_surface_air_temperature",
        "maximum_2m_temperature_in_the_last_24_hours",
    ),
    "temperature_min": (
        "daily_minimum_near_surface_air_temperature",
        "minimum_2m_temperature_in_the_last_24_hours",
    ),
}


@dataclass(frozen=True)
class Request:
    """A data set's id and the inputs of its download form."""

    dataset: str
    inputs: Mapping[str, Any]

    @property
    def id(self) -> str:
        """Names the request's files. Asking past the cache does not make it another request."""
        return fingerprint([self.dataset, {**self.inputs, "nocache": None}])

    def but(self, **inputs: Any) -> Self:
        """The same request with these inputs changed."""
        return replace(self, inputs={**self.inputs, **inputs})

    def halves(self) -> list[Self]:
        """Two requests that together ask for the same, or none if it cannot be divided."""
        for key in ("year", "month", "variable", "day", "leadtime_month"):
            values = self.inputs.get(key)
            if isinstance(values, list) and len(values) > 1:
                middle = len(values) // 2
                return [self.but(**{key: part}) for part in (values[:middle], values[middle:])]
        if "date" in self.inputs:
            first, last = date_span(self.inputs["date"])
            if (last - first).days > 3:
                # The halves share two days, so that each day is whole in one of them.
                centre = first + (last - first) // 2
                spans = [(first, centre + timedelta(days=1)), (centre, last)]
                return [self.but(date=[f"{start}/{end}"]) for start, end in spans]
        return []


def date_span(spans: str | Sequence[str]) -> tuple[date, date]:
    """The first and last day of the CDS's `start/end` notation."""
    days = sorted((spans if isinstance(spans, str) else "/".join(spans)).split("/"))
    return date.fromisoformat(days[0][:10]), date.fromisoformat(days[-1][:10])


def numbers(values: Iterable[int]) -> list[str]:
    return [f"{value:02d}" for value in sorted(set(values))]


def snapped(area: Area, grid: float) -> list[float]:
    """Widen a box to the grid's own points. Else the CDS interpolates to a grid of the box's own.

    >>> snapped((-22.55, -57.2, -33.8, -48.2), 0.25)
    [-22.5, -57.25, -34.0, -48.0]
    """
    north, west, south, east = (round(edge / grid, 6) for edge in area)
    edges = math.ceil(north), math.floor(west), math.floor(south), math.ceil(east)
    return [round(edge * grid, 6) for edge in edges]


def seasonal_request(
    month: int,
    years: Iterable[int],
    *,
    area: Area,
    leads: Iterable[int] = range(1, 7),
    system: str = SEASONAL_SYSTEM,
) -> Request:
    """A request for ECMWF's ensemble forecast of monthly precipitation.

    Parameters
    ----------
    month
        The month, from 1 to 12, in which the forecasts start.
    years
        Past years give the hindcasts.
    area
        North, west, south and east, in degrees.
    leads
        The months wanted. Lead 1 is the starting month itself.
    system
        The CDS's number of the forecast system.

    Returns
    -------
    Request
        Give it to `fetch`.
    """
    inputs = {
        "originating_centre": "ecmwf",
        "system": system,
        "variable": ["total_precipitation"],
        "product_type": ["monthly_mean"],
        "year": numbers(years),
        "month": numbers([month]),
        "leadtime_month": [str(lead) for lead in leads],
        "area": snapped(area, 1.0),
        "data_format": "netcdf",
    }
    return Request("seasonal-monthly-single-levels", inputs)


def cmip6_request(
    variable: str,
    years: Iterable[int],
    *,
    model: str,
    experiment: str,
    area: Area,
    step: Literal["monthly", "daily"] = "monthly",
) -> Request:
    """A request for one variable of one global climate-model run.

    Parameters
    ----------
    variable
        By Dryline's name, such as "precipitation".
    years
        The years wanted.
    model, experiment
        By the CDS's names, such as "mpi_esm1_2_lr" and "ssp2_4_5".
    area
        North, west, south and east, in degrees.
    step
        The time step wanted.

    Returns
    -------
    Request
        Give it to `fetch`.
    """
    inputs = {
        "temporal_resolution": step,
        "experiment": experiment,
        "variable": _model_variable(variable)[0],
        "model": model,
        "year": numbers(years),
        "month": numbers(range(1, 13)),
        "area": list(area),
    }
    return Request("projections-cmip6", inputs)


def cordex_request(
    variable: str,
    years: Iterable[int],
    *,
    domain: str,
    gcm: str,
    rcm: str,
    experiment: str,
    resolution: str = "0_11_degree_x_0_11_degree",
    member: str = "r1i1p1",
    area: Area | None = None,
    step: Literal["monthly", "daily"] = "monthly",
) -> Request:
    """A request for one variable of one regional climate-model run.

    Parameters
    ----------
    variable
        By Dryline's name, such as "precipitation".
    years
        The years wanted.
    domain, gcm, rcm, experiment, resolution, member
        The run, by the CDS's names, such as "europe" and "rcp_4_5".
    area
        North, west, south and east, in degrees. Default: the whole domain.
    step
        The time step wanted.

    Returns
    -------
    Request
        Give it to `fetch`.
    """
    inputs = {
        "domain": domain,
        "horizontal_resolution": resolution,
        "temporal_resolution": f"{step}_mean",
        "experiment": experiment,
        "variable": [_model_variable(variable)[1]],
        "gcm_model": gcm,
        "rcm_model": rcm,
        "ensemble_member": member,
        "year": numbers(years),
        "month": numbers(range(1, 13)),
    }
    box = {"area": list(area)} if area else {}
    return Request("projections-cordex-domains-single-levels", inputs | box)


def _model_variable(name: str) -> tuple[str, str]:
    if name not in MODEL_VARIABLES:
        raise ConfigError(f"{name!r} is not fetched from models. Use {', '.join(MODEL_VARIABLES)}.")
    return MODEL_VARIABLES[name]
