from .fit import fit_impact as fit_impact
from .model import ImpactModel as ImpactModel
from .options import DatumShift as DatumShift
from .predictors.sea import fit_sea_predictor as fit_sea_predictor
from .predictors.tide import fit_tide as fit_tide
from .reports.page import impact_report as impact_report
from .validation import sea_predictor_errors as sea_predictor_errors
