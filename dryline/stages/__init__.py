"""A drought plan's stages: when each is entered and left, and how often that would have been."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.stages.options import Condition, DroughtPlan, Stage
    from dryline.stages.replay import Replay, replay_plan

__all__ = ["Condition", "DroughtPlan", "Replay", "Stage", "replay_plan"]

__getattr__, __dir__ = lazy_exports(__name__)
