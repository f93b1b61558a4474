"""The combined drought status, and how well any index agrees with an agency's own record."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.combined.agreement import Agreement, measure_agreement
    from dryline.combined.model import CombinedModel, fit_combined
    from dryline.combined.options import Weights
    from dryline.combined.report import agreement_report

__all__ = [
    "Agreement",
    "CombinedModel",
    "Weights",
    "agreement_report",
    "fit_combined",
    "measure_agreement",
]

__getattr__, __dir__ = lazy_exports(__name__)
