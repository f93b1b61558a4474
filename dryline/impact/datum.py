"""Bringing a gauge's earlier readings onto today's datum (after Bevacqua 2019, appendix A.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import ConfigError
from dryline.impact.options import DatumShift
from dryline.impact.predictors.river import window_sum
from dryline.impact.predictors.sea import fit_sea_predictor
from dryline.impact.predictors.tide import tidal_cycles
from dryline.impact.record import column, complete, field_columns, river_columns
from dryline.impact.response.regression import fit_regression, harmonic

_FEWEST_DAYS_PER_DATUM = 60


@dataclass(frozen=True, eq=False)
class Datums(Frozen):
    """(series, day, step): from that day on the gauge reads higher by the step."""

    kind = "datums"

    shifts: tuple[tuple[str, date, float], ...] = ()

    def apply(self, data: pd.DataFrame) -> pd.DataFrame:
        for series, day, step in self.shifts:
            if series in data:
                data = data.assign(**{series: data[series] + step * _before(data, day)})
        return data


def fit_datums(data: pd.DataFrame, shifts: Sequence[DatumShift]) -> Datums:
    """Estimate each unknown step by regression on what explains the gauge in every year.

    That is the rain for a river, tide and pressure for the sea, and the drivers for the level.
    """
    gauges = [*river_columns(data), "sea", "level"]
    for shift in shifts:
        if shift.series not in gauges:
            raise ConfigError(f"A datum shift names {shift.series!r}. Use {', '.join(gauges)}.")
    found = [(shift.series, shift.on, shift.by) for shift in shifts if shift.by is not None]
    for series in gauges:
        days = sorted({s.on for s in shifts if s.series == series and s.by is None})
        if days:
            found += _estimate(Datums(tuple(found)).apply(data), series, days)
    return Datums(tuple(found))


def suspected_shift(residual: pd.Series) -> tuple[date, float] | None:
    """The day and size of the clearest step in the impact function's errors, if it is large.

    Errors last for weeks, so a step counts only if it has months on each side and is about as
    large as the scatter that remains.
    """
    errors = residual.dropna()
    before = np.arange(1, len(errors))
    step = -np.cumsum(errors.to_numpy() - errors.mean())[:-1] * len(errors)
    step /= before * before[::-1]
    explained = step**2 * before * before[::-1] / len(errors) ** 2
    best = int(np.argmax(explained))
    is_lasting = min(before[best], before[-best - 1]) >= 2 * _FEWEST_DAYS_PER_DATUM
    if is_lasting and step[best] ** 2 > errors.var() - explained[best]:
        return errors.index[best + 1].date(), float(step[best])
    return None


def _estimate(data: pd.DataFrame, series: str, days: list[date]) -> list[tuple[str, date, float]]:
    readings = column(data, series)
    steps = {str(day): 1.0 - _before(data, day) for day in days}
    datum = np.sum(list(steps.values()), axis=0).astype(int)

    def fewest_days(*others: np.ndarray) -> int:
        return np.bincount(datum[complete(readings, *others)], minlength=len(days) + 1).min()

    if fewest_days() < _FEWEST_DAYS_PER_DATUM:
        raise ConfigError(
            f"To estimate the datum shift of {series} on {', '.join(steps)}, each datum needs "
            f"{_FEWEST_DAYS_PER_DATUM} days of readings; one has {fewest_days()}. State its size."
        )
    terms = dict(steps)
    for name, term in _explanations(data, series).items():
        if fewest_days(*terms.values(), term) >= _FEWEST_DAYS_PER_DATUM:
            terms[name] = term
    fitted = fit_regression(terms, readings).coefficients
    return [(series, day, fitted[str(day)][0]) for day in days]


def _explanations(data: pd.DataFrame, series: str) -> dict[str, np.ndarray]:
    if series == "level":
        drivers = ["sea", *river_columns(data)]
        return {name: column(data, name)[:, None] ** [1, 2] for name in drivers}
    if series == "sea":
        terms = tidal_cycles(data.index)
        for name in ("tide", "predictor_sea", "pressure", "wind_u", "wind_v"):
            terms[name] = column(data, name)
        if field_columns(data):
            own = fit_sea_predictor(data).terms(data)
            terms |= {"field": own["field"]} if "field" in own else {}
        return terms
    rain = column(data, "precipitation")
    rain = rain - pd.Series(rain).mean()
    terms = {f"rain {days}": window_sum(rain, days) for days in (2, 11, 45, 180)}
    return terms | {"annual": harmonic(data.index), "own": column(data, "predictor_river")}


def _before(data: pd.DataFrame, day: date) -> np.ndarray:
    return np.asarray(data.index < pd.Timestamp(day))
