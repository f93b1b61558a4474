"""Made-up reservoirs, rivers and wells."""

import numpy as np
import pandas as pd
from scipy import signal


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
