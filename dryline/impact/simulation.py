"""The unconditional model: whole flood seasons of drivers, with their memory and dependence.

Arrays here are (season, day of the season, driver). After Bevacqua (2019), appendix A.6.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.impact.conditional import MOST_ROWS
from dryline.impact.predictors.tide import fit_daily_tide
from dryline.impact.record import FEWEST_DAYS, Season
from dryline.impact.response.regression import YEAR, fit_regression, harmonic
from dryline.stats.dependence.vine import Vine, fit_vine, pseudo_observations, thinned
from dryline.stats.margins.tailed import TailedMargin, fit_margin

_LONGEST_MEMORY = 0.995


@dataclass(frozen=True, eq=False)
class Cycles(Frozen):
    """What the calendar explains: the tide and each driver's annual cycle, rivers in logs."""

    kind = "impact_cycles"

    drivers: tuple[str, ...]
    # For each season of the record.
    mean: np.ndarray
    # (day, driver): storms and floods are larger at some times of the year.
    spread: np.ndarray

    def anomalies(self, values: np.ndarray) -> np.ndarray:
        return (_transformed(values, self.drivers) - self.mean) / self.spread

    def sea_scores(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The sea's tide and surge as flat series of standard scores."""
        if "sea" not in self.drivers:
            return {}
        index = self.drivers.index("sea")
        tide = self.mean[np.arange(len(values)) % len(self.mean), :, index]
        parts = {"tide": tide, "surge": values[..., index] - tide}
        return {
            name: (part - np.nanmean(part)).ravel() / (np.nanstd(part) + 1e-9)
            for name, part in parts.items()
        }


@dataclass(frozen=True, eq=False)
class Simulator(Frozen):
    """z(t) = A·z(t-1) + e(t) for the drivers' anomalies z, with a vine on the residuals e.

    A is a full matrix, so a storm can raise the sea today and the river tomorrow; with only a
    diagonal the paper had to tune its copulas to keep the dependence. Simulated values are then
    mapped by rank onto each driver's own margin, since an autoregression distorts the tails.
    """

    kind = "impact_simulator"

    cycles: Cycles
    margins: tuple[TailedMargin, ...]
    memory: np.ndarray
    residual_margins: tuple[TailedMargin, ...]
    vine: Vine

    def simulate(self, seasons: int, random: np.random.Generator) -> np.ndarray:
        """Season i has the tides of the record's season i, starting over at the record's end."""
        years, days, count = self.cycles.mean.shape
        u = self.vine.sample(seasons * days, random)
        shocks = [margin.quantile(u[:, i]) for i, margin in enumerate(self.residual_margins)]
        residuals = np.column_stack(shocks).reshape(days, seasons, count)
        anomalies, state = np.empty_like(residuals), np.zeros((seasons, count))
        for _ in range(2):  # The first pass gives each season a state to start from.
            state = np.roll(state, 1, axis=0)
            for day in range(days):
                anomalies[day] = state = state @ self.memory.T + residuals[day]
        raw = anomalies.swapaxes(0, 1) * self.cycles.spread
        raw = (raw + self.cycles.mean[np.arange(seasons) % years]).reshape(-1, count)
        ladder = (np.arange(len(raw)) + 0.5) / len(raw)
        for index, margin in enumerate(self.margins):
            raw[raw[:, index].argsort(), index] = margin.quantile(ladder)
        return raw.reshape(seasons, days, count)


def by_season(data: pd.DataFrame, season: Season, years: np.ndarray) -> np.ndarray:
    return np.stack([data.reindex(season.days(year)).to_numpy() for year in years])


def fit_cycles(drivers: pd.DataFrame, season: Season, years: np.ndarray) -> Cycles:
    names = tuple(drivers.columns)
    values = _transformed(by_season(drivers, season, years), names)
    days = pd.DatetimeIndex(np.concatenate([season.days(year) for year in years]))
    annual = {"annual": harmonic(days), "half-yearly": harmonic(days, YEAR / 2)}

    def cycle(series: np.ndarray) -> np.ndarray:
        return fit_regression(annual, series, criterion="bic").apply(annual, len(days))

    means, spreads = [], []
    for name, series in zip(names, values.reshape(len(days), -1).T, strict=True):
        if name == "sea":
            means.append(fit_daily_tide(pd.Series(series, days)).daily_high(days).to_numpy())
        else:
            means.append(cycle(series))
        distance = np.abs(series - means[-1])
        spreads.append(np.maximum(cycle(distance), np.nanmean(distance) / 4 + 1e-12))
    mean, spread = (np.column_stack(parts).reshape(values.shape) for parts in (means, spreads))
    return Cycles(names, mean, spread[0])


def fit_simulator(values: np.ndarray, cycles: Cycles, *, like: Vine | None = None) -> Simulator:
    """With `like`, the vine keeps that one's structure and families."""
    count = values.shape[-1]
    anomalies = cycles.anomalies(values)
    anomalies -= np.nanmean(anomalies, axis=(0, 1))
    steps = np.concatenate([anomalies[:, :-1], anomalies[:, 1:]], axis=-1).reshape(-1, 2 * count)
    yesterday, today = np.hsplit(steps[np.isfinite(steps).all(axis=1)], 2)
    if len(today) >= FEWEST_DAYS:
        memory = np.linalg.lstsq(yesterday, today)[0].T
        memory /= max(1, np.abs(np.linalg.eigvals(memory)).max() / _LONGEST_MEMORY)
        residuals = today - yesterday @ memory.T
    else:  # Readings on scattered days show no memory.
        memory = np.zeros((count, count))
        residuals = anomalies[np.isfinite(anomalies).all(axis=-1)]
    u = thinned(pseudo_observations(residuals), MOST_ROWS)
    return Simulator(
        cycles,
        tuple(fit_margin(series) for series in values.reshape(-1, count).T),
        memory,
        tuple(fit_margin(series) for series in residuals.T),
        like.refit(u) if like else fit_vine(u),
    )


def _transformed(values: np.ndarray, drivers: tuple[str, ...]) -> np.ndarray:
    """Rivers in logs, lifted where one runs dry or is gauged from a datum above its bed."""
    result = values.copy()
    for index, name in enumerate(drivers):
        if name != "sea":
            river = values[..., index]
            floor = 0.02 * np.nanstd(river) + 1e-12
            result[..., index] = np.log(river + max(floor - np.nanmin(river), 0))
    return result
