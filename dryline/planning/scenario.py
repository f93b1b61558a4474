"""Drought under a scenario, seen through the calibration of the model's own past."""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.categories import LABELS
from dryline.drought import fit_drought
from dryline.drought.defaults import DEFAULT_JDI_FIT, JdiFit
from dryline.errors import ConfigError
from dryline.planning.hazards import Years
from dryline.planning.sitewise import check_covers, labelled

# The outermost bins also take what lies beyond them.
JDI_EDGES = np.arange(-5, 5.01, 0.25)
FEWEST_MONTHS = 60


def drought_change(
    precipitation: xr.DataArray | pd.Series,
    *,
    reference: Years,
    future: Years,
    jdi_fit: JdiFit = DEFAULT_JDI_FIT,
) -> xr.Dataset:
    """Calibrate the JDI on `reference`, freeze it, and count the categories in both periods.

    `precipitation` is monthly, in mm, with any dimensions beside time. Along `category`:
    `frequency_...` and `or_worse_...` in percent of months, and `change`, which is
    100·(future/reference - 1) of the frequency. Also the JDI's mean, spread and density.
    """
    if future[0] > future[1]:
        raise ConfigError(f"The future {future[0]}-{future[1]} ends before it starts.")
    rain = labelled(precipitation)
    check_covers(rain, reference, future)
    model = fit_drought(rain, reference=reference, jdi_fit=jdi_fit)
    result, years = xr.Dataset(), rain.indexes["time"].year
    for period, (first, last) in {"reference": reference, "future": future}.items():
        months = rain.indexes["time"][(years >= first) & (years <= last)]
        statistics = _statistics(model.apply(rain, months=months))
        result = result.assign({f"{name}_{period}": values for name, values in statistics.items()})
        for name in statistics:
            result[f"{name}_{period}"].attrs["long_name"] += f", {period}"
    result["change"] = relative_change(result["frequency_reference"], result["frequency_future"])
    result["jdi_shift"] = result["jdi_mean_future"] - result["jdi_mean_reference"]
    result["jdi_shift"].attrs = {"long_name": "Shift of the mean JDI", "units": "1"}
    unseen = (result["frequency_reference"] == 0).any("category")
    reason = xr.where(unseen, "a category never came in the reference, so has no change in %", "")
    lacking = f"under {FEWEST_MONTHS} months of a period have a category: short, missing or arid"
    result["reason"] = xr.where(result["jdi_shift"].isnull(), lacking, reason)
    result["reason"].attrs = {"long_name": "Why a value is missing"}
    result = result.transpose(..., "category", "jdi")
    return result.assign_attrs(reference=reference, future=future)


def relative_change(before: xr.DataArray, after: xr.DataArray) -> xr.DataArray:
    change = 100 * (after / before.where(before > 0) - 1)
    change.attrs = {"long_name": "Change of the category's frequency", "units": "%"}
    return change


def _statistics(indices: xr.Dataset) -> dict[str, xr.DataArray]:
    category = indices["category"].drop_vars("preliminary", errors="ignore")
    count = category.count("time")
    count = count.where(count >= FEWEST_MONTHS)
    jdi = indices["jdi"].drop_vars("preliminary", errors="ignore").astype(float)
    jdi = jdi.where(category.notnull())
    codes = xr.DataArray(np.arange(len(LABELS)), {"category": list(LABELS)})
    width = JDI_EDGES[1] - JDI_EDGES[0]
    centres = pd.Index(JDI_EDGES[:-1] + width / 2, name="jdi")
    bins = np.floor((jdi - JDI_EDGES[0]) / width).clip(0, len(centres) - 1)
    counts = xr.concat([(bins == index).sum("time") for index in range(len(centres))], centres)
    mean = jdi.sum("time") / count
    described = {
        "frequency": (100 * (category == codes).sum("time") / count, "Months in the category", "%"),
        "or_worse": (100 * (category >= codes).sum("time") / count, "Months in it or worse", "%"),
        "jdi_mean": (mean, "Mean JDI", "1"),
        "jdi_std": (np.sqrt(((jdi - mean) ** 2).sum("time") / count), "Spread of the JDI", "1"),
        "density": (counts / count / width, "Density of the JDI", "1"),
    }
    return {
        name: xr.DataArray(values).drop_attrs(deep=False).assign_attrs(long_name=title, units=units)
        for name, (values, title, units) in described.items()
    }
