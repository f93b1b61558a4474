"""The download forms of the CDS: which keys and values each data set accepts.

Written apart from Dryline's own tables, so that a mistake there is refused here.
"""

from dataclasses import dataclass, field

COMMON = {
    "total_precipitation": "tp",
    "2m_temperature": "t2m",
    "2m_dewpoint_temperature": "d2m",
    "10m_u_component_of_wind": "u10",
    "10m_v_component_of_wind": "v10",
    "surface_pressure": "sp",
    "surface_solar_radiation_downwards": "ssrd",
}
SURFACE = COMMON | {
    "runoff": "ro",
    "snowfall": "sf",
    "snowmelt": "smlt",
    "potential_evaporation": "pev",
    "surface_net_solar_radiation": "ssr",
    "surface_net_thermal_radiation": "str",
    **{f"volumetric_soil_water_layer_{n}": f"swvl{n}" for n in (1, 2, 3, 4)},
}
ERA5 = SURFACE | {"evaporation": "e", "snow_depth": "sd", "mean_sea_level_pressure": "msl"}
LAND = SURFACE | {"total_evaporation": "e", "snow_depth_water_equivalent": "sd"}
MONTHLY = {
    "product_type": ["monthly_averaged_reanalysis", "monthly_averaged_reanalysis_by_hour_of_day"],
    "time": [f"{hour:02d}:00" for hour in range(24)],
}
FORMATS = {"data_format": ["netcdf", "grib"], "download_format": ["unarchived", "zip"]}
DAYS = ("year", "month", "day")
ANY = None


@dataclass
class Form:
    id: str
    variables: dict  # name in a request -> name in the served data
    required: dict  # key -> valid values
    optional: dict = field(default_factory=dict)
    time_keys: tuple = ("year", "month")
    limit: int = 120_000
    one_year: bool = False


FORMS = {
    "era5": Form(
        "reanalysis-era5-single-levels-monthly-means", ERA5, MONTHLY, FORMATS | {"area": ANY}
    ),
    "era5-land": Form("reanalysis-era5-land-monthly-means", LAND, MONTHLY, FORMATS | {"area": ANY}),
    "era5-daily": Form(
        "derived-era5-single-levels-daily-statistics",
        ERA5
        | {
            "maximum_2m_temperature_since_previous_post_processing": "mx2t",
            "minimum_2m_temperature_since_previous_post_processing": "mn2t",
        },
        {
            "product_type": ["reanalysis"],
            "daily_statistic": ["daily_mean", "daily_sum", "daily_maximum", "daily_minimum"],
            "time_zone": ["utc+00:00"],
            "frequency": ["1_hourly", "3_hourly", "6_hourly"],
        },
        {"area": ANY},
        DAYS,
        limit=400,
    ),
    "era5-timeseries": Form(
        "reanalysis-era5-single-levels-timeseries",
        COMMON | {"mean_sea_level_pressure": "msl"},
        {"location": ANY, "data_format": ["csv", "netcdf"]},
        time_keys=("date",),
        limit=10**9,
    ),
    "era5-land-timeseries": Form(
        "reanalysis-era5-land-timeseries",
        COMMON | {f"volumetric_soil_water_level_{n}": f"swvl{n}" for n in (1, 2, 3, 4)},
        {"location": ANY, "data_format": ["csv", "netcdf"]},
        time_keys=("date",),
        limit=10**9,
    ),
    "stations": Form(
        "insitu-observations-surface-land",
        {"accumulated_precipitation": "precipitation", "air_temperature": "temperature"},
        {
            "version": ["2_0_0", "3_0_0"],
            "time_aggregation": ["monthly", "daily", "sub_daily"],
            "data_format": ["csv", "netcdf"],
        },
        {"area": ANY},
        DAYS,
        one_year=True,
    ),
    "gtsm": Form(
        "sis-water-level-change-timeseries-cmip6",
        {"total_water_level": "sea_level", "storm_surge_residual": "surge"},
        {
            "experiment": ["reanalysis"],
            "temporal_aggregation": ["10_min", "hourly", "daily_maximum"],
            "version": ["v3"],
        },
    ),
    "glofas": Form(
        "cems-glofas-historical",
        {"average_river_discharge_in_the_last_24_hours": "discharge"},
        {
            "system_version": ["version_4_0", "version_5_0"],
            "hydrological_model": ["lisflood"],
            "product_type": ["consolidated", "intermediate"],
            "timespan": ["time_mean"],
        },
        FORMATS | {"data_format": ["netcdf", "grib2"], "area": ANY},
        DAYS,
        one_year=True,
    ),
    "seasonal": Form(
        "seasonal-monthly-single-levels",
        {"total_precipitation": "tprate"},
        {
            "originating_centre": ["ecmwf"],
            "system": ["5", "51", "6"],
            "product_type": ["monthly_mean"],
            "leadtime_month": list("123456"),
        },
        {"data_format": ["netcdf", "grib"], "area": ANY},
    ),
    "cmip6": Form(
        "projections-cmip6",
        {
            "precipitation": "pr",
            "near_surface_air_temperature": "tas",
            "daily_maximum_near_surface_air_temperature": "tasmax",
            "daily_minimum_near_surface_air_temperature": "tasmin",
        },
        {
            "temporal_resolution": ["monthly", "daily"],
            "experiment": ["historical", "ssp1_2_6", "ssp2_4_5", "ssp3_7_0", "ssp5_8_5"],
            "model": ANY,
        },
        {"area": ANY},
    ),
    "cordex": Form(
        "projections-cordex-domains-single-levels",
        {
            "mean_precipitation_flux": "pr",
            "2m_air_temperature": "tas",
            "maximum_2m_temperature_in_the_last_24_hours": "tasmax",
            "minimum_2m_temperature_in_the_last_24_hours": "tasmin",
        },
        {
            "temporal_resolution": ["monthly_mean", "daily_mean"],
            "experiment": ["historical", "evaluation", "rcp_2_6", "rcp_4_5", "rcp_8_5"],
            **dict.fromkeys(
                ("domain", "horizontal_resolution", "gcm_model", "rcm_model", "ensemble_member")
            ),
        },
        {"area": ANY},
    ),
}
CALENDAR = {
    "year": [str(year) for year in range(1750, 2301)],
    "month": [f"{month:02d}" for month in range(1, 13)],
    "day": [f"{day:02d}" for day in range(1, 32)],
    "date": ANY,
}


def listed(value):
    return value if isinstance(value, list) else [value]


def objection(form, inputs):
    """Why the inputs are invalid, if they are. Unknown keys, which the CDS may ignore, are too."""
    required = form.required | {key: CALENDAR[key] for key in form.time_keys}
    required["variable"] = list(form.variables)
    valid = required | form.optional | {"nocache": ANY}
    if missing := required.keys() - inputs.keys():
        return f"missing key {sorted(missing)}"
    for key, value in inputs.items():
        if key not in valid:
            return f"unknown key {key}"
        if valid[key] is not ANY and not (value and set(listed(value)) <= set(valid[key])):
            return f"Request has not produced a valid combination of values: {key}={value}"
    if form.one_year and len(listed(inputs["year"])) > 1:
        return "only one year can be selected"
    if "area" in inputs:
        north, _, south, _ = inputs["area"]
        if not -90 <= south <= north <= 90:
            return "area must be north, west, south, east"
    return None
