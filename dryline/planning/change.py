"""How compound risk differs between two periods, for spells and floods alike."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from dryline.core.wording import LONGEST_PERIOD, period_text
from dryline.errors import ShortRecordError
from dryline.planning.attribution import Comparison, change_intervals, changes, compare, p_value
from dryline.planning.defaults import DEFAULT_RESAMPLES
from dryline.planning.hazards import SEASON, Compound, Years
from dryline.planning.sitewise import (
    Data,
    SiteResult,
    Values,
    at_each_site,
    check_covers,
    variables,
    with_interval,
)
from dryline.stats.dependence.joint import tail_peaks

FEWEST_YEARS_FOR_A_TREND = 10


def compound_change(
    data: Data,
    *,
    hazard: Compound,
    reference: Years,
    future: Years,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int = 0,
) -> xr.Dataset:
    """Have compound events become more frequent between two periods, and why?

    The events are those that pass both of the reference's levels: its 95th percentiles for spells,
    and its one-year levels for floods.

    Parameters
    ----------
    data
        The hazard's daily variables, with any dimensions beside time. Spells need rain in mm.
    hazard
        `Spells()` or `Floods()`.
    reference, future
        The first and last year of each period.
    resamples
        Draws of whole years for the 95% intervals: 40 or more, or 0 for none.
    seed
        Seeds everything random, so that the same call gives the same result.

    Returns
    -------
    xarray.Dataset
        `change` is that of the return period in percent, so -50 is twice as often. It has
        `change_low`, `change_high` and a `p_value`. Each `change_from_...` swaps in one later
        ingredient alone. Each `trend_...` is the slope of annual maxima in a decade.
        `season_first_month` and `season_last_month` say what was compared. Where there is no
        number, `reason` says why.

    Raises
    ------
    InputError
        If the data lack a variable or a period. A period that they hold in part draws a warning.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, section 5.2.6.

    Manning, C. (2018): Multivariate statistical modelling of the meteorological extremes that drive
    soil moisture drought. PhD thesis, University of Birmingham, sections 3.2.4 and 3.2.5.
    """
    arrays = variables(data, hazard.variables)
    for array in arrays:
        check_covers(array, reference, future)
    years = np.arange(min(*reference, *future), max(*reference, *future) + 1)

    def at_site(first: pd.Series, second: pd.Series) -> Values:
        values = _trends(hazard.annual_maxima(first, second, reference).reindex(years))
        values |= hazard.months(first, second, reference)
        try:
            comparison = compare(*hazard.samples(first, second, [reference, future], seed))
        except ShortRecordError as error:
            return values | {"reason": str(error)}
        return values | _changes(comparison, hazard.margins, resamples, seed)

    units = hazard.units([array.attrs.get("units", "") for array in arrays])
    result = at_each_site(
        at_site,
        arrays,
        fields=_fields(hazard.margins, units),
        coords={"year": years},
        title="Comparing periods",
    )
    return result.assign_attrs(
        hazard=hazard.title, second_margin=hazard.margins[1], reference=reference, future=future
    )


def _causes(margins: tuple[str, str]) -> list[str]:
    return ["change", *(f"change_from_{cause}" for cause in (*margins, "dependence"))]


def _changes(comparison: Comparison, margins: tuple[str, str], resamples: int, seed: int) -> Values:
    samples = {"reference": comparison.before, "future": comparison.after}
    best = changes(comparison)
    intervals = change_intervals(*samples.values(), resamples=resamples, seed=seed)
    values: Values = {"p_value": p_value(*samples.values(), resamples=resamples, seed=seed)}
    for name, value, ends in zip(_causes(margins), best, intervals, strict=True):
        if np.isfinite(value):
            values |= {name: value, f"{name}_low": ends[0], f"{name}_high": ends[1]}
        else:
            values["reason"] = f"too few events remain for {name.replace('_', ' ')} alone"
    for period, pairs in samples.items():
        values[f"return_period_{period}"] = comparison.period(pairs)
        values[f"years_{period}"] = pairs.years
        values[f"counted_{period}"] = pairs.joint_peaks(comparison.levels).shape[1]
        for which, margin in enumerate(margins):
            level = values[f"level_{margin}"] = comparison.levels[which]
            peaks = tail_peaks(pairs, which, level).size
            values[f"{margin}_per_year_{period}"] = peaks / pairs.years
        if values[f"return_period_{period}"] >= LONGEST_PERIOD:
            values["reason"] = (
                f"the {period} return period is {period_text(LONGEST_PERIOD)}, "
                "so the change is only a bound"
            )
    return values


def _trends(maxima: pd.DataFrame) -> Values:
    values: Values = {}
    for margin, series in maxima.items():
        values[f"maximum_{margin}"] = series.to_numpy()
        known = series.dropna()
        if len(known) < FEWEST_YEARS_FOR_A_TREND:
            values["reason"] = f"a trend needs {FEWEST_YEARS_FOR_A_TREND} whole years"
            continue
        line = stats.linregress(known.index, known.to_numpy(float))
        values |= {f"trend_{margin}": 10 * line.slope, f"trend_{margin}_p_value": line.pvalue}
    return values


def _fields(margins: tuple[str, str], units: tuple[str, str]) -> dict[str, SiteResult]:
    fields = dict(SEASON)
    for period in ("reference", "future"):
        fields[f"return_period_{period}"] = SiteResult(f"Joint return period, {period}", "years")
        fields[f"years_{period}"] = SiteResult(f"Years observed, {period}", "years")
        fields[f"counted_{period}"] = SiteResult(f"Events above both levels, {period}", "1")
    for name in _causes(margins):
        title = name.replace("change", "Change of return period").replace("_", " ")
        fields |= with_interval(name, SiteResult(title, "%"))
    fields["p_value"] = SiteResult("p-value of no change", "1")
    for margin, unit in zip(margins, units, strict=True):
        fields[f"level_{margin}"] = SiteResult(f"Level of {margin}, frozen in the reference", unit)
        for period in ("reference", "future"):
            title = f"Peaks of {margin} above its level, {period}"
            fields[f"{margin}_per_year_{period}"] = SiteResult(title, "year-1")
        fields[f"trend_{margin}"] = SiteResult(f"Rise of annual maximum {margin} in a decade", unit)
        fields[f"trend_{margin}_p_value"] = SiteResult(f"p-value of no trend in {margin}", "1")
        fields[f"maximum_{margin}"] = SiteResult(f"Annual maximum {margin}", unit, "year")
    return fields
