"""Daily soil moisture given recent rain, earlier rain and evaporative demand."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.soil.experiments import soil_experiments
    from dryline.soil.model import SoilModel, fit_soil
    from dryline.soil.report import soil_report

__all__ = ["SoilModel", "fit_soil", "soil_experiments", "soil_report"]

__getattr__, __dir__ = lazy_exports(__name__)
