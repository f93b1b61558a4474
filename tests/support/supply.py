"""Made-up reservoirs, rivers and wells."""

import numpy as np
import pandas as pd
from scipy import signal

from tests.support.monitors import Folder


def reservoir(first=1991, last=2022, *, seed=0, memory=0.9):
    """Month-end storage around 60, with a season and a long memory."""
    months = pd.date_range(f"{first}-01", f"{last}-12", freq="MS", name="date")
    noise = np.random.default_rng(seed).normal(0, 4, len(months))
    season = 10 * np.cos(2 * np.pi * (months.month - 3) / 12)
    return pd.Series(60 + season + signal.lfilter([1], [1, -memory], noise), months).round(2)


def river(first=1991, last=2022, *, seed=0):
    """Daily flow in m3/s."""
    days = pd.date_range(f"{first}-01-01", f"{last}-12-31", name="date")
    noise = np.random.default_rng(seed).normal(0, 0.1, len(days))
    season = 0.8 * np.cos(2 * np.pi * days.day_of_year / 365.25)
    return pd.Series(20 * np.exp(season + signal.lfilter([1], [1, -0.985], noise)), days).round(3)


def sabesp(reference_data, column="volume_porcentagem"):
    """Daily storage with a column for each of São Paulo's systems."""
    table = pd.read_csv(reference_data / "supply/sabesp_mananciais.csv", parse_dates=["data"])
    return table.pivot_table(index="data", columns="sistema", values=column)


SUPPLY_CONFIG = """
reference = "2006-2020"
[sources.water]
kind = "files"
paths = ["water"]
[supply]
sources = ["water"]
[supply.storage."Upper/<b>"]
capacity = 100
[supply.storage.Lower]
capacity = 100
[supply.storage.City]
members = ["Upper/<b>", "Lower"]
levels = { Reserve = 50, Attention = "35%" }
[supply.flow.Weir]
threshold = 6
[plans.city]
name = "City plan"
sites = ["water:City"]
[[plans.city.stages]]
name = "Watch"
enter = { indicator = "storage_percent", below = 35 }
leave = { indicator = "storage_percent", above = 45, months = 2 }
actions = "Save water"
[[plans.city.stages]]
name = "Ration <i>"
enter = { all = [
    { indicator = "storage_percent", below = 25 },
    { indicator = "flow_index", place = "water:Weir", below = 3 },
] }
actions = ["No gardens.", "No pools & cars."]
"""
# Each reservoir's percent in 2022: down through both stages, and up again.
YEAR_2022 = [55, 50, 45, 40, 34, 30, 24, 20, 30, 50, 55, 60]


def water_tables(year=YEAR_2022):
    """Two reservoirs, a river and a well, by month from 2006 to 2022, in one long table."""
    columns = {
        ("Upper/<b>", "storage_hm3"): reservoir(2006, seed=3),
        ("Lower", "storage_hm3"): reservoir(2006, seed=4),
        ("Weir", "flow_m3s"): river(2006).resample("MS").mean().round(2),
        ("Farm", "groundwater_m"): reservoir(2006, seed=5) / 10,
    }
    tables = []
    for at, ((station, header), values) in enumerate(columns.items()):
        if header == "storage_hm3":
            values["2022"] = year
        place = {"station": station, "latitude": 39.1 + at / 10, "longitude": -18.8}
        tables.append(pd.DataFrame({**place, header: values}))
    return pd.concat(tables)


def write_supply(path, database=None, extra=""):
    """A monitor with no rain, and with a plan. Not yet calibrated."""
    folder = Folder(path, SUPPLY_CONFIG + extra, database)
    (path / "water").mkdir()
    water_tables().to_csv(path / "water/all.csv")
    return folder
