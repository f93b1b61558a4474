"""The variables that readers deliver, each in one unit. Inside the library numbers are plain.

`VARIABLES` has them all, by name.
"""

from dataclasses import dataclass
from typing import Literal

from dryline.core.language import translatable
from dryline.core.month_values import MonthRule

__all__ = ["VARIABLES", "Variable", "variable"]


@dataclass(frozen=True)
class Variable:
    """A variable's title and unit, and how its readings become days and months."""

    title: str
    unit: str
    # How finer steps become a day or a month. A "sum" is the total over the time step.
    daily: Literal["sum", "mean", "max", "min"] = "mean"
    # How days become a month, for a variable that is often not read every day.
    month_rule: MonthRule | None = None

    @property
    def monthly(self) -> Literal["sum", "mean"]:
        return "sum" if self.daily == "sum" else "mean"


VARIABLES = {
    "precipitation": Variable(translatable("Precipitation"), "mm", "sum"),
    "temperature": Variable(translatable("Mean temperature"), "degC"),
    "temperature_max": Variable(translatable("Daily highest temperature"), "degC", "max"),
    "temperature_min": Variable(translatable("Daily lowest temperature"), "degC", "min"),
    "dewpoint": Variable(translatable("Dew point"), "degC"),
    "relative_humidity": Variable(translatable("Relative humidity"), "%"),
    "vapour_pressure_deficit": Variable(translatable("Vapour pressure deficit"), "hPa"),
    "soil_moisture": Variable(translatable("Root-zone soil moisture"), "m3 m-3"),
    "soil_moisture_1": Variable(translatable("Soil moisture, 0-7 cm"), "m3 m-3"),
    "soil_moisture_2": Variable(translatable("Soil moisture, 7-28 cm"), "m3 m-3"),
    "soil_moisture_3": Variable(translatable("Soil moisture, 28-100 cm"), "m3 m-3"),
    "soil_moisture_4": Variable(translatable("Soil moisture, 100-289 cm"), "m3 m-3"),
    "pet": Variable(translatable("Reference evapotranspiration"), "mm", "sum"),
    "model_potential_evaporation": Variable(
        translatable("Potential evaporation (not reference PET)"), "mm", "sum"
    ),
    "evaporation": Variable(translatable("Evaporation, loss positive"), "mm", "sum"),
    "runoff": Variable(translatable("Runoff"), "mm", "sum"),
    "snowfall": Variable(translatable("Snowfall, as water"), "mm", "sum"),
    "snowmelt": Variable(translatable("Snowmelt"), "mm", "sum"),
    "snow_water": Variable(translatable("Snow water equivalent"), "mm"),
    "snow_cover": Variable(translatable("Snow cover"), "%"),
    "solar_radiation": Variable(translatable("Incoming solar radiation"), "W m-2"),
    "net_solar_radiation": Variable(
        translatable("Net solar radiation, downward positive"), "W m-2"
    ),
    "net_thermal_radiation": Variable(
        translatable("Net thermal radiation, downward positive"), "W m-2"
    ),
    "net_radiation": Variable(translatable("Net radiation, downward positive"), "W m-2"),
    "latent_heat": Variable(translatable("Latent heat flux, upward positive"), "W m-2"),
    "sunshine": Variable(translatable("Sunshine duration"), "h", "sum"),
    "wind_u": Variable(translatable("Eastward wind"), "m s-1"),
    "wind_v": Variable(translatable("Northward wind"), "m s-1"),
    "wind_speed": Variable(translatable("Wind speed"), "m s-1"),
    "surface_pressure": Variable(translatable("Surface pressure"), "hPa"),
    "sea_level_pressure": Variable(translatable("Sea-level pressure"), "hPa"),
    "sea_level": Variable(translatable("Highest sea level"), "m", "max"),
    "surge": Variable(translatable("Highest storm surge"), "m", "max"),
    "water_level": Variable(translatable("Highest water level"), "m", "max"),
    "discharge": Variable(translatable("River discharge"), "m3 s-1", month_rule="half_the_days"),
    "storage": Variable(translatable("Reservoir storage"), "hm3", month_rule="last_reading"),
    "storage_percent": Variable(
        translatable("Storage, share of capacity"), "%", month_rule="last_reading"
    ),
    "inflow": Variable(translatable("Reservoir inflow"), "m3 s-1", month_rule="half_the_days"),
    "release": Variable(translatable("Reservoir release"), "m3 s-1", month_rule="half_the_days"),
    "withdrawal": Variable(translatable("Withdrawal"), "m3 s-1", month_rule="half_the_days"),
    "lake_evaporation": Variable(
        translatable("Evaporation from a reservoir"), "m3 s-1", month_rule="half_the_days"
    ),
    "groundwater": Variable(translatable("Groundwater level"), "m", month_rule="any_reading"),
    "groundwater_depth": Variable(
        translatable("Depth to groundwater"), "m", month_rule="any_reading"
    ),
}
# The terms of a reservoir's balance. A file may give each as a volume per time step.
RESERVOIR_FLOWS = ("inflow", "release", "withdrawal", "lake_evaporation")


def variable(name: str) -> Variable | None:
    """Look a variable up.

    Parameters
    ----------
    name
        It may have a suffix, which tells two of a kind apart at one site.

    Returns
    -------
    Variable or None
        None if the name is unknown.

    Examples
    --------
    >>> variable("discharge_lee").unit
    'm3 s-1'
    """
    while name and name not in VARIABLES:
        name = name.rpartition("_")[0]
    return VARIABLES.get(name)
