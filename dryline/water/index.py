"""From a water balance to an index: a memory, then a normalisation."""

from dataclasses import dataclass, replace

import numpy as np

from dryline.core.frozen import Frozen
from dryline.flags import Flag
from dryline.stats.margins.gringorten import Gringorten
from dryline.stats.margins.laws import Law, flag_where
from dryline.stats.margins.lmoments import GeneralizedLogistic, Pearson3, WithZeros
from dryline.stats.monthly import MINIMUM_YEARS, Monthly, block_sums
from dryline.water.balance import BalanceModel
from dryline.water.options import LONGEST_BLOCK, Recipe, recipe_of
from dryline.water.palmer import PERSISTENCE, backtrack, run_spells
from dryline.water.recursion import (
    State,
    exponential_memory,
    fade_gaps,
    months_to_fade,
    steady_memory,
)
from dryline.water.weather import Weather

# Palmer's indices have no bound of their own, and run away in deserts.
PALMER_BOUND = 20.0
LAW_TITLES = {
    "gamma": "gamma law",
    "pearson3": "Pearson III law",
    "logistic": "generalized logistic law",
    "quantile": "quantile mapping",
}
_PALMER_TITLES = {
    "pdsi": "Palmer Drought Severity Index",
    "pmdi": "Palmer Modified Drought Index",
    "palmer_z": "Palmer Z index",
}


@dataclass(frozen=True, eq=False)
class IndexModel(Frozen):
    """Methods take d from `lead` months before the first month wanted."""

    kind = "water_index"

    name: str
    # (12, site): the mean of d and the number of its years.
    normal: np.ndarray
    years: np.ndarray
    law: Law | None

    @property
    def recipe(self) -> Recipe:
        return recipe_of(self.name)

    def attrs(self, balance: BalanceModel) -> dict[str, str]:
        recipe = self.recipe
        if recipe.law is None:
            title, kind, memory = _PALMER_TITLES[self.name], "amount", []
        else:
            title, kind = _title(self.name), "index"
            blocks = f"over {recipe.months} month{'s' * (recipe.months > 1)}"
            fading = f"with a memory fading by {recipe.decay} a month"
            memory = [fading if recipe.decay else blocks, LAW_TITLES[recipe.law]]
        method = ", ".join([balance.title, *memory])
        return {"long_name": title, "units": "1", "kind": kind, "method": method}

    def remember(
        self, balance: np.ndarray, calendar: np.ndarray, lead: int, state: State
    ) -> tuple[np.ndarray, State]:
        """D, the balance with its memory."""
        recipe = self.recipe
        if recipe.decay is None:
            return block_sums(balance, recipe.months)[lead:], {}
        anomaly = (balance - self.normal[calendar])[lead:]
        memory, states = exponential_memory(anomaly, recipe.decay, state)
        return memory + steady_memory(self.normal, recipe.decay)[calendar[lead:]], states

    def run(
        self,
        model: BalanceModel,
        balance: np.ndarray,
        calendar: np.ndarray,
        lead: int,
        state: State,
    ) -> tuple[np.ndarray, np.ndarray, State]:
        """The index, its flags, and the memory after each month."""
        if self.law is None:
            assert model.soil
            z = (balance * model.soil.weight[calendar])[lead:]
            return self._palmer(z, state)
        remembered, states = self.remember(balance, calendar, lead, state)
        decay = self.recipe.decay
        window = min(months_to_fade(decay), LONGEST_BLOCK) if decay else self.recipe.months
        return *self.law.standardise(remembered, calendar[lead:], window), states

    def _palmer(self, z: np.ndarray, state: State) -> tuple[np.ndarray, np.ndarray, State]:
        sound = known = ~np.isnan(z)
        index, unresolved, states = z, np.zeros(z.shape, bool), State()
        if self.name != "palmer_z":
            outcome, spells = run_spells(np.nan_to_num(z), known, state)
            sound, states = fade_gaps(known, PERSISTENCE, state)
            index, states = outcome["pmdi"], states | spells
        if self.name == "pdsi":
            index, unresolved = backtrack(outcome, spells)
        short = self.years.min(axis=0) < MINIMUM_YEARS
        index = np.where(sound & ~short, np.clip(index, -PALMER_BOUND, PALMER_BOUND), np.nan)
        flags = (
            flag_where(~sound, Flag.GAP)
            | flag_where(short, Flag.SHORT_RECORD)
            | flag_where(unresolved & sound, Flag.UNRESOLVED)
            | flag_where(np.abs(index) == PALMER_BOUND, Flag.AT_BOUND)
        )
        return index.astype(np.float32), flags, states


def fit_index(
    name: str, balance: np.ndarray, weather: Weather, months: Monthly, reference: tuple[int, int]
) -> IndexModel:
    years = (~np.isnan(months.by_year(balance, reference))).sum(axis=0).astype(np.int16)
    model = IndexModel(name, weather.normals(balance, reference), years, None)
    if model.recipe.law is None:
        return model
    remembered = model.remember(balance, months.calendar, 0, {})[0]
    return replace(model, law=_fit_law(model.recipe, months.by_year(remembered, reference)))


def _fit_law(recipe: Recipe, sample: np.ndarray) -> Law:
    if recipe.law == "quantile":
        return Gringorten.fit(sample)
    if recipe.law == "gamma":
        from dryline.stats.margins.gamma import Gamma  # It loads numba, which takes a second.

        return Gamma.fit(sample)
    law = Pearson3 if recipe.law == "pearson3" else GeneralizedLogistic
    is_rain = recipe.balance == "rain" and not recipe.snow
    return WithZeros.around(law, sample) if is_rain else law.fit(sample)


def _title(name: str) -> str:
    """
    >>> _title("spei_3"), _title("sppei_s_e90_logistic")
    ('SPEI-3', 'SPPEI with snow, memory 0.9, generalized logistic law')
    """
    if name == "pdsi_s":
        return "PDSI with snow, normalised"
    recipe, family = recipe_of(name), name.partition("_")[0]
    title = "Palmer departure" if family == "palmer" else family.upper()
    title += "" if recipe.decay else f"-{recipe.months}"
    title += " with snow" if recipe.snow else ""
    title += f", memory {recipe.decay}" if recipe.decay else ""
    law = name.rpartition("_")[2]
    return f"{title}, {LAW_TITLES[law]}" if law in LAW_TITLES else title
