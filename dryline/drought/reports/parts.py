"""What the parts of the report share."""

import calendar

import numpy as np
import xarray as xr

from dryline.core.wording import LEAST_SKILL
from dryline.drought.model import DroughtModel
from dryline.flags import Flag
from dryline.sites import as_site_matrix
from dryline.stats.monthly import MINIMUM_YEARS

BLUE, RED = "#14507a", "#b3401f"
MONTHS = list(calendar.month_abbr)[1:]


def some_sites(model: DroughtModel, data: xr.Dataset, most: int) -> tuple[np.ndarray, xr.Dataset]:
    """The positions and the data of up to `most` sites, spread evenly over the calibrated ones."""
    fitted = np.flatnonzero(model.spi.laws[0].years.min(axis=0) >= MINIMUM_YEARS)
    chosen = fitted[np.linspace(0, len(fitted) - 1, min(most, len(fitted))).astype(int)]
    return chosen, data.sel(site=model.spi.sites.axes["site"][chosen])


def sites_text(count: int) -> str:
    return "1 site" if count == 1 else f"{count:,} sites"


def skill_row(skill: np.ndarray) -> dict[str, float]:
    tested = skill[~np.isnan(skill)]
    low, median, high = np.percentile(tested, [10, 50, 90]) if tested.size else [np.nan] * 3
    nil = 100 * np.mean(tested < LEAST_SKILL) if tested.size else np.nan
    return {"Median skill": median, "10th percentile": low, "90th": high, "Sites with none, %": nil}


def at_or_below(index: np.ndarray, threshold: float) -> np.ndarray:
    """1, 0, or NaN where the index is missing."""
    return np.where(np.isnan(index), np.nan, index <= threshold)


def matrix(results: xr.Dataset, name: str) -> np.ndarray:
    """An index as `(time, site)`, without the arid months, which cannot be standard normal."""
    arid = as_site_matrix(results[f"{name}_flag"]) & Flag.ARID.value
    return np.where(arid, np.nan, as_site_matrix(results[name]))
