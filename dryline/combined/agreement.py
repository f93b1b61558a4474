"""How well each drought index agrees with an agency's own record, on years left out."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # its parts load on first use, and a calibration's report needs none
import xarray as xr

from dryline.combined.model import CombinedModel, Status, fit_combined, weather_of
from dryline.combined.options import DEFAULT_WEIGHTS, PARTS, Weights
from dryline.combined.record import RecordKind, monthly_wetness, place_weights
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.model import fit_drought
from dryline.errors import DrylineWarning, ShortRecordError
from dryline.regions import Region
from dryline.water.model import fit_water_balance, rain_of

FITTED = "combined_fitted"
_FOLDS = 5
_LEAST_YEARS = 4
_OF_RAIN = ("spi_1", "spi_3", "spi_6", "spi_12", "spi_24", "jdi", "ssi")
_OF_BALANCE = ("spei_3", "spei_6", "spei_12", "pmdi")


@dataclass(frozen=True)
class Agreement:
    """The result of `measure_agreement`.

    Attributes
    ----------
    scores
        A row per index, the best first, with the medians over the places: `correlation`
        (Spearman's; 1 is perfect), and `skill`, the share of the record's variance that a line
        fitted on other years explains. For yields, `month` is the one whose index counts.
    by_place
        The correlation of each index (rows) at each place (columns).
    weights
        The weights of the combined status that fit the whole record best. The row
        `combined_fitted` says how weights fitted in this way did on years that they had not seen.
    record, indices
        The record by month and place, higher where wetter, and each index beside it.
    """

    kind: RecordKind
    scores: pd.DataFrame
    by_place: pd.DataFrame
    weights: Weights
    record: pd.DataFrame
    indices: dict[str, pd.DataFrame]


def measure_agreement(
    data: xr.Dataset,
    record: pd.DataFrame | pd.Series,
    *,
    kind: RecordKind,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    regions: Sequence[Region] = (),
    weights: Weights | Mapping[str, float] = DEFAULT_WEIGHTS,
) -> Agreement:
    """Hold every index against a record of drought, and fit the combined status's weights to it.

    The record's years are cut into five runs. Whatever is fitted to the record is fitted on four
    of them and tested on the fifth, in turn.

    Parameters
    ----------
    data
        Monthly `(time, site)` weather, as `dryline.readers.read` gives it.
    record
        Dated values, with a column for each site or region, by id or name. A single column of
        another name stands for the whole area.
    kind
        "maps": experts' ratings, higher where drier; the one nearest each month's end counts.
        "yield": one value a year, whose trend is taken out. "storage": levels or flows, whose
        usual season is taken out.
    reference
        The years on which the indices are calibrated.
    regions
        Each takes the mean of the sites inside it.
    weights
        Those of the row `combined`.

    Returns
    -------
    Agreement

    Raises
    ------
    InputError
        If no column names a site or region.
    ShortRecordError
        If the record and the weather share fewer than four years, or ten for yields.
    """
    record = record.to_frame() if isinstance(record, pd.Series) else record
    shares = place_weights(data, [str(name) for name in record], regions)
    used = (shares > 0).any().to_numpy()
    data, shares = data.isel(site=used), shares.loc[:, used]
    model = fit_combined(data, reference=reference, weights=weights)
    months = weather_of(data).time

    def by_place(values: np.ndarray) -> pd.DataFrame:
        known = ~np.isnan(values) @ shares.to_numpy().T
        means = np.nan_to_num(values) @ shares.to_numpy().T / np.where(known > 0.5, known, np.nan)
        return pd.DataFrame(means, months, shares.index)

    indices = {name: by_place(values) for name, values in _indices(data, model)}
    wetness = monthly_wetness(record.rename(columns=str)[shares.index], kind).reindex(months)
    test = _Test(wetness.where(indices["combined"].notnull()), yearly=kind == "yield")
    fitter = _WeightFitter(model, data, by_place, test)
    tested = {name: test.run(own) for name, own in indices.items()}
    tested[FITTED] = test.run(lambda years: fitter.status(fitter.weights(years)))
    fitted = fitter.weights(test.years)
    indices[FITTED] = fitter.status(fitted)

    correlations = pd.DataFrame({name: pair[0] for name, pair in tested.items()}).T
    scores = pd.DataFrame({"correlation": correlations.median(axis=1)})
    scores["skill"] = pd.Series({name: pair[1].median() for name, pair in tested.items()})
    if test.yearly:
        scores["month"] = [test.best_rows(indices[name], test.years)[1] for name in scores.index]
    scores = scores.dropna().sort_values("correlation", ascending=False).rename_axis("index")
    return Agreement(kind, scores, correlations.loc[scores.index], fitted, test.record, indices)


def _indices(data: xr.Dataset, model: CombinedModel) -> Iterator[tuple[str, np.ndarray]]:
    with warnings.catch_warnings(action="ignore", category=DrylineWarning):  # said once already
        found = fit_drought(data, reference=model.reference, long_windows=[24]).apply(data)
        if model.parts.has_heat.any():
            found.update(
                fit_water_balance(data, _OF_BALANCE, reference=model.reference).apply(data)
            )
    found.update(model.apply(data))
    for name in (*_OF_RAIN, *_OF_BALANCE, "combined", "combined_short", "combined_long"):
        if name in found:
            yield name, found[name].to_numpy()


class _Test:
    """A record, and the testing of an index against it on years left out."""

    def __init__(self, record: pd.DataFrame, *, yearly: bool) -> None:
        self.yearly = yearly
        least = 10 if yearly else _LEAST_YEARS
        shared = record.notnull().groupby(record.index.year).any()
        if shared.sum().max() < least:
            raise ShortRecordError(
                f"The record and the weather share {shared.sum().max()} years, and the test needs "
                f"{least}. Check the record's dates."
            )
        self.record = record.loc[:, shared.sum() >= least]
        self.years = shared.index[shared.any(axis=1)].to_numpy()

    def choices(self) -> Iterator[tuple[np.ndarray, int]]:
        """The months that can be compared: all, or for a yearly record any one of the year."""
        calendar = self.record.index.month
        if not self.yearly:
            yield calendar > 0, 0
        else:
            yield from ((calendar == month, month) for month in range(1, 13))

    def best_rows(self, index: pd.DataFrame, years: np.ndarray) -> tuple[np.ndarray, int]:
        within = self.record.index.year.isin(years)

        def correlation(choice: tuple[np.ndarray, int]) -> float:
            rows = choice[0] & within
            return np.nan_to_num(index[rows].corrwith(self.record[rows]).mean(), nan=-1)

        return max(self.choices(), key=correlation) if self.yearly else next(self.choices())

    def run(
        self, given: pd.DataFrame | Callable[[np.ndarray], pd.DataFrame]
    ) -> tuple[pd.Series, pd.Series]:
        """The correlation and the skill by place, of an index or of one fitted on some years."""
        seen, errors, usual_errors = [], [], []
        for left_out in np.array_split(self.years, min(_FOLDS, len(self.years))):
            others = np.setdiff1d(self.years, left_out)
            index = (given(others) if callable(given) else given)[self.record.columns]
            rows, _ = self.best_rows(index, others)
            x = index.where(self.record.notnull())[rows]
            y = self.record.where(index.notnull())[rows]
            out = x.index.year.isin(left_out)
            x_fit, y_fit = x[~out] - x[~out].mean(), y[~out] - y[~out].mean()
            slope = (x_fit * y_fit).sum() / (x_fit**2).sum()
            usual_errors.append(y[out] - y[~out].mean())
            errors.append(usual_errors[-1] - slope * (x[out] - x[~out].mean()))
            seen.append(x[out])
        x = pd.concat(seen)
        ranks = self.record.loc[x.index].where(x.notnull()).rank()
        skill = 1 - (pd.concat(errors) ** 2).sum() / (pd.concat(usual_errors) ** 2).sum()
        with np.errstate(invalid="ignore", divide="ignore"):
            return x.rank().corrwith(ranks), skill


class _WeightFitter:
    def __init__(
        self,
        model: CombinedModel,
        data: xr.Dataset,
        by_place: Callable[[np.ndarray], pd.DataFrame],
        test: _Test,
    ) -> None:
        weather = weather_of(data)
        self.model = model
        self.by_place = by_place
        self.test = test
        self.rain = rain_of(weather)
        span = weather.between(self.rain.first - 1, int(self.rain.numbers[-1]))
        self.parts = model.parts.scores(span, {})[0]
        # At one pace both ways, the status is linear in its weights.
        pace = (model.status.drying + model.status.wetting) / 2
        parts = [by_place(self.parts[name][0])[test.record.columns].fillna(0) for name in PARTS]
        self.paced = scipy.signal.lfilter([pace], [1, pace - 1], np.stack(parts, axis=-1), axis=0)

    def weights(self, years: np.ndarray) -> Weights:
        """Least squares with no weight below 0, each place on its own scale."""
        record, fits = self.test.record, []
        for rows, _ in self.test.choices():
            rows = rows & record.index.year.isin(years)
            y = ((record[rows] - record[rows].mean()) / record[rows].std()).to_numpy()
            known = ~np.isnan(y)
            x = self.paced[rows] * known[..., None]
            x = x - x.sum(axis=0) / np.maximum(known.sum(axis=0), 1)[:, None]
            if known.any():
                found, error = scipy.optimize.nnls(x[known], y[known])
                fits.append((error**2 / known.sum(), found))
        found = min(fits, key=lambda fit: fit[0])[1] if fits else np.zeros(1)
        if not found.any():
            return DEFAULT_WEIGHTS
        return Weights(**dict(zip(PARTS, (found / found.sum()).round(2).tolist(), strict=True)))

    def status(self, weights: Weights) -> pd.DataFrame:
        status = Status(weights.model_dump()).fitted(self.parts, self.rain, self.model.reference)
        return self.by_place(status.run(self.parts, {})[0][0])
