"""Palmer's two-layer soil, his departure P - P̂, and the spells of the PDSI and the PMDI."""

from dataclasses import dataclass, replace

import numpy as np

from dryline.core.frozen import Frozen
from dryline.water.options import TOP_LAYER_MM
from dryline.water.recursion import State
from dryline.water.weather import Weather, first_known

PERSISTENCE = 0.897
_MM_PER_INCH = 25.4
_SIGNS = {"evaporation": 1, "recharge": 1, "runoff": 1, "loss": -1}
_FLUXES = (*_SIGNS, "potential_recharge", "potential_runoff", "potential_loss")


def run_soil(
    water: np.ndarray, pet: np.ndarray, known: np.ndarray, capacity: float, state: State
) -> tuple[State, State]:
    """Each month's fluxes and potential fluxes, and the layers' content. The soil starts full.

    The top layer gives freely; the lower gives in proportion to its share of the capacity.
    """
    from dryline.water.palmer_kernels import run, soil  # other balances go without numba

    full = {"top": TOP_LAYER_MM, "lower": capacity - TOP_LAYER_MM}
    fluxes, layers = run(soil, _FLUXES, known, state, full, water, pet, capacity)
    return fluxes | {"potential_evaporation": pet}, layers


@dataclass(frozen=True, eq=False)
class PalmerSoil(Frozen):
    """What is climatically appropriate at each site, by calendar month: `(12, site)` arrays."""

    kind = "palmer_soil"

    capacity: float
    # These carry the soil across gaps.
    normal_water: np.ndarray
    normal_pet: np.ndarray
    # Mean flux over mean potential flux: Palmer's α, β, γ and δ.
    ratios: dict[str, np.ndarray]
    # Palmer's K, per millimetre.
    weight: np.ndarray

    def run(
        self, water: np.ndarray, pet: np.ndarray, calendar: np.ndarray, state: State
    ) -> tuple[State, State]:
        return run_soil(
            first_known(water, self.normal_water[calendar]),
            first_known(pet, self.normal_pet[calendar]),
            ~np.isnan(water + pet),
            self.capacity,
            state,
        )

    def departure(
        self, water: np.ndarray, pet: np.ndarray, calendar: np.ndarray, state: State
    ) -> tuple[np.ndarray, State]:
        fluxes, states = self.run(water, pet, calendar, state)
        return self.departure_of(water, pet, calendar, fluxes), states

    def departure_of(
        self, water: np.ndarray, pet: np.ndarray, calendar: np.ndarray, fluxes: State
    ) -> np.ndarray:
        """P - P̂, with P̂ = α·PET + β·PR + γ·PRO - δ·PL."""
        appropriate = sum(
            sign * self.ratios[name][calendar] * fluxes[f"potential_{name}"]
            for name, sign in _SIGNS.items()
        )
        return np.where(np.isnan(pet), np.nan, water - appropriate)


def fit_palmer(
    water: np.ndarray,
    pet: np.ndarray,
    weather: Weather,
    *,
    capacity: float,
    reference: tuple[int, int],
) -> PalmerSoil:
    gaps = np.isnan(water + pet)

    def normal(values: np.ndarray) -> np.ndarray:
        return weather.normals(np.where(gaps, np.nan, values), reference)

    soil = PalmerSoil(capacity, normal(water), normal(pet), {}, np.empty(0))
    fluxes = soil.run(water, pet, weather.calendar, {})[0]
    means = {name: normal(values) for name, values in fluxes.items()}
    for name in _SIGNS:
        potential = means[f"potential_{name}"]
        ratio = means[name] / np.maximum(potential, 1e-3)
        # Palmer's convention for a month that never has any potential.
        soil.ratios[name] = np.where(potential < 1e-3, name != "loss", ratio)
    departure = soil.departure_of(water, pet, weather.calendar, fluxes)
    # The floors keep K finite in a desert and positive in a monsoon, where the formula turns over.
    spread = np.maximum(normal(np.abs(departure)) / _MM_PER_INCH, 0.01)
    demand = means["potential_evaporation"] + means["recharge"] + means["runoff"]
    supply = np.maximum(soil.normal_water + means["loss"], 0.1)
    first_guess = np.maximum(1.5 * np.log10((demand / supply + 2.8) / spread) + 0.5, 0.1)
    weight = 17.67 * first_guess / sum(spread * first_guess)
    return replace(soil, weight=weight / _MM_PER_INCH)


def run_spells(z: np.ndarray, known: np.ndarray, state: State) -> tuple[State, State]:
    """Palmer's three running indices, and the PMDI, which weighs them without looking ahead.

    `wet` and `dry` (X1, X2) follow a spell that may be starting, `spell` (X3) the established
    one. `progress` (V) is the moisture gathered towards its end, `ending` the chance of that.
    """
    from dryline.water.palmer_kernels import run, spells

    calm = dict.fromkeys(("wet", "dry", "spell", "progress"), 0.0)
    return run(spells, ("pmdi", "settled", "turn"), known, state, calm, z, PERSISTENCE)


def backtrack(outcome: State, states: State) -> tuple[np.ndarray, np.ndarray]:
    """The classic PDSI, and where later months may still rewrite it.

    A month in doubt takes the index that turned out to be right: the established spell's if that
    went on, or else that of the spell which followed, for as far back as it reaches.
    """
    settled = outcome["settled"]
    pdsi = np.empty_like(settled)
    follows = np.zeros(settled.shape[1])  # +1 wet, -1 dry, 0 the established spell
    for month in reversed(range(len(settled))):
        wet, dry, spell = (states[name][month] for name in ("wet", "dry", "spell"))
        follows = np.where((follows > 0) & (wet == 0), -1, follows)
        follows = np.where((follows < 0) & (dry == 0) & (wet > 0), 1, follows)
        as_it_stands = np.where(spell != 0, spell, outcome["pmdi"][month])
        hindsight = np.select([follows > 0, follows < 0], [wet, dry], as_it_stands)
        is_settled = ~np.isnan(settled[month])
        pdsi[month] = np.where(is_settled, settled[month], hindsight)
        follows = np.where(is_settled, outcome["turn"][month], follows)
    in_doubt = np.logical_and.accumulate(np.isnan(settled)[::-1], axis=0)[::-1]
    return pdsi, in_doubt
