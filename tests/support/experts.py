"""Experts' drought maps, and how an index fares against them."""

import numpy as np
import pandas as pd

from dryline.drought.fields import categorise

MONTHS = pd.date_range("2000-01", "2023-09", freq="MS")


def us_drought_monitor(reference_data):
    """The DSCI of 24 states, from the map nearest each month's end."""
    file = reference_data / "experts/us_drought_monitor_dsci.csv"
    weekly = pd.read_csv(file, index_col=0, parse_dates=True)
    return weekly.reindex(MONTHS + pd.offsets.MonthEnd(0), method="nearest").set_axis(MONTHS)


def monitor_de_secas(reference_data):
    """The DSCI of Rio Grande do Sul."""
    table = pd.read_csv(reference_data / "experts/monitor_de_secas_rs.csv")
    return table.filter(like="pct_").sum(axis=1).set_axis(pd.to_datetime(table["ano_mes"]))


def against_experts(index, experts):
    """The median rank correlation, the share of two-class jumps, and of missed bad months."""
    index = index.to_pandas().loc[experts.index, experts.columns]
    classes = categorise(index.to_numpy())
    return (
        (-index).corrwith(experts, method="spearman").median(),
        (np.abs(np.diff(classes, axis=0)) >= 2).mean(),
        (classes[experts.to_numpy() >= 300] < 0).mean(),
    )
