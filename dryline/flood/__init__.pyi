from .fit import fit_flood as fit_flood
from .model import FloodModel as FloodModel
from .report import flood_report as flood_report
