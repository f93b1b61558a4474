"""Whether a record has moved away from its reference period, as dams and pumping make it."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from dryline.supply.kinds import MINIMUM_YEARS

_FEWEST_MONTHS = 9


def supply_drift(index: xr.DataArray | pd.Series) -> dict[str, float]:
    """The trend in one site's index, by least squares on its yearly means.

    One dry year follows another more often than by chance, so the interval rests on the
    effective number of years (Santer et al. 2000, doi:10.1029/1999JD901105).

    Parameters
    ----------
    index : xarray.DataArray or pandas.Series
        The `index` of `SupplyModel.apply`. A year counts if it has nine months.

    Returns
    -------
    dict
        `per_decade`, in standard deviations, and its 95% interval `low` to `high`. All are NaN
        with fewer than 10 years.
    """
    series = index if isinstance(index, pd.Series) else index.squeeze(drop=True).to_series()
    by_year = series.groupby(pd.DatetimeIndex(series.index).year)
    means = by_year.mean()[by_year.count() >= _FEWEST_MONTHS].astype(float)
    if len(means) < MINIMUM_YEARS or not np.ptp(means):
        return dict.fromkeys(("per_decade", "low", "high"), np.nan)
    years = means.index.to_numpy(float) - np.mean(means.index)
    slope = years @ means.to_numpy() / (years @ years)
    rest = means.to_numpy() - means.mean() - slope * years
    memory = np.clip(rest[1:] @ rest[:-1] / max(rest @ rest, 1e-12), 0, 0.95)
    freedom = max(len(means) * (1 - memory) / (1 + memory) - 2, 1)
    reach = special.stdtrit(freedom, 0.975) * np.sqrt(rest @ rest / freedom / (years @ years))
    slopes = slope, slope - reach, slope + reach
    return {
        name: 10 * float(s) for name, s in zip(("per_decade", "low", "high"), slopes, strict=True)
    }


def drift_text(drift: dict[str, float]) -> str:
    if np.isnan(drift["per_decade"]):
        return "too few years to tell"
    text = "{per_decade:+.2f} a decade in the index ({low:+.2f} to {high:+.2f})".format(**drift)
    if drift["low"] > 0 or drift["high"] < 0:
        return f"{text}: the reference period may no longer be normal"
    return f"{text}: no clear trend"
