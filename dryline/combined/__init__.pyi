from .agreement import Agreement as Agreement
from .agreement import measure_agreement as measure_agreement
from .model import CombinedModel as CombinedModel
from .model import fit_combined as fit_combined
from .options import Weights as Weights
from .report import agreement_report as agreement_report
