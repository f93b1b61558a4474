"""A climate model against observations, and its change carried over to them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import ConfigError, ShortRecordError
from dryline.planning.change import compound_change
from dryline.planning.defaults import DEFAULT_RESAMPLES
from dryline.planning.hazards import SEASON, Compound, Spells, Years
from dryline.planning.sitewise import (
    Data,
    SiteResult,
    Values,
    at_each_site,
    check_covers,
    variables,
    with_interval,
)
from dryline.spells.estimates import RETURN_YEARS
from dryline.spells.runs import fit_rule, weather_days
from dryline.stats.daily import in_years
from dryline.stats.dependence.joint import (
    LONGEST_PERIOD,
    fit_joint,
    fit_tail,
    interval,
    period_interval,
    replicate,
    tail_peaks,
)
from dryline.stats.dependence.pairs import ENOUGH_EVENTS, Pairs, choose_quantile


def evaluate_model(
    modelled: Data,
    observed: Data,
    *,
    hazard: Compound,
    reference: Years,
    match_dry_days: bool = False,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int = 0,
) -> xr.Dataset:
    """Does a climate model get today's compound events right?

    Each data set is judged at its own quantiles, so the joint period tests how often the two
    variables come together, and not how large each is. The season is that of the observations.

    Parameters
    ----------
    modelled, observed
        The hazard's daily variables on the same sites. See `on_common_sites`.
    hazard
        `Spells()` or `Floods()`.
    reference
        The first and last year to compare.
    match_dry_days
        Give the model the dry-day threshold at which it has the observed share of dry days.
    resamples
        Draws of whole years for the 95% intervals: 40 or more, or 0 for none.
    seed
        Seeds everything random, so that the same call gives the same result.

    Returns
    -------
    xarray.Dataset
        `observed_period` and `modelled_period` in years, with `period_bias` in percent. Along
        `years`, the return levels of duration or sea level, `observed_level` and `modelled_level`,
        with `level_bias`. Periods and levels have a `_low` and a `_high`. Where there is no number,
        `reason` says why.

    Raises
    ------
    InputError
        If the data lack a variable or a period. A period that they hold in part draws a warning.
    ConfigError
        If dry days are to be matched for floods.

    References
    ----------
    Manning, C. (2018): Multivariate statistical modelling of the meteorological extremes that drive
    soil moisture drought. PhD thesis, University of Birmingham, section 4.3.
    """
    if match_dry_days and not isinstance(hazard, Spells):
        raise ConfigError("Matching dry days is for spells, not for compound floods.")
    arrays = variables(observed, hazard.variables) + variables(modelled, hazard.variables)
    for array in arrays:
        check_covers(array, reference)

    def at_site(*series: pd.Series) -> Values:
        sides = {"observed": (hazard, series[:2]), "modelled": (hazard, series[2:])}
        values: Values = hazard.months(series[0], series[1], reference)
        if isinstance(hazard, Spells):
            seen, made = (in_years(weather_days(*pair), reference) for _, pair in sides.values())
            own = _model_rule(hazard, seen, made, match_dry_days)
            sides["modelled"], values["modelled_dry_below"] = (own, series[2:]), own.dry_below
        for side, (kind, (first, second)) in sides.items():
            try:
                (pairs,) = kind.samples(first, second, [reference], seed)
                values |= _return_levels(pairs, f"{side}_level", resamples, seed)
                values |= _own_period(pairs, f"{side}_period", resamples, seed)
            except ShortRecordError as error:
                values["reason"] = f"{side}: {error}"
        return values

    unit = hazard.units([array.attrs.get("units", "") for array in arrays])[0]
    fields = dict(SEASON)
    for side in ("observed", "modelled"):
        level = SiteResult(f"Return level of {hazard.margins[0]}, {side}", unit, "years")
        fields |= with_interval(
            f"{side}_period", SiteResult(f"Joint return period, {side}", "years")
        )
        fields |= with_interval(f"{side}_level", level)
    if isinstance(hazard, Spells):
        fields["modelled_dry_below"] = SiteResult("Rain under which a modelled day is dry", "mm")
    result = at_each_site(
        at_site, arrays, fields=fields, coords={"years": list(RETURN_YEARS)}, title="Evaluating"
    )
    ratio = result["modelled_period"] / result["observed_period"]
    result["period_bias"] = 100 * (ratio - 1)
    result["period_bias"].attrs = {"long_name": "Bias of the joint return period", "units": "%"}
    result["level_bias"] = result["modelled_level"] - result["observed_level"]
    result["level_bias"].attrs = {"long_name": "Bias of the return level", "units": unit}
    return result.assign_attrs(
        hazard=hazard.title, second_margin=hazard.margins[1], reference=reference
    )


def project_return_period(
    modelled: Data,
    observed: Data,
    *,
    hazard: Compound,
    reference: Years,
    future: Years,
    resamples: int = DEFAULT_RESAMPLES,
    seed: int = 0,
) -> xr.Dataset:
    """Carry an observed return period into the future by a climate model's change.

    T_projected = T_observed · T_model,future / T_model,reference. The interval joins the sampling
    errors of the observed period and of the model's change, as independent logarithms.

    Parameters
    ----------
    modelled, observed
        The hazard's daily variables on the same sites. See `on_common_sites`.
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
        `observed_period` and `projected_period` in years and the model's `change` in percent, each
        with a `_low` and a `_high`, and the change's `p_value`. Where there is no number, `reason`
        says why.

    Raises
    ------
    InputError
        If the data lack a variable or a period. A period that they hold in part draws a warning.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, section 5.2.4.
    """

    def at_site(first: pd.Series, second: pd.Series, _: pd.Series) -> Values:
        (pairs,) = hazard.samples(first, second, [reference], seed)
        return _own_period(pairs, "observed_period", resamples, seed)

    arrays = variables(observed, hazard.variables)
    for array in arrays:
        check_covers(array, reference)
    fields = with_interval("observed_period", SiteResult("Joint return period, observed", "years"))
    # The model's first variable comes along to have its sites checked against the observed ones.
    arrays.append(variables(modelled, hazard.variables)[0])
    result = at_each_site(at_site, arrays, fields=fields, title="Fitting the observations")
    change = compound_change(
        modelled, hazard=hazard, reference=reference, future=future, resamples=resamples, seed=seed
    ).reset_coords(drop=True)
    result = result.assign(change[["change", "change_low", "change_high", "p_value", *SEASON]])

    def factor(end: str) -> xr.DataArray:
        return 1 + result[f"change{end}"] / 100

    best = result["observed_period"] * factor("")
    fields = with_interval(
        "projected_period", SiteResult("Joint return period, projected", "years")
    )
    for (name, field), end, sign in zip(
        fields.items(), ("", "_low", "_high"), (0, -1, 1), strict=True
    ):
        errors = (
            result[f"observed_period{end}"] / result["observed_period"],
            factor(end) / factor(""),
        )
        period = best * np.exp(sign * np.hypot(np.log(errors[0]), np.log(errors[1])))
        result[name] = period.clip(max=LONGEST_PERIOD)
        result[name].attrs = {"long_name": field.long_name, "units": field.units}
    reasons = [result["reason"].to_numpy(), change["reason"].transpose(*best.dims).to_numpy()]
    result["reason"] = result["reason"].copy(data=np.vectorize(_whose)(*reasons))
    return result.assign_attrs(change.attrs)


def _whose(observed: str, modelled: str) -> str:
    if observed and observed != "no data":
        return f"observed: {observed}"
    return observed or (modelled and f"modelled: {modelled}")


def _model_rule(hazard: Spells, seen: pd.DataFrame, made: pd.DataFrame, match: bool) -> Spells:
    rule = fit_rule(seen, season=hazard.season, dry_below=hazard.dry_below)
    if not match:
        return replace(hazard, season=rule.season)
    rain, model_rain = (
        days.loc[days.index.month.isin(rule.season), "precipitation"].dropna()
        for days in (seen, made)
    )
    if rain.empty or model_rain.empty:
        raise ShortRecordError("no rain is known in the season")
    wet = model_rain[model_rain > 0]
    if wet.empty:
        raise ShortRecordError("it never rains in the model's season")
    # A model that is dry more often than observed at best counts only its zeros.
    return Spells(rule.season, max(model_rain.quantile(rule.is_dry(rain).mean()), wet.min()))


def _own_period(pairs: Pairs, name: str, resamples: int, seed: int) -> Values:
    joint = fit_joint(pairs, pairs.thresholds(choose_quantile([pairs])))
    low, high = period_interval(joint, pairs, resamples=resamples, seed=seed)
    best = joint.and_period(*pairs.quantile(pairs.hazard.headline))
    return {name: best, f"{name}_low": low, f"{name}_high": high}


def _return_levels(pairs: Pairs, name: str, resamples: int, seed: int) -> Values:
    def resampled(random: np.random.Generator) -> np.ndarray:
        return fit_tail(pairs.resample(random), 0).return_level(RETURN_YEARS)

    tail = fit_tail(pairs, 0)
    if (count := tail_peaks(pairs, 0, tail.law.threshold).size) < ENOUGH_EVENTS:
        raise ShortRecordError(f"only {count} peaks are above the lowest threshold")
    draws = replicate(resampled, resamples, seed=seed, title="Resampling years")
    low, high = interval(draws.reshape(-1, len(RETURN_YEARS)))
    return {name: tail.return_level(RETURN_YEARS), f"{name}_low": low, f"{name}_high": high}
