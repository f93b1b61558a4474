"""What Dryline knows about each data set that a source can name."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, Literal

from dryline.sources.options import CdsDataset

LIABILITY = (
    "Neither the European Commission nor ECMWF is responsible for any use that may be made of "
    "the Copernicus information or data it contains."
)
C3S = "Contains modified Copernicus Climate Change Service information {year}. " + LIABILITY
CEMS = "Contains modified Copernicus Emergency Management Service information {year}. " + LIABILITY


@dataclass(frozen=True)
class CdsVariable:
    """A variable as the CDS has it."""

    name: str
    in_file: tuple[str, ...]
    daily_statistic: str = "daily_mean"

    @property
    def key(self) -> str:
        """Tells a day's highest and lowest temperature from its mean, which has the same name."""
        is_extreme = self.name == "2m_temperature" and self.daily_statistic != "daily_mean"
        return f"{self.name} ({self.daily_statistic})" if is_extreme else self.name

    @property
    def accumulated(self) -> bool:
        return self.daily_statistic == "daily_sum"


Fields = dict[str, tuple[CdsVariable, ...]]  # by the name of the Dryline variable that needs them


@dataclass(frozen=True)
class Dataset:
    id: str
    fields: Fields
    inputs: dict[str, Any]
    notices: tuple[str, ...]
    # The finest key that selects time.
    time_key: Literal["month", "day", "date"] = "month"
    steps: tuple[str, ...] = ("monthly", "daily")
    grid: float | None = None
    one_year_per_request: bool = False
    # How long after a day's start it is stamped.
    stamp_delay: timedelta = field(default_factory=timedelta)


def _one(name: str, *in_file: str) -> tuple[CdsVariable]:
    return (CdsVariable(name, in_file),)


def _sum(name: str, in_file: str) -> tuple[CdsVariable]:
    return (CdsVariable(name, (in_file,), "daily_sum"),)


def _soil(prefix: str) -> Fields:
    layers = {f"soil_moisture_{n}": _one(f"{prefix}_{n}", f"swvl{n}") for n in range(1, 5)}
    return {**layers, "soil_moisture": tuple(layers[f"soil_moisture_{n}"][0] for n in (1, 2, 3))}


_TEMPERATURE = _one("2m_temperature", "t2m")
_DEWPOINT = _one("2m_dewpoint_temperature", "d2m")
_EAST, _NORTH = _one("10m_u_component_of_wind", "u10"), _one("10m_v_component_of_wind", "v10")
_SOLAR = _sum("surface_net_solar_radiation", "ssr")
_THERMAL = _sum("surface_net_thermal_radiation", "str")
_PRESSURE: Fields = {"sea_level_pressure": _one("mean_sea_level_pressure", "msl")}
_WEATHER: Fields = {
    "precipitation": _sum("total_precipitation", "tp"),
    "temperature": _TEMPERATURE,
    "dewpoint": _DEWPOINT,
    "relative_humidity": _TEMPERATURE + _DEWPOINT,
    "vapour_pressure_deficit": _TEMPERATURE + _DEWPOINT,
    "wind_u": _EAST,
    "wind_v": _NORTH,
    "wind_speed": _EAST + _NORTH,
    "surface_pressure": _one("surface_pressure", "sp"),
    "solar_radiation": _sum("surface_solar_radiation_downwards", "ssrd"),
}
_HOURLY: Fields = {**_WEATHER, "temperature_max": _TEMPERATURE, "temperature_min": _TEMPERATURE}
_SURFACE: Fields = {
    **_WEATHER,
    **_soil("volumetric_soil_water_layer"),
    "model_potential_evaporation": _sum("potential_evaporation", "pev"),
    "runoff": _sum("runoff", "ro"),
    "snowfall": _sum("snowfall", "sf"),
    "snowmelt": _sum("snowmelt", "smlt"),
    "net_solar_radiation": _SOLAR,
    "net_thermal_radiation": _THERMAL,
    "net_radiation": _SOLAR + _THERMAL,
}
_ERA5: Fields = {
    **_SURFACE,
    **_PRESSURE,
    "evaporation": _sum("evaporation", "e"),
    "snow_water": _one("snow_depth", "sd"),
}
_LAND: Fields = {
    **_SURFACE,
    "evaporation": _sum("total_evaporation", "e"),
    "snow_water": _one("snow_depth_water_equivalent", "sd"),  # its snow_depth is a thickness
}
_EXTREMES: Fields = {
    f"temperature_{end[:3]}": (CdsVariable("2m_temperature", ("t2m",), f"daily_{end}"),)
    for end in ("maximum", "minimum")
}
# ECMWF says not to use these. Only a source whose archive began with them goes on with them.
FORECAST_EXTREMES: Fields = {
    f"temperature_{end[:3]}": (
        CdsVariable(
            f"{end}_2m_temperature_since_previous_post_processing", (short,), f"daily_{end}"
        ),
    )
    for end, short in (("maximum", "mx2t"), ("minimum", "mn2t"))
}
_AIR = _one("air_temperature")
_MONTHLY = {
    "product_type": ["monthly_averaged_reanalysis"],
    "time": ["00:00"],
    "data_format": "netcdf",
    "download_format": "unarchived",
}


def _cite(title: str, where: str) -> str:
    return f"{title}. Copernicus Climate Change Service (C3S) Climate Data Store, {where}."


DATASETS: dict[CdsDataset, Dataset] = {
    "era5": Dataset(
        "reanalysis-era5-single-levels-monthly-means",
        _ERA5,
        _MONTHLY,
        (C3S, _cite("ERA5 monthly means on single levels", "doi:10.24381/cds.f17050d7")),
        steps=("monthly",),
        grid=0.25,
    ),
    "era5-land": Dataset(
        "reanalysis-era5-land-monthly-means",
        _LAND,
        _MONTHLY,
        (C3S, _cite("ERA5-Land monthly means", "doi:10.24381/cds.68d2bb30")),
        steps=("monthly",),
        grid=0.1,
    ),
    "era5-daily": Dataset(
        "derived-era5-single-levels-daily-statistics",
        _ERA5 | _EXTREMES,
        # A coarser frequency samples the hours, so that sums fall short.
        {"product_type": "reanalysis", "time_zone": "utc+00:00", "frequency": "1_hourly"},
        (C3S, _cite("ERA5 daily statistics", "derived-era5-single-levels-daily-statistics")),
        time_key="day",
        grid=0.25,
        one_year_per_request=True,
    ),
    "era5-timeseries": Dataset(
        "reanalysis-era5-single-levels-timeseries",
        _HOURLY | _PRESSURE,
        {"data_format": "netcdf"},
        (C3S, _cite("ERA5 hourly time series", "reanalysis-era5-single-levels-timeseries")),
        time_key="date",
    ),
    "era5-land-timeseries": Dataset(
        "reanalysis-era5-land-timeseries",
        _HOURLY | _soil("volumetric_soil_water_level"),
        {"data_format": "netcdf"},
        (C3S, _cite("ERA5-Land hourly time series", "reanalysis-era5-land-timeseries")),
        time_key="date",
    ),
    "stations": Dataset(
        "insitu-observations-surface-land",
        {
            "precipitation": _one("accumulated_precipitation"),
            **dict.fromkeys(("temperature", "temperature_max", "temperature_min"), _AIR),
        },
        {"data_format": "csv"},
        (
            C3S,
            _cite("Land surface observations", "insitu-observations-surface-land"),
            "Station data are for non-commercial use unless their provider marks them as open.",
        ),
        one_year_per_request=True,
    ),
    "gtsm": Dataset(
        "sis-water-level-change-timeseries-cmip6",
        {
            **dict.fromkeys(("sea_level", "water_level"), _one("total_water_level", "waterlevel")),
            "surge": _one("storm_surge_residual", "surge"),
        },
        {"experiment": "reanalysis", "temporal_aggregation": ["daily_maximum"], "version": ["v3"]},
        (C3S, _cite("Global Tide and Surge Model", "sis-water-level-change-timeseries-cmip6")),
        one_year_per_request=True,
    ),
    "glofas": Dataset(
        "cems-glofas-historical",
        {"discharge": _one("average_river_discharge_in_the_last_24_hours", "dis24", "avg_dis")},
        {
            "hydrological_model": ["lisflood"],
            "timespan": ["time_mean"],
            "data_format": "netcdf",
            "download_format": "unarchived",
        },
        (CEMS, "GloFAS river discharge is not a flood warning. Only authorities issue those."),
        time_key="day",
        grid=0.05,
        one_year_per_request=True,
        stamp_delay=timedelta(days=1),
    ),
}
