"""Estuaries whose truth is known, for the tests of the impact model."""

from functools import cache

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy import stats
from scipy.signal import lfilter

from dryline.impact import fit_impact
from dryline.sites import cell_id

WINTER = [11, 12, 1, 2, 3]
NOISE = 0.06


def pair(family, *parameters):
    return pv.Bicop.from_family(getattr(pv.families, family), 0, np.reshape(parameters, (-1, 1)))


# The path is sea predictor, sea, first river, river predictor, second river.
KNOWN_VINE = pv.Vinecop.from_structure(
    structure=pv.DVineStructure([1, 2, 3, 4, 5]),
    pair_copulas=[
        [pair("gaussian", 0.85), pair("gumbel", 1.5), pair("gumbel", 2.2), pair("gumbel", 1.9)],
        [pair("gaussian", 0.1), pair("frank", 0.8), pair("gaussian", 0.4)],
        [pair("gaussian", 0.1), pv.Bicop()],
        [pv.Bicop()],
    ],
)


def known_level(sea, first, second):
    return 0.4 + 0.8 * sea + 0.5 * first + 0.04 * first**2 + 0.25 * second


def known_days(size, seed):
    u = KNOWN_VINE.sample(size, seeds=[seed])
    days = pd.DataFrame(
        {
            "predictor_sea": stats.norm.ppf(u[:, 0]),
            "predictor_river": stats.gamma.ppf(u[:, 3], 2),
            "sea": stats.norm.ppf(u[:, 1], 0.5, 0.3),
            "river_a": stats.gamma.ppf(u[:, 2], 3, scale=0.2),
            "river_b": stats.gamma.ppf(u[:, 4], 3, scale=0.25),
        }
    )
    noise = np.random.default_rng(seed).normal(0, NOISE, size)
    return days.assign(level=known_level(days["sea"], days["river_a"], days["river_b"]) + noise)


def known_winters(count, seed):
    days = pd.date_range("1801-11-01", f"{1801 + count}-03-31", unit="s")
    days = days[days.month.isin(WINTER)]
    return known_days(len(days), seed).set_index(days)


def estuary(first="2015-01-01", last="2020-12-31", seed=0):
    """A tidal river in whose storms low pressure lifts the sea and brings the rain."""
    days = pd.date_range(first, last, name="date")
    random = np.random.default_rng(seed)
    storm, gradient = lfilter([0.8], [1, -0.6], random.normal(size=(2, len(days))))
    rain = 6 * np.maximum(storm + random.normal(0, 0.7, len(days)) - 0.3, 0)
    soaked = lfilter([0.15], [1, -0.85], rain)
    tide = 0.3 * np.cos(2 * np.pi * (days - pd.Timestamp("2000")).days.to_numpy() / 14.765294)
    sea = 2 + tide + 0.1 * storm + 0.12 * gradient + random.normal(0, 0.04, len(days))
    river = (20 + 25 * soaked) * random.lognormal(0, 0.12, len(days))
    level = 1 + 0.9 * sea + 0.004 * river + random.normal(0, 0.04, len(days))
    field = {
        f"pressure_field:{cell_id(north, east)}": 1013 - 9 * storm + 4 * (north - 52) * gradient
        for north in (51, 52, 53)
        for east in (0, 1)
    }
    columns = {"level": level, "sea": sea, "river_ouse": river, "precipitation": rain}
    return pd.DataFrame(columns | {"pressure": 1013 - 9 * storm} | field, days)


@cache
def estuary_model():
    return fit_impact(estuary(), resamples=8)


def thames(reference_data):
    names = {
        "richmond_hw_max_m": "level",
        "southend_hw_max_m": "sea",
        "thames_kingston_q_m3s": "river_thames",
        "lee_feildes_weir_q_m3s": "river_lee",
        "precip_beckton_mm": "precipitation",
    }
    path = reference_data / "coast/thames_daily_1911_1982.csv"
    return pd.read_csv(path, index_col=0, parse_dates=True)[list(names)].rename(columns=names)


SITE = """
[[impact]]
id = "quay"
name = "Quay <east>"
latitude = 52.0
longitude = 0.0
level = { source = "quay", variable = "water_level" }
sea = { source = "quay", variable = "sea_level" }
rivers.ouse = { source = "quay", variable = "discharge" }
thresholds = { "the wall" = 4.2, "the towpath" = 3.8 }
forecasts = "forecasts"
bootstrap = 2
"""


def drop_forecast(path, issued, seas, first=None, **others):
    """A CSV forecast with a row of `seas` for each member, from the day `first` on."""
    seas = np.atleast_2d(seas)
    days = pd.date_range(first or issued[:10], periods=seas.shape[1], name="date")
    index = pd.MultiIndex.from_product([range(len(seas)), days], names=["member", "date"])
    path.parent.mkdir(exist_ok=True)
    columns = {"issued": issued, "sea": seas.ravel()} | (others or {"river_ouse": 60})
    pd.DataFrame(columns, index).to_csv(path)
