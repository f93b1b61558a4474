"""One day's distribution of the level, from the drivers where known and else from predictors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.flags import Flag
from dryline.impact.conditional import Conditional, fit_conditional
from dryline.impact.predictors.river import RiverPredictor, fit_river_predictor
from dryline.impact.predictors.sea import SeaPredictor, fit_sea_predictor
from dryline.impact.record import FEWEST_DAYS, Season, column, complete, without
from dryline.impact.response.distribution import exceedance, quantile
from dryline.impact.response.function import ImpactFunction, fit_function

LEVELS = {"level_median": 0.5, "level_low": 0.025, "level_high": 0.975}


def probability_name(threshold: float) -> str:
    return f"p_above_{threshold:.10g}"


@dataclass(frozen=True)
class Distributions:
    """Per day: the quantiles, how many drivers were known, and `Flag` bits."""

    days: pd.DatetimeIndex
    quantiles: np.ndarray
    drivers_known: np.ndarray
    flags: np.ndarray

    def table(self, thresholds: Sequence[float]) -> pd.DataFrame:
        table = {name: quantile(self.quantiles, p) for name, p in LEVELS.items()}
        table |= {probability_name(x): exceedance(self.quantiles, x) for x in thresholds}
        table |= {"drivers_known": self.drivers_known, "level_median_flag": self.flags}
        return pd.DataFrame(table, self.days)


@dataclass(frozen=True, eq=False)
class DailyLevel(Frozen):
    kind = "impact_daily_level"

    season: Season
    function: ImpactFunction
    # None where the user's own predictor column is used, or where there is none.
    sea: SeaPredictor | None
    river: RiverPredictor | None
    # In order of preference: those that lack the fewest drivers come first.
    conditionals: tuple[Conditional, ...] = ()

    @property
    def from_predictors(self) -> Conditional | None:
        """The conditional model that needs no driver at all."""
        drivers = len(self.function.effects)
        return next((model for model in self.conditionals if len(model.unknown) == drivers), None)

    @property
    def inputs(self) -> list[str]:
        """Every column that can contribute to a day's distribution."""
        given = {name for model in self.conditionals for name in model.given}
        names = list(self.function.effects)
        for name, built in (("predictor_sea", self.sea), ("predictor_river", self.river)):
            if name in given:
                names += built.inputs if built else [name]
        return names

    def with_predictors(self, data: pd.DataFrame) -> pd.DataFrame:
        built = {"predictor_sea": self.sea, "predictor_river": self.river}
        return data.assign(**{name: model.apply(data) for name, model in built.items() if model})

    def distributions(self, data: pd.DataFrame, *, use_drivers: bool = True) -> Distributions:
        """`data` has unbroken days. Outside the season only the impact function applies."""
        function, drivers = self.function, list(self.function.effects)
        data = self.with_predictors(data).reindex(
            columns=[*drivers, "predictor_sea", "predictor_river"]
        )
        if not use_drivers:
            data[drivers] = np.nan
        in_season = self.season.covers(data.index)
        quantiles = function.mean(data)[:, None] + function.noise
        known = np.where(np.isnan(quantiles[:, 0]), np.nan, len(drivers))
        beyond = function.is_extrapolated(data)
        for model in self.conditionals:
            rest = [name for name in drivers if name not in model.unknown]
            can = complete(*(column(data, name) for name in (*model.given, *rest)))
            if (chosen := can & in_season & np.isnan(known)).any():
                days = data[chosen]
                fixed = function.intercept + function.contribution(days, rest)
                quantiles[chosen] = fixed[:, None] + model.quantiles(days)
                known[chosen] = len(rest)
                beyond[chosen] |= model.is_extrapolated(days)
        why_missing = np.where(in_season, Flag.GAP, Flag.UNRESOLVED)
        flags = np.where(np.isnan(known), why_missing, beyond * int(Flag.AT_BOUND))
        return Distributions(data.index, quantiles, known, flags)


def fit_daily_level(
    data: pd.DataFrame, drivers: Sequence[str], season: Season, *, partly_known: bool = True
) -> DailyLevel:
    """Without `partly_known`, a day must have all drivers or else rests on predictors alone."""
    data = without(data, ["level", *drivers], ~season.covers(data.index))
    function = fit_function(data, drivers)
    sea, river = None, None
    if "sea" in function.effects and "predictor_sea" not in data:
        sea = fit_sea_predictor(data)
    if function.rivers and "predictor_river" not in data:
        river = fit_river_predictor(data, function.contribution(data, function.rivers))
    model = DailyLevel(season, function, sea, river)
    data = model.with_predictors(data)
    cases = _cases(data, function)
    conditionals = []
    for unknown, given in cases.items():
        is_needed = partly_known or len(unknown) == len(function.effects)
        columns = [column(data, name) for name in given + unknown]
        if is_needed and complete(*columns).sum() >= FEWEST_DAYS:
            conditionals.append(fit_conditional(data, function, given, unknown))
    return replace(model, conditionals=tuple(conditionals))


def _cases(data: pd.DataFrame, function: ImpactFunction) -> dict[tuple[str, ...], tuple[str, ...]]:
    """For each set of unknown drivers, what speaks for the sea and what for the rivers."""
    rivers = function.rivers
    river_cases: dict[tuple[str, ...], tuple[str, ...]] = {(): ()}
    if rivers:
        weight = {name: np.nanstd(function.contribution(data, [name])) for name in rivers}
        river_cases[()] = (max(rivers, key=weight.__getitem__),)
        if len(rivers) > 1:
            likeness = data[rivers].corr("spearman").abs()
            river_cases |= {(name,): (likeness[name].drop(name).idxmax(),) for name in rivers}
        river_cases[tuple(rivers)] = ("predictor_river",)
    sea_cases: dict[tuple[str, ...], tuple[str, ...]] = {(): ()}
    if "sea" in function.effects:
        sea_cases = {(): ("sea",), ("sea",): ("predictor_sea",)}
    return {
        no_sea + no_rivers: for_sea + for_rivers
        for no_sea, for_sea in sea_cases.items()
        for no_rivers, for_rivers in river_cases.items()
        if no_sea or no_rivers
    }
