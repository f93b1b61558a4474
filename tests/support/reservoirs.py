"""Reservoirs whose every term is known."""

import numpy as np
import pandas as pd
from scipy import signal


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
