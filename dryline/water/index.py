"""From a water balance to an index: a memory, then a normalisation."""

from dataclasses import dataclass, replace

import numpy as np

from dryline.core.frozen import Frozen
from dryline.core.language import translatable
from dryline.core.language.titles import Title
from dryline.core.wording import count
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
_WITH_LAW = {
    "gamma": translatable("{index}, gamma law"),
    "pearson3": translatable("{index}, Pearson III law"),
    "logistic": translatable("{index}, generalized logistic law"),
    "quantile": translatable("{index}, quantile mapping"),
}
_OWN_TITLES = {
    "pdsi": Title("Palmer Drought Severity Index"),
    "pmdi": Title("Palmer Modified Drought Index"),
    "palmer_z": Title("Palmer Z index"),
    "pdsi_s": Title("PDSI with snow, normalised"),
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
            return _title(self.name).attrs() | {"method": balance.title}
        if recipe.decay:
            memory = f"with a memory fading by {recipe.decay} a month"
        else:
            memory = f"over {count(recipe.months, 'month')}"
        method = Title(_WITH_LAW[recipe.law], index=f"{balance.title}, {memory}").english()
        return _title(self.name).attrs(kind="index") | {"method": method}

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


def _title(name: str) -> Title:
    """
    >>> _title("spei_3").english(), _title("sppei_s_e90_logistic").english()
    ('SPEI-3', 'SPPEI with snow, memory 0.9, generalized logistic law')
    """
    if name in _OWN_TITLES:
        return _OWN_TITLES[name]
    recipe, family = recipe_of(name), name.partition("_")[0]
    if family != "palmer":
        title = Title(family.upper() if recipe.decay else f"{family.upper()}-{recipe.months}")
    elif recipe.decay:
        title = Title("Palmer departure")
    else:
        title = Title("Palmer departure-{months}", months=recipe.months)
    if recipe.snow:
        title = Title("{index} with snow", index=title)
    if recipe.decay:
        title = Title("{index}, memory {decay}", index=title, decay=recipe.decay)
    law = name.rpartition("_")[2]
    return Title(_WITH_LAW[law], index=title) if law in _WITH_LAW else title
