"""How high the water gets once in so many years, with and without the drivers' dependence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from scipy import stats

from dryline.core.frozen import Frozen
from dryline.core.wording import period_text
from dryline.errors import ConfigError
from dryline.impact.record import Season
from dryline.impact.response.distribution import SCORES, persistent_scores
from dryline.impact.response.function import ImpactFunction, fit_function, fit_noise_link
from dryline.impact.simulation import Simulator, by_season, fit_cycles, fit_simulator
from dryline.stats.margins.gev import Gev, fit_gev
from dryline.stats.parallel import seeded_map

PERIODS = (2, 5, 10, 20, 50, 100)
_SEASONS = 2000
_FEWEST_PER_REPLICATE = 200


@dataclass(frozen=True, eq=False)
class Extremes(Frozen):
    """GEV laws of a season's highest level. In each pair the second has independent drivers."""

    kind = "impact_extremes"

    simulator: Simulator
    laws: tuple[Gev, Gev]
    # (replicate, pair, location-scale-shape)
    replicates: np.ndarray
    # (month of the season, simulated season): the month's highest level.
    monthly_maxima: np.ndarray

    def levels(self, periods: Sequence[float]) -> pd.DataFrame:
        if not all(period > 1 for period in periods):
            raise ConfigError(f"Return periods must be longer than 1 year, not {min(periods):g}.")
        return self._table("level", "level", pd.Index(periods, name="years"))

    def periods(self, levels: Sequence[float]) -> pd.DataFrame:
        return self._table("period", "years", pd.Index(levels, name="level"))

    def _table(self, method: str, name: str, index: pd.Index) -> pd.DataFrame:
        table = {}
        for case, prefix in enumerate(["", "independent_"]):
            table[prefix + name] = getattr(self.laws[case], method)(index)
            low = high = np.full(len(index), np.nan)
            if len(self.replicates):
                draws = [getattr(Gev(*law), method)(index) for law in self.replicates[:, case]]
                low, high = np.quantile(draws, [0.025, 0.975], axis=0, method="nearest")
            table |= {f"{prefix}low": low, f"{prefix}high": high}
        return pd.DataFrame(table, index)


def fit_extremes(
    data: pd.DataFrame, function: ImpactFunction, season: Season, *, resamples: int, seed: int = 0
) -> Extremes:
    """Simulate 2,000 seasons, and bootstrap as in Bevacqua (2019), appendix A.5.

    A replicate takes simulated seasons with the record's length and gaps, refits the impact
    function, the margins, the autoregression and the vine's parameters, and simulates anew.
    """
    drivers = list(function.effects)
    has_drivers = data[drivers].notna().all(axis=1).to_numpy() & season.covers(data.index)
    years = np.unique(season.years(data.index)[has_drivers])
    record = by_season(data[[*drivers, "level"]], season, years)
    cycles = fit_cycles(data[drivers], season, years)
    simulator = fit_simulator(record[..., :-1], cycles)
    rounds = math.ceil(_SEASONS / len(years))
    pool, independent = _simulate(
        record, simulator, function, rounds * len(years), np.random.default_rng(seed)
    )

    def replicate(random: np.random.Generator) -> list[tuple[float, float, float]]:
        chosen = np.arange(len(years)) + len(years) * random.integers(rounds, size=len(years))
        sample = np.where(np.isnan(record), np.nan, pool[chosen])
        again, apart = _simulate(
            sample,
            fit_simulator(sample[..., :-1], cycles, like=simulator.vine),
            fit_function(_as_table(sample, [*drivers, "level"]), drivers),
            max(_FEWEST_PER_REPLICATE, 2 * len(years)),
            random,
        )
        return [astuple(fit_gev(level.max(axis=1))) for level in (again[..., -1], apart)]

    level = pool[..., -1]
    laws = fit_gev(level.max(axis=1)), fit_gev(independent.max(axis=1))
    replicates = seeded_map(
        replicate, resamples, seed=seed + 1, title="Bootstrapping return levels"
    )
    months = season.days(2001).month
    monthly = [level[:, months == month].max(axis=1) for month in season.months]
    return Extremes(
        simulator,
        laws,
        _centred(np.reshape(replicates, (resamples, 2, 3)), laws),
        np.array(monthly, dtype=np.float32),
    )


def _simulate(
    record: np.ndarray,
    simulator: Simulator,
    function: ImpactFunction,
    seasons: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Drivers and level, laid out as in `record`, and the level if the drivers are independent."""
    cycles = simulator.cycles
    errors = record[..., -1].ravel() - function.mean(_as_table(record[..., :-1], cycles.drivers))
    link = fit_noise_link(cycles.sea_scores(record), errors)

    values = simulator.simulate(seasons, random)
    table, shape = _as_table(values, cycles.drivers), values.shape[:2]
    scores = link.centres(cycles.sea_scores(values), len(table))
    scores += link.spread * persistent_scores(shape, link.persistence, random).ravel()
    level = (function.mean(table) + np.interp(scores, SCORES, function.noise)).reshape(shape)
    rivers = function.contribution(table, function.rivers).reshape(shape)
    # The sea meets the rivers of another year: the weather is no longer shared, the calendar is.
    return np.dstack([values, level]), level - rivers + np.roll(rivers, seasons // 2, axis=0)


def _as_table(values: np.ndarray, columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(values.reshape(-1, len(columns)), columns=list(columns))


def _centred(replicates: np.ndarray, laws: tuple[Gev, Gev]) -> np.ndarray:
    """A refit repeats the first fit's bias. The interval must not carry it twice."""
    if not len(replicates):
        return replicates
    fitted = np.array([astuple(law) for law in laws])
    middle = np.median(replicates, axis=0)
    centred = replicates - middle + fitted
    centred[..., 1] = replicates[..., 1] / middle[:, 1] * fitted[:, 1]
    return centred


# On fewer seasons a GEV's shape is noise.
FEWEST_SEASONS = 10
# Model and gauge disagree if the model gives the gauge's count, or a stranger one, this chance.
_UNLIKELY = 0.025
# With no threshold to test, these return levels are. Together they share that chance.
_TESTED_YEARS = (5, 20)


@dataclass(frozen=True)
class GaugeCheck:
    """The result of `ImpactModel.check`."""

    law: Gev
    # The gauge's highest level in each fitted season that is four-fifths complete.
    maxima: pd.Series

    @property
    def gauge_law(self) -> Gev | None:
        enough = self.maxima.nunique() >= FEWEST_SEASONS
        return fit_gev(self.maxima.to_numpy()) if enough else None

    def return_levels(self, periods: Sequence[float] = PERIODS) -> pd.DataFrame:
        """By return period in years: the `model`'s level, and that of the `gauge`'s own GEV."""
        own = self.gauge_law
        columns = {"model": self.law.level(periods), "gauge": own.level(periods) if own else np.nan}
        return pd.DataFrame(columns, pd.Index(periods, name="years"))

    def return_periods(self, levels: Sequence[float]) -> pd.DataFrame:
        """By level: its period in years by the `model` and by the `gauge`'s own GEV, the seasons
        that `passed` it of all `seasons`, and the one-sided `p_value` of that under the model."""
        own, years, seasons = self.gauge_law, self.law.period(levels), len(self.maxima)
        # Readings are stored in single precision, where 4.8 is a hair more than 4.8.
        passed = (self.maxima.to_numpy().round(5)[:, None] > np.asarray(levels)).sum(axis=0)
        count = stats.binom(seasons, 1 / years)
        columns = {
            "model": years,
            "gauge": own.period(levels) if own else np.nan,
            "passed": passed,
            "seasons": seasons,
            "p_value": np.minimum(count.cdf(passed), count.sf(passed - 1)),
        }
        return pd.DataFrame(columns, pd.Index(levels, name="level"))

    def cautions(self, thresholds: Mapping[str, float] | None = None) -> list[str]:
        """A sentence for each named threshold on which model and gauge disagree. With none
        given, two of the model's own return levels are tested."""
        named = thresholds or {
            f"the {years}-year level": float(self.law.level(years)) for years in _TESTED_YEARS
        }
        limit = _UNLIKELY if thresholds else _UNLIKELY / len(named)
        rows = self.return_periods(list(named.values())).reset_index().itertuples()
        return [
            f"Model and gauge disagree on {name} ({row.level:.4g}): the model gives it "
            f"{period_text(row.model)}, but the gauge passed it in {row.passed} of the same "
            f"{row.seasons} seasons"
            + (f", and its own GEV gives {period_text(row.gauge)}" * bool(np.isfinite(row.gauge)))
            + ". Plan on the shorter period."
            for name, row in zip(named, rows, strict=True)
            if row.p_value < limit
        ]
