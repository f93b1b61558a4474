"""The water that a month adds to the snow pack, or takes from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from dryline.core.frozen import Frozen
from dryline.water.defaults import SnowMethod
from dryline.water.recursion import State, recur
from dryline.water.weather import Weather, best_covering, first_known, month_before

# The best method comes first.
SNOW_INPUTS = {
    "fluxes": ("snowfall", "snowmelt"),
    "snow_water": ("snow_water",),
    "temperature": ("temperature", "temperature_max", "temperature_min"),
}
_SNOWS_BELOW = 1.0  # °C
_DAILY_SCATTER = 4.0  # °C, about the month's mean
_MELT_PER_DEGREE_DAY = 3.0  # mm


@dataclass(frozen=True, eq=False)
class SnowModel(Frozen):
    kind = "snow"

    # Per site, a key of SNOW_INPUTS, or "" where none works.
    methods: np.ndarray
    # (12, site), to carry a modelled pack across gaps.
    normal_rain: np.ndarray
    normal_temperature: np.ndarray

    @property
    def inputs(self) -> set[str]:
        return {name for key, names in SNOW_INPUTS.items() if key in self.methods for name in names}

    def change(self, weather: Weather, state: State) -> tuple[np.ndarray, State]:
        """ΔSW of all months but the first, which only lends its snow to the second."""
        found = {name: values[1:] for name, values in _evidence(weather).items()}
        rain, temperature = weather["precipitation"][1:], found["temperature"]
        calendar = weather.calendar[1:]
        found["temperature"], states = modelled_change(
            first_known(rain, self.normal_rain[calendar]),
            first_known(temperature, self.normal_temperature[calendar]),
            weather.days[1:],
            ~np.isnan(rain + temperature) & (self.methods == "temperature"),
            state,
        )
        chosen = [self.methods == name for name in found]
        return np.select(chosen, list(found.values()), np.nan), states


def fit_snow(weather: Weather, *, method: SnowMethod, reference: tuple[int, int]) -> SnowModel:
    covers = {
        name: np.isfinite(values).sum(axis=0)
        for name, values in _evidence(weather).items()
        if method in ("auto", name)
    }
    return SnowModel(
        best_covering(covers),
        weather.normals(weather["precipitation"], reference),
        weather.normals(weather.temperature, reference),
    )


def _evidence(weather: Weather) -> dict[str, np.ndarray]:
    return {
        "fluxes": weather["snowfall"] - weather["snowmelt"],
        "snow_water": weather["snow_water"] - month_before(weather["snow_water"]),
        "temperature": weather.temperature,
    }


def modelled_change(
    rain: np.ndarray, temperature: np.ndarray, days: np.ndarray, known: np.ndarray, state: State
) -> tuple[np.ndarray, State]:
    """A degree-day pack, with the days' temperatures spread normally about the month's mean.

    Inputs hold normals where they are not `known`. A pack of such months is in doubt until it is
    gone, which matters, and makes the change missing, only as it runs out.
    """
    snowfall = rain * ndtr((_SNOWS_BELOW - temperature) / _DAILY_SCATTER)
    score = temperature / _DAILY_SCATTER
    thaw = _DAILY_SCATTER * (np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) + score * ndtr(score))
    most_melt = _MELT_PER_DEGREE_DAY * days * thaw

    def step(month: int, pack: np.ndarray, doubt: np.ndarray) -> tuple[State, State]:
        left = np.maximum(pack + snowfall[month] - most_melt[month], 0)
        unknown = ~known[month] | ((doubt > 0) & (left <= most_melt[month]))
        doubt = ((doubt > 0) | ~known[month]) & (left > 0)
        return {"change": np.where(unknown, np.nan, left - pack)}, {"pack": left, "doubt": doubt}

    outputs, states = recur(step, known, state, pack=0, doubt=1)
    return outputs["change"], states
