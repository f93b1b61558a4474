"""Evaporation formulas, in mm a day. Equation numbers are those of FAO-56 (Allen et al. 1998).

Temperatures are in °C, pressures in kPa, radiation in MJ m⁻² a day, latitudes in degrees.
"""

import numpy as np

MJ_A_DAY_PER_WATT = 0.0864
MM_PER_MJ = 0.408


def sun(latitude: np.ndarray, day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Radiation at the top of the atmosphere, and hours of daylight (equations 21-25, 34).

    >>> [round(float(value), 1) for value in sun(-20, 246)]  # FAO-56, examples 8 and 9
    [32.2, 11.7]
    """
    phi = np.radians(latitude)
    angle = 2 * np.pi * day_of_year / 365
    declination = 0.409 * np.sin(angle - 1.39)
    # Beyond the polar circles the sun may not rise or not set.
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height = height + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    radiation = 24 * 60 / np.pi * 0.0820 * (1 + 0.033 * np.cos(angle)) * height
    return np.maximum(radiation, 0), 24 / np.pi * sunset


def saturation_pressure(temperature: np.ndarray) -> np.ndarray:
    """Equation 11."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def air_pressure(elevation: float) -> float:
    """Of the standard atmosphere at so many metres (equation 7)."""
    return 101.3 * ((293 - 0.0065 * elevation) / 293) ** 5.26


def wind_at_two_metres(speed: np.ndarray, height: float) -> np.ndarray:
    """Equation 47."""
    return speed * 4.87 / np.log(67.8 * height - 5.42)


def net_radiation(
    solar: np.ndarray,
    *,
    extraterrestrial: np.ndarray,
    coldest: np.ndarray,
    warmest: np.ndarray,
    vapour: np.ndarray,
    pressure: np.ndarray,
) -> np.ndarray:
    """Over the reference grass, from incoming solar radiation (equations 37-40)."""
    elevation = 293 / 0.0065 * (1 - (pressure / 101.3) ** (1 / 5.26))
    clear_sky = (0.75 + 2e-5 * elevation) * extraterrestrial
    # The polar night shows no clouds: take the sky to be half clear.
    with np.errstate(invalid="ignore", divide="ignore"):
        clearness = np.where(clear_sky > 0.1, np.clip(solar / clear_sky, 0.3, 1), 0.65)
    emitted = 4.903e-9 * ((warmest + 273.16) ** 4 + (coldest + 273.16) ** 4) / 2
    return 0.77 * solar - emitted * (0.34 - 0.14 * np.sqrt(vapour)) * (1.35 * clearness - 0.35)


def penman_monteith(
    temperature: np.ndarray,
    *,
    energy: np.ndarray,
    deficit: np.ndarray,
    wind: np.ndarray,
    pressure: np.ndarray,
) -> np.ndarray:
    """Equation 6. `energy` is net radiation less soil heat, `deficit` that of vapour pressure."""
    slope = 4098 * saturation_pressure(temperature) / (temperature + 237.3) ** 2
    psychrometric = 0.665e-3 * pressure
    drying = psychrometric * 900 / (temperature + 273) * wind * deficit
    demand = (MM_PER_MJ * slope * energy + drying) / (slope + psychrometric * (1 + 0.34 * wind))
    return np.maximum(demand, 0)


def hargreaves(
    coldest: np.ndarray, warmest: np.ndarray, extraterrestrial: np.ndarray
) -> np.ndarray:
    """Equation 52."""
    warmth = np.maximum((coldest + warmest) / 2 + 17.8, 0)
    spread = np.maximum(warmest - coldest, 0)
    return 0.0023 * warmth * np.sqrt(spread) * MM_PER_MJ * extraterrestrial


def thornthwaite(
    temperature: np.ndarray, heat_index: np.ndarray, daylight: np.ndarray
) -> np.ndarray:
    """16/30 · (N/12) · (10·T/I)^a, with N hours of daylight and a a cubic in the heat index I."""
    # As I nears 0 the formula explodes, and the first thaw of an ice desert would evaporate metres.
    index = np.maximum(heat_index, 10)
    power = ((6.75e-7 * index - 7.71e-5) * index + 1.792e-2) * index + 0.49239
    return 16 / 30 * daylight / 12 * (10 * np.maximum(temperature, 0) / index) ** power
