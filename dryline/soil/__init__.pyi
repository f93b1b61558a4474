from .experiments import soil_experiments as soil_experiments
from .model import SoilModel as SoilModel
from .model import fit_soil as fit_soil
from .report import soil_report as soil_report
