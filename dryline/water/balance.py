"""A month's surplus or deficit of water, d (Raible et al. 2017, §3.1 and §5)."""

from dataclasses import dataclass, replace

import numpy as np

from dryline.core.frozen import Frozen
from dryline.errors import InputError
from dryline.water.evaporation import MJ_A_DAY_PER_WATT, MM_PER_MJ
from dryline.water.options import Balance, Recipe, WaterBalanceConfig, recipe_of
from dryline.water.palmer import PalmerSoil, fit_palmer
from dryline.water.pet import PET_INPUTS, PetModel, no_pet
from dryline.water.recursion import State
from dryline.water.snow import SNOW_INPUTS, SnowModel, fit_snow
from dryline.water.weather import Weather, first_known

EVAPORATION_INPUTS = ("evaporation", "latent_heat")


def actual_evaporation(weather: Weather) -> np.ndarray:
    """Millimetres a step: as given, or from latent heat at 2.45 MJ a kilogram."""
    from_heat = weather["latent_heat"] * MJ_A_DAY_PER_WATT * MM_PER_MJ * weather.days
    return first_known(weather["evaporation"], from_heat)


def variables_needed(settings: WaterBalanceConfig) -> tuple[str, ...]:
    """Every variable that these indices could use."""
    needs = ["precipitation"]
    for recipe in map(recipe_of, settings.indices):
        pet = settings.pet if recipe.pet == "auto" else recipe.pet
        snow = settings.snow if recipe.snow else None
        for method, inputs in ((pet, PET_INPUTS), (snow, SNOW_INPUTS)):
            needs += [name for key in inputs if method in (key, "auto") for name in inputs[key]]
        needs += EVAPORATION_INPUTS if recipe.balance == "evaporation" else ()
    return tuple(dict.fromkeys(needs))


def balance_key(recipe: Recipe) -> str:
    """The same for all indices that share a balance. It starts the names of its stored state."""
    method = None if recipe.pet == "auto" else recipe.pet
    return "_".join(filter(None, [recipe.balance, method, "snow" if recipe.snow else None]))


@dataclass(frozen=True, eq=False)
class BalanceModel(Frozen):
    """Methods take weather with one month more at its start, for the changes since that month."""

    kind = "balance"

    balance: Balance
    pet: PetModel | None
    snow: SnowModel | None
    soil: PalmerSoil | None

    @property
    def title(self) -> str:
        pet = (self.pet.title if self.pet else "") or "PET"
        losses = {
            "rain": [],
            "pet": [pet],
            "evaporation": ["actual evaporation"],
            "palmer": [f"Palmer's demand under {pet}"],
        }[self.balance]
        if self.snow:
            losses.append("snow storage")
        return " less ".join(["rain", *losses])

    @property
    def inputs(self) -> set[str]:
        names = {"precipitation"}
        if self.pet:
            names.update(self.pet.inputs)
        if self.snow:
            names.update(self.snow.inputs)
        if self.balance == "evaporation":
            names.update(EVAPORATION_INPUTS)
        return names

    def supply(self, weather: Weather, state: State) -> tuple[np.ndarray, State]:
        """The water that reaches the ground."""
        rain = weather["precipitation"][1:]
        change, states = self.snow.change(weather, state) if self.snow else (0, {})
        return np.maximum(rain - change, 0) if self.balance == "palmer" else rain - change, states

    def demand(self, weather: Weather) -> np.ndarray:
        if self.pet:
            pet = self.pet.apply(weather)[1:]
            return np.maximum(pet, 0) if self.balance == "palmer" else pet
        return actual_evaporation(weather)[1:] if self.balance == "evaporation" else np.zeros(1)

    def run(self, weather: Weather, state: State) -> tuple[np.ndarray, State]:
        """d in millimetres, and the snow and soil after each month."""
        water, states = self.supply(weather, state)
        if not self.soil:
            return water - self.demand(weather), states
        departure, soil = self.soil.departure(
            water, self.demand(weather), weather.calendar[1:], state
        )
        return departure, states | soil

    def lack(self, weather: Weather, method: str) -> InputError | None:
        """What keeps every site from having this balance, if anything."""
        if self.pet and not self.pet.title:
            return no_pet(method, weather)
        if self.snow and not self.snow.inputs:
            return InputError(
                f"An index with snow needs the input of its method ({', '.join(SNOW_INPUTS)}): "
                "snowfall and snowmelt, snow_water, or temperature. The data lack it."
            )
        if self.balance == "evaporation" and not weather.names.intersection(EVAPORATION_INPUTS):
            return InputError("splei needs evaporation or latent_heat, which the data lack.")
        return None


def fit_balance(
    weather: Weather,
    recipe: Recipe,
    pet: PetModel | None,
    *,
    settings: WaterBalanceConfig,
    reference: tuple[int, int],
) -> BalanceModel:
    snow = fit_snow(weather, method=settings.snow, reference=reference) if recipe.snow else None
    model = BalanceModel(recipe.balance, pet, snow, None)
    if recipe.balance != "palmer":
        return model
    soil = fit_palmer(
        model.supply(weather, {})[0],
        model.demand(weather),
        weather.without_first(),
        capacity=settings.soil_capacity_mm,
        reference=reference,
    )
    return replace(model, soil=soil)
