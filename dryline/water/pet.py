"""Potential evapotranspiration by the best method that each site's variables allow."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError, InputError
from dryline.sites import like
from dryline.stats.chunks import by_chunks, is_lazy
from dryline.variables import VARIABLES
from dryline.water import evaporation
from dryline.water.defaults import DEFAULT_PET, DEFAULT_WIND_HEIGHT_M, PetMethod
from dryline.water.weather import Weather, best_covering, first_known, month_before

_EXTREMES = ("temperature_max", "temperature_min")
_HUMIDITY = ("dewpoint", "vapour_pressure_deficit", "relative_humidity")
_RADIATION = ("solar_radiation", "sunshine", "net_radiation", "net_solar_radiation")
_OTHERS = ("net_thermal_radiation", "wind_speed", "wind_u", "wind_v", "surface_pressure")
# The best method comes first.
PET_INPUTS = {
    "given": ("pet",),
    "penman_monteith": ("temperature", *_EXTREMES, *_HUMIDITY, *_RADIATION, *_OTHERS),
    "hargreaves": _EXTREMES,
    "thornthwaite": ("temperature", *_EXTREMES),
}
PET_TITLES = {
    "given": "PET as given",
    "penman_monteith": "FAO-56 Penman-Monteith PET",
    "hargreaves": "Hargreaves PET",
    "thornthwaite": "Thornthwaite PET",
}
_NEEDS = {
    "auto": "a pet column, or temperature and a latitude",
    "given": "a pet column",
    "penman_monteith": "a latitude, and either the highest and lowest temperature or the mean "
    "with humidity and radiation",
    "hargreaves": "the highest and lowest temperature and a latitude",
    "thornthwaite": "temperature in all twelve calendar months and a latitude",
}


@dataclass(frozen=True, eq=False)
class PetModel(Frozen):
    """How PET is found at each site. Variables that turn up later change nothing."""

    kind = "pet"

    # Per site, a key of PET_INPUTS, or "" where none works.
    methods: np.ndarray
    inputs: tuple[str, ...]
    latitude: np.ndarray
    heat_index: np.ndarray
    elevation: float
    wind_height: float

    @property
    def title(self) -> str:
        return " or ".join(text for key, text in PET_TITLES.items() if key in self.methods)

    def apply(self, weather: Weather) -> np.ndarray:
        """Millimetres in each step."""
        pet = np.full(weather.shape, np.nan)
        for method in filter(None, np.unique(self.methods)):
            pet = np.where(self.methods == method, self.by(method, weather), pet)
        return pet

    def by(self, method: str, weather: Weather) -> np.ndarray:
        weather = weather.only(self.inputs)
        if method == "given":
            return weather["pet"]
        # The sun's course comes back each year.
        days, steps = np.unique(weather.day_of_year.ravel(), return_inverse=True)
        radiation, daylight = (one[steps] for one in evaporation.sun(self.latitude, days[:, None]))
        if method == "thornthwaite":
            rate = evaporation.thornthwaite(weather.temperature, self.heat_index, daylight)
        elif method == "hargreaves":
            coldest, warmest = weather["temperature_min"], weather["temperature_max"]
            rate = evaporation.hargreaves(coldest, warmest, radiation)
        else:
            rate = self._penman_monteith(weather, radiation, daylight)
        return rate * weather.days

    def _penman_monteith(
        self, weather: Weather, extraterrestrial: np.ndarray, daylight: np.ndarray
    ) -> np.ndarray:
        coldest = first_known(weather["temperature_min"], weather["temperature"])
        warmest = first_known(weather["temperature_max"], weather["temperature"])
        mean = (coldest + warmest) / 2
        saturated = evaporation.saturation_pressure(np.stack([coldest, warmest])).mean(axis=0)
        vapour = np.clip(_vapour_pressure(weather, saturated), 0, saturated)
        standard = evaporation.air_pressure(self.elevation)
        pressure = first_known(weather["surface_pressure"] / 10, standard)
        from_solar = evaporation.net_radiation(
            _solar_radiation(weather, extraterrestrial, daylight),
            extraterrestrial=extraterrestrial,
            coldest=coldest,
            warmest=warmest,
            vapour=vapour,
            pressure=pressure,
        )
        net = weather["net_solar_radiation"] + weather["net_thermal_radiation"]
        net = first_known(weather["net_radiation"], net) * evaporation.MJ_A_DAY_PER_WATT
        # Equation 44, which needs no later month and so is never revised.
        soil_heat = np.nan_to_num(0.14 * (mean - month_before(mean))) if weather.monthly else 0
        return evaporation.penman_monteith(
            mean,
            energy=first_known(from_solar, net) - soil_heat,
            deficit=saturated - vapour,
            wind=self._wind(weather),
            pressure=pressure,
        )

    def _wind(self, weather: Weather) -> np.ndarray:
        speed = weather["wind_speed"]
        # Over a month the components cancel, and their mean says little about the speed.
        if not weather.monthly:
            speed = first_known(speed, np.hypot(weather["wind_u"], weather["wind_v"]))
        low = evaporation.wind_at_two_metres(speed, self.wind_height)
        return first_known(np.maximum(low, 0.5), 2.0)


def _vapour_pressure(weather: Weather, saturated: np.ndarray) -> np.ndarray:
    """Equations 14 and 19; with no humidity at all, 48."""
    if not any(name in weather for name in _HUMIDITY):
        return evaporation.saturation_pressure(weather["temperature_min"])
    return first_known(
        evaporation.saturation_pressure(weather["dewpoint"]),
        saturated - weather["vapour_pressure_deficit"] / 10,
        saturated * weather["relative_humidity"] / 100,
    )


def _solar_radiation(
    weather: Weather, extraterrestrial: np.ndarray, daylight: np.ndarray
) -> np.ndarray:
    """As measured, or by equation 35; with no radiation at all, 50."""
    if not any(name in weather for name in _RADIATION):
        spread = np.maximum(weather["temperature_max"] - weather["temperature_min"], 0)
        return np.minimum(0.16 * np.sqrt(spread), 0.75) * extraterrestrial
    sunny = np.clip(weather["sunshine"] / weather.days / np.maximum(daylight, 1e-6), 0, 1)
    measured = weather["solar_radiation"] * evaporation.MJ_A_DAY_PER_WATT
    return first_known(measured, (0.25 + 0.5 * sunny) * extraterrestrial)


def fit_pet(
    weather: Weather,
    *,
    method: PetMethod = DEFAULT_PET,
    reference: tuple[int, int] | None = None,
    latitude: float | None = None,
    elevation: float = 0,
    wind_height: float = DEFAULT_WIND_HEIGHT_M,
) -> PetModel:
    """Choose each site's method and freeze Thornthwaite's heat index on the reference years.

    A site that no method serves has the method "".
    """
    if method not in get_args(PetMethod):
        raise ConfigError(f"{method!r} is no PET method. Use {', '.join(get_args(PetMethod))}.")
    if not (-500 <= elevation <= 9000 and 0.5 <= wind_height <= 200):
        raise ConfigError("The elevation must be -500 to 9000 m, the wind's height 0.5 to 200 m.")
    inputs = tuple(sorted({name for some in PET_INPUTS.values() for name in some} & weather.names))
    warmth = np.maximum(weather.normals(weather.temperature, reference), 0)
    model = PetModel(
        methods=np.empty(0),
        inputs=inputs,
        latitude=weather.latitude(latitude),
        heat_index=np.asarray(sum((warmth / 5) ** 1.514)),
        elevation=float(elevation),
        wind_height=float(wind_height),
    )
    candidates = _worth_trying(set(inputs)) if method == "auto" else [method]
    covers = {name: np.isfinite(model.by(name, weather)).sum(axis=0) for name in candidates}
    methods = best_covering(covers)
    used = {name for method in PET_INPUTS if method in methods for name in PET_INPUTS[method]}
    return replace(model, methods=methods, inputs=tuple(name for name in inputs if name in used))


def _worth_trying(inputs: set[str]) -> list[str]:
    """Penman-Monteith on estimated humidity or radiation is no better than Hargreaves."""
    possible = {
        "given": "pet" in inputs,
        "penman_monteith": inputs & set(_HUMIDITY) and inputs & set(_RADIATION),
        "hargreaves": inputs >= set(_EXTREMES),
        "thornthwaite": True,
    }
    return [name for name, can in possible.items() if can]


def no_pet(method: str, weather: Weather) -> InputError:
    has = ", ".join(map(str, weather.data.data_vars))
    unknown = np.isnan(weather.latitude()).all() and method != "given"
    place = " but no latitude (give it with --latitude, or latitude=)" if unknown else ""
    title = PET_TITLES.get(method, "PET")
    return InputError(f"{title} needs {_NEEDS[method]}. The data have {has}{place}.")


def reference_pet(
    data: xr.Dataset | pd.DataFrame,
    *,
    method: PetMethod = DEFAULT_PET,
    latitude: float | None = None,
    elevation: float = 0,
    wind_height_m: float = DEFAULT_WIND_HEIGHT_M,
) -> xr.DataArray:
    """Potential evapotranspiration (PET): what well-watered grass would lose to the air.

    Parameters
    ----------
    data
        Daily or monthly weather with the names and units of `dryline.readers.read`.
    method
        "given" for a `pet` variable, "penman_monteith", "hargreaves" or "thornthwaite". "auto"
        takes the first of these that each site's record allows.
    latitude
        In degrees north, for data that have no such coordinate.
    elevation
        In metres. It stands in for an absent `surface_pressure`.
    wind_height_m
        The height at which the wind was measured.

    Returns
    -------
    xarray.DataArray
        In mm per day or month, as the data's step is. Its `long_name` names the method.

    Raises
    ------
    InputError
        If the data lack what the method needs.

    References
    ----------
    Allen, R. G., Pereira, L. S., Raes, D. and Smith, M. (1998): Crop evapotranspiration. FAO
    Irrigation and Drainage Paper 56.

    Examples
    --------
    >>> july = pd.DataFrame(
    ...     {"temperature_max": 26.6, "temperature_min": 14.8},
    ...     pd.date_range("2001-07-14", periods=2),
    ... )
    >>> pet = reference_pet(july, latitude=45.7)
    >>> pet.attrs["long_name"], round(float(pet[1]), 1)
    ('Hargreaves PET', 5.0)
    """
    work = partial(
        _labelled_pet,
        method=method,
        latitude=latitude,
        elevation=elevation,
        wind_height=wind_height_m,
    )
    if is_lazy(data):
        return by_chunks(partial(work, strict=False), data, uses=VARIABLES, trial=work)
    return work(data)


def _labelled_pet(
    data: xr.Dataset | pd.DataFrame, *, method: PetMethod, strict: bool = True, **settings: Any
) -> xr.DataArray:
    """Unless `strict`, no method need serve any site, as in a chunk that lies at sea."""
    weather = Weather.of(data)
    model = fit_pet(weather, method=method, **settings)
    if strict and not model.title:
        raise no_pet(method, weather)
    pet = like(weather.template, model.apply(weather))
    return pet.rename("pet").assign_attrs(long_name=model.title, units="mm")
