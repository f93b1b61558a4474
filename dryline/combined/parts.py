"""The parts of the combined status: a water balance under three memories, and Palmer's index."""

from dataclasses import dataclass, replace

import numpy as np

from dryline.core.frozen import Frozen
from dryline.flags import Flag
from dryline.stats.margins.laws import Law, flag_where
from dryline.stats.margins.lmoments import GeneralizedLogistic
from dryline.stats.monthly import MINIMUM_YEARS, Monthly, total
from dryline.water.defaults import DEFAULT_SOIL_CAPACITY_MM
from dryline.water.palmer import PERSISTENCE, PalmerSoil, fit_palmer, run_spells
from dryline.water.pet import PetModel, fit_pet
from dryline.water.recursion import State, exponential_memory, fade_gaps, months_to_fade
from dryline.water.weather import Weather, first_known

Flagged = tuple[np.ndarray, np.ndarray]
# Each part as a standard score, the months that had no PET, and the state after each.
Scores = tuple[dict[str, Flagged], np.ndarray, State]

# The share of a month's surplus or deficit that is left a month later.
DECAYS = {"short": 0.5, "medium": 0.8, "long": 0.95}
# A site is humid from the first value and arid from the second: by rain over PET, or else by mm.
_HUMID_TO_ARID, _HUMID_TO_ARID_MM = (1.4, 0.6), (1000, 400)


@dataclass(frozen=True, eq=False)
class Parts(Frozen):
    """Methods take weather with one month more at its start, as PET may need the month before."""

    kind = "combined_parts"

    pet: PetModel
    # (12, site). PET is NaN at a site that rests on rain alone.
    normal_pet: np.ndarray
    normal_balance: np.ndarray
    soil: PalmerSoil
    decays: dict[str, float]
    # Per site, from 0 for humid to 1 for arid.
    aridity: np.ndarray
    laws: dict[str, Law]

    @property
    def has_heat(self) -> np.ndarray:
        return ~np.isnan(self.normal_pet[0])

    def scores(self, weather: Weather, state: State) -> Scores:
        raw, no_pet, states = self._raw(weather, state)
        return self.standardised(raw, weather.calendar[1:]), no_pet, states

    def standardised(self, raw: dict[str, np.ndarray], calendar: np.ndarray) -> dict[str, Flagged]:
        scores = {
            name: law.standardise(raw[name], calendar, self._months_to_start(name))
            for name, law in self.laws.items()
        }
        medium, long = scores.pop("medium"), scores["long"]
        scores["climate"] = blend([medium, long], np.stack([1 - self.aridity, self.aridity]))
        palmer = zip(scores["palmer"], scores["climate"], strict=True)
        own, flags = (np.where(self.has_heat, *either) for either in palmer)
        return scores | {"palmer": (own, flags)}

    def _months_to_start(self, name: str) -> int:
        return months_to_fade(self.decays.get(name, PERSISTENCE))

    def _raw(
        self, weather: Weather, state: State
    ) -> tuple[dict[str, np.ndarray], np.ndarray, State]:
        rain, calendar = weather["precipitation"][1:], weather.calendar[1:]
        observed = np.where(self.has_heat, np.maximum(self.pet.apply(weather)[1:], 0), np.nan)
        pet = first_known(observed, self.normal_pet[calendar])
        raw, states = self.balances(rain, pet, calendar, state)
        return raw, np.isnan(observed), states

    def balances(
        self, rain: np.ndarray, pet: np.ndarray, calendar: np.ndarray, state: State
    ) -> tuple[dict[str, np.ndarray], State]:
        """Each part before it is standardised, and the state after each month."""
        anomaly = rain - np.nan_to_num(pet) - self.normal_balance[calendar]
        raw, states = self._memories(anomaly, state)
        departure, layers = self.soil.departure(rain, pet, calendar, state)
        z = departure * self.soil.weight[calendar]
        outcome, spells = run_spells(np.nan_to_num(z), ~np.isnan(z), state)
        sound, assumed = fade_gaps(~np.isnan(z), PERSISTENCE, state)
        raw["palmer"] = np.where(sound, outcome["pmdi"], np.nan)
        return raw, states | layers | spells | assumed

    def _memories(self, anomaly: np.ndarray, state: State) -> tuple[State, State]:
        """Side by side, as if they were further sites: the loop over the months runs once."""
        names = list(self.decays)
        before = {
            key: np.concatenate([state[f"{name}_{key}"] for name in names])
            for key in ("total", "assumed")
            if state
        }
        decays = np.repeat(list(self.decays.values()), anomaly.shape[1])
        memories, after = exponential_memory(np.tile(anomaly, len(names)), decays, before)

        def apart(values: np.ndarray, suffix: str = "") -> State:
            parts = zip(names, np.hsplit(values, len(names)), strict=True)
            return {name + suffix: part for name, part in parts}

        return apart(memories), apart(after["total"], "_total") | apart(
            after["assumed"], "_assumed"
        )


def blend(parts: list[Flagged], weights: np.ndarray) -> Flagged:
    """The weighted sum. A part without weight at a site can be missing there."""
    weighted = list(zip(parts, weights, strict=True))
    values = total(np.where(weight > 0, weight * part[0], 0) for part, weight in weighted)
    flags = np.bitwise_or.reduce([part[1] * (weight > 0) for part, weight in weighted])
    return values, flags & flag_where(np.isnan(values), Flag.GAP | Flag.SHORT_RECORD)


def fit_parts(
    weather: Weather, rain: Monthly, reference: tuple[int, int], latitude: float | None
) -> tuple[Parts, Scores]:
    """The model, and its scores. `weather` has one month more at its start than `rain`."""
    months, water = weather.without_first(), weather["precipitation"][1:]
    model = fit_pet(months, reference=reference, latitude=latitude)
    pet = np.maximum(model.apply(weather)[1:], 0)
    years = np.isfinite(rain.by_year(pet, reference)).sum(axis=0).min(axis=0)
    pet[:, years < MINIMUM_YEARS] = np.nan
    normal_pet = months.normals(pet, reference)
    pet = first_known(pet, normal_pet[months.calendar])
    yearly_rain, yearly_pet = total(months.normals(water, reference)), total(normal_pet)
    aridity = first_known(
        _between(yearly_rain / np.maximum(yearly_pet, 1), *_HUMID_TO_ARID),
        _between(yearly_rain, *_HUMID_TO_ARID_MM),
        0,
    )
    parts = Parts(
        pet=replace(model, methods=np.where(years < MINIMUM_YEARS, "", model.methods)),
        normal_pet=normal_pet,
        normal_balance=months.normals(water - np.nan_to_num(pet), reference),
        soil=fit_palmer(water, pet, months, capacity=DEFAULT_SOIL_CAPACITY_MM, reference=reference),
        decays=DECAYS,
        aridity=aridity,
        laws={},
    )
    raw, no_pet, states = parts._raw(weather, {})
    laws = {name: GeneralizedLogistic.fit(rain.by_year(raw[name], reference)) for name in raw}
    parts = replace(parts, laws=dict(laws))
    return parts, (parts.standardised(raw, months.calendar), no_pet, states)


def _between(values: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.clip((values - start) / (end - start), 0, 1)
