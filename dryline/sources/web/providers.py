"""What the config must know of each preset. `presets` has the requests and the replies."""

import re
from dataclasses import dataclass
from typing import Literal

Preset = Literal[
    "noaa-coops",
    "noaa-coops-forecast",
    "usgs",
    "usgs-continuous",
    "environment-agency",
    "environment-agency-hydrology",
    "open-meteo",
    "open-meteo-ensemble",
    "open-meteo-archive",
]

USUAL_PAUSE_SECONDS = 0.2


@dataclass(frozen=True)
class Provider:
    url: str
    credit: str
    # The first is the default.
    variables: tuple[str, ...]
    place: Literal["station", "location"] = "station"
    is_forecast: bool = False
    lag_days: int = 1
    # Parameters that the reading of its replies rests on.
    fixed: tuple[str, ...] = ()
    pause_seconds: float = USUAL_PAUSE_SECONDS


_LEVELS = ("sea_level", "water_level")
_GAUGED = ("discharge", "water_level", "sea_level", "precipitation")
_WEATHER = (
    "precipitation",
    "temperature",
    "temperature_max",
    "temperature_min",
    "pet",
    "sea_level_pressure",
)
_NOAA = "https://api.tidesandcurrents.noaa.gov", "Water levels from NOAA CO-OPS.", _LEVELS
_NOAA_FIXED = ("units", "time_zone", "format")
_USGS = (
    "https://api.waterdata.usgs.gov",
    "Data from the U.S. Geological Survey. Recent values are provisional.",
    _GAUGED,
)
_AGENCY = "https://environment.data.gov.uk"
_OPEN_METEO = "Weather data by Open-Meteo.com, under CC BY 4.0.", _WEATHER

PROVIDERS: dict[Preset, Provider] = {
    "noaa-coops": Provider(*_NOAA, fixed=_NOAA_FIXED, pause_seconds=0.5),
    "noaa-coops-forecast": Provider(*_NOAA, is_forecast=True, fixed=_NOAA_FIXED),
    "usgs": Provider(*_USGS, lag_days=2, fixed=("limit", "f")),
    "usgs-continuous": Provider(*_USGS, fixed=("limit", "f")),
    "environment-agency": Provider(
        _AGENCY,
        "This uses Environment Agency {kind} data from the real-time data API (Beta).",
        _GAUGED,
        fixed=("_limit",),
    ),
    "environment-agency-hydrology": Provider(
        _AGENCY,
        "Contains Environment Agency data, under the Open Government Licence v3.0.",
        _GAUGED,
        lag_days=3,
        fixed=("_limit",),
    ),
    "open-meteo": Provider("https://api.open-meteo.com", *_OPEN_METEO, "location", True),
    "open-meteo-ensemble": Provider(
        "https://ensemble-api.open-meteo.com", *_OPEN_METEO, "location", True
    ),
    "open-meteo-archive": Provider(
        "https://archive-api.open-meteo.com", *_OPEN_METEO, "location", lag_days=5
    ),
}
# What a measure's id at the Environment Agency says it is.
AGENCY_MEASURES = {
    "tidal_level": "sea_level",
    "-level-": "water_level",
    "-flow-": "discharge",
    "-rainfall-": "precipitation",
}
# What it wants its data called, where they are not "flood and river level" data.
AGENCY_CREDITS = {"tidal_level": "tide gauge", "-rainfall-": "rainfall"}
# By the unit that ends a measure's id: the factor to m, m3/s or mm. mBDAT is a depth.
AGENCY_UNITS = {
    **dict.fromkeys(("m", "mASD", "mAOD", "mm", "m3s", "m3_s", ""), 1.0),
    "mBDAT": -1.0,
    "Ml_d": 1 / 86.4,
    "l_s": 0.001,
}


def credit(preset: Preset, station: str | None) -> str:
    kinds = (kind for mark, kind in AGENCY_CREDITS.items() if mark in str(station))
    return PROVIDERS[preset].credit.replace("{kind}", next(kinds, "flood and river level"))


def agency_unit(measure: str) -> str:
    """Empty if the id states none.

    >>> agency_unit("3400TH-flow--i-15_min-Ml_d"), agency_unit("84ce-flow-i-900-m3s-qualified")
    ('Ml_d', 'm3s')
    """
    match = re.search(r"-(?:\d+_(?:min|h)|\d+|subdaily)-([A-Za-z]\w*)(?:-qualified)?$", measure)
    return match[1] if match else ""
