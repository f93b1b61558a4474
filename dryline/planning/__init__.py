"""Planning: how drought and compound risk have changed, and how climate models say they will."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.planning.change import compound_change
    from dryline.planning.ensemble import Run, ensemble_spread, on_common_sites, stack_runs
    from dryline.planning.evaluation import evaluate_model, project_return_period
    from dryline.planning.hazards import Floods, Spells
    from dryline.planning.reports.page import planning_report
    from dryline.planning.scenario import drought_change
    from dryline.planning.sea import sea_level_exposure, shifted_tides

__all__ = [
    "Floods",
    "Run",
    "Spells",
    "compound_change",
    "drought_change",
    "ensemble_spread",
    "evaluate_model",
    "on_common_sites",
    "planning_report",
    "project_return_period",
    "sea_level_exposure",
    "shifted_tides",
    "stack_runs",
]

__getattr__, __dir__ = lazy_exports(__name__)
