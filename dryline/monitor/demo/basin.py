"""An island that does not exist, with seeded weather. Its last year has a flood, then a drought."""

from datetime import date

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import ndimage, signal, stats

FIRST_MONTH = "1989-01-01"
_SEED = 22
_CENTRE = (-20.0, 39.0)
_LATITUDES = np.arange(40.375, 37.6, -0.25)
_LONGITUDES = np.arange(-22.375, -17.6, 0.25)
_REGION_CENTRES = {
    "Western Hills": (-21.4, 39.1),
    "North Coast": (-20.1, 39.8),
    "Central Valley": (-20.1, 38.9),
    "Southern Delta": (-20.3, 38.1),
    "Eastern Plain": (-18.7, 39.0),
}
_GAUGES = {
    "Hill Farm": (-21.2, 39.2),
    "Valley Weir": (-20.1, 38.95),
    "East Airfield": (-18.7, 39.1),
}
_DROUGHT_MONTHS = 7
_FLOOD_DAYS_BEFORE_END = 290


def island() -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    radius = (
        1 + 0.09 * np.sin(3 * angle + 1) + 0.05 * np.sin(7 * angle) + 0.015 * np.sin(19 * angle)
    )
    east, north = 2.05 * radius * np.cos(angle), 1.2 * radius * np.sin(angle)
    return shapely.Polygon(np.column_stack([east, north]) + _CENTRE)


def regions() -> dict[str, shapely.Geometry]:
    seeds = shapely.MultiPoint(list(_REGION_CENTRES.values()))
    parts = shapely.voronoi_polygons(seeds, extend_to=island(), ordered=True).geoms
    return {name: part & island() for name, part in zip(_REGION_CENTRES, parts, strict=True)}


def outlines() -> dict[str, object]:
    """The regions as GeoJSON."""
    features = [
        {
            "type": "Feature",
            "properties": {"id": name.lower().replace(" ", "-"), "name": name},
            "geometry": shapely.geometry.mapping(shape),
        }
        for name, shape in regions().items()
    ]
    return {"type": "FeatureCollection", "features": features}


def simulate_grid(months: pd.DatetimeIndex) -> xr.Dataset:
    """Monthly gamma rain, temperature that is higher when it is dry, and a leaky soil bucket."""
    rng = np.random.default_rng(_SEED)
    east, north = np.meshgrid(_LONGITUDES, _LATITUDES)
    eastward = (east - east.min()) / np.ptp(east)
    winter = np.cos(2 * np.pi * (months.month.to_numpy() - 1) / 12)[:, None, None]

    def weather() -> np.ndarray:
        # Drawn backwards from the last month, so that the demo tells one story on any date.
        noise = rng.spawn(1)[0].normal(size=(len(months), *east.shape))[::-1]
        smooth = ndimage.gaussian_filter(noise, (0, 2.2, 2.2))
        return smooth / smooth.std(axis=0)

    wetness = weather()
    deepening = np.linspace(0.4, 1.2, _DROUGHT_MONTHS)[:, None, None]
    dry_patch = np.exp(-(((east + 18.9) / 1.5) ** 2) - ((north - 38.75) / 1.15) ** 2)
    wetness[-12:] *= 0.45
    wetness[-_DROUGHT_MONTHS:] -= deepening * (1.45 * dry_patch - 0.1)
    usual_rain = (95 - 40 * eastward) * (1 + 0.4 * winter)
    rain = stats.gamma.ppf(stats.norm.cdf(wetness), 4) * usual_rain / 4
    temperature = 15 + 2 * eastward - 6 * winter - 0.5 * wetness + 0.9 * weather()
    gain = (rain - 4.5 * temperature + 25 * weather()) / 2500
    soil = np.clip(0.27 + signal.lfilter([1], [1, -0.6], gain, axis=0), 0.05, 0.5)

    on_land = island().intersects(
        shapely.box(east - 0.125, north - 0.125, east + 0.125, north + 0.125)
    )
    variables = {
        "precipitation": (rain, "mm"),
        "temperature": (temperature, "degC"),
        "soil_moisture": (soil, "m3 m-3"),
    }
    dimensions = ("time", "latitude", "longitude")
    return xr.Dataset(
        {
            name: (dimensions, np.where(on_land, values, np.nan).astype("f4"), {"units": unit})
            for name, (values, unit) in variables.items()
        },
        {"time": months, "latitude": _LATITUDES, "longitude": _LONGITUDES},
        {"title": "Simulated data"},
    )


def simulate_gauges(grid: xr.Dataset) -> pd.DataFrame:
    rng = np.random.default_rng(_SEED + 1)
    tables = []
    for name, (east, north) in _GAUGES.items():
        cell = grid.sel(latitude=north, longitude=east, method="nearest").to_pandas()
        columns = {
            "station": name,
            "latitude": north,
            "longitude": east,
            "date": cell.index,
            "precipitation_mm": (cell["precipitation"] * rng.gamma(40, 1 / 40, len(cell))).round(1),
            "temperature_c": (cell["temperature"] + rng.normal(0, 0.3, len(cell))).round(1),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def simulate_coast(months: pd.DatetimeIndex) -> pd.DataFrame:
    """Each day's highest sea level and rain. The same storms drive both."""
    rng = np.random.default_rng(_SEED + 2)
    days = pd.date_range(months[0], months[-1] + pd.offsets.MonthEnd(), name="date")
    storm = signal.lfilter([0.8], [1, -0.6], rng.normal(size=len(days)))
    storm *= 1 + 0.2 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)
    storm[-30 * _DROUGHT_MONTHS :] -= 0.8
    flood = slice(-_FLOOD_DAYS_BEFORE_END - 1, -_FLOOD_DAYS_BEFORE_END + 2)
    tide = 1.1 + 0.15 * np.cos(2 * np.pi * np.arange(len(days)) / 14.765)
    sea = tide + 0.13 * storm + rng.normal(0, 0.07, len(days))
    rain = 7 * np.maximum(0.7 * storm + 0.7 * rng.normal(size=len(days)) - 0.2, 0) ** 1.5
    sea[flood], rain[flood] = (1.52, 1.7, 1.56), (17.0, 38.4, 14.6)
    return pd.DataFrame({"sea_level_m": sea.round(3), "precipitation_mm": rain.round(1)}, days)


def calm_days(coast: pd.DataFrame, until: date) -> pd.DataFrame:
    """The coast's record, carried on to a later day with the tide and no storm."""
    days = pd.date_range(coast.index[0], until, name="date")
    later = np.arange(len(coast), len(days))
    rng = np.random.default_rng(_SEED + 3)
    sea = 1.0 + 0.15 * np.cos(2 * np.pi * later / 14.765) + rng.normal(0, 0.05, len(later))
    rain = np.maximum(rng.normal(-1, 2, len(later)), 0)
    columns = {"sea_level_m": sea.round(3), "precipitation_mm": rain.round(1)}
    return pd.concat([coast, pd.DataFrame(columns, days[later])])
