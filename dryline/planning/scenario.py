"""Drought under a scenario, seen through the calibration of the model's own past."""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.categories import LABELS
from dryline.drought import fit_drought
from dryline.drought.defaults import DEFAULT_JDI_FIT, JdiFit
from dryline.errors import ConfigError
from dryline.planning.defaults import DEFAULT_DEALS
from dryline.planning.ensemble import site_weights
from dryline.planning.hazards import Years
from dryline.planning.no_change import against_no_change, dealt_frequencies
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
    resamples: int = DEFAULT_DEALS,
    seed: int = 0,
) -> xr.Dataset:
    """How much more often each drought category comes in a later period, and whether by chance.

    The JDI is calibrated on `reference`, frozen, and applied to both periods. That alone makes
    the rare categories more frequent in the later one, so each change comes with the range that
    an unchanged climate gives: the years of both periods are dealt out anew and all is done again.

    Parameters
    ----------
    precipitation
        Monthly totals in mm, with any dimensions beside time.
    reference, future
        The first and last year of each period. Periods that overlap are not tested.
    jdi_fit
        "seasonal" fits the JDI for each calendar month, "pooled" once for all.
    resamples
        Deals of the years: 40 or more. 0 skips the test, which takes nearly all of the time.
    seed
        Seeds the deals.

    Returns
    -------
    xarray.Dataset
        Along `category`: `frequency_...` and `or_worse_...` in percent of each period's months;
        `change`, which is 100·(future/reference - 1) of the frequency; the central 95% of that
        change in a steady climate, `no_change_low` to `no_change_high`, with `no_change_median`;
        and the two-sided `p_value`. Sites with latitudes also get `area_no_change_...` and
        `area_p_value`, for their mean. Also the JDI's mean, spread and density, and a `reason`
        where a value is missing.

    Raises
    ------
    InputError
        If the data miss a period. One that they hold in part draws a warning.
    ShortRecordError
        If no site has 20 years in the reference.

    References
    ----------
    Van de Vyver, H. and Van den Bergh, J. (2018): The Gaussian copula model for the joint deficit
    index for droughts. Journal of Hydrology 561, 987-999.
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
    overlap = max(reference[0], future[0]) <= min(reference[1], future[1])
    places = [dim for dim in rain.dims if dim != "time"]
    dealt = dealt_frequencies(
        rain,
        result["jdi_shift"].transpose(*places).notnull().to_numpy().ravel(),
        periods=(reference, future),
        jdi_fit=jdi_fit,
        resamples=0 if overlap else resamples,
        seed=seed,
    )
    result = result.assign(_tests(result.transpose("category", *places, ...), dealt, rain))
    unseen = (result["frequency_reference"] == 0).any("category")
    reason = xr.where(unseen, "a category never came in the reference, so has no change in %", "")
    if overlap:
        reason = xr.where(unseen, reason, "the periods overlap, so the change is not tested")
    lacking = f"under {FEWEST_MONTHS} months of a period have a category: short, missing or arid"
    result["reason"] = xr.where(result["jdi_shift"].isnull(), lacking, reason)
    result["reason"].attrs = {"long_name": "Why a value is missing"}
    result = result.transpose(..., "category", "jdi")
    return result.assign_attrs(reference=reference, future=future)


def _tests(result: xr.Dataset, dealt: np.ndarray, rain: xr.DataArray) -> xr.Dataset:
    before, after = result["frequency_reference"], result["frequency_future"]
    tests = against_no_change(dealt.reshape(-1, *after.shape), before, after)
    if after.dims != ("category", "site") or "latitude" not in rain.coords:
        return tests
    weights = site_weights(rain)
    means = (
        each.weighted(weights).mean("site")
        for each in (xr.DataArray(dealt, dims=("deal", *after.dims)), before, after)
    )
    area = against_no_change(next(means).to_numpy(), *means)
    return tests.assign({f"area_{name}": values for name, values in area.items()})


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
