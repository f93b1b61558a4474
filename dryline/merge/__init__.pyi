from .model import MergeModel as MergeModel
from .model import fit_merge as fit_merge
from .pairing import cells_under as cells_under
