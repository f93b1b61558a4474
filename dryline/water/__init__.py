"""Water-balance indices: PET, snow, Palmer's soil, memory and normalisation."""

from dryline.water.model import WaterBalanceModel, fit_water_balance
from dryline.water.pet import reference_pet
from dryline.water.whole import spei

__all__ = ["WaterBalanceModel", "fit_water_balance", "reference_pet", "spei"]
