"""What the parts of the report share."""

import calendar

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from dryline.drought.model import DroughtModel
from dryline.flags import Flag
from dryline.sites import as_site_matrix
from dryline.stats.monthly import MINIMUM_YEARS
from dryline.stats.skill import reliability

BLUE, RED = "#14507a", "#b3401f"
MONTHS = list(calendar.month_abbr)[1:]
# A skill under this is within the noise of a test on a few decades.
LEAST_SKILL = 0.05
# By label: stated probabilities and what happened.
Curves = dict[str, tuple[np.ndarray, np.ndarray]]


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


def draw_reliability(axes: Axes, curves: Curves, title: str) -> None:
    """Stated probabilities against outcomes. Bins of under ten cases are left out."""
    axes.plot([0, 1], [0, 1], color="grey", linewidth=1)
    for label, (stated, happened) in curves.items():
        bins = reliability(stated, happened, bins=10).query("count >= 10")
        axes.plot(bins["stated"], bins["observed"], "o-", markersize=3, linewidth=1, label=label)
    axes.set(title=title, xlabel="Stated probability", ylabel="Share that came true")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.legend(fontsize="small", frameon=False, loc="upper left")


def at_or_below(index: np.ndarray, threshold: float) -> np.ndarray:
    """1, 0, or NaN where the index is missing."""
    return np.where(np.isnan(index), np.nan, index <= threshold)


def matrix(results: xr.Dataset, name: str) -> np.ndarray:
    """An index as `(time, site)`, without the arid months, which cannot be standard normal."""
    arid = as_site_matrix(results[f"{name}_flag"]) & Flag.ARID.value
    return np.where(arid, np.nan, as_site_matrix(results[name]))
