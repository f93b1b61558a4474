from .limits import limit_estimates as limit_estimates
from .model import GapModel as GapModel
from .model import fit_gaps as fit_gaps
