"""Daily soil moisture given recent rain, earlier rain and evaporative demand."""

from dryline.soil.experiments import soil_experiments
from dryline.soil.model import SoilModel, fit_soil

__all__ = ["SoilModel", "fit_soil", "soil_experiments"]
