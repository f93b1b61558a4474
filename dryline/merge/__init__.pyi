from .model import MergeModel as MergeModel
from .model import fit_merge as fit_merge
from .pairing import cells_under as cells_under
from .report import add_merge_report as add_merge_report
from .report import merge_report as merge_report
from .validation import MergeValidation as MergeValidation
from .validation import validate_merge as validate_merge
