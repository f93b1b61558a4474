"""One variable of a NetCDF, GRIB or raster file, as the file has it, and which variable it is."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dryline.readers.clock import Clock
from dryline.readers.fields import Request, Sites, setting, some
from dryline.readers.names import recognise
from dryline.readers.units import suits
from dryline.readers.vocabulary import CARAVAN, SHORT_NAMES

_STANDARD_NAMES = {
    r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)": "precipitation",
    "air_temperature": "temperature",
    "dew_point_temperature": "dewpoint",
    "relative_humidity": "relative_humidity",
    "volume_fraction_of_condensed_water_in_soil": "soil_moisture",
    "water_potential_evaporation_(amount|flux)": "model_potential_evaporation",
    "surface_downwelling_shortwave_flux_in_air": "solar_radiation",
    "wind_speed": "wind_speed",
    "eastward_wind": "wind_u",
    "northward_wind": "wind_v",
    "surface_air_pressure": "surface_pressure",
    "air_pressure_at_(mean_)?sea_level": "sea_level_pressure",
    "sea_surface_height(_above_.*)?": "sea_level",
    "water_volume_transport_in_river_channel": "discharge",
}
# Known by `long_name` alone, as a last resort.
_DESCRIBED = ("precipitation", "temperature", "temperature_max", "temperature_min")


@dataclass(frozen=True, eq=False)
class Cube:
    file: str
    format: str
    name: str
    variable: str
    attrs: Mapping[str, Any]  # those of the variable, with cfgrib's names for GRIB keys
    history: str
    sites: Sites
    stamps: np.ndarray  # seconds since 1970 in `calendar`
    preliminary: np.ndarray
    load: Callable[[np.ndarray], np.ndarray]  # positions along `stamps` -> (time, site)
    calendar: str = "standard"
    bounds: np.ndarray | None = None
    monthly: bool = False  # the time axis itself says so
    clock: Clock | None = None  # the step, where the file's name tells it
    unsure: bool = False  # a dekad or a pentad, and counted as the latter for now
    untouched: bool = False  # as ECMWF delivered it, and not reworked by somebody
    exact: bool = False  # each value is the total within its `bounds`, and they do not overlap
    member: str = "0"
    issued: np.datetime64 | None = None

    @property
    def label(self) -> str:
        return f"{self.file}, {self.name!r}"

    @property
    def short_name(self) -> str:
        """ECMWF's name, which its attributes keep when a user renames the variable."""
        name = _ecmwf_name(self.attrs) or self.name
        return "tp" if name == "total_precipitation" else name

    def take(self, rows: np.ndarray) -> "Cube":
        return replace(
            self,
            stamps=self.stamps[rows],
            preliminary=self.preliminary[rows],
            bounds=None if self.bounds is None else self.bounds[rows],
            load=lambda chosen: self.load(rows[chosen]),
        )


def _ecmwf_name(attrs: Mapping[str, Any]) -> str:
    names = (str(attrs.get(key)) for key in ("GRIB_cfVarName", "GRIB_shortName"))
    return next((name for name in names if name in SHORT_NAMES), "")


def choose_variables(
    file: str, found: Mapping[str, Mapping[str, Any]], history: str, request: Request
) -> list[tuple[str, str]]:
    """Pairs of a file's name and our variable, given each name's attributes."""
    request.names_seen.update(dict.fromkeys(found))
    named = {name.casefold(): key for key, name in request.options.columns.items()}
    present = {name.casefold() for name in found}
    request.names_found.update(
        n for n in request.options.columns.values() if n.casefold() in present
    )
    candidates: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for name, attrs in found.items():
        guess = (0, named[name.casefold()]) if name.casefold() in named else _guess(name, attrs)
        if guess and guess[0] and guess[1] == "temperature":
            guess = guess[0], _which_temperature(attrs, f"{history} {file.rpartition('/')[2]}")
        if request.forecast and (guess is None or guess[0] > 2 or name in request.keep):
            guess = 0, name
        if guess and (guess[0] == 0 or guess[1] not in request.options.columns):
            candidates[guess[1]].append((guess[0], name))
    pairs = []
    for variable, ranked in candidates.items():
        best = [name for rank, name in ranked if rank == min(ranked)[0]]
        if len(best) == 1 and request.wants(variable):
            pairs.append((best[0], variable))
        elif request.forecast:
            pairs += [(name, name) for name in best]
        elif request.wants(variable):
            request.leave_out(
                variable,
                f"{file}: {some(best)} could each be {variable}. Choose with "
                f"{setting(f'--column {variable}={best[0]}', 'columns')}.",
            )
    return pairs


def _guess(name: str, attrs: Mapping[str, Any]) -> tuple[int, str] | None:
    """A variable, and the rank of the evidence for it: lower is better."""
    unit = str(attrs.get("units", ""))
    if name in CARAVAN:
        return 1, CARAVAN[name][0]
    short = SHORT_NAMES.get(name)
    # A letter or two means other things to other providers, but then the unit differs too.
    if short and (len(name) > 2 or not unit or suits(unit, short) or short == "precipitation"):
        return 1, short
    meaning = recognise(name)
    if meaning and meaning.variable == "runoff" and suits(unit, "discharge"):
        return 2, "discharge"  # as GRDC calls it
    if meaning and not meaning.qualifier:
        return 2, meaning.variable
    if original := _ecmwf_name(attrs):
        return 3, SHORT_NAMES[original]
    for pattern, variable in _STANDARD_NAMES.items():
        if re.fullmatch(pattern, str(attrs.get("standard_name"))):
            return 2 if not meaning else 3, variable
    if meaning and suits(unit, meaning.variable) and "GRIB_paramId" not in attrs:
        return 4, meaning.variable
    described = recognise(re.sub(r"(?i)(near.)?surface (?=air)", "", str(attrs.get("long_name"))))
    plain = described and not described.qualifier and "GRIB_paramId" not in attrs
    if described and plain and described.variable in _DESCRIBED and suits(unit, described.variable):
        return 5, described.variable
    return None


def daily_statistic(history: str) -> str | None:
    """The CDS notes its daily statistic in the history, and in the names within its zips."""
    match = re.search(r"(?:daily_reduce\(.*?how=|daily[-_](?=\w+\.nc))(mean|sum|max|min)", history)
    return match[1] if match else None


def _which_temperature(attrs: Mapping[str, Any], history: str) -> str:
    method = re.search(r"time: (max|min)imum", str(attrs.get("cell_methods")))
    statistic = method[1] if method else daily_statistic(history)
    return f"temperature_{statistic}" if statistic in ("max", "min") else "temperature"
