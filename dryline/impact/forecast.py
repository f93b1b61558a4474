"""The level on the coming days, from a single or an ensemble forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dryline.errors import InputError
from dryline.impact.daily import LEVELS, DailyLevel, probability_name
from dryline.impact.record import column
from dryline.impact.response.distribution import exceedance, mixture_quantiles

# Reanalysis is about five days late. So many days before a forecast may count as average ones.
BRIDGED_DAYS = 10
# How far outside a driver's recorded range, in widths of that range, is surely a mistake.
_ABSURD = 10


def forecast_days(
    model: DailyLevel,
    members: Sequence[pd.DataFrame],
    observed: pd.DataFrame | None,
    thresholds: Sequence[float],
) -> pd.DataFrame:
    """The equal mixture of the members' distributions, on days that half of them cover."""
    if not members:
        raise InputError("The forecast has no members.")
    for member in members:
        _refuse_absurd(model, member)
    first = min(member.index[0] for member in members)
    last = max(member.index[-1] for member in members)
    days = pd.date_range(first, last, unit="s", name="date")
    past = _past_water(model, observed, days[0])
    results = [
        model.distributions(pd.concat([past, _bridged(model, member.reindex(days))]))
        for member in members
    ]
    rows = []
    for day in range(len(past), len(past) + len(days)):
        quantiles, known, flags = (
            np.array([getattr(result, name)[day] for result in results])
            for name in ("quantiles", "drivers_known", "flags")
        )
        has_result = np.isfinite(known)
        if has_result.mean() < 0.5:
            rows.append({"level_median_flag": flags[~has_result].max()})
            continue
        quantiles = quantiles[has_result]
        rows.append(
            dict(zip(LEVELS, mixture_quantiles(quantiles, list(LEVELS.values())), strict=True))
            | {probability_name(x): exceedance(quantiles, x).mean() for x in thresholds}
            | {"drivers_known": np.nanmin(known), "level_median_flag": flags[has_result].max()}
        )
    return pd.DataFrame(rows, days, results[0].table(thresholds).columns)


def _refuse_absurd(model: DailyLevel, member: pd.DataFrame) -> None:
    """Centimetres read as metres, or pascals as hectopascals, must not raise an alarm."""
    series = {name: column(member, name) for name in model.function.effects}
    checks = [(name, values, model.function.effects[name]) for name, values in series.items()]
    if model.sea:
        expected = model.sea.apply(member).to_numpy()
        checks.append(("the sea that its weather implies", expected, model.function.effects["sea"]))
    for name, values, effect in checks:
        reach = _ABSURD * (effect.highest - effect.lowest)
        absurd = values[(values > effect.highest + reach) | (values < effect.lowest - reach)]
        if absurd.size:
            raise InputError(
                f"In the forecast, {name} reaches {absurd[0]:.4g}, against {effect.lowest:.4g} to "
                f"{effect.highest:.4g} on record. Check its units."
            )


def _past_water(
    model: DailyLevel, observed: pd.DataFrame | None, first: pd.Timestamp
) -> pd.DataFrame:
    """The river predictor's inputs before the forecast. Nothing else has a memory."""
    river = model.river
    length = river.long_days if river else 0
    days = pd.date_range(end=first, periods=length + 1, unit="s", name="date")[:-1]
    if river is None:
        return pd.DataFrame(index=days)
    past = (pd.DataFrame() if observed is None else observed).reindex(days, columns=river.inputs)
    is_late = days >= first - pd.Timedelta(days=BRIDGED_DAYS)
    means = dict(zip(river.inputs, river.means, strict=True))
    return pd.concat([past[~is_late], past[is_late].fillna(means)]).astype(float)


def _bridged(model: DailyLevel, member: pd.DataFrame) -> pd.DataFrame:
    """A forecast of rain alone has average evaporation and no snow."""
    if model.river is None:
        return member
    evaporation = dict(zip(model.river.inputs, model.river.means, strict=True)).get("evaporation")
    absent = {"evaporation": evaporation or 0.0, "snowmelt": 0.0, "snowfall": 0.0}
    return member.assign(**{name: value for name, value in absent.items() if name not in member})
