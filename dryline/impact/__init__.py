"""Water levels at a gauge that both the sea and rivers raise."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.impact.fit import fit_impact
    from dryline.impact.model import ImpactModel
    from dryline.impact.options import DatumShift
    from dryline.impact.predictors.sea import fit_sea_predictor
    from dryline.impact.predictors.tide import fit_tide
    from dryline.impact.reports.page import impact_report
    from dryline.impact.validation import sea_predictor_errors

__all__ = [
    "DatumShift",
    "ImpactModel",
    "fit_impact",
    "fit_sea_predictor",
    "fit_tide",
    "impact_report",
    "sea_predictor_errors",
]

__getattr__, __dir__ = lazy_exports(__name__)
