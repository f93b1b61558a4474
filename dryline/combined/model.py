"""One drought status from rain, heat and the site's climate, which moves as slowly as drought."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ValidationError

from dryline.combined.options import DEFAULT_WEIGHTS, PARTS, Weights
from dryline.combined.parts import Flagged, Parts, Scores, blend, fit_parts
from dryline.core.categories import THRESHOLDS
from dryline.core.frozen import Frozen
from dryline.core.language.titles import Title
from dryline.core.periods import DEFAULT_REFERENCE
from dryline.drought.fields import field
from dryline.errors import ConfigError
from dryline.flags import Flag
from dryline.stats.chunks import chunkwise
from dryline.stats.layout import SiteLayout, fitted_for
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.margins.laws import flag_where
from dryline.stats.monthly import Field, Monthly, check_record
from dryline.variables import VARIABLES
from dryline.water.model import rain_of, state_fields, stored_state, without_states
from dryline.water.pet import PET_INPUTS
from dryline.water.recursion import State, recur
from dryline.water.weather import Weather

Data: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series
# The codes of `combined_kind`. They are stored: never renumber.
KINDS = ("none", "short_term", "long_term", "both")


@dataclass(frozen=True, eq=False)
class Status(Frozen):
    """From the parts to the status: a blend, a pace, and ranks among all reference months."""

    kind = "combined_status"

    weights: dict[str, float]
    # Of all months together: thirty years of one calendar month could not tell D3 from D4.
    ranks: Gringorten | None = None
    # How far the status moves towards the blend in a month.
    drying: float = 0.6
    wetting: float = 0.4
    # It moves from here if it was wetter: a wet past does not delay a drought.
    wettest_start: float = -0.25

    def fitted(
        self, parts: Mapping[str, Flagged], rain: Monthly, reference: tuple[int, int]
    ) -> "Status":
        sample = rain.by_year(self._paced(parts, {})[0][0], reference)
        return replace(self, ranks=Gringorten.fit(sample.reshape(-1, 1, sample.shape[-1])))

    def run(self, parts: Mapping[str, Flagged], state: State) -> tuple[Flagged, State]:
        assert self.ranks
        (paced, why_missing), states = self._paced(parts, state)
        index, flags = self.ranks.standardise(paced, np.zeros(len(paced), int))
        return (index, np.where(why_missing, why_missing, flags)), states

    def _paced(self, parts: Mapping[str, Flagged], state: State) -> tuple[Flagged, State]:
        weights = np.array(list(self.weights.values()))
        target, flags = blend([parts[name] for name in self.weights], weights / weights.sum())
        known = ~np.isnan(target)

        def step(month: int, status: np.ndarray) -> tuple[State, State]:
            start = np.minimum(status, self.wettest_start)
            way = target[month] - start
            # After a gap there is no status to move from.
            pace = np.where(way < 0, self.drying, self.wetting)
            return {}, {"status": np.where(np.isnan(way), target[month], start + pace * way)}

        states = recur(step, known, state, status=np.nan)[1]
        return (states["status"], flags), states


@dataclass(frozen=True, eq=False)
class CombinedModel(Frozen):
    """A frozen calibration of the combined drought status. Made by `fit_combined`."""

    kind = "combined"

    reference: tuple[int, int]
    sites: SiteLayout
    parts: Parts
    status: Status
    # Whether the data had anything from which PET could follow.
    heat_given: bool

    @property
    def method(self) -> str:
        """What the status rests on, such as "rain less Thornthwaite PET" or "rain alone"."""
        if not (pet := self.parts.pet.title):
            return "rain alone"
        return f"rain less {pet}" + ("" if self.parts.has_heat.all() else ", or rain alone")

    @chunkwise(VARIABLES)
    def apply(self, data: Data) -> xr.Dataset:
        """Compute the status for every month and site of `data`.

        Parameters
        ----------
        data
            Monthly data as for `fit_combined`. The memories start with its first month, so the
            first two and a half years can be missing.

        Returns
        -------
        xarray.Dataset
            `combined`, `combined_short` and `combined_long` as standard normal scores, and
            `combined_kind`: 0 where the status is not dry, 1 for short-term dryness, 2 for
            long-term and 3 for both. Each has a `<name>_flag`. A month without temperature counts
            as normally warm, and is flagged `rain_alone`.

        Raises
        ------
        CalibrationError
            If the data are of other sites than the calibration.
        """
        return without_states(run(self, weather_of(data)))


def weather_of(data: Data) -> Weather:
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="precipitation")
    return Weather.by_month(data.to_frame("precipitation") if isinstance(data, pd.Series) else data)


def run(
    model: CombinedModel,
    weather: Weather,
    first: int | None = None,
    previous: xr.Dataset | None = None,
) -> xr.Dataset:
    """All fields and states from the month number `first`, whose month before is `previous`."""
    rain = rain_of(weather)
    method = model.method  # Of the whole calibration, whichever of its sites are asked for.
    model, last = fitted_for(model, model.sites, rain), int(rain.numbers[-1])
    first = rain.first if first is None else first
    state = stored_state(previous, rain, "combined")
    scores = model.parts.scores(weather.between(first - 1, last), state)
    return _results(model, method, rain.between(first, last), scores, state)


def _results(
    model: CombinedModel, method: str, rain: Monthly, scores: Scores, state: State
) -> xr.Dataset:
    parts, no_pet, states = scores
    (status, flags), paced = model.status.run(parts, state)
    rain_alone = flag_where(no_pet & ~np.isnan(status) & model.heat_given, Flag.RAIN_ALONE)
    fields = (
        field("combined", (status, flags | rain_alone), Title("Combined drought status"))
        | field("combined_short", parts["short"], Title("Short-term part of the combined status"))
        | field("combined_long", parts["long"], Title("Long-term part of the combined status"))
        | _kind(status, flags, parts["short"], parts["long"])
    )
    fields["combined"][1]["method"] = method
    results = rain.dataset(fields | state_fields("combined", states | paced))
    return results.assign_attrs(combined_method=method)


def _kind(status: np.ndarray, flags: np.ndarray, short: Flagged, long: Flagged) -> dict[str, Field]:
    """A part counts if it is dry too. Where neither is, the drier one does."""
    limit = np.maximum(THRESHOLDS[0], np.minimum(short[0], long[0]))
    codes = np.where(np.isnan(limit), np.nan, (short[0] <= limit) + 2 * (long[0] <= limit))
    codes = np.where(status <= THRESHOLDS[0], codes, 0 * np.abs(status))
    why_missing = (flags | short[1] | long[1]) * np.isnan(codes)
    kind = field("combined_kind", (codes, why_missing), Title("Kind of drought"), "class")
    kind["combined_kind"][1].update(
        flag_values=np.arange(len(KINDS), dtype=np.float32), flag_meanings=" ".join(KINDS)
    )
    return kind


def fit_combined(
    data: Data,
    *,
    reference: tuple[int, int] = DEFAULT_REFERENCE,
    weights: Weights | Mapping[str, float] = DEFAULT_WEIGHTS,
    latitude: float | None = None,
) -> CombinedModel:
    """Calibrate the combined drought status.

    It blends a short water balance, one whose memory grows with the site's aridity, and Palmer's
    modified index. The status follows the blend faster into drought than out of it.

    Parameters
    ----------
    data
        Monthly `precipitation` in mm, with `temperature` in °C or any other input of
        `dryline.water.reference_pet`. A site without 20 reference years of those rests on rain
        alone. A lone array or series is precipitation.
    reference
        The first and last year that count as normal.
    weights
        Of the parts `short`, `climate`, `long` and `palmer`. `measure_agreement` can fit them.
    latitude
        In degrees north, for data that have no such coordinate.

    Returns
    -------
    CombinedModel

    Raises
    ------
    ShortRecordError
        If no site has 20 years of rain in the reference period.
    ConfigError
        If a weight is negative or unknown, or none is above 0.

    References
    ----------
    The fading memory is that of Raible et al. (2017). The blend is Dryline's own.
    """
    return _fit(data, reference, weights, latitude)[0]


def combined_status(
    data: Data, *, reference: tuple[int, int], weights: Weights | Mapping[str, float]
) -> xr.Dataset:
    """What `fit_combined(data).apply(data)` gives, with one pass less over the record."""
    model, rain, scores = _fit(data, reference, weights, None)
    return without_states(_results(model, model.method, rain, scores, {}))


def _fit(
    data: Data,
    reference: tuple[int, int],
    weights: Weights | Mapping[str, float],
    latitude: float | None,
) -> tuple[CombinedModel, Monthly, Scores]:
    if reference[0] > reference[1]:
        raise ConfigError(f"The reference period {reference[0]}-{reference[1]} runs backwards.")
    status = Status(checked_weights(weights).model_dump())
    weather = weather_of(data)
    rain = rain_of(weather)
    check_record(rain.by_year(rain.values, reference), reference, "precipitation")
    span = weather.between(rain.first - 1, int(rain.numbers[-1]))
    parts, scores = fit_parts(span, rain, reference, latitude)
    heat_given = any(name in weather for names in PET_INPUTS.values() for name in names)
    status = status.fitted(scores[0], rain, reference)
    return CombinedModel(reference, rain.sites, parts, status, heat_given), rain, scores


def checked_weights(weights: Weights | Mapping[str, float | str]) -> Weights:
    try:
        return Weights.model_validate(weights)
    except ValidationError:
        raise ConfigError(
            f"The weights {dict(weights)} will not do. The parts are {', '.join(PARTS)}; "
            "each weight is a number from 0 up, and one must be above 0."
        ) from None
