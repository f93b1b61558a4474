"""A network's gaps in a calibration report."""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.gaps.limits import ESTIMATED
from dryline.gaps.model import GapModel
from dryline.reports.page import Report

_MOST_ROWS = 200


def add_gaps(report: Report, model: GapModel, filled: xr.Dataset) -> None:
    curve = model.correlation
    report.text(
        f"The monthly rain of two gauges correlates at {curve.at(10):.2f} over 10 km and "
        f"{curve.at(100):.2f} over 100 km. A gauge speaks for {model.reach_km:.0f} km."
    )
    if model.with_cell:
        report.text(f"A gauge and its cell of the grid correlate at {model.with_cell:.2f}.")
    share = filled[ESTIMATED].transpose("time", "site").to_numpy()
    is_read = share < 1
    begun, not_ended = is_read.cumsum(axis=0) > 0, is_read[::-1].cumsum(axis=0)[::-1] > 0
    normal = np.where(model.borrowed, "borrowed", "its own")
    table = pd.DataFrame(
        {
            "Whole months": (share == 0).sum(axis=0),
            "Months that lack days": (is_read & (share > 0)).sum(axis=0),
            "Months with no reading": (~is_read & begun & not_ended).sum(axis=0),
            "Normal": np.where(model.normals.known, normal, "none"),
        },
        pd.Index(filled["name" if "name" in filled.coords else "site"].to_numpy(), name="Gauge"),
    )
    report.table(
        table.sort_values("Whole months", kind="stable").head(_MOST_ROWS),
        "From each gauge's first reading to its last. The shortest records come first.",
    )
