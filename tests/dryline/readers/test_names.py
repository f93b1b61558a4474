import numpy as np
import pytest

from dryline.readers.clock import DAILY, MONTHLY
from dryline.readers.names import recognise
from dryline.readers.units import conversion


@pytest.mark.parametrize(
    ("header", "variable", "unit"),
    [
        ("precipitation_mm", "precipitation", "mm"),
        ("RainMM", "precipitation", "MM"),
        ("Total Precip (mm)", "precipitation", "mm"),
        ("Rainfall amount (millimetres)", "precipitation", "millimetres"),
        ("rainfall_in_mm", "precipitation", "mm"),
        ("precip_in", "precipitation", "in"),
        ("Precipitação (mm)", "precipitation", "mm"),
        ("pr_mm_per_day", "precipitation", "mm_per_day"),
        ("temperature_c", "temperature", "c"),
        ("Mean Temp (°C)", "temperature", "°C"),
        ("temperature_2m_min (°C)", "temperature_min", "°C"),
        ("tmax_degC", "temperature_max", "degC"),
        ("temp_min", "temperature_min", None),
        ("pet_mm", "pet", "mm"),
        ("ET0 [mm/d]", "pet", "mm/d"),
        ("soil_moisture", "soil_moisture", None),
        ("soil_moisture_m3m3", "soil_moisture", "m3m3"),
        ("soil_moisture_1", "soil_moisture_1", None),
        ("soil_moisture_7_to_28cm (m³/m³)", "soil_moisture_2", "m³/m³"),
        ("sea_level_pressure_hpa", "sea_level_pressure", "hpa"),
        ("sea_level_max_m", "sea_level", "m"),
        ("wind_u_ms", "wind_u", "ms"),
        ("net_solar_radiation_wm2", "net_solar_radiation", "wm2"),
        ("Flow (cfs)", "discharge", "cfs"),
        ("streamflow_mm", "runoff", "mm"),
    ],
)
def test_names(header, variable, unit):
    meaning = recognise(header)
    assert (meaning.variable, meaning.unit, meaning.qualifier) == (variable, unit, "")


@pytest.mark.parametrize(
    "header",
    ["rain_days", "Rain flag", "precip_anomaly_mm", "rain_max_1day_mm", "cumulative_rain_mm",
     "soil_temperature_c", "water_temp_c", "P (hPa)", "spi_3", "wind_dir_deg", "Rainham",
     "p_agricultural_drought", "slp_min_hpa"],
)  # fmt: skip
def test_names_of_other_things(header):
    assert recognise(header) is None


@pytest.mark.parametrize(
    ("unit", "variable", "clock", "one_is"),
    [
        ("kg m-2 s-1", "precipitation", DAILY, 86400),
        ("m s**-1", "precipitation", MONTHLY, 86400e3 * 28),
        ("mm/day", "precipitation", MONTHLY, 28),
        ("mm/month", "precipitation", MONTHLY, 1),
        ("tenths of mm", "precipitation", DAILY, 0.1),
        ("hundredths of an inch", "precipitation", DAILY, 0.254),
        ("l/m²", "precipitation", DAILY, 1),
        ("°F", "temperature", DAILY, -155 / 9),
        ("MJ m-2 d-1", "solar_radiation", MONTHLY, 1e6 / 86400),
        ("ML/day", "discharge", DAILY, 1 / 86.4),
        ("mm/month", "precipitation", DAILY, None),
        ("MJ/m2", "solar_radiation", MONTHLY, None),
        ("K", "precipitation", DAILY, None),
    ],
)
def test_units(unit, variable, clock, one_is):
    found = conversion(unit, variable, clock, np.array([1]))  # 2 January, or February, 1970
    assert (found and found[0][0] + found[1]) == pytest.approx(one_is)
