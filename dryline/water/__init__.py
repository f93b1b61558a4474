"""Water-balance indices: PET, snow, Palmer's soil, memory and normalisation."""

from dryline.water.advice import Advice, advise
from dryline.water.model import WaterBalanceModel, fit_water_balance, spei
from dryline.water.pet import reference_pet

__all__ = ["Advice", "WaterBalanceModel", "advise", "fit_water_balance", "reference_pet", "spei"]
