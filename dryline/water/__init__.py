"""Water-balance indices: PET, snow, Palmer's soil, memory and normalisation."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.water.advice import Advice, advise
    from dryline.water.model import WaterBalanceModel, fit_water_balance, spei
    from dryline.water.pet import reference_pet
    from dryline.water.report import advice_report

__all__ = [
    "Advice",
    "WaterBalanceModel",
    "advice_report",
    "advise",
    "fit_water_balance",
    "reference_pet",
    "spei",
]

__getattr__, __dir__ = lazy_exports(__name__)
