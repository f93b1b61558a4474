"""Drought indices, outlooks and events from monthly data: xarray or pandas in, xarray out."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.drought.compound import CompoundModel
    from dryline.drought.events import drought_table, find_droughts
    from dryline.drought.model import DroughtModel, fit_drought
    from dryline.drought.outlooks.model import OutlookModel, fit_outlook
    from dryline.drought.reports.indices import drought_report
    from dryline.drought.spi import SpiModel, fit_spi
    from dryline.drought.standardised import RankModel, fit_ranks
    from dryline.drought.uncertainty import UncertaintyModel, fit_uncertainty

__all__ = [
    "CompoundModel",
    "DroughtModel",
    "OutlookModel",
    "RankModel",
    "SpiModel",
    "UncertaintyModel",
    "drought_report",
    "drought_table",
    "find_droughts",
    "fit_drought",
    "fit_outlook",
    "fit_ranks",
    "fit_spi",
    "fit_uncertainty",
]

__getattr__, __dir__ = lazy_exports(__name__)
