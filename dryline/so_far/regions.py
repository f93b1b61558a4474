"""Where a region's month is heading. That is not the mean of its sites' chances.

A region's category is the worst that, with those beyond it, covers a given share of its area. Its
chance depends on how far the rain to come is alike across the region. Each past month of the same
season gives one pattern of that: a site ends in a category if its rank in the pattern lies within
its own chance of it (the Schaake shuffle of Clark et al. 2004).
"""

import numpy as np
import xarray as xr
from scipy import sparse

from dryline.core.categories import LABELS, NO_DROUGHT
from dryline.so_far.chances import CHANCES, category_fields, changes, rain_fields
from dryline.so_far.month import OpenMonth
from dryline.stats.monthly import Monthly

# Percent of a region that must have a category for the region to get one.
_LEAST_RATED = 50
# The rain needed is found among these amounts, 2% apart, and rounded up.
_AMOUNTS = np.concatenate([[0], np.geomspace(0.5, 5000, 466), [np.inf]])
_MEANS = ("rain_so_far", "normal_so_far", "days_known")


def rain_patterns(rain: Monthly, reference: tuple[int, int], month: int) -> np.ndarray:
    """`(member, site)` ranks of the reference's months in and beside this calendar month (0-11)."""
    years = rain.by_year(rain.values, reference)
    season = years[:, (month + np.arange(-1, 2)) % 12]
    # Ties and gaps take one order at all sites, which counts them as alike.
    order = np.random.default_rng(0).permutation(len(season))
    season = season[order]
    known = ~np.isnan(season)
    ranks = season.argsort(axis=0, kind="stable").argsort(axis=0)
    spare = (np.arange(len(season))[:, None, None] + 0.5) / len(season)
    levels = np.where(known, (ranks + 0.5) / np.maximum(known.sum(axis=0), 1), spare)
    members = levels.reshape(-1, levels.shape[-1])
    return members.argsort(axis=0, kind="stable").argsort(axis=0).astype(np.int16)


def region_sums(
    month: OpenMonth, results: xr.Dataset, km2: sparse.sparray
) -> dict[str, np.ndarray]:
    """What a block of sites adds to the regions, as arrays whose first axis is the region.

    `results` are those of `month.apply`, and `km2` is `(region, site)`. Add the blocks up.
    """
    weights = sparse.csr_array(km2)
    site = {str(name): values.to_numpy().ravel() for name, values in results.items()}
    levels = ((month.patterns.T + 0.5) / len(month.patterns)).astype(np.float32)
    reached = [weights @ (levels < site[name][:, None]) for name in CHANCES]

    rated = ~np.isnan(site["p_d0"])
    steps = np.searchsorted(_AMOUNTS, np.nan_to_num(site["rain_needed"], nan=_AMOUNTS[-2] + 1))
    by_step = sparse.csr_array(
        (rated.astype(float), (np.arange(len(steps)), steps)), shape=(len(steps), len(_AMOUNTS))
    )
    measured = ~np.isnan(site["rain_so_far"] + site["normal_so_far"])
    means = np.column_stack([np.where(measured, site[name], 0) for name in _MEANS])
    return {
        "reached": np.stack(reached, axis=1),
        "rated": weights @ rated,
        "last": weights @ (site["last_category"][:, None] >= np.arange(NO_DROUGHT, len(LABELS))),
        "needed": (weights @ by_step).toarray(),
        "measured": weights @ measured,
        "means": weights @ means,
    }


def region_results(
    sums: dict[str, np.ndarray], whole_km2: np.ndarray, share_percent: float
) -> dict[str, np.ndarray]:
    """The fields of `chances.FIELDS`, by region.

    The rain is the mean of the area that has days. The rain needed is the least that, falling
    everywhere, leaves less than `share_percent` of the region in D0 or worse.
    """

    def percent(name: str) -> np.ndarray:
        # Rounding takes out the slivers that clipping leaves along shared edges.
        return (100 * sums[name].T / whole_km2).round(4).T

    rated = percent("rated") >= _LEAST_RATED
    chances = np.where(rated, (percent("reached") >= share_percent).mean(axis=-1).T, np.nan)
    before = percent("last")
    last = (before[:, 1:] >= share_percent).sum(axis=1) + NO_DROUGHT
    last = np.where(before[:, 0] >= _LEAST_RATED, last, np.nan)
    worse, easing = changes(chances, last)

    left_dry = percent("rated")[:, None] - 100 * sums["needed"].cumsum(axis=1) / whole_km2[:, None]
    needed = _AMOUNTS[(left_dry.round(3) < share_percent).argmax(axis=1)]
    rain, normal, known = sums["means"].T / np.where(sums["measured"] > 0, sums["measured"], np.nan)
    return {
        **rain_fields(rain, normal, np.nan_to_num(known)),
        **category_fields(chances, last),
        "p_worse": worse,
        "p_easing": easing,
        "rain_needed": np.where(rated & np.isfinite(needed), needed, np.nan),
        "p_rain_needed": 1 - chances[0],
    }
