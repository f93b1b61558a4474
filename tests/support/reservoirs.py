"""Reservoirs whose every term is known."""

import numpy as np
import pandas as pd
from scipy import signal

from tests.support.monitors import Folder


def inflows(first=1961, last=2020, *, seed=0):
    """Monthly means around 10 m3/s, with a season and a memory."""
    months = pd.date_range(f"{first}-01", f"{last}-12", freq="MS", name="date")
    noise = signal.lfilter([0.4], [1, -0.7], np.random.default_rng(seed).normal(size=len(months)))
    return pd.Series(8 * np.exp(0.6 * np.cos(2 * np.pi * months.month / 12) + noise), months)


def operated(inflow, capacity, demand, start=None):
    """The storage at each month's end, by a plain loop that shares no code with the library."""
    storage, held = [], capacity if start is None else start
    for month, flow in inflow.items():
        held += (flow - demand) * month.days_in_month * 86400 / 1e6
        held = min(max(held, 0), capacity)
        storage.append(held)
    return pd.DataFrame({"storage": storage, "inflow": inflow})


CONFIG = """
reference = "2006-2018"
languages = ["en", "pt-BR"]
[sources.water]
kind = "files"
paths = ["water.csv"]
[supply]
sources = ["water"]
[supply.storage."Lake <b>"]
capacity = 400
demand = 8
floor = "5%"
[plans.city]
sites = ["water:Lake <b>"]
[[plans.city.stages]]
name = "Watch"
enter = { indicator = "p_run_out_in_12", above = 0.2 }
saving = 10
[[plans.city.stages]]
name = "Ration"
enter = { indicator = "storage_percent", below = 15 }
saving = 40
"""
INFLOW = inflows(2006, 2021)
INFLOW["2020":] = 1.5
RECORD = operated(INFLOW, 400, 8).round(3)
SITE = "water:Lake <b>"


def write(folder, record):
    lake = record.rename(columns={"storage": "storage_hm3", "inflow": "inflow_m3s"})
    others = {"Pond": {"storage_hm3": record["storage"] / 9}, "Weir": {"flow_m3s": INFLOW}}
    tables = {"Lake <b>": lake} | {name: pd.DataFrame(own) for name, own in others.items()}
    table = pd.concat(tables, names=["station"]).assign(latitude=39, longitude=-19)
    table.to_csv(folder.path / "water.csv")


def dwindling(path):
    """A monitor at December 2020, whose lake has had little inflow all year."""
    folder = Folder(path, CONFIG)
    write(folder, RECORD[:"2020"])
    folder.calibrate()
    folder.update("2020-12")
    return folder
