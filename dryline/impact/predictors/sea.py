"""The sea predictor: tide, pressure, wind and the annual cycle in one number."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dryline.core.frozen import Frozen
from dryline.errors import InputError, ShortRecordError
from dryline.impact.predictors.tide import DailyTide, fit_daily_tide
from dryline.impact.record import FEWEST_DAYS, column, complete, field_columns, unbroken_days
from dryline.impact.response.regression import Regression, fit_regression, harmonic
from dryline.stats.daily import in_reference


@dataclass(frozen=True, eq=False)
class SeaPredictor(Frozen):
    """X = a·tide + b·pressure + c·(field · map) + wind terms + annual harmonic + d.

    Bevacqua (2019), equation 4.6, with the tide and the local wind added.
    """

    kind = "sea_predictor"

    # None where the user's own `tide` column is used.
    tide: DailyTide | None
    regression: Regression
    # The regression map, in pressure per unit of sea level, and the columns that it belongs to.
    cells: tuple[str, ...]
    regression_map: np.ndarray

    @property
    def inputs(self) -> list[str]:
        """The columns without which there is no prediction."""
        used = self.regression.coefficients
        needs = {"pressure": ["pressure"], "field": list(self.cells), "wind": ["wind_u", "wind_v"]}
        needs["tide"] = [] if self.tide else ["tide"]
        return [name for term in used for name in needs.get(term, [])]

    def apply(self, data: pd.DataFrame) -> pd.Series:
        values = self.regression.apply(self.terms(data), len(data))
        return pd.Series(values, data.index, name="predictor_sea")

    def terms(self, data: pd.DataFrame) -> dict[str, np.ndarray]:
        east, north = column(data, "wind_u"), column(data, "wind_v")
        speed = np.hypot(east, north)
        terms = {
            "tide": self.tide.daily_high(data.index).to_numpy()
            if self.tide
            else column(data, "tide"),
            "annual": harmonic(data.index),
            "pressure": column(data, "pressure"),
            # The wind's stress on the water grows with the square of its speed.
            "wind": np.column_stack([east, north, speed * east, speed * north, speed**2]),
        }
        if self.cells:
            field = np.ascontiguousarray(data.reindex(columns=self.cells).to_numpy(dtype=float))
            terms["field"] = np.einsum("ij,j->i", field, self.regression_map)
        return terms


def fit_sea_predictor(
    data: pd.DataFrame, *, reference: tuple[int, int] | None = None
) -> SeaPredictor:
    """Learn how the sea level follows from the tide and the weather.

    A field of pressure enters through its regression map, cov(R, pressure of each cell) / var(R),
    where R is what tide and local pressure leave of the sea level. Terms are kept by BIC.

    Parameters
    ----------
    data
        A daily table with `sea` and any of `tide`, `pressure`, `wind_u`, `wind_v` and
        `pressure_field:<cell>`, in any units.
    reference
        The first and last year to fit. Default: the whole record.

    Returns
    -------
    SeaPredictor

    Raises
    ------
    ShortRecordError
        With under 150 days of sea level.

    References
    ----------
    Bevacqua, E. (2019): Multivariate statistical modelling and analysis of compound events. PhD
    thesis, University of Graz, chapter 4.
    """
    if "sea" not in data:
        raise InputError("The data has no column 'sea'.")
    rows = in_reference(unbroken_days(data), reference).dropna(subset="sea")
    if len(rows) < FEWEST_DAYS:
        raise ShortRecordError(
            f"The sea level covers {len(rows)} days, and its predictor needs {FEWEST_DAYS}."
        )
    sea = column(rows, "sea")
    own_tide = np.isfinite(column(rows, "tide")).sum() >= FEWEST_DAYS
    tide = None if own_tide else fit_daily_tide(rows["sea"])
    draft = SeaPredictor(tide, Regression(0.0, {}), (), np.empty(0))
    terms = _usable(draft.terms(rows))
    if cells := field_columns(rows):
        local = {name: term for name, term in terms.items() if name != "wind"}
        residual = sea - fit_regression(local, sea).apply(local, len(rows))
        counts = rows[cells].count()
        cells = counts.index[counts >= 0.9 * counts.max()].tolist()
        field = rows[cells].to_numpy()
        known = complete(residual, field)
        if known.sum() >= FEWEST_DAYS:
            anomaly = residual[known] - residual[known].mean()
            slopes = anomaly @ field[known] / (anomaly @ anomaly)
            draft = replace(draft, cells=tuple(cells), regression_map=slopes)
            terms = _usable(draft.terms(rows))
    return replace(draft, regression=fit_regression(terms, sea, criterion="bic"))


def _usable(terms: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    kept: dict[str, np.ndarray] = {}
    for name, term in terms.items():
        if complete(*kept.values(), term).sum() >= FEWEST_DAYS:
            kept[name] = term
    return kept
